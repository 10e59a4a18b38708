//! The source lines that findings point at.

use std::{
    ops::Range,
    path::{Path, PathBuf},
};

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
    /// The top of the git repository that the root is in, or else the root.
    top: &'a Path,
    files: FxHashMap<FileId, Lines>,
}

/// A place, as the services around a pull request take it.
pub struct Region {
    /// Where the file lies: from the top of the repository, or absolute if it is outside.
    pub path: String,
    pub line: u32,
    /// In characters, from 1.
    pub columns: Range<usize>,
}

impl<'a> Sources<'a> {
    pub fn new(index: &'a Index, root: &'a Path) -> Self {
        let top = modscan_base::paths::repository_of(root).unwrap_or(root);
        Sources { index, root, top, files: FxHashMap::default() }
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

    /// Of the name at `location`.
    pub fn region(&mut self, location: Location) -> Region {
        let columns = match self.excerpt(location) {
            Some(Excerpt { text, name }) => {
                text[..name.start].chars().count() + 1..text[..name.end].chars().count() + 1
            }
            None => location.column.max(1) as usize..location.column.max(1) as usize + 1,
        };
        let file = &self.index[location.file];
        Region { columns, ..self.start_of_line(file.place_on_disk(self.root), &file.path, location.line) }
    }

    /// The start of a line of the file that findings call `name`.
    pub fn line_of_file(&self, name: &str, line: u32) -> Region {
        let known = self.index.find_file(name).and_then(|file| self.index[file].place_on_disk(self.root));
        self.start_of_line(known, name, line)
    }

    fn start_of_line(&self, known: Option<PathBuf>, name: &str, line: u32) -> Region {
        let file = known.unwrap_or_else(|| self.root.join(name));
        Region {
            path: file.strip_prefix(self.top).unwrap_or(&file).display().to_string(),
            line: line.max(1),
            columns: 1..2,
        }
    }

    pub fn on_disk(&self, region: &Region) -> PathBuf {
        self.top.join(&region.path)
    }
}

struct Lines {
    bytes: Vec<u8>,
    starts: Vec<usize>,
}

impl Lines {
    fn new(bytes: Vec<u8>) -> Self {
        let starts = modscan_base::line_starts(&bytes).collect();
        Lines { bytes, starts }
    }

    fn get(&self, line: u32) -> Option<&[u8]> {
        let start = *self.starts.get((line as usize).checked_sub(1)?)?;
        let end = self.starts.get(line as usize).copied().unwrap_or(self.bytes.len());
        Some(self.bytes[start..end].trim_ascii_end())
    }
}
