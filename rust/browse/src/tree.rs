//! Walks the rows of a view. No list of rows exists, so expanding millions of them costs nothing.

use std::iter::successors;

use rustc_hash::FxHashSet;

use crate::{
    Data,
    model::DeclId,
    place::Place,
    view::{Item, View},
};

/// One row. Below an item come its details first, then the items in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Item(Item),
    /// Of a declaration, one of its groups. Of a finding, one of its notes or, after those, of its helps.
    Detail(Item, usize),
    /// A place in a group.
    Use(DeclId, usize, usize),
}

impl Node {
    pub fn item(self) -> Item {
        match self {
            Node::Item(item) | Node::Detail(item, _) => item,
            Node::Use(id, ..) => Item::Decl(id),
        }
    }
}

/// Which rows are expanded.
#[derive(Default)]
pub struct Folds {
    pub are_open: bool,
    pub exceptions: FxHashSet<Node>,
}

impl Folds {
    pub fn all(are_open: bool) -> Self {
        Folds { are_open, exceptions: FxHashSet::default() }
    }

    pub fn is_open(&self, node: Node) -> bool {
        self.are_open != self.exceptions.contains(&node)
    }

    pub fn set(&mut self, node: Node, is_open: bool) {
        if is_open == self.are_open {
            self.exceptions.remove(&node);
        } else {
            self.exceptions.insert(node);
        }
    }
}

#[derive(Clone, Copy)]
pub struct Tree<'a> {
    pub data: &'a Data,
    pub view: &'a View,
    pub folds: &'a Folds,
}

impl<'a> Tree<'a> {
    pub fn first_row(self) -> Option<Node> {
        self.view.first(None).map(Node::Item)
    }

    pub fn last_row(self) -> Option<Node> {
        self.view.last(None).map(|item| self.last_row_within(Node::Item(item)))
    }

    /// The row and those below it.
    pub fn down_from(self, node: Node) -> impl Iterator<Item = Node> {
        successors(Some(node), move |&node| {
            let child = self.first_child(node).filter(|_| self.folds.is_open(node));
            child.or_else(|| self.lineage(node).find_map(|node| self.next_sibling(node)))
        })
    }

    /// The row and those above it.
    pub fn up_from(self, node: Node) -> impl Iterator<Item = Node> {
        successors(Some(node), move |&node| {
            self.previous_sibling(node).map(|sibling| self.last_row_within(sibling)).or(self.parent(node))
        })
    }

    /// The row and the rows that it is in.
    pub fn lineage(self, node: Node) -> impl Iterator<Item = Node> {
        successors(Some(node), move |&node| self.parent(node))
    }

    pub fn parent(self, node: Node) -> Option<Node> {
        match node {
            Node::Item(item) => self.view.parent(item).map(Node::Item),
            Node::Detail(item, _) => Some(Node::Item(item)),
            Node::Use(id, group, _) => Some(Node::Detail(Item::Decl(id), group)),
        }
    }

    pub fn first_child(self, node: Node) -> Option<Node> {
        match node {
            Node::Item(item) if self.details(item) > 0 => Some(Node::Detail(item, 0)),
            Node::Item(item) => self.view.first(Some(item)).map(Node::Item),
            Node::Detail(Item::Decl(id), group) if self.uses(id, group) > 0 => Some(Node::Use(id, group, 0)),
            _ => None,
        }
    }

    /// Where in the sources the row points, as of the scan.
    pub fn place(self, node: Node) -> Place<'a> {
        let (model, findings) = (&self.data.model, self.data.findings());
        match node {
            Node::Item(Item::File(file)) | Node::Detail(Item::File(file), _) => {
                match self.view.first(Some(Item::File(file))) {
                    Some(first) => self.place(Node::Item(first)),
                    None => Place::start_of(&model[file].path),
                }
            }
            Node::Item(Item::Decl(id)) => model.place(id),
            Node::Detail(Item::Decl(id), _) => {
                self.first_child(node).map_or(model.place(id), |at| self.place(at))
            }
            Node::Use(id, group, at) => Place::parse(model.text(&model[id].groups[group].places[at])).0,
            Node::Item(Item::Finding(at)) => findings[at as usize].place(),
            Node::Detail(Item::Finding(at), detail) => {
                let finding = &findings[at as usize];
                finding.notes.get(detail).map_or(finding.decl_place(), |note| note.place())
            }
        }
    }

    fn last_row_within(self, node: Node) -> Node {
        let inward = |&node: &Node| self.last_child(node).filter(|_| self.folds.is_open(node));
        successors(Some(node), inward).last().unwrap_or(node)
    }

    fn last_child(self, node: Node) -> Option<Node> {
        match node {
            Node::Item(item) => self.view.last(Some(item)).map(Node::Item).or(self.last_detail(item)),
            Node::Detail(Item::Decl(id), group) => {
                Some(Node::Use(id, group, self.uses(id, group).checked_sub(1)?))
            }
            _ => None,
        }
    }

    fn next_sibling(self, node: Node) -> Option<Node> {
        match node {
            Node::Item(item) => self.view.next(item).map(Node::Item),
            Node::Detail(item, at) if at + 1 < self.details(item) => Some(Node::Detail(item, at + 1)),
            Node::Detail(item, _) => self.view.first(Some(item)).map(Node::Item),
            Node::Use(id, group, at) => {
                (at + 1 < self.uses(id, group)).then_some(Node::Use(id, group, at + 1))
            }
        }
    }

    fn previous_sibling(self, node: Node) -> Option<Node> {
        match node {
            Node::Item(item) => {
                self.view.previous(item).map(Node::Item).or_else(|| self.last_detail(self.view.parent(item)?))
            }
            Node::Detail(item, at) => Some(Node::Detail(item, at.checked_sub(1)?)),
            Node::Use(id, group, at) => Some(Node::Use(id, group, at.checked_sub(1)?)),
        }
    }

    fn last_detail(self, item: Item) -> Option<Node> {
        Some(Node::Detail(item, self.details(item).checked_sub(1)?))
    }

    fn details(self, item: Item) -> usize {
        match item {
            Item::File(_) => 0,
            Item::Decl(id) => self.data.model[id].groups.len(),
            Item::Finding(at) => {
                let finding = &self.data.findings()[at as usize];
                finding.notes.len() + finding.help.len()
            }
        }
    }

    fn uses(self, id: DeclId, group: usize) -> usize {
        self.data.model[id].groups[group].places.len()
    }
}
