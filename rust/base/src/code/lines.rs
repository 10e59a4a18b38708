//! C source as the preprocessor first sees it: logical lines, without comments.

use std::ops::Range;

use crate::code::tokens::{Class, Token, is_line_break, is_spliced, start_of_text, tokens};

/// One or more physical lines, joined by backslashes, block comments or raw strings.
pub struct Line {
    /// With the line end.
    pub bytes: Range<usize>,
    /// Trimmed, with a space for each comment.
    pub code: String,
    /// The number of `#if`s around it. A conditional's own directives are outside it.
    pub depth: usize,
}

impl Line {
    /// The name of its directive, and the rest.
    pub fn directive(&self) -> Option<(&str, &str)> {
        let text = self.code.strip_prefix('#')?.trim_start();
        let (name, rest) =
            text.split_at(text.find(|next: char| !next.is_ascii_alphabetic()).unwrap_or(text.len()));
        Some((name, rest.trim()))
    }

    /// The path that it includes, as written.
    pub fn included(&self) -> Option<&str> {
        let (_, rest) = self.directive().filter(|(name, _)| ["include", "import"].contains(name))?;
        rest.strip_prefix(['"', '<'])?.split(['"', '>']).next()
    }
}

pub fn lines(text: &[u8]) -> Vec<Line> {
    lines_where(text, |_| true)
}

/// The lines that are preprocessor directives.
pub fn directives(text: &[u8]) -> Vec<Line> {
    lines_where(text, |tokens| tokens.last().is_some_and(|last| last.directive.is_some()))
}

/// The paths that `text` includes, as written, under any condition.
pub fn includes(text: &[u8]) -> Vec<String> {
    directives(text).iter().filter_map(Line::included).map(str::to_owned).collect()
}

fn lines_where(text: &[u8], is_wanted: impl Fn(&[Token]) -> bool) -> Vec<Line> {
    let (mut lines, mut at, mut depth) = (Vec::new(), start_of_text(text), 0_usize);
    let (mut rest, mut own) = (tokens(text).peekable(), Vec::new());
    while at < text.len() {
        let start = at;
        own.clear();
        while at < text.len() {
            if let Some(token) = rest.next_if(|token| token.range().start == at) {
                at = token.range().end;
                own.push(token);
            } else {
                at += 1;
                if is_line_break(text, at - 1) && !is_spliced(text, at - 1) {
                    break;
                }
            }
        }
        if !is_wanted(&own) {
            continue;
        }
        let mut line = Line { bytes: start..at, code: code(text, &own), depth };
        match line.directive().map(|(name, _)| name) {
            Some("if" | "ifdef" | "ifndef") => depth += 1,
            Some("else" | "elif" | "elifdef" | "elifndef") => line.depth = depth.saturating_sub(1),
            Some("endif") => (line.depth, depth) = (depth.saturating_sub(1), depth.saturating_sub(1)),
            _ => {}
        }
        lines.push(line);
    }
    lines
}

/// The line end that `text` uses first.
pub fn line_end(text: &[u8]) -> &'static str {
    match text.iter().position(|byte| matches!(byte, b'\r' | b'\n')).map(|at| &text[at..]) {
        Some([b'\r', b'\n', ..]) => "\r\n",
        Some([b'\r', ..]) => "\r",
        _ => "\n",
    }
}

/// The offset of each line. Like clang, it takes `\n`, `\r\n` and a lone `\r` for line ends.
pub fn line_starts(text: &[u8]) -> impl Iterator<Item = usize> {
    [0].into_iter().chain((0..text.len()).filter(|at| is_line_break(text, *at)).map(|at| at + 1))
}

/// The text of `tokens`, which are those of one line.
fn code(text: &[u8], tokens: &[Token]) -> String {
    let mut code = Vec::new();
    let mut end = tokens.first().map_or(0, |first| first.range().start);
    for token in tokens {
        let gap = (end..token.range().start)
            .filter(|at| !matches!(text[*at..], [b'\r' | b'\n', ..] | [b'\\', b'\r' | b'\n', ..]));
        code.extend(gap.map(|at| text[at]));
        code.extend(if token.class == Class::Comment { b" " } else { &text[token.range()] });
        end = token.range().end;
    }
    String::from_utf8_lossy(code.trim_ascii()).into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_real_directives_count() {
        let text = b"/* #include <a>\n*/ # inc\\\nlude \"b\\c.h\" // d\r\nauto s = R\"(\n#include <e>\n)\";\r#import <f>";
        assert_eq!(includes(text), ["b\\c.h", "f"]);
        assert_eq!(lines(text).len(), 3);
    }
}
