//! Finds the comment that belongs to a declaration: the one just above it, or the one that ends its line.

use modscan_base::{Class, Token};
use modscan_index::{Decl, Kind};

use super::{Doc, text::Text};

/// A comment that holds one of these commands is about a file or a group, not about what follows it.
const STRUCTURAL: [&str; 8] =
    ["file", "name", "defgroup", "addtogroup", "page", "mainpage", "cond", "endcond"];

/// Comments for tools, and licences.
const NOT_PROSE: [&str; 5] = ["NOLINT", "clang-format o", "IWYU pragma", "Copyright", "SPDX-"];

pub fn of_declaration(text: &Text, decl: &Decl) -> Option<Doc> {
    let span = text.span(&decl.extent);
    if span.is_empty() {
        return None;
    }
    let (above, after) = (leading(text, span.start, decl), trailing(text, span, decl));
    // A plain comment above a field often heads several, while the one beside it is its own.
    let is_data = matches!(decl.kind, Kind::FieldDecl | Kind::EnumConstantDecl | Kind::MacroDefinition);
    let is_after_first = is_data && !above.first().is_some_and(|comment| is_doxygen(text, comment));
    let (first, second) = if is_after_first { (after, above) } else { (above, after) };
    let lines = [lines(text, first), vec![String::new()], lines(text, second)].concat();
    Doc::parse(&lines, &decl.spelling)
}

/// The comment above the declaration whose name is at `offset`.
pub fn before_name(text: &Text, offset: u32, decl: &Decl) -> Option<Doc> {
    let name = text.span(&(offset..offset + 1)).next()?;
    Doc::parse(&lines(text, leading(text, name, decl)), &decl.spelling)
}

/// The comments that end just before the declaration that has the token at `inside`.
fn leading<'t>(text: &'t Text, inside: usize, decl: &Decl) -> &'t [Token] {
    let tokens = &text.tokens;
    let end = first_token(text, inside, decl);
    let Some(last) = end.checked_sub(1).map(|at| &tokens[at]) else { return &[] };
    let is_adjacent = tokens[end].line <= last.last_line + 1 || is_doxygen(text, last);
    let is_own_line = last.last_line == tokens[end].line || !trails_code(text, end - 1);
    if last.class != Class::Comment || points_back(text, last) || !is_adjacent || !is_own_line {
        return &[];
    }
    let continues = |at: usize| {
        let (above, below) = (&tokens[at - 1], &tokens[at]);
        is_line_comment(text, above)
            && is_line_comment(text, below)
            && above.last_line + 1 == below.line
            && (is_doxygen(text, above) || !is_doxygen(text, last))
            && !points_back(text, above)
            && !trails_code(text, at - 1)
    };
    let start = (1..end).rev().find(|&at| !continues(at)).unwrap_or(0);
    &tokens[start..end]
}

/// Walks back over what an extent may lack: attributes, marks, `#define`, `typedef`, an `#if` around it.
fn first_token(text: &Text, inside: usize, decl: &Decl) -> usize {
    let tokens = &text.tokens;
    let own_directive = tokens[inside].directive;
    let is_conditional = |token: &Token| {
        let line = token.directive.and_then(|line| text.line(line)).unwrap_or_default();
        line.trim_start_matches(['#', ' ', '\t']).starts_with("if")
    };
    let is_boundary = |at: usize| {
        let (token, next) = (&tokens[at], &tokens[at + 1]);
        if token.class == Class::Comment || token.last_line + 1 < next.line {
            return true;
        }
        if token.directive.is_some() {
            return token.directive != own_directive && !is_conditional(token);
        }
        own_directive.is_some()
            || matches!(text.bytes_of(token), b";" | b"{" | b"}" | b":")
            || (decl.kind == Kind::EnumConstantDecl && text.is(token, ","))
    };
    (0..inside).rev().find(|&at| is_boundary(at)).map_or(0, |at| at + 1)
}

