//! The source lines that findings point at.

use std::{ops::Range, path::Path};

use modscan_index::{FileId, Index, Location};
use rustc_hash::FxHashMap;

/// A line of source, and the bytes of the name that a location points at.
pub struct Excerpt {
    pub text: String,
    pub name: Range<usize>,
}

/// Reads each file once.
pub struct Sources<'a> {
    index: &'a Index,
    root: &'a Path,
    files: FxHashMap<FileId, Lines>,
}

impl<'a> Sources<'a> {
    pub fn new(index: &'a Index, root: &'a Path) -> Self {
        Sources { index, root, files: FxHashMap::default() }
    }

    /// None if the file is missing, or has no such place any more.
    pub fn excerpt(&mut self, location: Location) -> Option<Excerpt> {
        let read = || Lines::new(self.index[location.file].current_text(self.root).unwrap_or_default());
        let line = self.files.entry(location.file).or_insert_with(read).get(location.line)?;
        let (before, rest) = line.split_at_checked((location.column as usize).checked_sub(1)?)?;
        let (before, rest) = (String::from_utf8_lossy(before), String::from_utf8_lossy(rest));
        let before = before.trim_start_matches('\u{feff}');
        let word = rest.find(|next: char| !next.is_alphanumeric() && next != '_').unwrap_or(rest.len());
        let length = word.max(rest.chars().next()?.len_utf8());
        Some(Excerpt { text: format!("{before}{rest}"), name: before.len()..before.len() + length })
    }

    /// The columns of the name at `location` in characters, which is how code review tools count.
    pub fn columns(&mut self, location: Location) -> Range<usize> {
        match self.excerpt(location) {
            Some(Excerpt { text, name }) => {
                text[..name.start].chars().count() + 1..text[..name.end].chars().count() + 1
            }
            None => location.column.max(1) as usize..location.column.max(1) as usize + 1,
        }
    }
}

struct Lines {
    bytes: Vec<u8>,
    starts: Vec<usize>,
}

impl Lines {
    /// Like clang, takes `\n`, `\r\n` and a lone `\r` for line ends.
    fn new(bytes: Vec<u8>) -> Self {
        let ends_line =
            |at: &usize| bytes[*at] == b'\n' || (bytes[*at] == b'\r' && bytes.get(at + 1) != Some(&b'\n'));
        let starts = [0].into_iter().chain((0..bytes.len()).filter(ends_line).map(|at| at + 1)).collect();
        Lines { bytes, starts }
    }

    fn get(&self, line: u32) -> Option<&[u8]> {
        let start = *self.starts.get((line as usize).checked_sub(1)?)?;
        let end = self.starts.get(line as usize).copied().unwrap_or(self.bytes.len());
        Some(self.bytes[start..end].trim_ascii_end())
    }
}
