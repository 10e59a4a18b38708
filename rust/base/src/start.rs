//! Tells whether what is on disk now is what a parse saw: it is if nothing has touched it since before the parse.

use std::{
    ffi::OsString,
    fs::{File, Metadata},
    io,
    os::unix::fs::MetadataExt,
    path::Path,
    thread,
    time::{Duration, SystemTime},
};

use rustc_hash::FxHashMap;

/// Changes whenever a file or folder does. It covers the time of the inode's last change, which, unlike the
/// modification time, no tool can set back.
pub fn stamp(file: &Metadata) -> u64 {
    let (seconds, nanoseconds) = changed_at(file);
    let parts = [file.len() as i64, file.ino() as i64, seconds, nanoseconds, file.mtime(), file.mtime_nsec()];
    crate::digest(parts.map(i64::to_le_bytes).as_flattened())
}

fn changed_at(file: &Metadata) -> (i64, i64) {
    (file.ctime(), file.ctime_nsec())
}

/// When a run began, by the file system's clock.
#[derive(Clone, Debug)]
pub struct Start {
    pub time: (i64, i64),
    /// The device and the inode of some folders.
    folders: FxHashMap<OsString, (u64, u64)>,
}

impl Start {
    /// Touches `file` until the clock ticks, so that what was written just before counts as earlier.
    pub fn now(file: &File) -> io::Result<Start> {
        let touch =
            || file.set_modified(SystemTime::now()).and_then(|()| file.metadata()).map(|it| changed_at(&it));
        let (first, mut time) = (touch()?, touch()?);
        for _ in 0..20 {
            if time == first {
                thread::sleep(Duration::from_millis(1));
                time = touch()?;
            }
        }
        Ok(Start { time, folders: FxHashMap::default() })
    }

    /// Notes which folder is at the absolute `path` and above it, before any parse. Files may then come and go in those
    /// without casting doubt on the rest.
    pub fn note(&mut self, path: &Path) {
        for folder in path.ancestors() {
            if self.folders.contains_key(folder.as_os_str()) {
                break;
            }
            self.folders.extend(folder.metadata().map(|it| (folder.into(), (it.dev(), it.ino()))));
        }
    }

    pub fn is_after_change(&self, file: &Metadata) -> bool {
        match changed_at(file) {
            // Some file systems round down to one or two seconds.
            (seconds, 0) => seconds + 2 <= self.time.0,
            time => time < self.time,
        }
    }

    /// Whether the absolute `path` has led to the same file or folder all along. The times of a file do not show that a
    /// folder above it has been swapped for another.
    pub fn has_stayed(&self, path: &Path) -> bool {
        let Some(parent) = path.parent() else { return true };
        let Ok(own) = path.symlink_metadata() else { return false };
        if let Some(noted) = self.folders.get(path.as_os_str()) {
            return path.metadata().is_ok_and(|it| (it.dev(), it.ino()) == *noted);
        }
        // To put something in its place changes both it and its folder.
        (self.is_after_change(&own) || parent.metadata().is_ok_and(|it| self.is_after_change(&it)))
            && self.has_stayed(parent)
            && (!own.is_symlink()
                || (path.exists() && path.read_link().is_ok_and(|to| self.has_stayed(&parent.join(to)))))
    }
}

#[cfg(test)]
mod tests {
    use std::{fs, os::unix::fs::symlink};

    use super::*;

    #[test]
    fn a_swap_anywhere_on_the_way_is_seen() {
        let has_stayed = |during: &dyn Fn(&Path)| {
            let folder = tempfile::tempdir().unwrap();
            let root = folder.path();
            ["a/b/c", "new/b/c"].iter().for_each(|path| fs::create_dir_all(root.join(path)).unwrap());
            symlink("a/b", root.join("link")).unwrap();
            let mut start = Start::now(&File::create(root.join("lock")).unwrap()).unwrap();
            start.note(root);
            during(root);
            ["a/b/c", "link/c"].map(|path| start.has_stayed(&root.join(path)))
        };
        assert_eq!(has_stayed(&|root| fs::write(root.join("log"), "").unwrap()), [true, true]);
        let swap = |root: &Path| {
            fs::rename(root.join("a"), root.join("old")).unwrap();
            fs::rename(root.join("new"), root.join("a")).unwrap();
        };
        assert_eq!(has_stayed(&swap), [false, false]);
        let relink = |root: &Path| {
            fs::remove_file(root.join("link")).unwrap();
            symlink("new/b", root.join("link")).unwrap();
        };
        assert_eq!(has_stayed(&relink), [true, false]);
    }
}
