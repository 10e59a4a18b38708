//! Adds instantiated variables to the graph.

use clang_sys::*;

use super::Walker;
use crate::{clang::Cursor, record::graph::NodeKey};

impl<'u> Walker<'_, 'u> {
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
                    .guard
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
