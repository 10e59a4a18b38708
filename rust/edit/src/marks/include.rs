//! Adds an `#include` to a header where a person would, and where every build sees it.

use modscan_base::{Line, line_end, lines, start_of_text};
use modscan_config::INCOMPLETE_MARKER;

/// `text` with `#include "spelling"`: after the licence, inside the include guard, and under no other `#if`.
/// It is unchanged if it has that include already.
pub fn add_include(text: &[u8], spelling: &str) -> Vec<u8> {
    let header = Header::new(text);
    if header.unconditional().any(|line| line.included() == Some(spelling)) {
        return text.to_vec();
    }
    let (at, stands_apart) = header.place_for(spelling);
    let (before, after, end) = (&text[..at], &text[at..], line_end(text));
    let previous = header.lines.iter().find(|line| line.bytes.end == at);
    let next = header.lines.iter().find(|line| line.bytes.start == at);
    let gap = |line: Option<&Line>| {
        if stands_apart && line.is_some_and(|line| !is_blank(text, line)) { end } else { "" }
    };
    let missing_end =
        if previous.is_some() && !before.ends_with(b"\n") && !before.ends_with(b"\r") { end } else { "" };
    let added = format!("{missing_end}{}#include \"{spelling}\"{end}{}", gap(previous), gap(next));
    [before, added.as_bytes(), after].concat()
}

/// Like [`add_include`] for a marker header, which takes the place of the incomplete one.
pub fn mark(text: &[u8], spelling: &str) -> Vec<u8> {
    let header = Header::new(text);
    let incomplete =
        |line: &&Line| line.included().is_some_and(|path| modscan_base::split(path).1 == INCOMPLETE_MARKER);
    let Some(line) = header.lines.iter().find(incomplete) else { return add_include(text, spelling) };
    let written = &text[line.bytes.clone()];
    let name =
        written.windows(INCOMPLETE_MARKER.len()).position(|window| window == INCOMPLETE_MARKER.as_bytes());
    match name.map(|at| line.bytes.start + at).filter(|_| line.depth <= header.depth) {
        // The marker lies beside the incomplete one, so the folder as written here is sure to be found.
        Some(at) => {
            let folder = line.included().unwrap_or_default().trim_end_matches(INCOMPLETE_MARKER);
            let name = modscan_base::split(spelling).1;
            mark(
                &[&text[..at], name.as_bytes(), &text[at + INCOMPLETE_MARKER.len()..]].concat(),
                &format!("{folder}{name}"),
            )
        }
        None => mark(&[&text[..line.bytes.start], &text[line.bytes.end..]].concat(), spelling),
    }
}

struct Header<'a> {
    text: &'a [u8],
    lines: Vec<Line>,
    /// The first line after the licence, the guard's `#define` and `#pragma once`.
    body: usize,
    /// 1 inside an include guard, else 0.
    depth: usize,
}

impl<'a> Header<'a> {
    fn new(text: &'a [u8]) -> Self {
        let lines = lines(text);
        let is_once = |at: &usize| lines[*at].directive() == Some(("pragma", "once"));
        let code: Vec<usize> = (0..lines.len()).filter(|at| !lines[*at].code.is_empty()).collect();
        let others: Vec<usize> = code.iter().copied().filter(|at| !is_once(at)).collect();
        let early_includes = others.iter().take_while(|at| lines[**at].included().is_some()).count();
        let guard = guard_definition(&lines, &others[early_includes..]);
        let depth = usize::from(guard.is_some());
        let once = code.iter().copied().find(|at| is_once(at) && lines[*at].depth <= depth);
        // A `#pragma once` that follows a declaration would put the include after a use of its macros.
        let once = once.filter(|once| {
            lines[..*once].iter().all(|line| line.code.is_empty() || line.directive().is_some())
        });
        let body = guard
            .max(once)
            .map_or_else(|| end_of_licence(text, &lines), |at| at + 1 + late_licence(text, &lines[at + 1..]));
        Header { text, lines, body, depth }
    }

    fn unconditional(&self) -> impl Iterator<Item = &Line> {
        self.lines.iter().filter(|line| line.depth <= self.depth)
    }

    /// The offset for a new include, and whether it starts a block of its own. It joins the quoted includes at
    /// the top in order, or follows those in angle brackets.
    fn place_for(&self, spelling: &str) -> (usize, bool) {
        let code = self.lines[self.body..].iter().filter(|line| !line.code.is_empty());
        let top: Vec<_> = code.take_while(|line| line.included().is_some()).collect();
        let quoted: Vec<_> = top.iter().filter(|line| line.code.ends_with('"')).collect();
        match (quoted.iter().rfind(|line| line.included() < Some(spelling)), quoted.first()) {
            (Some(earlier), _) => (earlier.bytes.end, false),
            (None, Some(first)) => (first.bytes.start, false),
            (None, None) => {
                let previous = top.last().copied().or(self.lines[..self.body].last());
                (previous.map_or(start_of_text(self.text), |line| line.bytes.end), true)
            }
        }
    }
}

