//! Reads a whole file as tokens, for the few things that leave no cursor to start from.

use crate::clang::{File, Unit};

/// A token that the preprocessor did not skip.
pub struct Written {
    pub text: String,
    pub offset: u32,
    pub is_word: bool,
    /// It is part of a preprocessor line.
    pub in_directive: bool,
}

impl Written {
    pub fn is(&self, text: &str) -> bool {
        self.text == text
    }

    pub fn ends_statement(&self) -> bool {
        self.is(";") || self.is("{") || self.is("}")
    }
}

/// The tokens of the file with this `text`, which libclang knows as `handle`.
pub fn read<'u>(unit: &'u Unit, handle: File<'u>, text: &[u8]) -> impl Iterator<Item = Written> {
    let skipped = unit.skipped(handle);
    let (mut end, mut in_directive) = (0, false);
    unit.tokens_at(unit.location(handle, 0)).filter_map(move |token| {
        let offset = token.offset();
        let starts_line = end == 0 || ends_line(text.get(end..offset as usize).unwrap_or_default());
        end = token.end_offset() as usize;
        if starts_line {
            in_directive = token.is("#");
        }
        let is_code = !skipped.iter().any(|bytes| bytes.contains(&offset));
        is_code.then(|| Written { text: token.text(), offset, is_word: token.is_word(), in_directive })
    })
}

/// Whether the space between two tokens has a line break that no backslash takes back.
fn ends_line(gap: &[u8]) -> bool {
    memchr::memchr_iter(b'\n', gap).any(|at| !gap[..at].ends_with(b"\\") && !gap[..at].ends_with(b"\\\r"))
}
