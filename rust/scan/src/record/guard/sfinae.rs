//! Notes the calls that a template only tries, as in `decltype(hook(t))` or `requires { out << t; }`.
//!
//! Where such a call fails, clang keeps no trace of it, and takes another overload or branch. A precompiled header holds
//! that choice, so it does not fit a source with one more function that the call could have meant.

use clang_sys::*;

use super::{Guard, symbols::TRIED};
use crate::{
    clang::{Cursor, Type, Visit},
    order::{Key, Note, Symbol, key, pair},
    record::catalog::Catalog,
};

// A function has a key for its first parameter, because `operator<<` has many overloads, and few for one stream.
/// Every function has this one, for a call whose first argument is not known.
const ANY_ARGUMENT: Key = 0;
/// A parameter that other classes may convert to.
const ANY_CLASS: Key = 1;

fn tried(name: Key, first: Key) -> Key {
    pair(pair(name, TRIED), first)
}

impl<'u> Guard<'u> {
    /// `head` is a declaration, a lambda or a requires-expression. A call in a body or an initializer is not tried:
    /// it must succeed.
    pub fn note_tried_calls(&mut self, catalog: &mut Catalog<'u>, head: Cursor<'u>) {
        let is_value = matches!(
            head.kind(),
            CXCursor_VarDecl | CXCursor_FieldDecl | CXCursor_EnumConstantDecl | CXCursor_StaticAssert
        );
        if !catalog.is_precompiling || !catalog.is_cpp || is_value {
            return;
        }
        // Of the outermost expression of a requirement, libclang shows only the operands.
        if head.kind() == CXCursor_RequiresExpr {
            for token in catalog.unit.tokens_of(head).into_iter().filter(|token| !token.is_word()) {
                self.note_tried(catalog, &format!("operator{}", token.text()), None);
            }
        }
        let mut first = None;
        head.visit(|child, parent| {
            match child.kind() {
                CXCursor_CompoundStmt => return Visit::Over,
                _ if child.is_declaration() && catalog.declarations.listed.contains(&child.key()) => {
                    return Visit::Over;
                }
                CXCursor_DeclRefExpr => {
                    first = (parent.kind() == CXCursor_CallExpr).then(|| parent.arguments().next()).flatten()
                }
                CXCursor_OverloadedDeclRef if !catalog.follows_qualifier(child.location()) => {
                    self.note_tried(catalog, &child.spelling(), first.take())
                }
                _ if child.is_expression() && child.ty().is_dependent() => child
                    .operator_name()
                    .into_iter()
                    .for_each(|name| self.note_tried(catalog, &name, child.operand())),
                _ => {}
            }
            Visit::Into
        });
    }

    fn note_tried(&mut self, catalog: &mut Catalog<'u>, name: &str, first_argument: Option<Cursor<'u>>) {
        let mut classes = Vec::from_iter(first_argument.and_then(|argument| argument.ty().class()));
        let mut firsts = vec![if classes.is_empty() { ANY_ARGUMENT } else { ANY_CLASS }];
        while let Some(class) = classes.pop() {
            if !firsts.contains(&key(class.spelling())) {
                firsts.push(key(class.spelling()));
                classes.extend(catalog.classes.bases(class).into_iter().map(|(_, base)| base));
            }
        }
        if let Some(tracer) = &mut self.tracer {
            tracer.late.extend(firsts.into_iter().map(|first| tried(key(name), first)));
        }
    }

    /// A precompiled header could have tried `function` only through its arguments, and so only if it has all the
    /// classes that the function takes.
    pub fn note_triable(&mut self, catalog: &mut Catalog<'u>, function: Cursor<'u>, symbol: Symbol) {
        let Some(first) = function.ty().parameters().next().filter(|_| catalog.is_cpp) else { return };
        if function.ty().parameters().any(|ty| self.has_new_class(catalog, ty)) {
            return;
        }
        let changed = first.pointee().filter(|object| first.is_lvalue_reference() && !object.is_const());
        let class = changed.and_then(Type::class).map_or(ANY_CLASS, |class| key(class.spelling()));
        for key in [ANY_ARGUMENT, class].map(|first| tried(symbol.key, first)) {
            self.note(function.location(), Note::Declares(Symbol { key, ..symbol }));
        }
    }

    /// Whether `ty` mentions a first-party class that this unit's precompiled header does not define.
    fn has_new_class(&mut self, catalog: &mut Catalog<'u>, ty: Type<'u>) -> bool {
        let ty = ty.canonical();
        let own = ty.declaration().filter(|it| !it.is_template_parameter());
        let own = own.map(|own| own.template().unwrap_or(own)).filter(|own| catalog.entity(*own).is_some());
        own.is_some_and(|own| own.definition().is_none_or(|definition| !catalog.is_precompiled(definition)))
            || ty
                .pointee()
                .into_iter()
                .chain(ty.template_arguments().flatten())
                .any(|it| self.has_new_class(catalog, it))
    }
}
