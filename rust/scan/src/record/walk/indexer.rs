//! Asks clang's indexer for the names that a walk of cursors does not reach: in `noexcept`, `_Generic` and
//! pointers to members, in the initializers of variable templates, and the constructors that a braced list
//! calls.
//!
//! The indexer cannot replace the walk. It loses where a name in a macro is written, and who instantiated.

use clang_sys::*;

use super::Walker;
use crate::{
    clang::{Cursor, IndexedReference},
    record::{graph::NodeKey, scope::Scope, text::files::Spot, uses::Manner},
};

impl<'u> Walker<'_, 'u> {
    pub(super) fn consult_indexer(&mut self) -> Result<(), String> {
        let unit = self.catalog.unit;
        unit.index(|found| {
            if found.target.kind() == CXCursor_Namespace
                || self.walked.expressions.contains(&found.cursor.key())
            {
                return;
            }
            if let Some(spot) = self
                .catalog
                .files
                .spot(found.location)
                .filter(|spot| !self.catalog.declarations.is_in_friendship(*spot))
            {
                self.unwalked_reference(&found, spot);
            }
        })
    }

    fn unwalked_reference(&mut self, found: &IndexedReference<'u>, spot: Spot) {
        // The indexer does not come to those of a precompiled header's templates, so the walk does them all.
        if found.parent.is_some_and(|parent| self.catalog.is_instantiated_variable(parent)) {
            return;
        }
        let user = found.parent.and_then(|parent| self.catalog.enclosing_entity(parent));
        let mut scopes = std::iter::successors(found.parent, |scope| scope.semantic_parent());
        let instantiation =
            scopes.find(|scope| scope.template().is_some() && self.catalog.resolve(*scope).is_generated);
        if found.cursor.is_expression() {
            // A member that the list leaves out is constructed at its closing brace, by the class's own choice.
            let is_left_out = self.catalog.files.text_at(spot).starts_with(b"}");
            if !is_left_out && !instantiation.is_some_and(Cursor::is_record) {
                let node = instantiation.map(|function| self.node(NodeKey::Code, function));
                let scope = Scope { node, user, ..Scope::default() };
                match found.cursor.kind() {
                    CXCursor_CallExpr => self.call(found.cursor, found.cursor, scope),
                    CXCursor_DeclRefExpr | CXCursor_MemberRefExpr => {
                        self.named_value(found.cursor, || found.location, scope)
                    }
                    _ => {}
                }
            }
        } else if instantiation.is_none() && names_a_type(found.target) {
            let Some(target) = self.catalog.entity(found.target) else { return };
            let line = self.catalog.files.line_and_column(spot).0;
            // The name of a constructor is reported as a reference to its class.
            let is_own_name = user == Some(target)
                || found
                    .parent
                    .and_then(Cursor::semantic_parent)
                    .is_some_and(|class| self.catalog.entity(class) == Some(target));
            if !is_own_name && !self.walked.lines.contains(&(spot.file, line, target)) {
                let place =
                    self.catalog.macros.find_author(spot, &found.target.spelling(), &self.catalog.files);
                let site = self.catalog.site_in_macro(place, spot, user);
                self.record_written(vec![target], site, Manner::default());
            }
        }
    }
}

/// Which partial specialization a name stands for is known only where it is instantiated, and is no part of
/// what is written.
fn names_a_type(target: Cursor) -> bool {
    !target.is_function() && target.kind() != CXCursor_ClassTemplatePartialSpecialization
}
