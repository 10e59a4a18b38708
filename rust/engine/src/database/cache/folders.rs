//! Tells which file a name finds in a folder, from one listing of each folder.

use std::{
    ffi::OsString,
    fs,
    os::unix::ffi::OsStrExt,
    path::{Path, PathBuf},
    sync::{Arc, PoisonError, RwLock},
};

use modscan_base::{Start, digest};
use rustc_hash::FxHashMap;

/// What a lookup finds: 0 for nothing, or else a digest. None if that may have changed during the run.
pub type Found = Option<u64>;

/// Stands for a component of a path. Case is ignored, as some file systems do.
pub fn word(component: &[u8]) -> u64 {
    match component.iter().any(u8::is_ascii_uppercase) {
        true => digest(&component.to_ascii_lowercase()),
        false => digest(component),
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
struct Entry {
    /// The sum of the digests of the exact names of the files that have this word.
    files: u64,
    has_folder: bool,
    is_in_doubt: bool,
}

/// A folder that does not exist is like an empty one.
pub struct Listing {
    pub path: PathBuf,
    /// By the [`word`].
    entries: FxHashMap<u64, Entry>,
    /// Nothing is known of what it held during a parse.
    pub is_in_doubt: bool,
    /// Its path may have led to another folder.
    pub has_moved: bool,
}

impl Listing {
    pub fn words(&self) -> impl Iterator<Item = u64> {
        self.entries.keys().copied()
    }

    pub fn is_at_rest(&self) -> bool {
        !self.is_in_doubt && self.entries.values().all(|entry| !entry.is_in_doubt)
    }
}

/// The folders at one time.
#[derive(Default)]
pub struct Folders {
    listings: RwLock<FxHashMap<OsString, Arc<Listing>>>,
    /// For a look after parses: when the run began, and the folders as they were before the first parse.
    pub before: Option<(Start, Arc<Folders>)>,
}

impl Folders {
    pub fn since(start: Start, before: Arc<Folders>) -> Self {
        Folders { listings: RwLock::default(), before: Some((start, before)) }
    }

    fn known(&self, path: &Path) -> Option<Arc<Listing>> {
        self.listings.read().unwrap_or_else(PoisonError::into_inner).get(path.as_os_str()).cloned()
    }

    pub fn listing(&self, path: &Path) -> Arc<Listing> {
        self.known(path).unwrap_or_else(|| {
            let listing = self.read(path).into();
            self.listings
                .write()
                .unwrap_or_else(PoisonError::into_inner)
                .entry(path.into())
                .or_insert(listing)
                .clone()
        })
    }

    fn read(&self, path: &Path) -> Listing {
        let mut entries = FxHashMap::<u64, Entry>::default();
        for found in fs::read_dir(path).into_iter().flatten().flatten() {
            let (name, Ok(own)) = (found.file_name(), found.file_type()) else { continue };
            let kind = if own.is_symlink() {
                found.path().metadata().ok().map(|it| it.file_type())
            } else {
                Some(own)
            };
            let entry = entries.entry(word(name.as_bytes())).or_default();
            match kind {
                Some(kind) if kind.is_dir() => entry.has_folder = true,
                Some(_) => entry.files = entry.files.wrapping_add(digest(name.as_bytes())),
                None => {}
            }
            // A link can get its target without a change to this folder.
            entry.is_in_doubt |= own.is_symlink()
                && kind.is_some()
                && self.before.as_ref().is_some_and(|(start, _)| !start.has_stayed(&found.path()));
        }
        let mut listing = Listing { path: path.to_owned(), entries, is_in_doubt: false, has_moved: false };
        let Some((start, before)) = &self.before else { return listing };
        // If it is missing, the nearest folder above it tells whether it always was.
        let (nearest, metadata) = path.ancestors().find_map(|it| Some((it, it.metadata().ok()?))).unzip();
        listing.has_moved = !nearest.is_some_and(|folder| start.has_stayed(folder));
        match before.known(path) {
            _ if listing.has_moved => listing.is_in_doubt = true,
            _ if metadata.is_some_and(|it| start.is_after_change(&it)) => {}
            None => listing.is_in_doubt = true,
            Some(earlier) => {
                earlier.words().for_each(|word| _ = listing.entries.entry(word).or_default());
                listing
                    .entries
                    .iter_mut()
                    .for_each(|(word, it)| it.is_in_doubt |= earlier.entries.get(word) != Some(it));
            }
        }
        listing
    }

    pub fn find(&self, folder: &Listing, name: &str) -> Found {
        let (first, rest) = name.split_once('/').map_or((name, None), |(first, rest)| (first, Some(rest)));
        let inner = |rest| self.find(&self.listing(&folder.path.join(first)), rest);
        match (first, rest) {
            ("", Some(rest)) => {
                return self.find(&self.listing(Path::new("/")), rest.trim_start_matches('/'));
            }
            (".", Some(rest)) => return self.find(folder, rest.trim_start_matches('/')),
            ("..", Some(rest)) => return inner(rest.trim_start_matches('/')),
            _ => {}
        }
        let entry = folder.entries.get(&word(first.as_bytes())).copied().unwrap_or_default();
        match rest {
            _ if folder.is_in_doubt || entry.is_in_doubt => None,
            Some(rest) if entry.has_folder => inner(rest.trim_start_matches('/')),
            Some(_) => Some(0),
            None => Some(entry.files),
        }
    }
}
