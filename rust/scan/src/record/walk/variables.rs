//! Adds instantiated variables to the graph.

use clang_sys::*;

use super::Walker;
use crate::{
    clang::Cursor,
    record::{graph::NodeKey, scope::Scope},
};

impl<'u> Walker<'_, 'u> {
    /// `variable` is instantiated from a variable template.
    pub(super) fn walk_variable(&mut self, variable: Cursor<'u>, scope: Scope) {
        // A source may instantiate its initializer later, and only those in a namespace can be found again.
        if self.catalog.is_precompiling
            && !scope.is_foreign
            && variable.lexical_parent().is_none()
            && variable.operand().is_none()
        {
            self.catalog.give_up(format!("{} is named, and not instantiated", variable.spelling()));
        }
        // It shares some expressions with its template, and those are written code that only the indexer shows.
        let walked = std::mem::take(&mut self.walked.expressions);
        self.walk_declaration(variable, scope);
        self.walked.expressions = walked;
    }

    /// The walk does not see every name of a variable. One that it has no way to counts as its pattern's own code.
    pub(super) fn add_variables(&mut self) {
        let mut variables = std::mem::take(&mut self.catalog.declarations.variables);
        let mut blocks = Vec::new();
        for pattern in &self.catalog.carried.variable_patterns {
            match self
                .catalog
                .layers
                .declaration_at(self.catalog.unit, *pattern)
                .and_then(Cursor::lexical_parent)
            {
                Some(block) if blocks.contains(&block.key()) => {}
                Some(block) => {
                    blocks.push(block.key());
                    variables.extend(
                        block.children().into_iter().filter(|it| self.catalog.is_instantiated_variable(*it)),
                    );
                }
                None => self
                    .catalog
                    .give_up("a macro declares a variable template in the precompiled header".to_owned()),
            }
        }
        for variable in
            variables.into_iter().filter(|it| it.kind() != CXCursor_VarDecl || it.initializer().is_some())
        {
            let user = self.catalog.entity(variable);
            if let Some(site) = self.catalog.site(variable.location(), variable, user) {
                let node = self.node(NodeKey::Code, variable);
                self.found.graph.spare_roots.push((node, site));
            }
        }
    }
}
