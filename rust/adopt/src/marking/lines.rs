//! C source as the preprocessor first sees it: logical lines, without comments.
//!
//! It works on bytes, so that a file in a legacy encoding passes through unchanged.

use std::ops::Range;

const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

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
        let (_, rest) = self.directive().filter(|(name, _)| *name == "include")?;
        rest.strip_prefix(['"', '<'])?.split(['"', '>']).next()
    }
}

pub fn lines(text: &[u8]) -> Vec<Line> {
    let (mut lines, mut start, mut depth) = (Vec::new(), start_of_text(text), 0_usize);
    while start < text.len() {
        let (code, end) = logical_line(text, start);
        let mut line =
            Line { bytes: start..end, code: String::from_utf8_lossy(code.trim_ascii()).into_owned(), depth };
        match line.directive().map(|(name, _)| name) {
            Some("if" | "ifdef" | "ifndef") => depth += 1,
            Some("else" | "elif" | "elifdef" | "elifndef") => line.depth = depth.saturating_sub(1),
            Some("endif") => (line.depth, depth) = (depth.saturating_sub(1), depth.saturating_sub(1)),
            _ => {}
        }
        lines.push(line);
        start = end;
    }
    lines
}

pub fn start_of_text(text: &[u8]) -> usize {
    if text.starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK.len() } else { 0 }
}

/// The line end that `text` uses first.
pub fn line_end(text: &[u8]) -> &'static str {
    match text.iter().position(|byte| matches!(byte, b'\r' | b'\n')).map(|at| &text[at..]) {
        Some([b'\r', b'\n', ..]) => "\r\n",
        Some([b'\r', ..]) => "\r",
        _ => "\n",
    }
}

/// The code of the line that starts at `at`, and where the next one starts.
fn logical_line(text: &[u8], mut at: usize) -> (Vec<u8>, usize) {
    let (mut code, mut in_comment) = (Vec::new(), false);
    loop {
        let rest = &text[at..];
        at += match rest {
            [] => return (code, at),
            [b'\\', b'\r', b'\n', ..] => 3,
            [b'\\', b'\r' | b'\n', ..] => 2,
            [b'\r', b'\n', ..] => return (code, at + 2),
            [b'\r' | b'\n', ..] => return (code, at + 1),
            _ if in_comment => 1,
            [b'/', b'/', ..] => {
                in_comment = true;
                2
            }
            [b'/', b'*', ..] => {
                code.push(b' ');
                2 + length_through(&rest[2..], b"*/")
            }
            _ => {
                let length = token_length(rest, code.last() == Some(&b'R'));
                code.extend(&rest[..length]);
                length
            }
        };
    }
}

/// The length of the literal that `text` starts with, or 1. A quote that its line does not close is none: it
/// is a digit separator, or prose in an `#error`.
fn token_length(text: &[u8], is_raw: bool) -> usize {
    let quote = text[0];
    if quote == b'"'
        && is_raw
        && let Some(open) = text.iter().take(18).position(|byte| *byte == b'(')
    {
        return open + length_through(&text[open..], &[b")", &text[1..open], b"\""].concat());
    }
    let mut at = 1;
    while matches!(quote, b'"' | b'\'') && at < text.len() {
        match text[at..] {
            [b'\\', b'\r', b'\n', ..] => at += 3,
            [b'\\', ..] => at += 2,
            [b'\r' | b'\n', ..] => break,
            [byte, ..] if byte == quote => return at + 1,
            _ => at += 1,
        }
    }
    1
}

fn length_through(text: &[u8], end: &[u8]) -> usize {
    text.windows(end.len()).position(|window| window == end).map_or(text.len(), |at| at + end.len())
}
