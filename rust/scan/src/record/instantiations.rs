//! Walks the nodes of the graph: the code that clang instantiated or supplied.

use clang_sys::*;

use super::{
    Recorder,
    classes::{self, Special},
    graph::{Node, NodeId, NodeKey},
    references::{Scope, is_unmarked_default},
};
use crate::clang::Cursor;

impl<'u> Recorder<'u> {
    /// Walks every node that has not been walked yet, and those that it leads to.
    pub(super) fn walk_instantiations(&mut self) {
        while self.graph.walked < self.graph.nodes.len() {
            let node = NodeId(self.graph.walked);
            self.graph.walked += 1;
            let Node { key, cursor, file, .. } = self.graph[node];
            let user = file.and_then(|_| self.enclosing_entity(cursor));
            let scope = Scope { node: Some(node), user, is_foreign: file.is_none(), ..Scope::default() };
            match key {
                NodeKey::Code => self.walk_code(node, cursor, scope),
                NodeKey::Layout => self.walk_layout(node, cursor, scope),
                // Its uses come from the code that names the class.
                NodeKey::Defaults => {}
                NodeKey::Special(special) => self.walk_special(node, cursor, special, scope),
                NodeKey::Object | NodeKey::Whole => {
                    self.imply(node, NodeKey::Layout, cursor);
                    for member in self.graph.instantiated_members(cursor) {
                        // Member templates are instantiated by their callers alone.
                        let is_plain =
                            member.template().is_some_and(|from| from.kind() != CXCursor_FunctionTemplate);
                        if member.is_virtual() || (key == NodeKey::Whole && is_plain) {
                            self.imply(node, NodeKey::Code, member);
                        }
                    }
                }
            }
        }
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
            _ => self.walk_declaration(cursor, scope),
        }
    }

    fn walk_layout(&mut self, node: NodeId, class: Cursor<'u>, scope: Scope) {
        if !scope.is_foreign {
            let uses = self.names_in_class(class);
            self.graph[node].uses.extend(uses);
        }
        for field in class.ty().fields() {
            let user = self.entity(field);
            self.walk_declaration(field, Scope { user, ..scope });
        }
        for (specifier, base) in self.classes.bases(class) {
            self.add_class_edge(NodeKey::Layout, base, specifier.location(), scope);
            // The pattern answers for a base that it names. Other projects' templates derive from their arguments
            // to save space, not to extend them.
            let is_argument = !specifier.ty().canonical().declaration().is_some_and(Cursor::is_record);
            if is_argument
                && !scope.is_foreign
                && let Some(entity) = self.entity(base)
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
        for member in self.graph.instantiated_members(class) {
            if Special::of(member) == Some(special) {
                self.imply(node, NodeKey::Code, member);
            }
        }
        let is_supplied = self.classes.shape(class).special(special).into_iter().all(is_unmarked_default);
        if is_supplied || special == Special::Destroy {
            self.invoke_on_parts(class, special, None, scope, |_, _| false);
        }
    }
}
