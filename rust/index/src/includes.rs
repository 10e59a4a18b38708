//! What a file includes, directly or not. Unlike what a source happened to read first, this is the same in every order
//! of includes.

use std::sync::OnceLock;

use rustc_hash::FxHashSet;

use crate::{Decl, File, FileId};

/// Each answer is worked out when it is first needed.
pub struct Includes<'f> {
    files: &'f [File],
    of_file: Vec<OnceLock<Vec<FileId>>>,
}

impl<'f> Includes<'f> {
    pub fn new(files: &'f [File]) -> Self {
        Includes { files, of_file: vec![OnceLock::new(); files.len()] }
    }

    /// Whether `file` is `other` or includes it.
    pub fn file_has(&self, file: FileId, other: FileId) -> bool {
        file == other || self.all_of(file).binary_search(&other).is_ok()
    }

    /// `file` and all that it includes, sorted.
    pub fn all_of(&self, file: FileId) -> &[FileId] {
        self.of_file[file.0 as usize].get_or_init(|| self.closure(file))
    }

    /// Whether `file` has any declaration of `decl` in sight.
    pub fn sees(&self, file: FileId, decl: &Decl) -> bool {
        decl.files().any(|other| self.file_has(file, other))
    }

    fn closure(&self, file: FileId) -> Vec<FileId> {
        let mut found = vec![file];
        let mut seen: FxHashSet<_> = found.iter().copied().collect();
        let mut next = 0;
        while let Some(file) = found.get(next) {
            found.extend(self.files[file.0 as usize].includes.iter().filter(|other| seen.insert(**other)));
            next += 1;
        }
        found.sort_unstable();
        found
    }
}
