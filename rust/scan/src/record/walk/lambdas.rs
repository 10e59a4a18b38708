//! The body of a generic lambda is its writer's. Whoever calls it, and so instantiates it, vouches for nothing.
//!
//! So its instantiations hang in the graph where the lambda is written, and not below their callers. Those only tell
//! who gave the lambda its arguments.

use clang_sys::*;
use modscan_facts::Holding;

use super::Walker;
use crate::{
    clang::Cursor,
    record::{
        catalog::{classes, entities::is_lambda},
        graph::{Holder, NodeId, NodeKey},
    },
};

impl<'u> Walker<'_, 'u> {
    /// The node of `function`, if it is the instantiated body of a first-party generic lambda.
    pub(super) fn adopt_generic_lambda(&mut self, function: Cursor<'u>) -> Option<NodeId> {
        let is_template = function.kind() == CXCursor_CXXMethod
            && function.template().is_some_and(|template| template.kind() == CXCursor_FunctionTemplate);
        let lambda = is_template.then(|| function.semantic_parent())?.filter(|class| is_lambda(*class))?;
        self.catalog.files.spot(lambda.location())?;
        let node = self.node(NodeKey::Code, function);
        if !std::mem::replace(&mut self.found.graph[node].is_adopted, true) {
            let user = self.catalog.enclosing_entity(lambda);
            let site = self.catalog.site(lambda.location(), lambda, user)?;
            let writer = self.instantiation_around(lambda);
            self.found.graph.link(writer, node, Some(site));
            for class in function.ty().parameters().filter_map(|ty| ty.without_reference().class()) {
                let given = self
                    .catalog
                    .classes_in(class.ty())
                    .into_iter()
                    .filter(|(_, holding)| *holding == Holding::Value);
                let own = self.catalog.entity(class).map(|entity| self.holder(class, entity));
                let holder =
                    |home| own.filter(|own| own.home == home).unwrap_or(Holder { family: None, home });
                self.found.graph.passed.extend(given.map(|(class, _)| (node, holder(class))));
            }
        }
        Some(node)
    }

    /// None if `lambda` is in code as it is written.
    fn instantiation_around(&mut self, lambda: Cursor<'u>) -> Option<NodeId> {
        let scope = lambda.semantic_parent()?;
        if let Some(outer) = self.adopt_generic_lambda(scope) {
            Some(outer)
        } else if scope.is_function() && !scope.semantic_parent().is_some_and(is_lambda) {
            self.catalog.resolve(scope).is_generated.then(|| self.node(NodeKey::Code, scope))
        } else if scope.is_class() && !is_lambda(scope) {
            classes::pattern(scope).map(|_| self.node(NodeKey::Layout, scope))
        } else {
            self.instantiation_around(scope)
        }
    }
}
