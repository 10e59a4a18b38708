//! Notices when files change on disk, for the language server and the browser. It looks for itself, as not every editor
//! or file system reports changes.

use std::path::{Path, PathBuf};

use modscan_base::paths::real;
use rustc_hash::FxHashMap;

use crate::Stamp;

/// A file, however it is reached.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct WatchId(u32);

/// Each file once, however many ask about it.
#[derive(Default)]
pub struct Watcher {
    ids: FxHashMap<PathBuf, WatchId>,
    files: Vec<(PathBuf, Stamp)>,
}

impl Watcher {
    /// Looks at the file if it is new here.
    pub fn id(&mut self, path: &Path) -> WatchId {
        if let Some(known) = self.ids.get(path) {
            return *known;
        }
        let id = *self.ids.entry(real(path)).or_insert_with_key(|real| {
            self.files.push((real.clone(), Stamp::of(real)));
            WatchId(self.files.len() as u32 - 1)
        });
        self.ids.insert(path.to_owned(), id);
        id
    }

    /// As it was when it was last looked at.
    pub fn stamp(&self, id: WatchId) -> Stamp {
        self.files[id.0 as usize].1
    }

    /// Those of `watched` that have changed since they were last looked at.
    pub fn changed(&mut self, watched: impl IntoIterator<Item = WatchId>) -> Vec<WatchId> {
        let has_changed = |id: &WatchId| {
            let (path, known) = &mut self.files[id.0 as usize];
            let now = Stamp::of(path);
            std::mem::replace(known, now) != now
        };
        watched.into_iter().filter(has_changed).collect()
    }
}
