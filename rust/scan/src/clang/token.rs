//! The tokens of a file as it is written: macros are not expanded, and comments are left out.

use std::{ops::Range, ptr, slice};

use clang_sys::*;

use super::{Cursor, File, Location, Unit, take_string};

#[derive(Clone, Copy)]
pub struct Token<'u>(CXToken, &'u Unit);

impl Token<'_> {
    pub fn text(self) -> String {
        take_string(unsafe { clang_getTokenSpelling(self.1.raw, self.0) })
    }

    pub fn is(self, text: &str) -> bool {
        self.text() == text
    }

    /// An identifier or a keyword.
    pub fn is_word(self) -> bool {
        matches!(self.kind(), CXToken_Identifier | CXToken_Keyword)
    }

    /// Of its first byte in its file.
    pub fn offset(self) -> u32 {
        offset_of(unsafe { clang_getTokenLocation(self.1.raw, self.0) })
    }

    /// The offset just after it.
    pub fn end_offset(self) -> u32 {
        offset_of(self.end())
    }

    fn end(self) -> CXSourceLocation {
        unsafe { clang_getRangeEnd(clang_getTokenExtent(self.1.raw, self.0)) }
    }

    fn kind(self) -> CXTokenKind {
        unsafe { clang_getTokenKind(self.0) }
    }
}

fn offset_of(location: CXSourceLocation) -> u32 {
    Location::wrap(location).in_file().map_or(0, |(_, offset)| offset)
}

impl Unit {
    /// The tokens from where the one at `location` is written, which may be a macro's body, to the end of that file.
    pub fn tokens_at<'u>(&'u self, location: Location<'u>) -> impl Iterator<Item = Token<'u>> + use<'u> {
        // An empty range gives the next token.
        let next = |at: CXSourceLocation| self.tokenize(unsafe { clang_getRange(at, at) }).pop();
        let mut at = location.0;
        let step = move || next(at).inspect(|token| at = token.end());
        std::iter::from_fn(step).filter(|token| token.kind() != CXToken_Comment)
    }

    /// The same from where `location` is in the code: for a token of a macro's body, from where the macro is used.
    pub fn tokens_in_code<'u>(&'u self, location: Location<'u>) -> impl Iterator<Item = Token<'u>> + use<'u> {
        let expansion = location.in_file().filter(|in_file| location.spelling() != Some(*in_file));
        self.tokens_at(expansion.map_or(location, |(file, offset)| self.location(file, offset)))
    }

    /// The tokens of an expression, of a macro's expansion, or of its definition from its name on.
    pub fn tokens_of<'u>(&'u self, cursor: Cursor<'u>) -> Vec<Token<'u>> {
        let mut tokens = self.tokenize(unsafe { clang_getCursorExtent(cursor.0) });
        tokens.retain(|token| token.kind() != CXToken_Comment);
        tokens
    }

    /// This searches all that the unit read, so it is too slow for every name.
    pub fn location<'u>(&'u self, file: File<'u>, offset: u32) -> Location<'u> {
        Location::wrap(unsafe { clang_getLocationForOffset(self.raw, file.0, offset) })
    }

    /// The bytes of `file` that `#if` and its like leave out.
    pub fn skipped<'u>(&'u self, file: File<'u>) -> Vec<Range<u32>> {
        // SAFETY: libclang gives `count` ranges, which are read before the list is disposed of.
        unsafe {
            let list = clang_getSkippedRanges(self.raw, file.0);
            let ranges = (0..(*list).count as usize).map(|at| *(*list).ranges.add(at));
            let bytes = |range| offset_of(clang_getRangeStart(range))..offset_of(clang_getRangeEnd(range));
            let skipped = ranges.map(bytes).collect();
            clang_disposeSourceRangeList(list);
            skipped
        }
    }

    /// What `#if` and its like leave out in the whole unit, as keys of locations, sorted.
    pub fn all_skipped(&self) -> Vec<Range<u32>> {
        self.skipped_places().into_iter().map(|(start, end)| start.key()..end.key()).collect()
    }

    /// The same as starts and ends. Those of a precompiled header come last.
    pub fn skipped_places(&self) -> Vec<(Location<'_>, Location<'_>)> {
        // SAFETY: as in `skipped`.
        let mut skipped: Vec<_> = unsafe {
            let list = clang_getAllSkippedRanges(self.raw);
            let ranges = (0..(*list).count as usize).map(|at| *(*list).ranges.add(at));
            let ends = |range| {
                (Location::wrap(clang_getRangeStart(range)), Location::wrap(clang_getRangeEnd(range)))
            };
            let skipped = ranges.map(ends).collect();
            clang_disposeSourceRangeList(list);
            skipped
        };
        skipped.sort_unstable_by_key(|(start, _)| start.key());
        skipped
    }

    fn tokenize(&self, range: CXSourceRange) -> Vec<Token<'_>> {
        let (mut list, mut count) = (ptr::null_mut(), 0);
        // SAFETY: libclang gives `count` tokens at `list`. They point only into the unit, so copies outlive the list.
        unsafe {
            clang_tokenize(self.raw, range, &mut list, &mut count);
            if list.is_null() {
                return Vec::new();
            }
            let tokens =
                slice::from_raw_parts(list, count as usize).iter().map(|raw| Token(*raw, self)).collect();
            clang_disposeTokens(self.raw, list, count);
            tokens
        }
    }
}