/// The line of the `#define` of an include guard: a conditional without branches around all the declarations,
/// which tests the macro that it defines first. `code` are the lines that are not empty.
fn guard_definition(lines: &[Line], code: &[usize]) -> Option<usize> {
    let [test, definition, rest @ ..] = code else { return None };
    let tested = match lines[*test].directive()? {
        ("ifndef", name) => name,
        ("if", condition) => {
            condition.strip_prefix('!')?.trim_start().strip_prefix("defined")?.trim_matches(['(', ')', ' '])
        }
        _ => return None,
    };
    let (_, defined) = lines[*definition].directive().filter(|(name, _)| *name == "define")?;
    let (inside, outside) = rest.split_at(rest.iter().position(|at| lines[*at].depth == 0)?);
    let is_closed = lines[outside[0]].directive()?.0 == "endif";
    // Some headers end with an include or a pragma after the guard.
    let is_all = outside.len() == 1
        || (!inside.is_empty() && outside.iter().all(|at| lines[*at].directive().is_some()));
    (defined.split_whitespace().next() == Some(tested) && is_closed && is_all).then_some(*definition)
}

/// The first line after the opening comments, less a last one that documents the code right below it.
fn end_of_licence(text: &[u8], lines: &[Line]) -> usize {
    let opening = &lines[..lines.iter().take_while(|line| line.code.is_empty()).count()];
    let attached = opening.iter().rposition(|line| is_blank(text, line)).map_or(0, |blank| blank + 1);
    if opening.len() == lines.len() || is_licence(text, &opening[attached..]) {
        opening.len()
    } else {
        attached
    }
}

/// How many of `lines`, which follow the guard, reach to the end of a licence that stands there.
fn late_licence(text: &[u8], lines: &[Line]) -> usize {
    let blanks = lines.iter().take_while(|line| is_blank(text, line)).count();
    let comments =
        lines[blanks..].iter().take_while(|line| line.code.is_empty() && !is_blank(text, line)).count();
    if is_licence(text, &lines[blanks..blanks + comments]) { blanks + comments } else { 0 }
}

fn is_licence(text: &[u8], comments: &[Line]) -> bool {
    let mut written =
        comments.iter().map(|line| String::from_utf8_lossy(&text[line.bytes.clone()]).to_lowercase());
    written.any(|comment| comment.contains("copyright") || comment.contains("licen"))
}

fn is_blank(text: &[u8], line: &Line) -> bool {
    text[line.bytes.clone()].trim_ascii().is_empty()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `@` stands for the include. Lines that start with `+` are the ones to be added, with `-` to be removed.
    const CASES: [&str; 21] = [
        "#pragma once\n/* Copyright\n\n */\n+\n+@\n\n// Does f.\nint f();\n",
        "#include <map>\n#ifndef G\n#define G\n+\n+@\n+\nint f();\n#endif\n",
        "+@\n",
        "+@\n+\nint f();\n",
        "// Copyright\n\n+@\n+\n// Does f.\nint f();\n",
        "/* Licence\n#pragma once\n*/\n+\n+@\n+\nint f();\n",
        "+@\n+\n/// Does f.\nint f();\n",
        "#pragma once\n+\n+@\n\nint f();\n",
        "#pragma once // a \\\n b\n+\n+@\n+\nint f();\n",
        "// L\n#ifndef G\n#define G 1\n+\n+@\n+\nint f();\n#endif // G\n",
        "# if !defined( G )\n# define G\n#pragma once\n+\n+@\n+\nint f();\n#endif\n",
        "#ifndef G\n#define G\n+\n+@\n+\nauto s = R\"x(\n#endif\n)\" )x\", t = \"/*\";\nint n = 1'0;\n#endif\n",
        "+@\n+\n#ifndef SIZE\n#define SIZE 4\n#endif\nint f();\n",
        "+@\n+\n#ifndef G\n#define G\nint f();\n#else\nint g();\n#endif\n",
        "+@\n+\n#ifdef _MSC_VER\n#pragma once\n#endif\nint f();\n",
        "#pragma once\n#include <map>\n+\n+@\n+\n#if X\n#include \"a.h\"\n#endif\n",
        "#pragma once\n#include <map>\n\n#include \"a.h\" /* x\n */\n+@\n#include \"z.h\"\n",
        "#pragma once\n+@\n#include \"z.h\"\nint f();\n#include \"a.h\"\n",
        "#pragma once\n+\n+@\n+\n#if X\n@\n#endif\n",
        "#pragma once\n-#include <x/modules_incompletely_marked_header.h> // c\n+#include <x/modules.h> // c\n",
        "#pragma once\n+\n+@\n+\n#if X\n-#include \"m/modules_incompletely_marked_header.h\"\n#endif\n",
    ];

    fn side(case: &str, without: char) -> String {
        let kept = case.split_inclusive('\n').filter(|line| !line.starts_with(without));
        kept.map(|line| line.trim_start_matches(['+', '-']).replace('@', "#include \"m/modules.h\""))
            .collect()
    }

    #[test]
    fn include_goes_where_every_build_sees_it() {
        for case in CASES {
            for (start, end) in [("", "\n"), ("\u{feff}", "\n"), ("", "\r\n"), ("", "\r")] {
                let [before, after] =
                    ['+', '-'].map(|without| format!("{start}{}", side(case, without).replace('\n', end)));
                if before.contains(end) || end == "\n" {
                    assert_eq!(
                        String::from_utf8(mark(before.as_bytes(), "m/modules.h")).unwrap(),
                        after,
                        "{case}"
                    );
                }
            }
        }
    }

    #[test]
    fn adding_twice_adds_once() {
        for case in CASES {
            let once = add_include(side(case, '+').as_bytes(), "m/modules.h");
            assert_eq!(add_include(&once, "m/modules.h"), once, "{case}");
        }
    }

    #[test]
    fn other_encodings_and_a_missing_line_end_survive() {
        assert_eq!(
            add_include(b"// caf\xe9\n#pragma once", "m.h"),
            b"// caf\xe9\n#pragma once\n\n#include \"m.h\"\n"
        );
    }
}
