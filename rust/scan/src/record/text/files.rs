//! The first-party files of a unit, and places in them.

use std::{
    cell::OnceCell,
    fs, io,
    path::{Path, PathBuf},
};

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::{
    Error, Layout, Unsaved,
    clang::{File, Location},
    editing,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct FileId(pub u32);

/// A byte in a first-party file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Spot {
    pub file: FileId,
    pub offset: u32,
}

pub struct SourceFile {
    pub path: String,
    pub opened_as: PathBuf,
    text: OnceCell<io::Result<Vec<u8>>>,
    line_starts: OnceCell<Vec<u32>>,
}

impl SourceFile {
    /// Empty if the file cannot be read, which [`Files::check_readable`] then reports.
    pub fn text(&self) -> &[u8] {
        self.text.get_or_init(|| fs::read(&self.opened_as)).as_deref().unwrap_or_default()
    }

    fn line_starts(&self) -> &[u32] {
        self.line_starts.get_or_init(|| {
            let text = self.text();
            let ends =
                memchr::memchr2_iter(b'\n', b'\r', text).filter(|at| !text[*at..].starts_with(b"\r\n"));
            std::iter::once(0).chain(ends.map(|at| at as u32 + 1)).collect()
        })
    }
}

pub struct Files<'u> {
    layout: &'u Layout,
    directory: &'u Path,
    unsaved: &'u [Unsaved],
    by_handle: FxHashMap<File<'u>, Option<FileId>>,
    by_path: FxHashMap<String, FileId>,
    list: Vec<SourceFile>,
}

impl std::ops::Index<FileId> for Files<'_> {
    type Output = SourceFile;
    fn index(&self, file: FileId) -> &SourceFile {
        &self.list[file.0 as usize]
    }
}

impl<'u> Files<'u> {
    /// `ignored` is not first-party, wherever it is.
    pub fn new(
        layout: &'u Layout,
        directory: &'u Path,
        ignored: Option<File<'u>>,
        unsaved: &'u [Unsaved],
    ) -> Self {
        let by_handle = ignored.map(|file| (file, None)).into_iter().collect();
        Files { layout, directory, unsaved, by_handle, by_path: FxHashMap::default(), list: Vec::new() }
    }

    pub fn iter(&self) -> impl Iterator<Item = &SourceFile> {
        self.list.iter()
    }

    pub fn add(&mut self, path: String, opened_as: PathBuf) -> FileId {
        *self.by_path.entry(path).or_insert_with_key(|path| {
            let unsaved = editing::find(self.unsaved, &opened_as);
            let text = unsaved.map_or_else(OnceCell::new, |file| Ok(file.text.clone().into_bytes()).into());
            let line_starts = OnceCell::new();
            self.list.push(SourceFile { path: path.clone(), opened_as, text, line_starts });
            FileId(self.list.len() as u32 - 1)
        })
    }

    /// None if the file is not first-party.
    pub fn identify(&mut self, file: File<'u>) -> Option<FileId> {
        if let Some(known) = self.by_handle.get(&file) {
            return *known;
        }
        let name = file.name();
        let id = self.layout.logical_path(self.directory, &name).map(|path| self.add(path, name));
        self.by_handle.insert(file, id);
        id
    }

    /// Where `location` is in the code; for a token of a macro body, where the macro is used.
    pub fn spot(&mut self, location: Location<'u>) -> Option<Spot> {
        self.first_party(location.in_file()?)
    }

    pub fn first_party(&mut self, (file, offset): (File<'u>, u32)) -> Option<Spot> {
        Some(Spot { file: self.identify(file)?, offset })
    }

    /// The text from `spot` to the end of its file.
    pub fn text_at(&self, spot: Spot) -> &[u8] {
        self[spot.file].text().get(spot.offset as usize..).unwrap_or_default()
    }

    pub fn line_and_column(&self, spot: Spot) -> (u32, u32) {
        let starts = self[spot.file].line_starts();
        let line = starts.partition_point(|start| *start <= spot.offset);
        (line as u32, spot.offset - starts[line - 1] + 1)
    }

    /// Fails if the text of a file was needed and could not be read.
    pub fn check_readable(self) -> Result<(), Error> {
        for file in self.list {
            file.text.into_inner().transpose().map_err(Error::io(file.opened_as))?;
        }
        Ok(())
    }
}
