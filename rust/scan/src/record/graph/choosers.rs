//! Finds the file that chose what an instantiation uses.
//!
//! From the use it goes up the callers, past all code that was given the class in its template arguments, and past all
//! that does not have the declaration in sight. The first code that is left chose it.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Graph, Holder, NodeId, SubjectId, outline::Sight};
use crate::record::{
    catalog::{EntityId, sites::Site},
    text::files::{FileId, Files},
};

/// A place on the way to a use.
#[derive(Clone, Copy)]
pub struct Step<'g> {
    /// None in written code.
    pub node: Option<NodeId>,
    pub site: Option<&'g Site>,
    /// What is called there. None at the use itself.
    pub callee: Option<NodeId>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Choice {
    pub file: FileId,
    pub user: Option<EntityId>,
    /// The file is not on the way: it wrote the arguments of a class that the way passes through.
    pub is_aside: bool,
    pub ways: Ways,
}

/// The ways to a use for which a choice holds.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Ways {
    Through(NodeId),
    From(FileId),
    /// The way to a generic lambda does not pass its callers.
    All,
}

pub struct Choosers<'g> {
    graph: &'g Graph,
    sight: Sight<'g>,
    files: &'g Files<'g>,
    callers: Vec<Vec<Step<'g>>>,
    above: FxHashMap<(NodeId, Holder), Rc<[Choice]>>,
    writers: FxHashMap<(FileId, SubjectId, EntityId), Option<FileId>>,
}

impl<'g> Choosers<'g> {
    pub fn new(graph: &'g Graph, sight: Sight<'g>, files: &'g Files<'g>) -> Self {
        let mut callers = vec![Vec::new(); graph.nodes.len()];
        let edges = (0..).map(NodeId).zip(&graph.nodes).flat_map(|(from, node)| {
            node.edges.iter().map(move |(to, site)| (Some(from), *to, site.as_ref()))
        });
        let edges = edges.chain(graph.roots.iter().map(|(to, site)| (None, *to, Some(site))));
        let of_lambdas = graph.lambda_calls.iter().map(|(from, to, site)| (*from, *to, site.as_ref()));
        for (node, to, site) in edges.filter(|(_, to, _)| !graph[*to].is_adopted).chain(of_lambdas) {
            callers[to.0].push(Step { node, site, callee: Some(to) });
        }
        Choosers { graph, sight, files, callers, above: FxHashMap::default(), writers: FxHashMap::default() }
    }

    /// Who chose the declaration of `holder` that is used at `step`: one for each group of ways.
    pub fn of(&mut self, step: Step<'g>, holder: Holder) -> Rc<[Choice]> {
        match (self.choice_at(step, holder), step.node) {
            (None, Some(node)) => self.above(node, holder),
            (choice, _) => choice.into_iter().collect(),
        }
    }

    /// The same among the callers of `start`.
    pub fn above(&mut self, start: NodeId, holder: Holder) -> Rc<[Choice]> {
        if let Some(known) = self.above.get(&(start, holder)) {
            return known.clone();
        }
        let (mut open, mut seen, mut found) =
            (vec![(start, false)], FxHashSet::default(), FxHashSet::default());
        while let Some((node, is_past_lambda)) = open.pop() {
            let is_past_lambda = is_past_lambda || self.graph[node].is_adopted;
            for at in 0..self.callers[node.0].len() {
                let step = self.callers[node.0][at];
                match self.choice_at(step, holder) {
                    Some(choice) if is_past_lambda => _ = found.insert(Choice { ways: Ways::All, ..choice }),
                    Some(choice) => _ = found.insert(choice),
                    None => {
                        open.extend(step.node.map(|it| (it, is_past_lambda)).filter(|it| seen.insert(*it)))
                    }
                }
            }
        }
        self.above.entry((start, holder)).or_insert(found.into_iter().collect()).clone()
    }

    /// None if the code at `step` did not choose.
    fn choice_at(&mut self, Step { node, site, callee }: Step<'g>, holder: Holder) -> Option<Choice> {
        if node.is_some_and(|node| self.graph[node].file.is_none() || self.taker(node, holder).is_some()) {
            return None;
        }
        let own = site.map(|site| site.origin.file).or_else(|| self.graph[node?].file)?;
        // The macros between the place and the code, unless the object of a member is known to come from further out.
        let macros = site
            .into_iter()
            .flat_map(|site| site.chooser.map_or_else(|| site.files().collect(), |it| vec![it]));
        let mut macros = macros.filter(|file| *file != own);
        let taker = callee.and_then(|callee| self.taker(callee, holder)).zip(holder.family);
        let mut is_aside = false;
        let in_macro = match taker {
            Some((_, family)) => macros.find(|file| self.sight.names(*file, family)),
            None => macros.find(|file| self.sight.sees(*file, holder.home)),
        };
        let file = in_macro.or_else(|| match taker.filter(|(taker, _)| self.graph[*taker].is_class) {
            // To call a member is not to give the class its arguments.
            Some((class, family)) if !self.sight.names(own, family) => {
                self.writer(own, class, family).inspect(|_| is_aside = true)
            }
            _ => self.sight.sees(own, holder.home).then_some(own),
        });
        let ways = node.map_or(Ways::From(own), Ways::Through);
        // A function that not even the written code has in sight is found by the accident of an order of includes.
        let file = file.or((node.is_none() && holder.family.is_some()).then_some(own))?;
        Some(Choice { file, user: site.and_then(|site| site.user), is_aside, ways })
    }

    /// The function of `node`, or the class or function around it, that has `holder` in its template arguments.
    fn taker(&self, node: NodeId, holder: Holder) -> Option<SubjectId> {
        let (graph, family) = (self.graph, holder.family?);
        graph.scopes(graph[node].subject).find(|scope| graph[*scope].given.contains(&family))
    }

    /// Of the files that `user` includes, the one that gave `family` to `class`.
    fn writer(&mut self, user: FileId, class: SubjectId, family: EntityId) -> Option<FileId> {
        if let Some(known) = self.writers.get(&(user, class, family)) {
            return *known;
        }
        let (included, sight) = (self.sight.included(user), &mut self.sight);
        let mut files = self.graph.namers(class);
        files.retain(|file| included.contains(file) && sight.names(*file, family));
        // An alias template, or a dependent base, names no specialization.
        if let Some(template) = self.graph[class].family.filter(|_| files.is_empty()) {
            files.extend(
                included.iter().filter(|file| sight.names(**file, family) && sight.names(**file, template)),
            );
        }
        let first = files.into_iter().min_by_key(|file| &self.files[*file].path);
        *self.writers.entry((user, class, family)).or_insert(first)
    }
}
