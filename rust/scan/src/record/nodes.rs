//! Finds the subject and the node that a cursor stands for, also in the graph of a precompiled header.

use std::collections::VecDeque;

use clang_sys::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    Recorder, classes,
    graph::{Node, NodeId, NodeKey, Subject, SubjectId},
    references::Scope,
};
use crate::{
    clang::{Cursor, CursorKey, Location},
    order::{Key, key, pair},
};

/// The subjects of a precompiled header, by a key that is the same in every unit. None if two share a key.
pub type Identities = FxHashMap<Key, Option<SubjectId>>;

/// How much of a node is yet to be walked.
#[derive(Clone, Copy)]
pub enum Work {
    All,
    /// The precompiled header has walked it. But clang instantiates default arguments and initializers when they are
    /// first needed, which may have been since.
    Defaults,
}

#[derive(Default)]
pub struct Nodes<'u> {
    subjects: FxHashMap<CursorKey, (SubjectId, Key)>,
    /// Those that this unit adds, if it is being precompiled.
    pub identities: Identities,
    /// The subjects of the precompiled header that a cursor has been found for.
    claimed: FxHashSet<SubjectId>,
    /// The nodes of the precompiled header that this unit has come to.
    revisited: FxHashSet<NodeId>,
    pub queue: VecDeque<(NodeId, Cursor<'u>, Work)>,
    /// The types that have been taken apart for `named_in`, for each file.
    pub named_types: FxHashSet<(usize, super::FileId)>,
}

/// What tells `declaration` from the others in its scope, in every unit alike.
pub fn identity(declaration: Cursor) -> Key {
    let mut text = declaration.usr();
    // A USR has a space for each type that it cannot spell, and no name for a lambda.
    if text.contains(' ') {
        text.push_str(&declaration.ty().canonical().spelling());
    }
    if text.is_empty() || (declaration.is_record() && declaration.is_unnamed()) {
        let offset = |at: Option<(_, u32)>| at.map_or(0, |(_, offset)| offset);
        text.push_str(&format!(
            "{} {}",
            offset(declaration.location().in_file()),
            offset(declaration.location().spelling())
        ));
    }
    // Clang prints `!x` as `! x` if the unit has any `operator!`.
    text.retain(|c| c != ' ');
    pair(key(text), declaration.kind() as Key * 2 + Key::from(declaration.template().is_some()))
}

impl<'u> Recorder<'u> {
    pub(super) fn subject(&mut self, cursor: Cursor<'u>) -> SubjectId {
        self.subject_and_identity(cursor).0
    }

    fn subject_and_identity(&mut self, cursor: Cursor<'u>) -> (SubjectId, Key) {
        let cursor = cursor.canonical();
        if let Some(known) = self.nodes.subjects.get(&cursor.key()) {
            return *known;
        }
        let parent = cursor.semantic_parent().filter(|scope| scope.is_record() || scope.is_function());
        let parent = parent.map(|parent| self.subject_and_identity(parent));
        let carried = self.carried.graph.subjects.len();
        let may_be_carried = carried > 0 && parent.is_none_or(|(parent, _)| (parent.0 as usize) < carried);
        let own = match may_be_carried || self.is_precompiling {
            true => pair(identity(cursor), parent.map_or(0, |(_, identity)| identity)),
            false => 0,
        };
        let known = self.carried.identities.get(&own).filter(|_| may_be_carried);
        let subject = match known.map(|known| known.filter(|subject| self.nodes.claimed.insert(*subject))) {
            Some(Some(subject)) => subject,
            unknown => {
                if unknown.is_some() {
                    self.give_up(format!(
                        "{} cannot be told from a precompiled namesake",
                        cursor.display_name()
                    ));
                }
                let subject = SubjectId(self.graph.subjects.len() as u32);
                self.graph
                    .subjects
                    .push(Subject { parent: parent.map(|(parent, _)| parent), ..Subject::default() });
                if self.is_precompiling {
                    self.nodes
                        .identities
                        .entry(own)
                        .and_modify(|shared| *shared = None)
                        .or_insert(Some(subject));
                }
                subject
            }
        };
        *self.nodes.subjects.entry(cursor.key()).or_insert((subject, own))
    }

    /// The node for the `key` of `cursor`. A new one waits to be walked.
    pub(super) fn node(&mut self, key: NodeKey, cursor: Cursor<'u>) -> NodeId {
        let subject = self.subject(cursor);
        if let Some(&node) = self.graph.by_key.get(&(key, subject)) {
            if node.0 < self.carried.graph.nodes.len() && self.nodes.revisited.insert(node) {
                match (cursor.is_function() && !cursor.is_defaulted()) || cursor.is_record() {
                    true => self.nodes.queue.push_back((node, cursor, Work::Defaults)),
                    false => self.enqueue(node, cursor),
                }
            }
            return node;
        }
        let node = NodeId(self.graph.nodes.len());
        let (uses, edges) = Default::default();
        self.graph.nodes.push(Node {
            key,
            subject,
            file: None,
            uses,
            edges,
            is_instantiated: false,
            is_adopted: false,
        });
        self.graph.by_key.insert((key, subject), node);
        self.enqueue(node, cursor);
        node
    }

    /// Has all of `node` walked.
    pub(super) fn enqueue(&mut self, node: NodeId, cursor: Cursor<'u>) {
        let is_definable = cursor.is_function() || cursor.kind() == CXCursor_VarDecl;
        let cursor = is_definable.then(|| cursor.definition()).flatten().unwrap_or(cursor);
        // An explicit instantiation of a class stands where it is written; its code is the pattern's.
        let pattern = if self.graph[node].key == NodeKey::Code { None } else { classes::pattern(cursor) };
        self.graph[node].file = self.files.spot(pattern.unwrap_or(cursor).location()).map(|spot| spot.file);
        self.nodes.queue.push_back((node, cursor, Work::All));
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
        let (site, to) = (self.site_in(scope, location, cursor), self.node(key, cursor));
        self.graph.link(scope.node, to, site);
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

    /// An edge that is written nowhere.
    pub(super) fn imply(&mut self, from: NodeId, key: NodeKey, cursor: Cursor<'u>) {
        let to = self.node(key, cursor);
        self.graph.link(Some(from), to, None);
    }
}
