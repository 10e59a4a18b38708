//! Carries the selected and the expanded rows over to the data of a new scan.

use rustc_hash::FxHashMap;

use super::{App, Cursor, Data};
use crate::{findings::Finding, mark::Edits, model::DeclId, tree::Node, view::Item};

struct Translation<'a> {
    old: &'a Data,
    new: &'a Data,
    by_usr: FxHashMap<&'a str, DeclId>,
}

impl App {
    pub(super) fn replace_data(&mut self, data: Data) {
        let model = &data.model;
        let by_usr = model.ids().map(|id| (model.text(&model[id].usr), id)).collect();
        let translation = Translation { old: &self.data, new: &data, by_usr };
        translation.move_cursor(&mut self.cursor);
        translation.move_cursor(&mut self.other_cursor);
        (self.data, self.edits, self.stale) = (data, Edits::default(), Vec::new());
        self.rebuild();
    }
}

impl Translation<'_> {
    fn move_cursor(&self, cursor: &mut Cursor) {
        let exceptions = cursor.folds.exceptions.iter().filter_map(|node| self.node(*node));
        cursor.folds.exceptions = exceptions.collect();
        cursor.node =
            cursor.node.and_then(|node| self.node(node).or_else(|| self.near(node.item()).map(Node::Item)));
    }

    fn node(&self, node: Node) -> Option<Node> {
        let item = self.item(node.item())?;
        match (node, node.item(), item) {
            (Node::Item(_), ..) => Some(Node::Item(item)),
            (Node::Detail(_, group), Item::Decl(old), Item::Decl(new)) => {
                Some(Node::Detail(item, self.group(old, group, new)?))
            }
            (Node::Use(_, group, at), Item::Decl(old), Item::Decl(new)) => {
                let group = self.group(old, group, new)?;
                Some(Node::Use(
                    new,
                    group,
                    at.min(self.new.model[new].groups[group].places.len().checked_sub(1)?),
                ))
            }
            _ => None,
        }
    }

    fn group(&self, old_decl: DeclId, group: usize, new_decl: DeclId) -> Option<usize> {
        let (old, new) = (&self.old.model, &self.new.model);
        let group = &old[old_decl].groups[group];
        let mut groups = new[new_decl].groups.iter();
        groups.position(|other| other.relation == group.relation && new[other.module] == old[group.module])
    }

    fn item(&self, item: Item) -> Option<Item> {
        let old = &self.old.model;
        match item {
            Item::File(file) => self.new.model.find_file(&old[file].path).map(Item::File),
            Item::Decl(id) => self.by_usr.get(old.text(&old[id].usr)).copied().map(Item::Decl),
            Item::Finding(at) => {
                let finding = &self.old.findings()[at as usize];
                let is_same = |other: &Finding| {
                    other.message == finding.message && other.place().path == finding.place().path
                };
                let same = self.new.findings().iter().enumerate().filter(|(_, other)| is_same(other));
                let nearest = same.min_by_key(|(_, other)| other.place().line.abs_diff(finding.place().line));
                nearest.map(|(at, _)| Item::Finding(at as u32))
            }
        }
    }

    /// The item, or if it is gone, what stands nearest to where it was.
    fn near(&self, item: Item) -> Option<Item> {
        match item {
            Item::File(_) => self.item(item),
            Item::Decl(id) => {
                let old = &self.old.model;
                let mut outward = old.lineage(id).map(Item::Decl).chain([Item::File(old.summary(id).file)]);
                outward.find_map(|item| self.item(item))
            }
            Item::Finding(at) => self
                .item(item)
                .or(Some(Item::Finding(at.min(self.new.findings().len().checked_sub(1)? as u32)))),
        }
    }
}
