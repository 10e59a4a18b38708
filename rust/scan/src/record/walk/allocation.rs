//! The functions that `new` and `delete` call. Libclang has no cursor for them, so they are looked up by name.

use clang_sys::*;

use super::Walker;
use crate::{
    clang::Cursor,
    record::{catalog::classes::Special, scope::Scope},
};

impl<'u> Walker<'_, 'u> {
    pub(super) fn allocation(&mut self, expression: Cursor<'u>, scope: Scope) {
        let is_new = expression.kind() == CXCursor_CXXNewExpr;
        let pointer = if is_new { Some(expression) } else { expression.children().pop() };
        let location = expression.location();
        let mut functions = Vec::new();
        if let Some(class) = pointer.and_then(|pointer| pointer.ty().pointee()?.class()) {
            if !is_new {
                self.invoke(class, Special::Destroy, location, scope);
            }
            let name = if is_new { "operator new" } else { "operator delete" };
            functions.extend(self.catalog.classes.look_up(class, name));
            functions.extend(self.catalog.classes.look_up(class, &format!("{name}[]")));
        }
        let is_global = functions.is_empty()
            || self.catalog.unit.tokens_at(location).next().is_none_or(|first| first.is("::"));
        if is_global {
            functions = self.placement_functions(expression);
        }
        self.use_one_of(&functions, location, scope);
    }

    /// The first-party functions outside classes that take the arguments of `new (arguments) T`.
    fn placement_functions(&mut self, expression: Cursor<'u>) -> Vec<Cursor<'u>> {
        if self.catalog.spelled_at(expression.location()).is_none() {
            return Vec::new();
        }
        let mut tokens =
            self.catalog.unit.tokens_at(expression.location()).skip_while(|token| token.is("::"));
        if !["new", "("].iter().all(|text| tokens.next().is_some_and(|token| token.is(text))) {
            return Vec::new();
        }
        let inside = tokens.scan(1, |depth, token| {
            *depth += i32::from(token.is("(") || token.is("{")) - i32::from(token.is(")") || token.is("}"));
            (*depth > 0).then_some(*depth == 1 && token.is(","))
        });
        let count = 1 + inside.filter(|is_comma| *is_comma).count();
        // They are the first children, converted to the types of the parameters.
        let arguments: Vec<_> = expression.children().iter().take(count).map(|child| child.ty()).collect();
        let mut functions = self.functions_in(None, "operator new");
        functions.extend(self.functions_in(None, "operator new[]"));
        functions.retain(|function| {
            let parameters = function.ty().parameters().skip(1).map(|ty| ty.without_reference());
            parameters.eq(arguments.iter().copied())
        });
        functions
    }
}
