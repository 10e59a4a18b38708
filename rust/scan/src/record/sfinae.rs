//! Notes the calls that a template only tries, as in `decltype(hook(t))` or `requires { out << t; }`.
//!
//! Where such a call fails, clang keeps no trace of it, and takes another overload or branch. A precompiled header holds
//! that choice, so it does not fit a source with one more function that the call could have meant.

use clang_sys::*;

use super::{Recorder, symbols::TRIED};
use crate::{
    clang::{Cursor, Type, Visit},
    order::{Note, Symbol, key, pair},
};

impl<'u> Recorder<'u> {
    /// `head` is a declaration, a lambda or a requires-expression. A call in a body is not tried: it must succeed.
    pub(super) fn note_tried_calls(&mut self, head: Cursor<'u>) {
        if !self.is_precompiling || !self.is_cpp {
            return;
        }
        // Of the outermost expression of a requirement, libclang shows only the operands.
        if head.kind() == CXCursor_RequiresExpr {
            for token in self.unit.tokens_of(head).into_iter().filter(|token| !token.is_word()) {
                self.note_tried(&format!("operator{}", token.text()));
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
            name.into_iter().for_each(|name| self.note_tried(&name));
            Visit::Into
        });
    }

    fn note_tried(&mut self, name: &str) {
        self.tracer.iter_mut().for_each(|tracer| _ = tracer.late.insert(pair(key(name), TRIED)));
    }

    /// A precompiled header could have tried `function` only if it has all the classes that the function takes.
    pub(super) fn note_triable(&mut self, function: Cursor<'u>, symbol: Symbol) {
        if self.is_cpp && !function.ty().parameters().any(|ty| self.has_new_class(ty)) {
            self.note(function.location(), Note::Declares(Symbol { key: pair(symbol.key, TRIED), ..symbol }));
        }
    }

    /// Whether `ty` mentions a first-party class that this unit's precompiled header does not define.
    fn has_new_class(&mut self, ty: Type<'u>) -> bool {
        let ty = ty.canonical();
        let own = ty.declaration().filter(|it| !it.is_template_parameter());
        let own = own.map(|own| own.template().unwrap_or(own));
        let own = own.filter(|own| self.entity(*own).is_some());
        own.is_some_and(|own| own.definition().is_none_or(|definition| !self.is_precompiled(definition)))
            || ty
                .pointee()
                .into_iter()
                .chain(ty.template_arguments().flatten())
                .any(|it| self.has_new_class(it))
    }
}
