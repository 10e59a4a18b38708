//! The digests of files. One checkout remembers them by each file's stamp, so that a run reads only what was touched.

use std::{
    fs::{self, Metadata},
    path::{Path, PathBuf},
    sync::{
        Arc, Mutex, PoisonError,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
};

use modscan_base::{Start, digest, stamp};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::names::Names;
use crate::private_file;

#[derive(Clone, Serialize, Deserialize)]
pub struct Text {
    stamp: u64,
    pub digest: u64,
    /// None if it was not read as code.
    pub names: Option<Names>,
}

pub struct Texts {
    file: PathBuf,
    start: Start,
    /// By the path. The flag is set for those that this run has asked for.
    remembered: FxHashMap<String, (Arc<Text>, AtomicBool)>,
    read: Mutex<FxHashMap<String, Arc<Text>>>,
}

impl Texts {
    pub fn open(file: PathBuf, start: Start) -> Texts {
        let list: Vec<(String, Text)> = private_file::read(&file).unwrap_or_default();
        let remembered = list.into_iter().map(|(path, text)| (path, (text.into(), false.into()))).collect();
        Texts { file, start, remembered, read: Mutex::default() }
    }

    /// That of a program, or of another file that is not code.
    pub fn digest(&self, path: &Path) -> Option<u64> {
        Some(self.text(path, &path.metadata().ok()?, false)?.digest)
    }

    /// None unless `path` is a regular file that can be read. `file` is what it has just been found to be.
    pub fn text(&self, path: &Path, file: &Metadata, is_code: bool) -> Option<Arc<Text>> {
        let (key, read) =
            (path.to_string_lossy(), || self.read.lock().unwrap_or_else(PoisonError::into_inner));
        let serves = |text: &Text| text.stamp == stamp(file) && (text.names.is_some() || !is_code);
        if let Some((text, is_wanted)) = self.remembered.get(&*key).filter(|(text, _)| serves(text)) {
            is_wanted.store(true, Relaxed);
            return Some(text.clone());
        }
        if let Some(text) = read().get(&*key).filter(|text| serves(text)) {
            return Some(text.clone());
        }
        file.is_file().then_some(())?;
        let (digest, names) = match is_code {
            true => fs::read(path).map(|bytes| (digest(&bytes), Some(Names::in_file(&bytes)))).ok()?,
            false => (modscan_base::digest_of_file(path).ok()?, None),
        };
        let text = Arc::new(Text { stamp: stamp(file), digest, names });
        // A file that has just changed can change again and keep its stamp.
        let is_at_rest = self.start.is_after_change(file);
        (stamp(&path.metadata().ok()?) == text.stamp).then_some(())?;
        read().extend(is_at_rest.then(|| (key.into_owned(), text.clone())));
        Some(text)
    }

    /// Remembers what this run has asked for, if any of that is new.
    pub fn save(&self) {
        let read = self.read.lock().unwrap_or_else(PoisonError::into_inner);
        let wanted = self
            .remembered
            .iter()
            .filter(|(path, (_, is_wanted))| is_wanted.load(Relaxed) && !read.contains_key(*path));
        if !read.is_empty() {
            let list = Vec::from_iter(
                wanted
                    .map(|(path, (text, _))| (path, &**text))
                    .chain(read.iter().map(|(path, text)| (path, &**text))),
            );
            // Without it the files are read again.
            let _ = private_file::write(&self.file, &list);
        }
    }
}
