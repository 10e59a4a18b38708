//! Asks clang's indexer for the names that a walk of cursors does not reach: in `noexcept`, `_Generic` and
//! pointers to members, in the initializers of variable templates, and the constructors that a braced list
//! calls.
//!
//! The indexer cannot replace the walk. It loses where a name in a macro is written, and who instantiated.

use clang_sys::*;

use super::{Manner, Recorder, files::Spot, graph::NodeKey, references::Scope};
use crate::clang::{Cursor, IndexedReference};

impl<'u> Recorder<'u> {
    pub(super) fn consult_indexer(&mut self) -> Result<(), String> {
        let unit = self.unit;
        unit.index(|found| {
            if found.target.kind() == CXCursor_Namespace
                || self.walked.expressions.contains(&found.cursor.key())
            {
                return;
            }
            if let Some(spot) = self.files.spot(found.location).filter(|spot| !self.is_in_friendship(*spot)) {
                self.unwalked_reference(&found, spot);
            }
        })
    }

    pub(super) fn is_in_friendship(&self, spot: Spot) -> bool {
        let extents = self.declarations.friendships.get(&spot.file);
        extents.is_some_and(|extents| extents.iter().any(|extent| extent.contains(&spot.offset)))
    }

    fn unwalked_reference(&mut self, found: &IndexedReference<'u>, spot: Spot) {
        // The indexer does not come to those of a precompiled header's templates, so the walk does them all.
        if found.parent.is_some_and(|parent| self.is_instantiated_variable(parent)) {
            return;
        }
        let user = found.parent.and_then(|parent| self.enclosing_entity(parent));
        let mut scopes = std::iter::successors(found.parent, |scope| scope.semantic_parent());
        let instantiation =
            scopes.find(|scope| scope.template().is_some() && self.resolve(*scope).is_generated);
        if found.cursor.is_expression() {
            // A member that the list leaves out is constructed at its closing brace, by the class's own choice.
            let is_left_out = self.files.text_at(spot).starts_with(b"}");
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
            let Some(target) = self.entity(found.target) else { return };
            let line = self.files.line_and_column(spot).0;
            // The name of a constructor is reported as a reference to its class.
            let is_own_name = user == Some(target)
                || found
                    .parent
                    .and_then(Cursor::semantic_parent)
                    .is_some_and(|class| self.entity(class) == Some(target));
            if !is_own_name && !self.walked.lines.contains(&(spot.file, line, target)) {
                let place = self.macros.find_author(spot, &found.target.spelling(), &self.files);
                let site = self.site_in_macro(place, spot, user);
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
