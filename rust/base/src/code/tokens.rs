//! Splits text just finely enough to tell comments and brackets from the insides of literals.

use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Class {
    /// An identifier or a keyword.
    Word,
    Number,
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

impl Token {
    pub fn range(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

pub fn tokens(text: &[u8]) -> impl Iterator<Item = Token> {
    let mut at = start_of_text(text);
    let (mut line, mut directive, mut is_line_empty) = (1, None, true);
    std::iter::from_fn(move || {
        while matches!(text.get(at)?, b' ' | b'\t'..=b'\r' | b'\\') {
            if is_line_break(text, at) {
                line += 1;
                if !is_spliced(text, at) {
                    (directive, is_line_empty) = (None, true);
                }
            }
            at += 1;
        }
        if text[at] == b'#' && is_line_empty {
            directive = Some(line);
        }
        let (class, length) = next_token(&text[at..]);
        let spans = if matches!(class, Class::Comment | Class::Literal) { length } else { 0 };
        let last_line = line + (at..at + spans).filter(|&at| is_line_break(text, at)).count() as u32;
        let token = Token { class, start: at as u32, end: (at + length) as u32, line, last_line, directive };
        is_line_empty &= class == Class::Comment;
        (at, line) = (at + length, last_line);
        Some(token)
    })
}

/// The offset after a byte-order mark.
pub fn start_of_text(text: &[u8]) -> usize {
    if text.starts_with("\u{feff}".as_bytes()) { 3 } else { 0 }
}

/// Whether `word` is spelled as macros are by convention.
pub fn looks_like_macro(word: &[u8]) -> bool {
    word.len() > 2
        && word.iter().any(u8::is_ascii_uppercase)
        && word.iter().all(|byte| matches!(byte, b'A'..=b'Z' | b'0'..=b'9' | b'_'))
}

pub(crate) fn is_line_break(bytes: &[u8], at: usize) -> bool {
    bytes[at] == b'\n' || (bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n'))
}

/// Whether a backslash cancels the line break at `at`.
pub(crate) fn is_spliced(bytes: &[u8], at: usize) -> bool {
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
        [b'0'..=b'9', ..] => {
            let is_in_number = |byte: &&u8| is_word_byte(**byte) || matches!(byte, b'.' | b'\'');
            (Class::Number, rest.iter().take_while(is_in_number).count())
        }
        [first, ..] if is_word_byte(*first) => {
            let length = rest.iter().take_while(|byte| is_word_byte(**byte)).count();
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
    while at < rest.len() && (!is_line_break(rest, at) || is_spliced(rest, at)) {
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
        tokens(source.as_bytes()).map(|token| source[token.range()].to_owned()).collect()
    }

    #[test]
    fn literals_hide_comments_and_brackets() {
        assert_eq!(
            spellings(r#""/* \" {" '}' 1'000 a::b"#),
            [r#""/* \" {""#, "'}'", "1'000", "a", "::", "b"]
        );
        assert_eq!(spellings(r#"R"x()" // )x";"#), [r#"R"x()" // )x""#, ";"]);
        assert_eq!(spellings("// a \\\n b\né"), ["// a \\\n b", "é"]);
        assert_eq!(spellings("#error don't\nx"), ["#", "error", "don", "'t", "x"]);
    }

    #[test]
    fn a_directive_ends_at_the_first_line_break_without_a_backslash() {
        let text = "\u{feff}#define A \\\r\n 1\r\nint";
        let directives: Vec<_> = tokens(text.as_bytes()).map(|token| (token.line, token.directive)).collect();
        assert_eq!(directives, [(1, Some(1)), (1, Some(1)), (1, Some(1)), (2, Some(1)), (3, None)]);
    }

    #[test]
    fn unfinished_tokens_end_with_the_text() {
        for source in ["/*", "/*/", "\"\\", "R\"", "R\"x(", "'"] {
            assert_eq!(spellings(source), [source]);
        }
    }
}
