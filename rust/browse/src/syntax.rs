//! Splits C and C++ into tokens, for colours and for finding where a mark goes.
//!
//! It works on bytes, as clang's columns do, so a source in any encoding keeps its positions.

use std::ops::Range;

use logos::{Lexer, Logos};

#[derive(Clone, Copy, Debug, Logos, PartialEq)]
#[logos(source = [u8], skip br"[ \t\r\x0b\x0c]+|\\\r?\n")]
pub enum Kind {
    #[token(b"\n")]
    Newline,
    #[token(b"//", line_comment)]
    #[token(b"/*", |lexer| skip_past(lexer, b"*/"))]
    Comment,
    #[token(b"\"", |lexer| quoted(lexer, b'"'))]
    #[token(b"'", |lexer| quoted(lexer, b'\''))]
    #[regex(br#"(u8|u|U|L)?R""#, raw_string)]
    Literal,
    #[regex(br"[0-9][0-9A-Za-z_.']*")]
    Number,
    #[regex(br"[A-Za-z_$\x80-\xff][0-9A-Za-z_$\x80-\xff]*")]
    Word,
    /// These, and any other single byte.
    #[token(b"::")]
    #[token(b"->")]
    Punctuation,
}

#[derive(Clone, Debug)]
pub struct Token {
    pub kind: Kind,
    pub range: Range<usize>,
    /// It is part of a preprocessor line.
    pub in_directive: bool,
}

/// The tokens of `text` without its line ends. Any bytes are accepted.
pub fn tokens(text: &[u8]) -> impl Iterator<Item = Token> {
    let mut in_directive = false;
    let mut lexer = Kind::lexer(text);
    if text.starts_with("\u{feff}".as_bytes()) {
        lexer.bump(3);
    }
    lexer.spanned().filter_map(move |(kind, range)| {
        let kind = kind.unwrap_or(Kind::Punctuation);
        in_directive = kind != Kind::Newline && (in_directive || text[range.start] == b'#');
        (kind != Kind::Newline).then_some(Token { kind, range, in_directive })
    })
}

const KEYWORDS: &str = "_Alignas _Atomic _Bool _Generic _Noreturn _Static_assert _Thread_local alignas alignof \
    asm auto bool break case catch char char16_t char32_t char8_t class co_await co_return co_yield concept \
    const const_cast consteval constexpr constinit continue decltype default delete do double dynamic_cast \
    else enum explicit export extern false final float for friend goto if inline int long mutable namespace \
    new noexcept nullptr operator override private protected public register reinterpret_cast requires \
    restrict return short signed sizeof static static_assert static_cast struct switch template this \
    thread_local throw true try typedef typeid typename typeof union unsigned using virtual void volatile \
    wchar_t while";

pub fn is_keyword(word: &[u8]) -> bool {
    static SET: std::sync::LazyLock<rustc_hash::FxHashSet<&[u8]>> =
        std::sync::LazyLock::new(|| KEYWORDS.split(' ').map(str::as_bytes).collect());
    SET.contains(word)
}

/// Whether it is spelled as macros are by convention.
pub fn looks_like_macro(word: &[u8]) -> bool {
    word.len() > 2
        && word.iter().any(u8::is_ascii_uppercase)
        && word.iter().all(|byte| matches!(byte, b'A'..=b'Z' | b'0'..=b'9' | b'_'))
}

fn skip_past(lexer: &mut Lexer<Kind>, end: &[u8]) {
    let rest = lexer.remainder();
    let found = rest.windows(end.len()).position(|window| window == end);
    lexer.bump(found.map_or(rest.len(), |at| at + end.len()));
}

fn line_comment(lexer: &mut Lexer<Kind>) {
    let rest = lexer.remainder();
    let is_end = |at: &usize| rest[*at] == b'\n' && !matches!(rest[..*at], [.., b'\\'] | [.., b'\\', b'\r']);
    lexer.bump((0..rest.len()).find(is_end).unwrap_or(rest.len()));
}

/// An unclosed quote, as in `#error don't`, ends with its line.
fn quoted(lexer: &mut Lexer<Kind>, quote: u8) {
    let rest = lexer.remainder();
    let mut at = 0;
    while at < rest.len() && rest[at] != b'\n' {
        at += match rest[at..] {
            [b'\\', b'\r', b'\n', ..] => 3,
            [b'\\', _, ..] => 2,
            [byte, ..] if byte == quote => return lexer.bump(at + 1),
            _ => 1,
        };
    }
    lexer.bump(at);
}

fn raw_string(lexer: &mut Lexer<Kind>) {
    const LONGEST_DELIMITER: usize = 16;
    let rest = lexer.remainder();
    match rest.iter().take(LONGEST_DELIMITER + 1).position(|byte| *byte == b'(') {
        Some(open) => skip_past(lexer, &[b")", &rest[..open], b"\""].concat()),
        None => quoted(lexer, b'"'),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn literals_and_comments_hide_what_is_in_them() {
        let text = "a::b /* ; */ R\"x()\";)x\" \"\\\";\" 1'000 // c \\\n d\n#if don't\né";
        let found = Vec::from_iter(tokens(text.as_bytes()).map(|token| &text[token.range]));
        let expected = "a|::|b|/* ; */|R\"x()\";)x\"|\"\\\";\"|1'000|// c \\\n d|#|if|don|'t|é";
        assert_eq!(found.join("|"), expected);
    }

    #[test]
    fn directive_runs_to_its_unescaped_line_end() {
        let text = "#define A \\\r\n b\nc";
        let outside = Vec::from_iter(tokens(text.as_bytes()).filter(|token| !token.in_directive));
        assert_eq!(Vec::from_iter(outside.into_iter().map(|token| &text[token.range])), ["c"]);
    }
}
