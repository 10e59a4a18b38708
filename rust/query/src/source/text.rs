//! A file's text with its tokens, and the ways between offsets, lines and tokens.

use std::{borrow::Cow, ops::Range};

use modscan_base::Token;

pub struct Text {
    bytes: Vec<u8>,
    line_starts: Vec<u32>,
    pub tokens: Vec<Token>,
}

impl Text {
    pub fn new(bytes: Vec<u8>) -> Text {
        let line_starts = modscan_base::line_starts(&bytes).map(|start| start as u32).collect();
        Text { line_starts, tokens: modscan_base::tokens(&bytes).collect(), bytes }
    }

    pub fn spelling(&self, token: &Token) -> Cow<'_, str> {
        String::from_utf8_lossy(self.bytes_of(token))
    }

    pub fn bytes_of(&self, token: &Token) -> &[u8] {
        &self.bytes[token.range()]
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
}
