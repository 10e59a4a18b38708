//! Finds the file that an `#include` names.

use std::path::{Path, PathBuf};

use modscan_base::{Listings, paths::normalize};
use modscan_scan::Folder;
use rustc_hash::FxHashMap;

use super::text::{Word, Words};

/// Where a search starts from.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Origin {
    /// One of the lists of folders.
    pub list: u32,
    /// The folder of the file that searches, and whether that is a standard header.
    pub beside: (u32, bool),
    /// The position in the list after the folder in which that file was found.
    pub next: u32,
}

#[derive(Clone, Copy)]
pub struct Found {
    /// A position in [`Search::paths`].
    pub path: u32,
    pub origin: Origin,
}

/// A folder of a list.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Stop {
    folder: u32,
    is_for_quotes: bool,
    is_standard: bool,
}

#[derive(Default)]
pub struct Search {
    /// Of files and of folders.
    pub paths: Vec<PathBuf>,
    by_path: FxHashMap<PathBuf, u32>,
    lists: Vec<Vec<Stop>>,
    by_stops: FxHashMap<Vec<Stop>, u32>,
    listings: Listings,
    /// By a folder and a name: the file, and the folder that it lies in.
    within: FxHashMap<(u32, Word), Option<(u32, u32)>>,
    found: FxHashMap<(u32, u32, Word), Option<Found>>,
}

impl Search {
    pub fn intern(&mut self, path: &Path) -> u32 {
        *self.by_path.entry(normalize(path)).or_insert_with_key(|path| {
            self.paths.push(path.clone());
            self.paths.len() as u32 - 1
        })
    }

    /// That of a file in `directory` which is compiled with `folders`, and clang's `builtin` one.
    pub fn origin(&mut self, directory: &Path, folders: &[Folder], builtin: &Path) -> Origin {
        let builtin = Folder { option: "builtin".to_owned(), path: builtin.to_owned(), is_standard: true };
        let mut folders = Vec::from_iter(folders.iter().chain([&builtin]));
        let rank =
            |option: &str| ["-iquote", "-I", "", "builtin", "-idirafter"].iter().position(|it| *it == option);
        folders.sort_by_key(|folder| rank(&folder.option).unwrap_or(2));
        let stop = |it: &Folder| Stop {
            folder: self.intern(&it.path),
            is_for_quotes: it.option == "-iquote",
            is_standard: it.is_standard,
        };
        let stops = Vec::from_iter(folders.into_iter().map(stop));
        let list = *self.by_stops.entry(stops).or_insert_with_key(|stops| {
            self.lists.push(stops.clone());
            self.lists.len() as u32 - 1
        });
        Origin { list, beside: (self.intern(directory), false), next: 0 }
    }

    /// `name` starts with its quote or bracket.
    pub fn find(&mut self, words: &Words, name: Word, is_next: bool, from: Origin) -> Option<Found> {
        let is_quoted = words[name].starts_with('"');
        if let Some((path, folder)) =
            (is_quoted && !is_next).then(|| self.find_in(from.beside.0, words, name)).flatten()
        {
            return Some(Found { path, origin: Origin { beside: (folder, from.beside.1), ..from } });
        }
        let start = if is_next { from.next } else { 0 };
        if let Some(known) = self.found.get(&(from.list, start, name)) {
            return *known;
        }
        let found = (start..self.lists[from.list as usize].len() as u32).find_map(|at| {
            let stop = Some(self.lists[from.list as usize][at as usize])
                .filter(|it| is_quoted || !it.is_for_quotes)?;
            let (path, folder) = self.find_in(stop.folder, words, name)?;
            Some(Found {
                path,
                origin: Origin { list: from.list, beside: (folder, stop.is_standard), next: at + 1 },
            })
        });
        *self.found.entry((from.list, start, name)).or_insert(found)
    }

    fn find_in(&mut self, folder: u32, words: &Words, name: Word) -> Option<(u32, u32)> {
        if let Some(known) = self.within.get(&(folder, name)) {
            return *known;
        }
        let path = self.listings.file(&self.paths[folder as usize], &words[name][1..]);
        let found = path.and_then(|path| Some((self.intern(&path), self.intern(path.parent()?))));
        *self.within.entry((folder, name)).or_insert(found)
    }
}
