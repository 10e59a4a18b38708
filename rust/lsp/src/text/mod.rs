//! One version of a file. Clang counts columns in bytes, and the protocol in UTF-16 code units.

mod shift;

use std::{fs, ops, path::Path, sync::Arc};

use lsp_types::{Position, Range, TextDocumentContentChangeEvent, TextEdit};
use modscan_index::{File, Location};
use rustc_hash::FxHashMap;
pub use shift::Shift;

pub struct Text {
    pub bytes: Vec<u8>,
    /// As in facts.
    pub digest: u64,
    starts: Vec<usize>,
    /// The length of a byte-order mark that the editor does not show.
    unseen: usize,
}

impl Text {
    /// As the editor sent it.
    pub fn new(bytes: impl Into<Vec<u8>>) -> Text {
        let bytes = bytes.into();
        let starts = modscan_base::line_starts(&bytes).collect();
        Text { digest: modscan_base::digest(&bytes), starts, bytes, unseen: 0 }
    }

    pub fn of_file(bytes: Vec<u8>) -> Text {
        Text { unseen: modscan_base::start_of_text(&bytes), ..Text::new(bytes) }
    }

    pub fn read(path: &Path) -> Option<Text> {
        // A pipe could block for good.
        path.is_file().then(|| fs::read(path).ok()).flatten().map(Text::of_file)
    }

    pub fn string(&self) -> String {
        String::from_utf8_lossy(&self.bytes).into_owned()
    }

    pub fn line_count(&self) -> usize {
        self.starts.len()
    }

    /// The bytes of a line, counted from 0, without its end. Past the last line it is the end of the text.
    pub fn line(&self, line: usize) -> ops::Range<usize> {
        let bound = |line: usize| self.starts.get(line).copied().unwrap_or(self.bytes.len());
        let (start, next) = (bound(line).max(self.unseen), bound(line + 1));
        let ending = self.bytes[start..next].iter().rev().take_while(|byte| b"\r\n".contains(byte)).count();
        start..next - ending
    }

    pub fn position(&self, offset: usize) -> Position {
        let line = self.starts.partition_point(|start| *start <= offset) - 1;
        let bytes = self.line(line);
        let before = &self.bytes[bytes.start..offset.clamp(bytes.start, bytes.end)];
        Position::new(line as u32, String::from_utf8_lossy(before).encode_utf16().count() as u32)
    }

    /// A position past the end of its line means that end.
    pub fn offset(&self, position: Position) -> usize {
        let line = self.line(position.line as usize);
        let lengths = self.bytes[line.clone()].utf8_chunks().flat_map(|chunk| {
            let invalid = (!chunk.invalid().is_empty()).then_some((chunk.invalid().len(), 1));
            chunk.valid().chars().map(|it| (it.len_utf8(), it.len_utf16())).chain(invalid)
        });
        let mut units = 0;
        let before = lengths.take_while(|(_, more)| {
            units += more;
            units <= position.character as usize
        });
        line.start + before.map(|(bytes, _)| bytes).sum::<usize>()
    }

    pub fn range(&self, bytes: ops::Range<usize>) -> Range {
        Range::new(self.position(bytes.start), self.position(bytes.end))
    }

    pub fn offset_of(&self, location: Location) -> usize {
        let line = (location.line as usize).saturating_sub(1);
        let start = self.starts.get(line).copied().unwrap_or(self.bytes.len());
        (start + (location.column as usize).saturating_sub(1)).min(self.line(line).end)
    }

    /// The identifier that holds the byte at `offset`, or else that byte.
    pub fn word_at(&self, offset: usize) -> ops::Range<usize> {
        let is_letter = |byte: &&u8| byte.is_ascii_alphanumeric() || **byte == b'_' || !byte.is_ascii();
        let (before, after) = self.bytes.split_at(offset);
        match after.iter().take_while(is_letter).count() {
            0 => offset..offset + after.len().min(1),
            length => offset - before.iter().rev().take_while(is_letter).count()..offset + length,
        }
    }

