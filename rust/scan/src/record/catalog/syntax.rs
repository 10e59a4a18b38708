//! Questions about a cursor that libclang has no function for.

use clang_sys::*;

use crate::{
    clang::Cursor,
    digest::{Digest, Identity},
};

/// Without parentheses and implicit conversions.
pub fn bare(expression: Cursor) -> Cursor {
    let mut inner = expression;
    while matches!(inner.kind(), CXCursor_ParenExpr | CXCursor_UnexposedExpr)
        && let Some(next) = inner.operand()
    {
        inner = next;
    }
    inner
}

/// What a candidate stands for that a using-declaration has brought.
pub fn through_offer(found: Cursor) -> Cursor {
    if found.kind() == CXCursor_UnexposedDecl { found.definition().unwrap_or(found) } else { found }
}

pub fn has_initializer(field: Cursor) -> bool {
    let name = field.location().in_file().map(|(_, offset)| offset);
    // An expression before the name is part of the type.
    let follows_name =
        |last: Cursor| last.is_expression() && last.extent().1.in_file().map(|(_, end)| end) >= name;
    field.children().pop().is_some_and(follows_name)
}

/// `using enum` has the kind of an enumeration, but no type.
pub fn is_using_enum(cursor: Cursor) -> bool {
    cursor.kind() == CXCursor_EnumDecl && cursor.ty().declaration().is_none()
}

/// What tells `declaration` from the others in its scope, in every unit alike.
pub fn identity(declaration: Cursor) -> Identity {
    let mut text = declaration.usr();
    // A USR has a space for each type that it cannot spell, and no name for a lambda.
    if text.contains(' ') {
        text.push_str(&declaration.ty().canonical().spelling());
    }
    if text.is_empty() || (declaration.is_record() && declaration.is_unnamed()) {
        let offset = |at: Option<(_, u32)>| at.map_or(0, |(_, offset)| offset);
        text.push_str(&format!(
            "{} {}",
            offset(declaration.location().in_file()),
            offset(declaration.location().spelling())
        ));
    }
    // Clang prints `!x` as `! x` if the unit has any `operator!`.
    text.retain(|c| c != ' ');
    Identity::of(text).and(declaration.kind() as u64).and(declaration.template().is_some())
}

/// Whether `member` is `= default` in its class, and says nothing of its visibility.
pub fn is_unmarked_default(member: Cursor) -> bool {
    let is_mark = |child: &Cursor| child.kind() == CXCursor_AnnotateAttr;
    let first = member.canonical();
    member.is_function()
        && first.is_defaulted()
        && !(first.has_attributes() && first.children().iter().any(is_mark))
}