/// The comments that follow the declaration of the tokens in `span` on its last line, or point back to it.
fn trailing<'t>(text: &'t Text, span: std::ops::Range<usize>, decl: &Decl) -> &'t [Token] {
    let tokens = &text.tokens;
    let last = &tokens[span.end - 1];
    // After a body, a comment only says what the brace closes.
    if text.is(last, "}") && last.line != tokens[span.start].line && decl.kind != Kind::VarDecl {
        return &[];
    }
    let terminator = if decl.kind == Kind::EnumConstantDecl { "," } else { ";" };
    let is_rest = |token: &&Token| {
        token.line == last.last_line
            && token.class != Class::Comment
            && !text.is(token, terminator)
            && !text.is(token, "}")
    };
    let has_body = text.is(last, "}") && decl.kind.is_function();
    let mut start =
        span.end + if has_body { 0 } else { tokens[span.end..].iter().take_while(is_rest).count() };
    start += usize::from(tokens.get(start).is_some_and(|token| text.is(token, terminator)));

    let Some(first) = tokens.get(start).filter(|token| token.class == Class::Comment) else { return &[] };
    let precedes_code =
        tokens.get(start + 1).is_some_and(|next| next.line == first.last_line && next.class == Class::Word);
    if !points_back(text, first) && (first.line != last.last_line || precedes_code) {
        return &[];
    }
    let more = (start + 1..tokens.len()).take_while(|&at| continues_trailing(text, at)).count();
    &tokens[start..=start + more]
}

/// Whether the token at `at` is a comment that starts on a line of code, or carries such a one on.
fn trails_code(text: &Text, mut at: usize) -> bool {
    while continues_trailing(text, at) {
        at -= 1;
    }
    at > 0 && text.tokens[at - 1].last_line == text.tokens[at].line
}

/// Whether the token at `at` is a line comment right below another.
fn continues_trailing(text: &Text, at: usize) -> bool {
    let Some([above, below]) = at.checked_sub(1).map(|above| [&text.tokens[above], &text.tokens[at]]) else {
        return false;
    };
    is_line_comment(text, above)
        && is_line_comment(text, below)
        && above.last_line + 1 == below.line
        && (text.column(above) == text.column(below) || points_back(text, below))
}

fn is_line_comment(text: &Text, token: &Token) -> bool {
    token.class == Class::Comment && text.bytes_of(token).starts_with(b"//")
}

/// `///`, `//!`, `/**` or `/*!`, but not a row of slashes or stars.
fn is_doxygen(text: &Text, token: &Token) -> bool {
    match text.bytes_of(token) {
        [b'/', b'/', b'/', b'/', ..] | [b'/', b'*', b'*', b'*' | b'/', ..] => false,
        [b'/', b'/', b'/' | b'!', ..] | [b'/', b'*', b'*' | b'!', ..] => true,
        _ => false,
    }
}

/// `///<` and its like.
fn points_back(text: &Text, token: &Token) -> bool {
    is_doxygen(text, token) && text.bytes_of(token).get(3) == Some(&b'<')
}

/// The text of `comments` without their delimiters; nothing if it is not about a declaration.
fn lines(text: &Text, comments: &[Token]) -> Vec<String> {
    let mut lines: Vec<String> = comments.iter().flat_map(|comment| undecorated(text, comment)).collect();
    let is_structural = |line: &String| {
        let command =
            line.trim_start().strip_prefix(['@', '\\']).and_then(|rest| rest.split_whitespace().next());
        command.is_some_and(|command| STRUCTURAL.contains(&command))
    };
    let starts_as =
        |line: &String, starts: &[&str]| starts.iter().any(|start| line.trim_start().starts_with(start));
    if lines.iter().any(|line| is_structural(line) || starts_as(line, &NOT_PROSE[3..])) {
        return Vec::new();
    }
    lines.retain(|line| !starts_as(line, &NOT_PROSE) && !starts_as(line, &["@{", "@}", "\\{", "\\}"]));
    lines
        .iter()
        .map(|line| line.split("// NOLINT").next().unwrap_or_default().trim_end().to_owned())
        .collect()
}

fn undecorated(text: &Text, comment: &Token) -> Vec<String> {
    let spelling = text.spelling(comment).replace("\r\n", "\n").replace('\t', "    ");
    let opener = 2 + usize::from(is_doxygen(text, comment)) + usize::from(points_back(text, comment));
    let body = &spelling[opener..];
    if is_line_comment(text, comment) {
        return vec![body.trim_end().to_owned()];
    }
    let body = body.strip_suffix("*/").unwrap_or(body).trim_end_matches('*');
    let mut lines = body.split(['\n', '\r']);
    let first = lines.next().unwrap_or_default().trim_start_matches('-').trim();
    let mut rest: Vec<&str> = lines.collect();
    if rest.iter().all(|line| line.trim().is_empty() || line.trim_start().starts_with('*')) {
        rest.iter_mut().for_each(|line| *line = line.trim_start().trim_start_matches('*'));
    }
    // The first line's indentation is an accident of the opener, so it takes that of the others.
    let indent =
        rest.iter().filter(|line| !line.trim().is_empty()).map(|line| super::doc::indent(line)).min();
    let first = " ".repeat(indent.unwrap_or(0)) + first;
    [first].into_iter().chain(rest.into_iter().map(str::to_owned)).collect()
}

