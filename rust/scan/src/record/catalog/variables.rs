//! Instantiated variables: specializations of variable templates, and static members of class templates. Clang lists
//! each in the block of its pattern, and at its location.

use clang_sys::*;

use super::{Catalog, layers::Address};
use crate::clang::Cursor;

/// Whether clang may instantiate an initializer from `declaration`.
fn is_pattern(declaration: Cursor) -> bool {
    let is_in_template = || {
        let mut scopes =
            std::iter::successors(declaration.semantic_parent(), |scope| scope.semantic_parent());
        scopes.any(|scope| scope.is_record() && !scope.is_class())
    };
    let is_out_of_line = || declaration.lexical_parent().is_some_and(|block| !block.is_record());
    match declaration.kind() {
        CXCursor_UnexposedDecl => declaration.lexical_parent().is_some() && !is_in_template(),
        CXCursor_VarDecl => declaration.initializer().is_some() && is_out_of_line() && is_in_template(),
        _ => false,
    }
}

impl<'u> Catalog<'u> {
    pub fn is_instantiated_variable(&mut self, cursor: Cursor<'u>) -> bool {
        let may_be = match cursor.kind() {
            CXCursor_VarDecl => cursor.template().is_some(),
            kind => kind == CXCursor_UnexposedDecl,
        };
        may_be && self.written_at(cursor).is_some() && self.resolve(cursor).is_generated
    }

    /// Whether `cursor` specializes a variable template for given arguments. If it is instantiated from a partial
    /// specialization, clang lists it in the block of the primary template, and so ahead of its pattern.
    pub fn is_specialized_variable(cursor: Cursor) -> bool {
        let has_arguments =
            |usr: String| usr.contains(&format!("@{}>", cursor.spelling())) && !usr.contains("@VP>");
        cursor.kind() == CXCursor_UnexposedDecl && has_arguments(cursor.usr())
    }

    /// The patterns that this unit declares.
    pub fn variable_patterns(&self) -> impl Iterator<Item = Address> {
        let patterns = self.declarations.cursors.iter().filter(|cursor| is_pattern(**cursor));
        patterns.filter_map(|pattern| self.layers.address(pattern.location()))
    }
}
