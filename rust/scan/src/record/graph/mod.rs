//! The graph of code that is written nowhere: instantiations, and members that the compiler supplies.
//!
//! An edge says that one piece of code brings about another. `hidden_calls` adds those that libclang does not show.
//! Then `chains` finds the files on the way to each use, and `choosers` the one that it counts for, with the help of an
//! `outline` of the unit. Nothing here holds a cursor, so a precompiled header can hand it all on to its users.

mod chains;
mod choosers;
mod hidden_calls;
pub mod outline;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::{
    catalog::{EntityId, classes::Special, sites::Site},
    text::files::{FileId, Spot},
    uses::Manner,
};
use crate::digest::{Identity, Outcome, Word};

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
    pub holder: Holder,
}

/// What code must have to choose a declaration.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Holder {
    /// The class that brings it along as a template argument: that of a member, that of its object, or an operand.
    pub family: Option<EntityId>,
    /// What must be in sight otherwise: the class of a member, or else the declaration itself.
    pub home: EntityId,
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
    pub is_class: bool,
    /// Of a first-party class.
    pub family: Option<EntityId>,
    /// The families in its own template arguments, sorted. Another project's functions outside classes have none.
    pub given: Vec<EntityId>,
    /// Of a class that has instantiated functions.
    pub likeness: Option<Box<Likeness>>,
}

/// A specialization of a class, as far as its derived class tells which it is.
#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Likeness {
    pub template: SubjectId,
    /// What each argument comes to. None if that is not known.
    pub arguments: Vec<Option<Outcome>>,
    /// The families that it may be made of, sorted.
    pub families: Vec<EntityId>,
}

/// A function whose body clang instantiated.
#[derive(Clone, Serialize, Deserialize)]
pub struct Function {
    pub node: NodeId,
    pub class: Option<SubjectId>,
    /// Of its spelling. None for a constructor.
    pub name: Option<Word>,
    pub entity: Option<EntityId>,
    /// What a member is instantiated from.
    pub pattern: Option<SubjectId>,
    pub is_virtual: bool,
    /// It is instantiated from a member that is no template itself.
    pub is_plain: bool,
    pub special: Option<Special>,
    /// Of a constructor: what its parameters come to.
    pub signature: Option<Outcome>,
}

/// A call that libclang does not show, of the instantiated members of `class` that are `wanted`.
#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct HiddenCall {
    /// None in written code.
    pub caller: Option<NodeId>,
    pub site: Option<Site>,
    pub class: Class,
    pub wanted: Wanted,
}

#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Class {
    Known(SubjectId),
    /// A base of an instantiation, for which libclang has no cursor.
    Like(Likeness),
}

#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Wanted {
    /// Those that are instantiated from these.
    Patterns(Vec<SubjectId>),
    Special(Special),
    /// The constructor with this signature, which the derived class inherits.
    Inherited(Outcome),
    /// What an object needs: the virtual functions, and those that nothing in sight calls.
    Rest,
    /// What an explicit instantiation has.
    All,
}

/// The subjects of a precompiled header, by a key that is the same in every unit. None if two share a key.
pub type Identities = FxHashMap<Identity, Option<SubjectId>>;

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
    pub explicit: Vec<(Word, Site)>,
    pub hidden_calls: Vec<HiddenCall>,
    /// The calls of generic lambdas, which are no edges.
    pub lambda_calls: Vec<(Option<NodeId>, NodeId, Option<Site>)>,
    /// The classes that each generic lambda is passed objects of.
    pub passed: Vec<(NodeId, Holder)>,
    pub by_key: FxHashMap<(NodeKey, SubjectId), NodeId>,
}

/// What a precompiled header hands on.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Stored {
    pub graph: Graph,
    pub identities: Identities,
    pub outline: outline::Outline,
    /// Sorted.
    pub written_uses: Vec<(Spot, EntityId)>,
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

    /// The files that name the specialization that `subject` is, or is a member of.
    fn namers(&self, subject: SubjectId) -> Vec<FileId> {
        self.scopes(subject).flat_map(|scope| &self[scope].named_in).copied().collect()
    }

    /// `subject`, and then the classes and functions around it.
    pub fn scopes(&self, subject: SubjectId) -> impl Iterator<Item = SubjectId> {
        std::iter::successors(Some(subject), |scope| self[*scope].parent)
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
        distinct(&mut self.hidden_calls);
        distinct(&mut self.lambda_calls);
    }
}
