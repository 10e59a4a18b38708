//! Splits C and C++ text just finely enough to tell comments and brackets from the insides of literals.
//!
//! It works on bytes, as the offsets of the index do, and accepts any input.

use std::{borrow::Cow, ops::Range};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Class {
    /// An identifier, keyword or number.
    Word,
    Literal,
    Comment,
    /// `::`, `->` or any other single byte.
    Punctuation,
}

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub class: Class,
    pub start: u32,
    pub end: u32,
    /// Of its first and last bytes, from 1.
    pub line: u32,
    pub last_line: u32,
    /// The line of the `#` of the preprocessor directive that it is part of.
    pub directive: Option<u32>,
}

pub struct Text {
    bytes: Vec<u8>,
    line_starts: Vec<u32>,
    pub tokens: Vec<Token>,
}

impl Text {
    pub fn new(bytes: Vec<u8>) -> Text {
        let breaks = (0..bytes.len()).filter(|&at| is_line_break(&bytes, at));
        let line_starts = [0].into_iter().chain(breaks.map(|at| at as u32 + 1)).collect();
        let mut text = Text { bytes, line_starts, tokens: Vec::new() };
        text.tokens = text.lex();
        text
    }

    pub fn spelling(&self, token: &Token) -> Cow<'_, str> {
        String::from_utf8_lossy(self.bytes_of(token))
    }

    pub fn bytes_of(&self, token: &Token) -> &[u8] {
        &self.bytes[token.start as usize..token.end as usize]
    }

    pub fn is(&self, token: &Token, spelling: &str) -> bool {
        self.bytes_of(token) == spelling.as_bytes()
    }

    /// Counts from 0.
    pub fn column(&self, token: &Token) -> u32 {
        token.start - self.line_starts[token.line as usize - 1]
    }

    pub fn offset(&self, line: u32, column: u32) -> Option<u32> {
        Some(self.line_starts.get(line.checked_sub(1)? as usize)? + column.checked_sub(1)?)
    }

    pub fn line(&self, line: u32) -> Option<String> {
        let rest = self.bytes.get(self.offset(line, 1)? as usize..)?;
        rest.split(|byte| b"\r\n".contains(byte))
            .next()
            .map(|line| String::from_utf8_lossy(line).into_owned())
    }

    /// The positions of the tokens that start in `bytes`.
    pub fn span(&self, bytes: &Range<u32>) -> Range<usize> {
        let position = |offset| self.tokens.partition_point(|token| token.start < offset);
        position(bytes.start)..position(bytes.end.max(bytes.start))
    }

    fn lex(&self) -> Vec<Token> {
        let bytes = &self.bytes;
        let mut tokens = Vec::new();
        let mut at = if bytes.starts_with("\u{feff}".as_bytes()) { 3 } else { 0 };
        let (mut line, mut directive, mut is_line_empty) = (1, None, true);
        while let Some(&byte) = bytes.get(at) {
            if byte.is_ascii_whitespace() || byte == b'\\' {
                if is_line_break(bytes, at) {
                    line += 1;
                    if !is_spliced(bytes, at) {
                        (directive, is_line_empty) = (None, true);
                    }
                }
                at += 1;
                continue;
            }
            if byte == b'#' && is_line_empty {
                directive = Some(line);
            }
            let (class, length) = next_token(&bytes[at..]);
            let last_line = line + (at..at + length).filter(|&at| is_line_break(bytes, at)).count() as u32;
            tokens.push(Token {
                class,
                start: at as u32,
                end: (at + length) as u32,
                line,
                last_line,
                directive,
            });
            is_line_empty &= class == Class::Comment;
            (at, line) = (at + length, last_line);
        }
        tokens
    }
}

fn is_line_break(bytes: &[u8], at: usize) -> bool {
    bytes[at] == b'\n' || (bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n'))
}

/// Whether a backslash cancels the line break at `at`.
fn is_spliced(bytes: &[u8], at: usize) -> bool {
    bytes[..at].ends_with(b"\\") || bytes[..at].ends_with(b"\\\r")
}

fn next_token(rest: &[u8]) -> (Class, usize) {
    match rest {
        [b'/', b'/', ..] => {
            let end = (0..rest.len()).find(|&at| is_line_break(rest, at) && !is_spliced(rest, at));
            (Class::Comment, end.unwrap_or(rest.len()))
        }
        [b'/', b'*', body @ ..] => (Class::Comment, 2 + end_of(body, b"*/")),
        [b'"' | b'\'', ..] => (Class::Literal, quoted_length(rest)),
        [b':', b':', ..] | [b'-', b'>', ..] => (Class::Punctuation, 2),
        [first, ..] if is_word_byte(*first) => {
            let is_separator = |byte: u8| byte == b'\'' && first.is_ascii_digit();
            let length = rest.iter().take_while(|&&byte| is_word_byte(byte) || is_separator(byte)).count();
            match rest.split_at(length) {
                (b"R" | b"LR" | b"uR" | b"UR" | b"u8R", [b'"', raw @ ..]) => {
                    let delimiter = raw.split(|&byte| byte == b'(').next().unwrap_or_default();
                    (Class::Literal, length + 1 + end_of(raw, &[b")", delimiter, b"\""].concat()))
                }
                _ => (Class::Word, length),
            }
        }
        _ => (Class::Punctuation, 1),
    }
}

fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || b"_$".contains(&byte) || !byte.is_ascii()
}

/// The offset after the first `needle`, or the end.
fn end_of(bytes: &[u8], needle: &[u8]) -> usize {
    bytes
        .windows(needle.len())
        .position(|window| window == needle)
        .map_or(bytes.len(), |at| at + needle.len())
}

/// An unclosed quote, as in `#error don't`, ends with its line.
fn quoted_length(rest: &[u8]) -> usize {
    let mut at = 1;
    while at < rest.len() && (rest[at] != b'\n' || is_spliced(rest, at)) {
        if rest[at] == rest[0] {
            return at + 1;
        }
        at += if rest[at] == b'\\' { 2 } else { 1 };
    }
    at.min(rest.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spellings(source: &str) -> Vec<String> {
        let text = Text::new(source.into());
        text.tokens.iter().map(|token| text.spelling(token).into_owned()).collect()
    }

    #[test]
    fn literals_hide_comments_and_brackets() {
        assert_eq!(
            spellings(r#""/* \" {" '}' 1'000 a::b"#),
            [r#""/* \" {""#, "'}'", "1'000", "a", "::", "b"]
        );
        assert_eq!(spellings(r#"R"x()" // )x";"#), [r#"R"x()" // )x""#, ";"]);
        assert_eq!(spellings("#error don't\nx"), ["#", "error", "don", "'t", "x"]);
    }

    #[test]
    fn a_directive_ends_at_the_first_line_break_without_a_backslash() {
        let text = Text::new("\u{feff}#define A \\\r\n 1\r\nint".into());
        let directives: Vec<_> = text.tokens.iter().map(|token| (token.line, token.directive)).collect();
        assert_eq!(directives, [(1, Some(1)), (1, Some(1)), (1, Some(1)), (2, Some(1)), (3, None)]);
    }

    #[test]
    fn unfinished_tokens_end_with_the_text() {
        for source in ["/*", "/*/", "\"\\", "R\"", "R\"x(", "'"] {
            assert_eq!(spellings(source), [source]);
        }
    }
}
