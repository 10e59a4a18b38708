//! Walks the nodes of the graph: the code that clang instantiated or supplied.

use clang_sys::*;

use super::{Walker, bases::signature, nodes::Work};
use crate::{
    clang::Cursor,
    digest::{Digest, Word},
    record::{
        catalog::{
            classes::{self, Special},
            syntax::is_unmarked_default,
        },
        graph::{Function, NodeId, NodeKey, SubjectId, Wanted},
        scope::Scope,
    },
};

impl<'u> Walker<'_, 'u> {
    /// Adds a function whose body clang instantiated. It is walked even if nothing leads to it, as something may in a
    /// unit that starts with this one.
    pub(super) fn add_instantiated(&mut self, function: Cursor<'u>) {
        let node = self.node(NodeKey::Code, function);
        let is_carried = node.0 < self.stored.graph.nodes.len();
        if std::mem::replace(&mut self.found.graph[node].is_instantiated, true) {
            if is_carried {
                self.catalog.give_up(format!(
                    "{} cannot be told from a precompiled namesake",
                    function.display_name()
                ));
            }
            return;
        }
        // The precompiled header had only its declaration.
        if is_carried {
            self.enqueue(node, function);
        }
        let class = function
            .semantic_parent()
            .filter(|class| class.is_record())
            .map(|class| self.with_likeness(class));
        let (pattern, position) = (function.template(), self.found.graph.functions.len() as u32);
        class.into_iter().for_each(|class| self.found.graph[class].members.push(position));
        // A function that nothing calls goes with an object only if its own arguments do.
        if class.is_some_and(|class| self.found.graph[class].likeness.is_some()) {
            let subject = self.found.graph[node].subject;
            self.found.graph[subject].given = self.catalog.given_to(function);
        }
        let facts = Function {
            node,
            class,
            name: (function.kind() != CXCursor_Constructor).then(|| Word::of(function.spelling())),
            entity: self.catalog.entity(function),
            pattern: pattern.filter(|_| class.is_some()).map(|pattern| self.subject(pattern)),
            is_virtual: function.is_virtual(),
            is_plain: pattern.is_some_and(|pattern| pattern.kind() != CXCursor_FunctionTemplate),
            special: Special::of(function),
            signature: (function.kind() == CXCursor_Constructor).then(|| signature(function)),
        };
        self.found.graph.functions.push(facts);
        self.adopt_generic_lambda(function);
    }

    /// Walks every node that has not been walked yet, and those that it leads to.
    pub(super) fn walk_instantiations(&mut self) {
        loop {
            while !self.catalog.declarations.code.is_empty() {
                self.walk_written_code();
            }
            let Some((node, cursor, work)) = self.nodes.queue.pop_front() else { break };
            let (key, file) = (self.found.graph[node].key, self.found.graph[node].file);
            let user = file.and_then(|_| self.catalog.enclosing_entity(cursor));
            let scope = Scope { node: Some(node), user, is_foreign: file.is_none(), ..Scope::default() };
            match (key, work) {
                (NodeKey::Code, Work::All) => self.walk_code(node, cursor, scope),
                (NodeKey::Code, Work::Defaults) => {
                    for parameter in cursor.arguments().filter(|parameter| parameter.initializer().is_some())
                    {
                        self.walk_declaration(parameter, scope);
                    }
                }
                (NodeKey::Layout, _) => self.walk_layout(node, cursor, scope),
                // Its uses come from the code that names the class.
                (NodeKey::Defaults, _) => {}
                (NodeKey::Special(special), _) => self.walk_special(node, cursor, special, scope),
                (NodeKey::Object | NodeKey::Whole, _) => {
                    self.call_bases(cursor, Wanted::Rest, (Some(node), None), |_| false);
                    self.imply(node, NodeKey::Layout, cursor);
                }
            }
        }
    }

    /// The subject of `class`, with what `graph::hidden_calls` needs to find it.
    fn with_likeness(&mut self, class: Cursor<'u>) -> SubjectId {
        let subject = self.subject(class);
        if self.found.graph[subject].members.is_empty() {
            self.found.graph[subject].likeness = self.likeness(class).map(Box::new);
        }
        subject
    }

    fn walk_code(&mut self, node: NodeId, cursor: Cursor<'u>, scope: Scope) {
        let class = cursor.semantic_parent().filter(|class| class.is_class());
        let is_constructor = cursor.kind() == CXCursor_Constructor;
        if let Some(class) = class.filter(|class| classes::pattern(*class).is_some()) {
            self.imply(node, if is_constructor { NodeKey::Object } else { NodeKey::Layout }, class);
        }
        match (class, Special::of(cursor)) {
            (Some(class), Some(special)) if is_unmarked_default(cursor) || special == Special::Destroy => {
                self.imply(node, NodeKey::Special(special), class);
                self.walk_children(cursor, scope);
            }
            _ if cursor.kind() == CXCursor_UnexposedDecl => self.walk_variable(cursor, scope),
            _ => self.walk_declaration(cursor, scope),
        }
    }

    fn walk_layout(&mut self, node: NodeId, class: Cursor<'u>, scope: Scope) {
        if !scope.is_foreign {
            let uses = self.names_in_class(class);
            self.found.graph[node].uses.extend(uses);
        }
        for field in class.ty().fields() {
            let user = self.catalog.entity(field);
            self.walk_declaration(field, Scope { user, ..scope });
        }
        for (specifier, base) in self.catalog.classes.bases(class) {
            self.add_class_edge(NodeKey::Layout, base, specifier.location(), scope);
            // The pattern answers for a base that it names. Other projects' templates derive from their arguments
            // to save space, not to extend them.
            let is_argument = !specifier.ty().canonical().declaration().is_some_and(Cursor::is_record);
            if is_argument
                && !scope.is_foreign
                && let Some(entity) = self.catalog.entity(base)
            {
                self.record(vec![entity], specifier.location(), base, scope.unnamed(), true);
            }
        }
    }

    fn walk_special(&mut self, node: NodeId, class: Cursor<'u>, special: Special, scope: Scope) {
        if classes::pattern(class).is_some() {
            self.imply(
                node,
                if special == Special::Destroy { NodeKey::Layout } else { NodeKey::Object },
                class,
            );
        }
        let is_supplied =
            self.catalog.classes.shape(class).special(special).into_iter().all(is_unmarked_default);
        if is_supplied || special == Special::Destroy {
            self.invoke_on_parts(class, special, None, scope, |_| false);
        }
    }
}
