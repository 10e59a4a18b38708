//! Finds the subject and the node that a cursor stands for, also in the graph of a precompiled header.

use std::collections::VecDeque;

use clang_sys::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Walker;
use crate::{
    clang::{Cursor, CursorKey, Location},
    digest::{Digest, Identity},
    record::{
        catalog::{classes, entities::class_of_implicit_member, syntax::identity},
        graph::{Node, NodeId, NodeKey, Subject, SubjectId},
        scope::Scope,
        text::files::FileId,
    },
};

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
    subjects: FxHashMap<CursorKey, (SubjectId, Identity)>,
    /// The subjects of the precompiled header that a cursor has been found for.
    claimed: FxHashSet<SubjectId>,
    /// The nodes of the precompiled header that this unit has come to.
    revisited: FxHashSet<NodeId>,
    pub queue: VecDeque<(NodeId, Cursor<'u>, Work)>,
    /// The types that have been taken apart for `named_in`, for each file.
    pub named_types: FxHashSet<(usize, FileId)>,
}

impl<'u> Walker<'_, 'u> {
    pub(super) fn subject(&mut self, cursor: Cursor<'u>) -> SubjectId {
        self.subject_and_identity(cursor).0
    }

    fn subject_and_identity(&mut self, cursor: Cursor<'u>) -> (SubjectId, Identity) {
        let cursor = cursor.canonical();
        if let Some(known) = self.nodes.subjects.get(&cursor.key()) {
            return *known;
        }
        let parent = cursor.semantic_parent().filter(|scope| scope.is_record() || scope.is_function());
        let parent = parent.map(|parent| self.subject_and_identity(parent));
        let carried = self.stored.graph.subjects.len();
        let may_be_carried = carried > 0 && parent.is_none_or(|(parent, _)| (parent.0 as usize) < carried);
        let own = match may_be_carried || self.catalog.is_precompiling {
            true => identity(cursor).and(parent.map(|(_, identity)| identity).unwrap_or_default()),
            false => Identity::default(),
        };
        let known = self.stored.identities.get(&own).filter(|_| may_be_carried);
        let subject = match known.map(|known| known.filter(|subject| self.nodes.claimed.insert(*subject))) {
            Some(Some(subject)) => subject,
            unknown => {
                if unknown.is_some() {
                    self.catalog.give_up(format!(
                        "{} cannot be told from a precompiled namesake",
                        cursor.display_name()
                    ));
                }
                let subject = SubjectId(self.found.graph.subjects.len() as u32);
                let is_class = cursor.is_class();
                let has_arguments = cursor.template().is_some()
                    && (is_class || self.catalog.files.spot(cursor.location()).is_some());
                let new = Subject {
                    parent: parent.map(|(parent, _)| parent),
                    is_class,
                    family: is_class.then(|| self.catalog.family(cursor)).flatten(),
                    given: if has_arguments { self.catalog.given_to(cursor) } else { Vec::new() },
                    ..Subject::default()
                };
                self.found.graph.subjects.push(new);
                if self.catalog.is_precompiling {
                    self.found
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
        if let Some(&node) = self.found.graph.by_key.get(&(key, subject)) {
            if node.0 < self.stored.graph.nodes.len() && self.nodes.revisited.insert(node) {
                match (cursor.is_function() && !cursor.is_defaulted()) || cursor.is_record() {
                    true => self.nodes.queue.push_back((node, cursor, Work::Defaults)),
                    false => self.enqueue(node, cursor),
                }
            }
            return node;
        }
        let node = NodeId(self.found.graph.nodes.len());
        let (uses, edges) = Default::default();
        self.found.graph.nodes.push(Node {
            key,
            subject,
            file: None,
            uses,
            edges,
            is_instantiated: false,
            is_adopted: false,
        });
        self.found.graph.by_key.insert((key, subject), node);
        self.enqueue(node, cursor);
        node
    }

    /// Has all of `node` walked.
    pub(super) fn enqueue(&mut self, node: NodeId, cursor: Cursor<'u>) {
        let is_definable = cursor.is_function() || cursor.kind() == CXCursor_VarDecl;
        let cursor = is_definable.then(|| cursor.definition()).flatten().unwrap_or(cursor);
        // An explicit instantiation of a class stands where it is written; its code is the pattern's.
        // An implicit member may stand at any declaration of its template, even in another project.
        let class = if self.found.graph[node].key == NodeKey::Code {
            class_of_implicit_member(cursor)
        } else {
            Some(cursor)
        };
        let pattern = class.and_then(classes::pattern);
        self.found.graph[node].file =
            self.catalog.files.spot(pattern.unwrap_or(cursor).location()).map(|spot| spot.file);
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
        let (site, to) = (self.site_in(scope, location, cursor), self.node(key, cursor));
        if key == NodeKey::Code && self.adopt_generic_lambda(cursor).is_some() {
            self.found.graph.lambda_calls.push((scope.node, to, site));
        } else {
            self.found.graph.link(scope.node, to, site);
        }
    }

    fn has_code(&mut self, class: Cursor<'u>) -> bool {
        self.catalog.is_cpp
            && (class.template().is_some()
                || !self.catalog.classes.shape(class).bases.is_empty()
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

    /// `extern template` keeps clang from instantiating members, and comes too late for a precompiled header's.
    pub(super) fn note_explicit_instantiation(&mut self, class: Cursor<'u>) {
        if !self.stored.graph.functions.is_empty()
            && self.catalog.unit.tokens_at(class.extent().0).next().is_some_and(|first| first.is("extern"))
        {
            let subject = self.subject(class);
            if !self.found.graph[subject].members.is_empty() {
                self.catalog
                    .give_up(format!("the precompiled header has instantiated {}", class.display_name()));
            }
        }
    }

    /// An edge that is written nowhere.
    pub(super) fn imply(&mut self, from: NodeId, key: NodeKey, cursor: Cursor<'u>) {
        let to = self.node(key, cursor);
        self.found.graph.link(Some(from), to, None);
    }
}