#[cfg(test)]
mod tests {
    use Kind::*;

    use super::{super::sample, *};

    #[track_caller]
    fn check(kind: Kind, marked: &str, expected: Option<&str>) {
        for marked in [marked.to_owned(), marked.replace('\n', "\r\n")] {
            let (text, decl) = sample(kind, &marked);
            assert_eq!(of_declaration(&text, &decl).map(|doc| doc.brief).as_deref(), expected, "{marked}");
        }
    }

    #[test]
    fn every_style_of_leading_comment_is_found() {
        let styles = [
            "/// Does\n/// it.",
            "//! Does it.",
            "// Does\n// it.",
            "/** Does\n * it. */",
            "/*!\n Does it.\n*/",
        ];
        for comment in styles.into_iter().chain([
            "/*\n * f --\n *\tDoes it.\n */",
            "/// Does it.\n",
            "// f()\n//\n// Does it.",
        ]) {
            check(FunctionDecl, &format!("int a;\n{comment}\n«int §f()»;"), Some("Does it."));
        }
    }

    #[test]
    fn attributes_and_conditions_do_not_hide_a_comment() {
        check(
            FunctionDecl,
            "// Does it.\nMOD_PUBLIC\n[[deprecated(\"a; b\")]] «int §f()»;",
            Some("Does it."),
        );
        check(FunctionDecl, "// Does it.\n#if X\n«int §f()»;", Some("Does it."));
        check(MacroDefinition, "/* The size. */\n#define «§N 1»", Some("The size."));
        check(FunctionDecl, "// Does it.\n// NOLINTNEXTLINE\n«int §f()»;  // NOLINT", Some("Does it."));
    }

    #[test]
    fn trailing_comments_are_found() {
        check(FieldDecl, "«int §a»; ///< The\n   ///< count.\nint b;", Some("The count."));
        check(FieldDecl, "«int §a»;\n///< The count.", Some("The count."));
        check(FieldDecl, "/* Sizes. */\n«int §a», b; /* The count. */", Some("The count."));
        check(FieldDecl, "«int §a»;  // The\n        // count.\n// Other.\nint b;", Some("The count."));
        check(EnumConstantDecl, "enum { a,\n«§b»  /*!< The last. */\n};", Some("The last."));
        check(MacroDefinition, "#define «§N 1» /* The size. */", Some("The size."));
    }

    #[test]
    fn a_neighbours_comment_is_not_taken() {
        check(FieldDecl, "int a; // Of\n       // a.\n«int §b»;", None);
        check(FieldDecl, "int a;\n///< Of a.\n«int §b»;", None);
        check(FieldDecl, "«int §a»; int b; // Of b.", None);
        check(FieldDecl, "«int §a»;\n// Of b.\nint b;", None);
        check(FieldDecl, "// Of a.\nint a;\n«int §b»;", None);
        check(FieldDecl, "// Of the section.\nprivate:\n«int §b»;", None);
        check(FieldDecl, "/* Of N. */\n#define N 1\n«int §b»;", None);
        check(EnumConstantDecl, "// Of a.\na,\n«§b», c, // Of c.", None);
        check(FunctionDecl, "// A heading.\n\n«int §f()»;", None);
        check(FunctionDecl, "/** @file\n * Things. */\n«int §f()»;", None);
        check(FunctionDecl, "// Copyright 2020\n// All rights reserved.\n«int §f()»;", None);
        check(ClassDecl, "«class §A {\n}»; // class A", None);
    }

    #[test]
    fn a_definition_is_found_by_its_name() {
        let (text, decl) = sample(CxxMethod, "}\n\n/// Does it.\nmap<int, int>\nA::«§f»() {}");
        assert_eq!(before_name(&text, decl.extent.start, &decl).unwrap().brief, "Does it.");
    }
}