    /// What to underline for `location`: a name, an operator, or a whole `#include` line.
    pub fn range_of(&self, location: Location) -> Range {
        let start = self.offset_of(location);
        let rest = &self.bytes[start..self.line((location.line as usize).saturating_sub(1)).end];
        let is_directive = rest.trim_ascii_start().starts_with(b"#");
        self.range(start..if is_directive { start + rest.len() } else { self.word_at(start).end })
    }

    pub fn changed(&self, change: TextDocumentContentChangeEvent) -> Text {
        let Some(range) = change.range else { return Text::new(change.text) };
        let (start, end) = (self.offset(range.start), self.offset(range.end));
        Text::new([&self.bytes[..start], change.text.as_bytes(), &self.bytes[end.max(start)..]].concat())
    }

    /// The edits that make `new` of this text. Each replaces whole lines, so none can split a character or a CRLF.
    pub fn edits_to(&self, new: &Text) -> Vec<TextEdit> {
        let start = |text: &Text, line: usize| text.line(line).start;
        let edit = |(mut old, mut lines): (ops::Range<usize>, ops::Range<usize>)| {
            // What follows a last line without an end starts with the end that it gets.
            if old.start == self.line_count() || lines.start == new.line_count() {
                (old.start, lines.start) = (old.start - 1, lines.start - 1);
            }
            let text = String::from_utf8_lossy(&new.bytes[start(new, lines.start)..start(new, lines.end)]);
            TextEdit::new(self.range(start(self, old.start)..start(self, old.end)), text.into_owned())
        };
        Shift::new(self, new).changes().map(edit).collect()
    }
}

/// The versions of files that facts may be about, by digest.
#[derive(Clone, Default)]
pub struct Texts(FxHashMap<u64, Arc<Text>>);

impl Texts {
    pub fn add(&mut self, text: &Arc<Text>) {
        self.add_as(text.digest, text);
    }

    /// `text` has the same lines and columns as the one with that `digest`.
    pub fn add_as(&mut self, digest: u64, text: &Arc<Text>) {
        self.0.insert(digest, text.clone());
    }

    /// The text that `file` had when it was scanned, if that is known or still on disk.
    pub fn scanned(&mut self, file: &File, root: &Path) -> Option<Arc<Text>> {
        if !self.0.contains_key(&file.digest) {
            self.add(&Arc::new(Text::of_file(file.scanned_text(root)?)));
        }
        self.0.get(&file.digest).cloned()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn positions_count_utf16_on_every_kind_of_line() {
        let text = Text::new("a\r\né𝄞 x\ry\n");
        for (offset, line, character) in [(1, 0, 1), (3, 1, 0), (5, 1, 1), (10, 1, 4), (12, 2, 0), (14, 3, 0)]
        {
            assert_eq!(text.position(offset), Position::new(line, character));
            assert_eq!(text.offset(Position::new(line, character)), offset);
        }
        assert_eq!([(0, 9), (1, 2), (9, 9)].map(|(a, b)| text.offset(Position::new(a, b))), [1, 5, 14]);
    }

    #[test]
    fn byte_order_mark_and_latin1_on_disk_count_as_an_editor_shows_them() {
        let text = Text::of_file(b"\xef\xbb\xbf/*\xe9*/ f".to_vec());
        let location = Location { line: 1, column: 10, ..Location::default() };
        assert_eq!(text.range_of(location), Range::new(Position::new(0, 6), Position::new(0, 7)));
    }

    #[test]
    fn edits_give_the_new_text() {
        let texts = ["", "a", "a\n", "a\nb", "b\na\nc\n", "é\nb\n\nc"];
        for (old, new) in texts.iter().flat_map(|old| texts.map(|new| (*old, new))) {
            let apply = |text: Text, edit: TextEdit| {
                let (range, range_length) = (Some(edit.range), None);
                text.changed(TextDocumentContentChangeEvent { range, range_length, text: edit.new_text })
            };
            let edits = Text::new(old).edits_to(&Text::new(new));
            assert_eq!(edits.into_iter().rev().fold(Text::new(old), apply).string(), new, "from {old:?}");
        }
    }
}
