//! Notices when a file that a parse read changes on disk. It looks for itself, as not every editor reports changes.

use std::{
    fs,
    os::unix::fs::MetadataExt,
    path::{Path, PathBuf},
    time::SystemTime,
};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::uri::real;

/// It differs whenever the file has been written or replaced. None if there is no file.
pub type Stamp = Option<(SystemTime, u64, u64)>;

pub fn stamp(path: &Path) -> Stamp {
    let file = fs::metadata(path).ok()?;
    Some((file.modified().ok()?, file.len(), file.ino()))
}

/// A file, however it is reached.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct InputId(u32);

/// Each file once, however many documents read it.
#[derive(Default)]
pub struct Inputs {
    ids: FxHashMap<PathBuf, InputId>,
    files: Vec<(PathBuf, Stamp)>,
}

impl Inputs {
    pub fn id(&mut self, path: &Path) -> InputId {
        if let Some(known) = self.ids.get(path) {
            return *known;
        }
        let id = *self.ids.entry(real(path)).or_insert_with_key(|real| {
            self.files.push((real.clone(), stamp(real)));
            InputId(self.files.len() as u32 - 1)
        });
        self.ids.insert(path.to_owned(), id);
        id
    }

    /// Whether the file was written after `time`, as far as has been noticed.
    pub fn is_newer(&self, id: InputId, time: SystemTime) -> bool {
        // A time in the future says nothing, and no parse could ever catch up with it.
        self.files[id.0 as usize]
            .1
            .is_some_and(|(modified, ..)| time < modified && modified <= SystemTime::now())
    }

    /// Those of `watched` that have changed since they were last looked at.
    pub fn changed(&mut self, watched: FxHashSet<InputId>) -> Vec<InputId> {
        let has_changed = |id: &InputId| {
            let (path, known) = &mut self.files[id.0 as usize];
            let now = stamp(path);
            std::mem::replace(known, now) != now
        };
        watched.into_iter().filter(has_changed).collect()
    }
}
