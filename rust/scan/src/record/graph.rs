//! The graph of code that is written nowhere: instantiations, and members that the compiler supplies.
//!
//! An edge says that one piece of code brings about another. The uses in a node are judged by the files on the
//! way to it; see `chains`.

use clang_sys::CXCursor_VarDecl;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    Manner, Recorder, Site,
    classes::{self, Special},
    entities::EntityId,
    files::FileId,
    references::Scope,
};
use crate::clang::{Cursor, CursorKey, Location};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct NodeId(pub usize);

/// Which code of a declaration a node stands for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum NodeKey {
    /// That of a function, a variable or an alias.
    Code,
    /// The fields and bases of a class.
    Layout,
    /// The default template arguments of a class.
    Defaults,
    /// What it takes for an object of a class to exist: its virtual functions, above all.
    Object,
    /// A special member of a class, with what it does to the fields and bases.
    Special(Special),
    /// Every member of a class.
    Whole,
}

/// A use in a node.
pub struct Dependent {
    pub targets: Vec<EntityId>,
    /// None in another project's template.
    pub site: Option<Site>,
    pub manner: Manner,
}

pub struct Node<'u> {
    pub key: NodeKey,
    pub cursor: Cursor<'u>,
    /// None if it is another project's.
    pub file: Option<FileId>,
    pub uses: Vec<Dependent>,
    pub edges: Vec<(NodeId, Option<Site>)>,
    pub is_reached: bool,
}

#[derive(Default)]
pub struct Graph<'u> {
    pub nodes: Vec<Node<'u>>,
    /// The edges from written code.
    pub roots: Vec<(NodeId, Site)>,
    /// Explicit instantiations of functions, each with every node that it might mean.
    pub explicit: Vec<(NodeId, Site)>,
    /// The files that name each specialization of a class.
    pub named_in: FxHashMap<CursorKey, Vec<FileId>>,
    by_key: FxHashMap<(NodeKey, CursorKey), NodeId>,
    /// How many nodes have been walked.
    pub walked: usize,
    functions: Vec<Cursor<'u>>,
    members: FxHashMap<CursorKey, Vec<Cursor<'u>>>,
    /// The types that have been taken apart for `named_in`, for each file.
    pub named_types: FxHashSet<(usize, FileId)>,
}

impl<'u> std::ops::Index<NodeId> for Graph<'u> {
    type Output = Node<'u>;
    fn index(&self, node: NodeId) -> &Node<'u> {
        &self.nodes[node.0]
    }
}

impl std::ops::IndexMut<NodeId> for Graph<'_> {
    fn index_mut(&mut self, node: NodeId) -> &mut Self::Output {
        &mut self.nodes[node.0]
    }
}

impl<'u> Graph<'u> {
    /// Notes a function whose body clang instantiated.
    pub fn note_instantiated(&mut self, function: Cursor<'u>) {
        self.functions.push(function);
        if let Some(class) = function.semantic_parent().filter(|class| class.is_record()) {
            self.members.entry(class.canonical().key()).or_default().push(function);
        }
    }

    pub fn instantiated_functions(&self) -> &[Cursor<'u>] {
        &self.functions
    }

    pub fn instantiated_members(&self, class: Cursor) -> Vec<Cursor<'u>> {
        self.members.get(&class.canonical().key()).cloned().unwrap_or_default()
    }

    /// Whether written code brings about any other, or names a specialization.
    pub fn has_roots(&self) -> bool {
        !self.roots.is_empty() || !self.named_in.is_empty()
    }

    pub fn is_reached(&self, function: Cursor) -> bool {
        self.by_key
            .get(&(NodeKey::Code, function.canonical().key()))
            .is_some_and(|node| self[*node].is_reached)
    }
}

impl<'u> Recorder<'u> {
    pub(super) fn node(&mut self, key: NodeKey, cursor: Cursor<'u>) -> NodeId {
        *self.graph.by_key.entry((key, cursor.canonical().key())).or_insert_with(|| {
            let is_definable = cursor.is_function() || cursor.kind() == CXCursor_VarDecl;
            let cursor = cursor.definition().filter(|_| is_definable).unwrap_or(cursor);
            // An explicit instantiation of a class stands where it is written; its code is the pattern's.
            let pattern = if key == NodeKey::Code { None } else { classes::pattern(cursor) };
            let file = self.files.spot(pattern.unwrap_or(cursor).location()).map(|spot| spot.file);
            self.graph.nodes.push(Node {
                key,
                cursor,
                file,
                uses: Vec::new(),
                edges: Vec::new(),
                is_reached: false,
            });
            NodeId(self.graph.nodes.len() - 1)
        })
    }

    /// Notes that the code at `location` brings about the `key` of `cursor`.
    pub(super) fn add_edge(
        &mut self,
        key: NodeKey,
        cursor: Cursor<'u>,
        location: Location<'u>,
        scope: Scope,
    ) {
        // C has nothing of the kind, and neither has a class without members of class type.
        if matches!(key, NodeKey::Special(_)) && !self.has_code(cursor) {
            return;
        }
        if key == NodeKey::Code && self.adopt_generic_lambda(cursor).is_some() {
            return;
        }
        let site = self.site_in(scope, location, cursor);
        let to = self.node(key, cursor);
        match (scope.node, site) {
            (Some(from), site) => self.link(from, to, site),
            (None, Some(site)) => {
                self.graph[to].is_reached = true;
                self.graph.roots.push((to, site));
            }
            (None, None) => {}
        }
    }

    fn has_code(&mut self, class: Cursor<'u>) -> bool {
        self.is_cpp
            && (class.template().is_some()
                || !self.classes.shape(class).bases.is_empty()
                || class.ty().fields().iter().any(|field| field.ty().class().is_some()))
    }

    /// As [`Self::add_edge`], if `class` is an instantiation.
    pub(super) fn add_class_edge(
        &mut self,
        key: NodeKey,
        class: Cursor<'u>,
        location: Location<'u>,
        scope: Scope,
    ) {
        if class.is_class() && classes::pattern(class).is_some() {
            self.add_edge(key, class, location, scope);
        }
    }

    fn link(&mut self, from: NodeId, to: NodeId, site: Option<Site>) {
        if from != to {
            self.graph[to].is_reached = true;
            self.graph[from].edges.push((to, site));
        }
    }

    /// An edge that is written nowhere.
    pub(super) fn imply(&mut self, from: NodeId, key: NodeKey, cursor: Cursor<'u>) {
        let to = self.node(key, cursor);
        self.link(from, to, None);
    }
}
