//! The body of a generic lambda is its writer's. Whoever calls it, and so instantiates it, vouches for nothing.
//!
//! So its instantiations hang in the graph where the lambda is written, and not below their callers.

use clang_sys::*;

use super::{
    Recorder, classes,
    entities::is_lambda,
    graph::{NodeId, NodeKey},
};
use crate::clang::Cursor;

impl<'u> Recorder<'u> {
    /// The node of `function`, if it is the instantiated body of a first-party generic lambda.
    pub(super) fn adopt_generic_lambda(&mut self, function: Cursor<'u>) -> Option<NodeId> {
        let is_template = function.kind() == CXCursor_CXXMethod
            && function.template().is_some_and(|template| template.kind() == CXCursor_FunctionTemplate);
        let lambda = is_template.then(|| function.semantic_parent())?.filter(|class| is_lambda(*class))?;
        self.files.spot(lambda.location())?;
        let node = self.node(NodeKey::Code, function);
        if !std::mem::replace(&mut self.graph[node].is_adopted, true) {
            let user = self.enclosing_entity(lambda);
            let site = self.site(lambda.location(), lambda, user)?;
            let writer = self.instantiation_around(lambda);
            self.graph.link(writer, node, Some(site));
        }
        Some(node)
    }

    /// None if `lambda` is in code as it is written.
    fn instantiation_around(&mut self, lambda: Cursor<'u>) -> Option<NodeId> {
        let scope = lambda.semantic_parent()?;
        if let Some(outer) = self.adopt_generic_lambda(scope) {
            Some(outer)
        } else if scope.is_function() && !scope.semantic_parent().is_some_and(is_lambda) {
            self.resolve(scope).is_generated.then(|| self.node(NodeKey::Code, scope))
        } else if scope.is_class() && !is_lambda(scope) {
            classes::pattern(scope).map(|_| self.node(NodeKey::Layout, scope))
        } else {
            self.instantiation_around(scope)
        }
    }
}
