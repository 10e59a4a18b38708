//! What one source's refusal tells of the others. The forecast knows no declarations, so it cannot foresee all.

use std::{
    cmp::Ordering,
    path::{Path, PathBuf},
    sync::Arc,
};

/// Stands for a path. Two that share one cost time at worst.
#[derive(Clone, Copy, PartialEq)]
pub struct FileKey(u32);

impl FileKey {
    pub fn of(path: &Path) -> FileKey {
        FileKey(modscan_base::digest(path.as_os_str().as_encoded_bytes()) as u32)
    }
}

/// The files of a source, in the order in which a plain parse is done with them. Empty if they are not known.
pub type Files = Arc<[FileKey]>;

pub struct Lesson {
    files: [FileKey; 2],
    /// Whether the source has each, and in which order.
    pattern: ([bool; 2], Ordering),
}

impl Lesson {
    /// The source with `own` was refused because of one or two `files`.
    pub fn of(files: &[PathBuf], own: &Files) -> Option<Lesson> {
        let files = [FileKey::of(files.first()?), FileKey::of(files.last()?)];
        Some(Lesson { files, pattern: pattern(files, own) }).filter(|it| it.pattern.0 != [false; 2])
    }

    pub fn holds_for(&self, own: &Files) -> bool {
        pattern(self.files, own) == self.pattern
    }
}

fn pattern(files: [FileKey; 2], own: &Files) -> ([bool; 2], Ordering) {
    let positions = files.map(|file| own.iter().position(|other| *other == file));
    (positions.map(|it| it.is_some()), positions[0].cmp(&positions[1]))
}
