//! Looks at files and folders, and tells whether they have changed.

use std::{
    ffi::OsStr,
    fs::{self, File, Metadata},
    io,
    os::unix::{ffi::OsStrExt, fs::MetadataExt},
    path::Path,
    thread,
    time::{Duration, SystemTime},
};

use super::{
    key::digest,
    lookups::{Names, word},
};

/// The stamp of something that must be read again next time.
const UNSURE: u64 = 0;

/// Changes whenever a file or folder does. It covers the time of the inode's last change, which, unlike the
/// modification time, no tool can set back.
pub fn stamp(metadata: &Metadata) -> u64 {
    digest((metadata.len(), metadata.ino(), changed_at(metadata), metadata.mtime(), metadata.mtime_nsec()))
        as u64
}

fn changed_at(metadata: &Metadata) -> (i64, i64) {
    (metadata.ctime(), metadata.ctime_nsec())
}

/// When the run began, by the file system's clock. What changed later may have changed under clang's eyes.
#[derive(Clone, Copy)]
pub struct Start(pub (i64, i64));

impl Start {
    /// Touches `file` until the clock ticks, so that what was written just before counts as earlier.
    pub fn now(file: &File) -> io::Result<Start> {
        let touch =
            || file.set_modified(SystemTime::now()).and_then(|()| file.metadata()).map(|it| changed_at(&it));
        let first = touch()?;
        for _ in 0..20 {
            let time = touch()?;
            if time > first {
                return Ok(Start(time));
            }
            thread::sleep(Duration::from_millis(1));
        }
        Ok(Start(first))
    }

    fn is_before_change(self, metadata: &Metadata) -> bool {
        match changed_at(metadata) {
            // Some file systems round down to one or two seconds.
            (seconds, 0) => seconds + 2 > self.0.0,
            time => time >= self.0,
        }
    }
}

/// A file that a parse read.
#[derive(Clone, PartialEq, prost::Message)]
pub struct Input {
    #[prost(bytes, tag = "1")]
    path: Vec<u8>,
    #[prost(fixed64, tag = "2")]
    stamp: u64,
    /// Of the text and of the real path, which is what facts call the file.
    #[prost(fixed64, tag = "3")]
    pub digest: u64,
    #[prost(message, required, tag = "4")]
    pub names: Names,
}

impl Input {
    /// None unless it is a regular file that has been the same since `start`.
    pub fn read(path: &Path, start: Start) -> Option<Input> {
        let text = path.is_file().then(|| fs::read(path).ok())??;
        // After the read, to vouch for what was read.
        let metadata = path.metadata().ok().filter(|metadata| !start.is_before_change(metadata))?;
        Some(Input {
            path: path.as_os_str().as_bytes().to_vec(),
            stamp: stamp(&metadata),
            digest: digest((&text, path.canonicalize().ok()?)) as u64,
            names: Names::in_file(&text),
        })
    }

    pub fn path(&self) -> &Path {
        OsStr::from_bytes(&self.path).as_ref()
    }

    pub fn is_untouched(&self) -> bool {
        self.path().metadata().is_ok_and(|metadata| stamp(&metadata) == self.stamp)
    }
}

/// A folder in which a parse may have looked for a file. One that does not exist is like an empty one.
#[derive(Clone, PartialEq, prost::Message)]
pub struct Folder {
    #[prost(bytes, tag = "1")]
    path: Vec<u8>,
    #[prost(fixed64, tag = "2")]
    stamp: u64,
    /// Sorted. For each entry, the [`word`] of its name, then a digest of the exact name and type.
    #[prost(fixed64, repeated, tag = "3")]
    entries: Vec<u64>,
}

impl Folder {
    /// The entries that were there at `start`. Any other will be a change to the next run.
    pub fn read(path: &Path, start: Start) -> Folder {
        let listing = Vec::from_iter(fs::read_dir(path).into_iter().flatten().flatten());
        let mut stamp =
            path.metadata().ok().filter(|it| !start.is_before_change(it)).map_or(UNSURE, |it| stamp(&it));
        let has_changed = stamp == UNSURE;
        let mut entries = Vec::new();
        for entry in listing {
            let Ok(mut kind) = entry.file_type() else { continue };
            if kind.is_symlink() {
                // A link can get or lose its target without a change to this folder.
                stamp = UNSURE;
                let Ok(target) = entry.path().metadata() else { continue };
                kind = target.file_type();
            }
            if !has_changed || entry.metadata().is_ok_and(|metadata| !start.is_before_change(&metadata)) {
                let name = entry.file_name();
                let exact = digest((&name, kind.is_dir())) as u32;
                entries.push((u64::from(word(name.as_bytes())) << 32) | u64::from(exact));
            }
        }
        entries.sort_unstable();
        Folder { path: path.as_os_str().as_bytes().to_vec(), stamp, entries }
    }

    pub fn path(&self) -> &Path {
        OsStr::from_bytes(&self.path).as_ref()
    }

    pub fn is_untouched(&self) -> bool {
        self.path().metadata().is_ok_and(|metadata| stamp(&metadata) == self.stamp)
    }

    pub fn has(&self, word: u32) -> bool {
        self.entries.binary_search_by_key(&word, |entry| (entry >> 32) as u32).is_ok()
    }

    /// The words of the entries that only one of the two has.
    pub fn difference(&self, other: &Folder) -> Vec<u32> {
        let only_in = |a: &[u64], b: &[u64]| {
            Vec::from_iter(
                a.iter().filter(|entry| b.binary_search(entry).is_err()).map(|entry| (entry >> 32) as u32),
            )
        };
        [only_in(&self.entries, &other.entries), only_in(&other.entries, &self.entries)].concat()
    }
}
