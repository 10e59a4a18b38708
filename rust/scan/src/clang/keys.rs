//! Checks, on a tiny source, that the keys of cursors, types and locations mean what the scanner takes them for.
//!
//! Libclang can compare two of these but not hash them all, so the keys are read from fields that it calls
//! opaque. A version that used those fields in another way would make the scanner confuse declarations.

use std::path::Path;

use clang_sys::*;

use super::{Cursor, Purpose, Unit, Visit};

const NAME: &str = "/modscan-keys.c";
/// It has redeclarations, equal types under two names, and two expansions of one macro.
const SOURCE: &str =
    "#define SUM x + y\ntypedef int I; I x; extern int x; long y; long f(void) { return SUM + SUM; }";

pub fn check() -> Result<(), String> {
    let arguments = ["-x", "c", "-nostdinc", "-undef", NAME].map(String::from);
    let unit =
        Unit::parse(&arguments, Purpose::Probe { path: Path::new(NAME), text: SOURCE.as_bytes() }, &[])?;
    let mut cursors: Vec<Cursor> = Vec::new();
    unit.root().visit(|cursor, _| {
        cursors.extend((cursor.is_declaration() || cursor.is_expression()).then_some(cursor));
        cursors.extend((cursor.kind() == CXCursor_DeclRefExpr).then(|| cursor.referenced()).flatten());
        Visit::Into
    });
    let agree = |one: &Cursor, other: &Cursor| {
        let (here, there) = (one.location(), other.location());
        // SAFETY: all belong to the unit, which is alive.
        let (is_same, is_same_place) =
            unsafe { (clang_equalCursors(one.0, other.0) != 0, clang_equalLocations(here.0, there.0) != 0) };
        (one.key() == other.key()) == is_same
            && (here.key() == there.key()) == is_same_place
            && (one.ty().key() == other.ty().key()) == (one.ty() == other.ty())
    };
    let is_whole = cursors.iter().filter(|cursor| cursor.kind() == CXCursor_DeclRefExpr).count() == 4;
    if is_whole && cursors.iter().all(|one| cursors.iter().all(|other| agree(one, other))) {
        Ok(())
    } else {
        Err("it identifies declarations in a way that this modscan does not know; use another version"
            .to_owned())
    }
}
