//! What an entity is called: its kind, USR and display name, all free of the machine's paths.

use clang_sys::*;
use modscan_base::with_tight_unary_operators;
use modscan_facts::Kind;

use super::canonical::{as_written, steady_usr};
use crate::{clang::Cursor, record::text::files::Files};

/// None for a cursor that is no entity, and for a variable template, which libclang does not expose.
pub fn kind(cursor: Cursor) -> Option<Kind> {
    Some(match cursor.kind() {
        CXCursor_StructDecl => Kind::StructDecl,
        CXCursor_UnionDecl => Kind::UnionDecl,
        CXCursor_ClassDecl => Kind::ClassDecl,
        CXCursor_EnumDecl => Kind::EnumDecl,
        CXCursor_FieldDecl => Kind::FieldDecl,
        CXCursor_EnumConstantDecl => Kind::EnumConstantDecl,
        CXCursor_FunctionDecl => Kind::FunctionDecl,
        CXCursor_VarDecl => Kind::VarDecl,
        CXCursor_TypedefDecl => Kind::TypedefDecl,
        CXCursor_CXXMethod => Kind::CxxMethod,
        CXCursor_Namespace => Kind::Namespace,
        CXCursor_Constructor => Kind::Constructor,
        CXCursor_Destructor => Kind::Destructor,
        CXCursor_ConversionFunction => Kind::ConversionFunction,
        CXCursor_FunctionTemplate => Kind::FunctionTemplate,
        CXCursor_ClassTemplate => Kind::ClassTemplate,
        CXCursor_ClassTemplatePartialSpecialization => Kind::ClassTemplatePartialSpecialization,
        CXCursor_TypeAliasDecl => Kind::TypeAliasDecl,
        CXCursor_TypeAliasTemplateDecl => Kind::TypeAliasTemplateDecl,
        CXCursor_ConceptDecl => Kind::ConceptDecl,
        _ => return None,
    })
}

/// Clang's USR, mended where it would join two entities or split one.
pub fn usr<'u>(declaration: Cursor<'u>, files: &mut Files<'u>) -> String {
    let usr = steady_usr(with_tight_unary_operators(declaration.usr()), declaration);
    let Some(rest) = usr.strip_prefix("c:") else { return usr };
    match rest.find('@') {
        None => String::new(),
        // A function with C linkage is the same in every namespace. Only those have no `#` for parameters.
        Some(0) if declaration.kind() == CXCursor_FunctionDecl && !rest.contains('#') => {
            format!("c:{}", &rest[rest.rfind("@F@").unwrap_or(0)..])
        }
        Some(0) => usr,
        // What has no external linkage starts with the bare name of the file that first declares it. An alias
        // may be repeated in unrelated headers, so each keeps its own.
        Some(at) => {
            let is_alias = kind(declaration).is_some_and(Kind::is_alias);
            let first = if is_alias { declaration } else { declaration.canonical() };
            match files.spot(first.location()) {
                Some(spot) => format!("c:{}{}", files[spot.file].path, &rest[at..]),
                None => usr,
            }
        }
    }
}

/// A `name` of `declaration`, without what clang took from the rest of the unit or from the checkout's place.
fn written(name: String, declaration: Cursor) -> String {
    with_tight_unary_operators(without_paths(as_written(name, declaration)))
}

/// The unqualified name. That of a template's constructor or destructor is given without template arguments.
pub fn spelling(declaration: Cursor) -> String {
    let mut spelling = written(declaration.spelling(), declaration);
    if declaration.is_function() && !spelling.starts_with("operator") {
        spelling.truncate(spelling.find('<').unwrap_or(spelling.len()));
    }
    spelling
}

/// Whether `spelling` is that of an operator which is written with symbols, as `operator==` is.
pub fn is_operator(spelling: &str) -> bool {
    spelling
        .strip_prefix("operator")
        .is_some_and(|rest| rest.starts_with(|c: char| c != '_' && c.is_ascii_punctuation()))
}

/// `next() const`, to follow the display name of its parent.
pub fn unqualified_display_name(declaration: Cursor) -> String {
    let mut name = declaration.display_name();
    if declaration.is_function() && !name.starts_with("operator") && name.contains('<') {
        name = name.replacen(&declaration.spelling(), &spelling(declaration), 1);
    }
    name = with_one_bool(written(name, declaration));
    if name.is_empty() {
        name = if declaration.kind() == CXCursor_Namespace { "(anonymous namespace)" } else { "(unnamed)" }
            .into();
    }
    if declaration.is_function() && declaration.is_const() {
        name.push_str(" const");
    }
    name
}

/// In C, clang prints `_Bool` or `bool`, depending on what else it has printed in the unit.
fn with_one_bool(name: String) -> String {
    if !name.contains("_Bool") {
        return name;
    }
    let words = name.split_inclusive(|c: char| !c.is_alphanumeric() && c != '_');
    let is_bool = |word: &str| word.trim_end_matches(|c: char| !c.is_alphanumeric() && c != '_') == "_Bool";
    words.map(|word| if is_bool(word) { word.replace("_Bool", "bool") } else { word.to_owned() }).collect()
}

/// Shortens each `(unnamed struct at /some/file.h:1:2)` to `(unnamed struct)`.
pub fn without_paths(name: String) -> String {
    let mut rest = name.as_str();
    let mut short = String::new();
    while let Some((before, after)) = rest.split_once(" at ") {
        let ends_location =
            |at: &usize| after[..*at].trim_end_matches(|c: char| c.is_ascii_digit()).ends_with(':');
        let Some(end) = after.match_indices(')').map(|(at, _)| at).find(ends_location) else { break };
        short.push_str(before);
        rest = &after[end..];
    }
    if short.is_empty() { name } else { short + rest }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bool_has_one_name() {
        assert_eq!(
            with_one_bool("is_Bool(_Bool, _Bool_t, _Bool *)".into()),
            "is_Bool(bool, _Bool_t, bool *)"
        );
    }

    #[test]
    fn paths_are_cut_from_names() {
        let name = "f((unnamed enum at /a (old)/x.h:1:2), (lambda at y.h:30:4))";
        assert_eq!(without_paths(name.into()), "f((unnamed enum), (lambda))");
    }
}
