//! Entities that are declared more than once. What is recorded of one declaration, and what code makes of it, may depend
//! on those that come before.
#![allow(non_upper_case_globals)]

use clang_sys::*;

use super::{
    Form, Role,
    table::{Known, Sight, Table},
};
use crate::{
    clang::{Cursor, Unit},
    precompile::{Refusal, macros::NEVER, trace::Origin},
};

/// `cursor` is outside the standard headers, and declares a function, a variable or a type.
pub fn form(cursor: Cursor, unit: &Unit) -> Form {
    let (kind, first) = (cursor.kind(), cursor.canonical());
    let (is_first, is_tag) = (first.key() == cursor.key(), cursor.is_record() || kind == CXCursor_EnumDecl);
    if cursor.is_alias() || cursor.is_static() {
        return Form::Ordered;
    } else if is_first && cursor.is_definition() && (is_tag || cursor.is_function()) {
        // No other declaration can come before it and say more.
        return Form::Plain;
    } else if cursor.is_class() && !cursor.is_definition() {
        if !ends_statement(cursor, unit) {
            return Form::Ordered;
        }
        // Clang shows the attributes of the definition on a later declaration, and drops those of its own.
        let is_bare = unit.tokens_at(cursor.extent().0).nth(1).is_some_and(|it| it.is(&cursor.spelling()));
        if is_bare || cursor.location().is_in_macro() {
            return Form::Plain;
        } else if !is_first && !cursor.children().iter().any(|it| it.is_attribute()) {
            return Form::Adding;
        }
    } else if cursor.is_function() && !unit.is_cpp() && !is_first {
        // One of the two is `f()`, which takes its parameters from the other.
        let is_borrowed = cursor.arguments().next().is_some_and(|it| it.location().key() == 0);
        if is_borrowed || first.ty().is_variadic() != cursor.ty().is_variadic() {
            return Form::Ordered;
        }
    }
    let is_template = matches!(kind, CXCursor_FunctionTemplate | CXCursor_ClassTemplate);
    let says_more = |part: &Cursor| match part.kind() {
        CXCursor_AnnotateAttr | CXCursor_VisibilityAttr => false,
        _ if part.is_attribute() => !(is_tag && cursor.is_definition()),
        _ if part.is_template_parameter() => unit.tokens_of(*part).iter().any(|token| token.is("=")),
        _ => part.kind() == CXCursor_ParmDecl && part.initializer().is_some(),
    };
    let is_constant_function = || {
        let head = unit.tokens_at(cursor.extent().0).take_while(|token| !token.is("(") && !token.is("{"));
        head.take(MOST_HEAD_TOKENS).any(|token| ["constexpr", "consteval", "auto"].contains(&&*token.text()))
    };
    let adds = match kind {
        CXCursor_VarDecl => cursor.initializer().is_some() || cursor.ty().element().is_some(),
        _ if cursor.is_function() && unit.is_cpp() => {
            cursor.arguments().any(|it| says_more(&it)) || (cursor.is_definition() && is_constant_function())
        }
        _ => false,
    };
    let has_parts = is_template || cursor.has_attributes();
    if adds || (has_parts && cursor.children().iter().any(says_more)) { Form::Adding } else { Form::Plain }
}

/// Whether `;` follows the name of `class`, or the macro whose last word that is.
fn ends_statement(class: Cursor, unit: &Unit) -> bool {
    let next = unit.tokens_at(class.location()).nth(1).map(|it| it.text()).unwrap_or_default();
    if next != "#" || !class.location().is_in_macro() {
        return next == ";";
    }
    let mut depth = 0;
    let mut after_arguments = unit.tokens_in_code(class.location()).skip(1).skip_while(|token| {
        let before = depth;
        depth += i32::from(token.is("(")) - i32::from(token.is(")"));
        before > 0 || depth > 0
    });
    after_arguments.next().is_some_and(|token| token.is(";"))
}

const MOST_HEAD_TOKENS: usize = 64;

/// `namesakes` are all declarations of one name.
pub fn compare(table: &Table, namesakes: &[Known]) -> Option<Refusal> {
    let own = namesakes.iter().filter(|it| it.origin == Origin::FirstParty && it.is_named());
    let pairs = own.flat_map(|one| namesakes.iter().map(move |other| (one, other)));
    let differing = pairs.filter(|(one, other)| depends_on_order(table, namesakes, one, other));
    let (one, other) = differing.min_by_key(|(one, other)| one.by.0.min(other.by.0))?;
    let cause = format!("repeats a declaration of {}", table.orders.parse.entry(other.by).path.display());
    Some(table.orders.refusal(one.by, other.by, &cause))
}

/// `one` is first-party.
fn depends_on_order(table: &Table, namesakes: &[Known], one: &Known, other: &Known) -> bool {
    let forms = [one.symbol.form, other.symbol.form];
    // If another project defines a class, it is theirs, wherever that happens.
    let is_outside_body = |it: &Known| {
        matches!(it.symbol.role, Role::Body(_))
            && it.symbol.entity == one.symbol.entity
            && it.origin != Origin::FirstParty
    };
    if !other.is_named() {
        is_outside_body(other) && other.when.plain == NEVER
    } else if forms.contains(&Form::Offer) || !one.when.changes_places_with(other.when) {
        false
    } else if one.symbol.entity == other.symbol.entity {
        forms.contains(&Form::Ordered)
            || (forms.contains(&Form::Adding) && one.function().is_none())
            || (other.origin != Origin::FirstParty && !namesakes.iter().any(is_outside_body))
    } else if let Some(twin) = one.function().map(|function| function.twin) {
        twin.is_some() && other.function().is_some_and(|function| function.twin == twin)
    } else {
        // A `struct S` may have declared a class of its own for want of the other.
        forms[0] == Form::Ordered
            && other.when.sight(one.when) == Sight::Gained
            && other.function().is_none()
            && table.outwards(one.symbol.space).any(|it| it == other.symbol.space)
    }
}
