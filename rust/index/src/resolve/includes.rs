//! What a file or a module includes, directly or not. Unlike what a source happened to read first, this is the
//! same in every order of includes.

use std::sync::OnceLock;

use rustc_hash::FxHashSet;

use crate::{File, FileId, ModuleId};

/// Each answer is worked out when it is first needed.
pub struct Includes<'f> {
    files: &'f [File],
    of_file: Vec<OnceLock<Vec<FileId>>>,
    of_module: Vec<OnceLock<Vec<FileId>>>,
}

impl<'f> Includes<'f> {
    pub fn new(files: &'f [File], modules: usize) -> Self {
        Includes {
            files,
            of_file: vec![OnceLock::new(); files.len()],
            of_module: vec![OnceLock::new(); modules],
        }
    }

    /// Whether `file` is `other` or includes it.
    pub fn file_has(&self, file: FileId, other: FileId) -> bool {
        file == other
            || self.of_file[file.0 as usize]
                .get_or_init(|| self.closure(vec![file]))
                .binary_search(&other)
                .is_ok()
    }

    /// Whether any file of `module` is `other` or includes it.
    pub fn module_has(&self, module: ModuleId, other: FileId) -> bool {
        let own =
            || (0..).map(FileId).zip(self.files).filter(|(_, file)| file.module == module).map(|(id, _)| id);
        let all = self.of_module[module.0 as usize].get_or_init(|| self.closure(own().collect()));
        all.binary_search(&other).is_ok()
    }

    /// Sorted.
    fn closure(&self, mut found: Vec<FileId>) -> Vec<FileId> {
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
