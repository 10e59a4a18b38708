//! Tells whether a folder has a file. A name is looked for in many folders, and most have nothing like it.

use std::{
    ffi::{OsStr, OsString},
    fs,
    path::{Path, PathBuf},
};

use rustc_hash::{FxHashMap, FxHashSet};

/// Each folder is read once.
#[derive(Default)]
pub struct Listings(FxHashMap<OsString, FxHashSet<OsString>>);

impl Listings {
    /// The path of the regular file `name` in `folder`. A pipe could block for good, and only a worker has a timeout.
    pub fn file(&mut self, folder: &Path, name: &str) -> Option<PathBuf> {
        let mut path = folder.to_owned();
        for part in name.split('/').filter(|_| !name.starts_with('/')) {
            if !self.0.contains_key(path.as_os_str()) {
                let entries = fs::read_dir(&path).into_iter().flatten().flatten();
                self.0.insert(path.clone().into(), entries.map(|entry| entry.file_name()).collect());
            }
            if !["", ".", ".."].contains(&part) && !self.0[path.as_os_str()].contains(OsStr::new(part)) {
                return None;
            }
            path.push(part);
        }
        Some(folder.join(name)).filter(|path| path.is_file())
    }
}
