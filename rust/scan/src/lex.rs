//! Splits C and C++ text into tokens, for the few things that libclang has no cursor for.

/// A word, a literal, or one byte of punctuation.
#[derive(Clone, Copy, Debug)]
pub struct Token<'t> {
    pub text: &'t [u8],
    pub offset: u32,
    /// It is part of a preprocessor line.
    pub in_directive: bool,
}

impl<'t> Token<'t> {
    pub fn is(&self, text: &str) -> bool {
        self.text == text.as_bytes()
    }

    pub fn identifier(&self) -> Option<&'t str> {
        let is_word = self.text.iter().all(|byte| is_word_byte(*byte)) && !self.text[0].is_ascii_digit();
        is_word.then(|| str::from_utf8(self.text).ok()).flatten()
    }
}

fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$' | 0x80..)
}

/// The tokens of `text` from the offset `start` on.
pub fn tokens(text: &[u8], start: u32) -> impl Iterator<Item = Token<'_>> {
    let has_byte_order_mark = start == 0 && text.starts_with(b"\xEF\xBB\xBF");
    let mut at = if has_byte_order_mark { 3 } else { start as usize };
    let mut in_directive = false;
    std::iter::from_fn(move || {
        loop {
            let rest = text.get(at..).filter(|rest| !rest.is_empty())?;
            let blank = blank_length(rest);
            if blank > 0 {
                in_directive &= rest[0] != b'\n';
                at += blank;
                continue;
            }
            in_directive |= rest[0] == b'#';
            let token = Token { text: &rest[..token_length(rest)], offset: at as u32, in_directive };
            at += token.text.len();
            return Some(token);
        }
    })
}

/// The length of the space, comment or line splice at the start of `text`.
fn blank_length(text: &[u8]) -> usize {
    match text {
        [b'\\', b'\n', ..] => 2,
        [b'\\', b'\r', b'\n', ..] => 3,
        [b'/', b'/', ..] => memchr::memchr(b'\n', text).unwrap_or(text.len()),
        [b'/', b'*', rest @ ..] => memchr::memmem::find(rest, b"*/").map_or(text.len(), |end| end + 4),
        _ => usize::from(text[0].is_ascii_whitespace()),
    }
}

fn token_length(text: &[u8]) -> usize {
    let run = |goes_on: &dyn Fn(u8) -> bool| text.iter().take_while(|byte| goes_on(**byte)).count();
    match text[0] {
        b'"' | b'\'' => quoted_length(text),
        b'0'..=b'9' => run(&|byte| is_word_byte(byte) || matches!(byte, b'.' | b'\'')),
        first if is_word_byte(first) => {
            let word = run(&is_word_byte);
            let is_raw = matches!(&text[..word], b"R" | b"LR" | b"uR" | b"UR" | b"u8R");
            word + if is_raw { raw_string_length(&text[word..]).unwrap_or(0) } else { 0 }
        }
        _ => 1,
    }
}

/// An unterminated literal, such as an apostrophe in an `#error` line, ends with its line.
fn quoted_length(text: &[u8]) -> usize {
    let mut at = 1;
    while at < text.len() && text[at] != b'\n' {
        if text[at] == text[0] {
            return at + 1;
        }
        at += if text[at] == b'\\' { 2 } else { 1 };
    }
    at.min(text.len())
}

fn raw_string_length(text: &[u8]) -> Option<usize> {
    let open = memchr::memchr(b'(', text.strip_prefix(b"\"")?)? + 1;
    let closer = [b")", &text[1..open], b"\""].concat();
    Some(open + memchr::memmem::find(&text[open..], &closer)? + closer.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_in_comments_and_literals_are_not_identifiers() {
        let text = b"a /* b */ \"c\\\" d\" 'e' 1'000f R\"x(g)\" )x\" // h\ni";
        assert_eq!(tokens(text, 0).filter_map(|token| token.identifier()).collect::<Vec<_>>(), ["a", "i"]);
    }

    #[test]
    fn directive_ends_with_its_last_line() {
        let text = b"#define A \\\r\n b\r\nc";
        let outside: Vec<_> = tokens(text, 0).filter(|token| !token.in_directive).map(|t| t.text).collect();
        assert_eq!(outside, [b"c"]);
    }
}
