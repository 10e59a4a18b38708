//! Mends the names and USRs in which clang prints a canonical type of a template.
//!
//! Equal types have one canonical form. Up to version 20 it is spelled as the first template of the unit that had such a type
//! spells it: `Row<T, N>` may come out as `Row<type-parameter-0-0, _Size>`. That depends on the order of includes.

use clang_sys::*;
use modscan_base::{Class, digest, tokens};

use super::names::unqualified_display_name;
use crate::clang::{Cursor, Visit, loaded_version};

/// From this version on, clang numbers the template parameters in expressions too.
const FIRST_STEADY_VERSION: u32 = 21;

/// The words of a canonical type that no template can have lent.
const KEYWORDS: [&str; 13] = [
    "bool", "char", "const", "double", "false", "float", "int", "long", "true", "typename", "unsigned",
    "void", "volatile",
];

/// `declaration`, and all that it is within. A friend is within its class.
fn scopes(declaration: Cursor) -> impl Iterator<Item = Cursor> {
    let parent = declaration.lexical_parent().filter(|it| it.is_record()).or(declaration.semantic_parent());
    std::iter::once(declaration).chain(std::iter::successors(parent, |it| it.semantic_parent()))
}

fn is_template(cursor: Cursor) -> bool {
    matches!(
        cursor.kind(),
        CXCursor_FunctionTemplate | CXCursor_ClassTemplate | CXCursor_ClassTemplatePartialSpecialization
    )
}

/// The `name` of `declaration`, with the type of a conversion, and each partial specialization that it is in, as written.
pub fn as_written(mut name: String, declaration: Cursor) -> String {
    if !name.contains('<') && !name.contains("-parameter-") {
        return name;
    }
    if declaration.is_conversion()
        && scopes(declaration).any(is_template)
        && let Some(result) = declaration.ty().result()
    {
        name = name.replacen(&declaration.spelling(), &format!("operator {}", result.spelling()), 1);
    }
    for class in
        scopes(declaration).skip(1).filter(|it| it.kind() == CXCursor_ClassTemplatePartialSpecialization)
    {
        let canonical = class.ty().spelling();
        for form in [without_scopes(&canonical), canonical] {
            name = name.replace(&form, &class.display_name());
        }
    }
    name
}

/// Within a parameter's type, clang leaves the namespaces of classes out.
fn without_scopes(name: &str) -> String {
    let mut parts = Vec::from_iter(name.split("::"));
    let last = parts.pop().unwrap_or_default();
    let is_of_name = |c: char| c.is_alphanumeric() || c == '_';
    let kept = |part: &&str| match part.trim_end_matches(is_of_name) {
        rest if rest.len() < part.len() => rest.to_owned(),
        _ => format!("{part}::"),
    };
    String::from_iter(parts.iter().map(kept)) + last
}

/// The `usr` of `declaration`. Where it could hold another template's words, a hash of its own text takes their place.
pub fn steady_usr(usr: String, declaration: Cursor) -> String {
    if !usr.contains('<') || loaded_version() >= FIRST_STEADY_VERSION {
        return usr;
    }
    match without_lent_words(&usr) {
        Some(rest) => format!("{rest}@{:x}", digest(signature(declaration).as_bytes())),
        None => usr,
    }
}

/// A USR prints the scope of a dependent type, as in `^If<Is<T>::v>:::type`, and the type of a conversion. None if no such
/// part has a word that could be lent.
fn without_lent_words(usr: &str) -> Option<String> {
    let mut rest = usr.to_owned();
    for (opening, closing) in [("^", ":::"), ("@F@operator ", "#"), ("Toperator ", "#")] {
        let mut from = 0;
        while let Some(start) = rest[from..].find(opening).map(|at| from + at + opening.len()) {
            let Some(end) = rest[start..].find(closing).map(|at| start + at) else { break };
            if let Some(list) =
                rest[start..end].find('<').map(|at| start + at).filter(|at| has_free_word(&rest[*at..end]))
            {
                rest.replace_range(list..end, "");
            }
            from = start;
        }
    }
    (rest.len() < usr.len()).then_some(rest)
}

/// Whether `text` has a word that is no template, no member and no keyword.
fn has_free_word(text: &str) -> bool {
    let text = text.replace("type-parameter-", "");
    tokens(text.as_bytes()).filter(|token| token.class == Class::Word).any(|token| {
        let (before, after) = (&text[..token.start as usize], &text[token.end as usize..]);
        !(before.ends_with("::") || after.starts_with('<') || KEYWORDS.contains(&&text[token.range()]))
    })
}

/// What the first declarations of it and of its scopes say of their types, with numbers for the template parameters.
fn signature(declaration: Cursor) -> String {
    let (mut text, mut parameters) = (String::new(), Vec::new());
    for scope in std::iter::successors(Some(declaration), |it| it.semantic_parent()).map(Cursor::canonical) {
        text += &format!(" {} ", unqualified_display_name(scope));
        text.extend(
            scope.ty().result().filter(|_| scope.kind() == CXCursor_FunctionTemplate).map(|it| it.spelling()),
        );
        if is_template(scope) {
            scope.visit(|child, _| {
                if child.kind() == CXCursor_NonTypeTemplateParameter {
                    text += &format!(" {}", child.ty().spelling());
                }
                parameters.extend(child.is_template_parameter().then(|| child.spelling()));
                if child.is_template_parameter() || child.is_attribute() { Visit::Over } else { Visit::Stop }
            });
        }
    }
    let words = tokens(text.as_bytes()).map(|token| &text[token.range()]);
    let number = |word: &str| {
        parameters.iter().position(|it| it == word).map_or(word.to_owned(), |at| format!("${at}"))
    };
    words.map(number).collect::<Vec<_>>().join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_lists_with_words_that_could_be_lent_are_cut() {
        let steady = "c:@FT@>1#Toperator<#^If<Is<const type-parameter-0-0>, typename type-parameter-0-0::x, void>:::type#";
        assert_eq!(without_lent_words(steady), None);
        for (usr, rest) in [
            (
                "c:@FT@>1#Tf#^If<! Is<U>::v>:::type#^Of<type-parameter-0-0>:::x#",
                "c:@FT@>1#Tf#^If:::type#^Of<type-parameter-0-0>:::x#",
            ),
            ("c:@ST>1#NI@S@F@operator Row<int, K> &#1", "c:@ST>1#NI@S@F@operator Row#1"),
        ] {
            assert_eq!(without_lent_words(usr).as_deref(), Some(rest));
        }
    }
}
