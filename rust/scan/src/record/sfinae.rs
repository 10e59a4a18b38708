//! Notes the calls that a template only tries, as in `decltype(hook(t))` or `requires { out << t; }`.
//!
//! Where such a call fails, clang keeps no trace of it, and takes another overload or branch. A precompiled header holds
//! that choice, so it does not fit a source with one more function that the call could have meant.

use clang_sys::*;

use super::Recorder;
use crate::clang::{Cursor, Visit};

impl<'u> Recorder<'u> {
    /// `head` is a declaration, a lambda or a requires-expression. A call in a body is not tried: it must succeed.
    pub(super) fn note_tried_calls(&mut self, head: Cursor<'u>) {
        if !self.is_precompiling || !self.is_cpp {
            return;
        }
        // Of the outermost expression of a requirement, libclang shows only the operands.
        if head.kind() == CXCursor_RequiresExpr {
            for token in self.unit.tokens_of(head).into_iter().filter(|token| !token.is_word()) {
                self.note_late(&format!("operator{}", token.text()));
            }
        }
        head.visit(|child, _| {
            let name = match child.kind() {
                CXCursor_CompoundStmt => return Visit::Over,
                _ if child.is_declaration() && self.declarations.listed.contains(&child.key()) => {
                    return Visit::Over;
                }
                CXCursor_OverloadedDeclRef => Some(child.spelling()),
                _ if child.is_expression() && child.ty().is_dependent() => child.operator_name(),
                _ => None,
            };
            name.into_iter().for_each(|name| self.note_late(&name));
            Visit::Into
        });
    }
}
