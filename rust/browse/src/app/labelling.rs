//! The keys that mark declarations.

use anyhow::{Context, Result, anyhow, ensure};

use super::{App, dialog::Dialog};
use crate::{
    mark::{Level, Proposal},
    model::DeclId,
    tree::Node,
    view::{Item, View},
};

impl App {
    /// Shows the edit that would give the selected declaration `level`.
    pub(super) fn propose(&mut self, level: Level) {
        let proposal = self.selected_decl().and_then(|id| {
            ensure!(self.job.is_none(), "wait for the scan to end");
            let model = &*self.data.model;
            self.edits.propose((model, &self.sources), id, level, &*self.project)
        });
        match proposal {
            Ok(proposal) => self.dialog = Some(Dialog::Mark(proposal)),
            Err(error) => self.complain(error.context("Cannot mark this")),
        }
    }

    pub(super) fn apply(&mut self, proposal: &Proposal) {
        if let Err(error) = self.edits.apply((&self.data.model, &self.sources), proposal, &*self.project) {
            return self.complain(error.context("Nothing was written"));
        }
        // The counts fall, but the file that is being worked on stays where it is.
        let mut view = View::new(&self.data, &self.filter, &self.edits);
        view.keep_file_order(&self.view);
        self.view = view;
        self.preview = None;
        let model = &self.data.model;
        self.note(format!("Marked {} {}", model.text(&model[proposal.decl].name), proposal.level.name()));
    }

    pub(super) fn go_to_next_unknown(&mut self) {
        let (view, model) = (&self.view, &self.data.model);
        let has_unknown = |item: &Item| view.tally(Some(*item)).unknown > 0;
        let following = |&item: &Item| {
            let mut outward = std::iter::successors(Some(item), |item| view.parent(*item));
            view.first(Some(item))
                .filter(|_| has_unknown(&item))
                .or_else(|| outward.find_map(|item| view.next(item)))
        };
        let is_unknown = |item: &Item| match *item {
            Item::Decl(id) => {
                view.is_match(id) && model.summary(id).is_unknown && self.edits.level(model, id).is_none()
            }
            _ => false,
        };
        let below = std::iter::successors(self.cursor.node.map(Node::item), following).skip(1);
        let from_top = std::iter::successors(view.first(None), following);
        match below.chain(from_top).find(is_unknown) {
            Some(item) => self.jump(Some(Node::Item(item))),
            None => self.note("No UNKNOWN declaration is left in this view"),
        }
    }

    fn selected_decl(&self) -> Result<DeclId> {
        match self.cursor.node.map(Node::item) {
            Some(Item::Decl(id)) => Ok(id),
            Some(Item::Finding(at)) => {
                let (model, place) = (&self.data.model, self.data.findings()[at as usize].decl_place());
                let mut decls = model.find_file(place.path).into_iter().flat_map(|file| model.decls_in(file));
                decls
                    .find(|id| model.place(*id) == place)
                    .context("its declaration is not in the browsed file")
            }
            _ => Err(anyhow!("select a declaration first")),
        }
    }
}
