//! The graph of code that is written nowhere: instantiations, and members that the compiler supplies.
//!
//! An edge says that one piece of code brings about another. The uses in a node are judged by the files on the
//! way to it; see `chains`. The graph holds no cursor, so a precompiled header can hand it on to its users.

use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::{Manner, Site, classes::Special, entities::EntityId, files::FileId};
use crate::order::Key;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct NodeId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct SubjectId(pub u32);

/// Which code of a declaration a node stands for.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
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
#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Dependent {
    pub targets: Vec<EntityId>,
    /// None in another project's template.
    pub site: Option<Site>,
    pub manner: Manner,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Node {
    pub key: NodeKey,
    pub subject: SubjectId,
    /// None if it is another project's.
    pub file: Option<FileId>,
    pub uses: Vec<Dependent>,
    pub edges: Vec<(NodeId, Option<Site>)>,
    /// It is the instantiated body of a function.
    pub is_instantiated: bool,
    /// It is the body of a generic lambda, and hangs where that is written.
    pub is_adopted: bool,
}

/// A declaration that nodes are about, of any project. Unlike entities, each instantiation is one of its own.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Subject {
    /// The class or function that it is declared in.
    pub parent: Option<SubjectId>,
    /// Of a class: the files that name this specialization.
    pub named_in: Vec<FileId>,
    /// Of a class: the positions of its members among the instantiated functions.
    pub members: Vec<u32>,
    pub kin: Option<Box<Kin>>,
}

/// What tells which classes may be the bases of an instantiation.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Kin {
    /// The template of the class itself.
    pub template: Option<SubjectId>,
    /// Those of its bases, and of the fields of its dependent bases.
    pub inner_templates: Vec<SubjectId>,
    /// The first-party classes that its template arguments mention, sorted.
    pub types: Vec<SubjectId>,
}

/// A function whose body clang instantiated.
#[derive(Clone, Serialize, Deserialize)]
pub struct Function {
    pub node: NodeId,
    pub class: Option<SubjectId>,
    /// Of its spelling. None for a constructor.
    pub name: Option<Key>,
    pub entity: Option<EntityId>,
    /// What a member is instantiated from.
    pub pattern: Option<SubjectId>,
    pub is_virtual: bool,
    /// It is instantiated from a member that is no template itself.
    pub is_plain: bool,
    pub special: Option<Special>,
}

/// A call that libclang does not show, of whichever members of `class` are instantiated from `patterns`.
#[derive(Clone, Serialize, Deserialize)]
pub struct HiddenCall {
    /// None in written code.
    pub caller: Option<NodeId>,
    pub class: SubjectId,
    pub patterns: Vec<SubjectId>,
    pub site: Option<Site>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Graph {
    pub nodes: Vec<Node>,
    pub subjects: Vec<Subject>,
    pub functions: Vec<Function>,
    /// The edges from written code.
    pub roots: Vec<(NodeId, Site)>,
    /// These become roots if nothing else leads to them.
    pub spare_roots: Vec<(NodeId, Site)>,
    /// Explicit instantiations of functions, by the key of their name.
    pub explicit: Vec<(Key, Site)>,
    pub hidden_calls: Vec<HiddenCall>,
    pub by_key: FxHashMap<(NodeKey, SubjectId), NodeId>,
}

impl std::ops::Index<NodeId> for Graph {
    type Output = Node;
    fn index(&self, node: NodeId) -> &Node {
        &self.nodes[node.0]
    }
}

impl std::ops::IndexMut<NodeId> for Graph {
    fn index_mut(&mut self, node: NodeId) -> &mut Node {
        &mut self.nodes[node.0]
    }
}

impl std::ops::Index<SubjectId> for Graph {
    type Output = Subject;
    fn index(&self, subject: SubjectId) -> &Subject {
        &self.subjects[subject.0 as usize]
    }
}

impl std::ops::IndexMut<SubjectId> for Graph {
    fn index_mut(&mut self, subject: SubjectId) -> &mut Subject {
        &mut self.subjects[subject.0 as usize]
    }
}

impl Graph {
    /// An edge from `from`, or from written code. Written code outside first-party files has no site, and no edges.
    pub fn link(&mut self, from: Option<NodeId>, to: NodeId, site: Option<Site>) {
        match (from, site) {
            (Some(from), site) if from != to => self[from].edges.push((to, site)),
            (None, Some(site)) => self.roots.push((to, site)),
            _ => {}
        }
    }

    pub fn members(&self, class: SubjectId) -> impl Iterator<Item = &Function> {
        self[class].members.iter().map(|at| &self.functions[*at as usize])
    }

    /// The files that name the specialization that `node` is, or is a member of.
    pub fn namers(&self, node: NodeId) -> Vec<FileId> {
        let scopes = std::iter::successors(Some(self[node].subject), |scope| self[*scope].parent);
        scopes.flat_map(|scope| &self[scope].named_in).copied().collect()
    }

    /// Drops what a node says twice, so that the graph does not grow from one precompiled header to the next.
    pub fn compact(&mut self) {
        fn distinct<T: Clone + Eq + std::hash::Hash>(items: &mut Vec<T>) {
            let mut seen = FxHashSet::default();
            items.retain(|item| seen.insert(item.clone()));
        }
        for node in self.nodes.iter_mut().filter(|node| node.edges.len() + node.uses.len() > 1) {
            distinct(&mut node.edges);
            distinct(&mut node.uses);
        }
    }
}
