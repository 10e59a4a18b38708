//! Whether a stored result is whole, and whether it still describes the files on disk.

use std::{collections::BTreeSet, fs, path::Path, time::SystemTime};

use anyhow::{Result, bail};
use modscan_base::{FileKind, Files, stamp, write_file};
use modscan_index::{File, Index};
use rayon::prelude::*;

use crate::{Workspace, ledger::Ledger};

/// The files that the last scan read, but that were neither in the workspace nor in `bazel-bin` when it ended. They
/// are another repository's, or generated: Bazel leaves those in its cache on a hit.
const OUT_OF_REACH_LIST: &str = "out_of_reach.json";

/// It differs whenever a file has been written, replaced, made or removed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Stamp(Option<(SystemTime, u64)>);

impl Stamp {
    pub fn of(path: &Path) -> Self {
        let file = fs::metadata(path).ok().filter(|file| file.is_file());
        Stamp(file.and_then(|file| Some((file.modified().ok()?, stamp(&file)))))
    }

    /// None if there is no such file, or it is a pipe or the like.
    pub fn modified(self) -> Option<SystemTime> {
        self.0.map(|(modified, _)| modified)
    }

    /// Whether a scan that began at `time` may have missed what the file holds now.
    pub fn is_newer_than(self, time: SystemTime) -> bool {
        self.written().is_some_and(|written| time < written)
    }

    /// A time in the future says nothing, and no scan could ever catch up with it.
    fn written(self) -> Option<SystemTime> {
        self.modified().filter(|modified| *modified <= SystemTime::now())
    }
}

impl Workspace {
    /// What `index` lacks, if it is partial.
    pub fn shortfall(&self, index: &Index) -> Option<String> {
        if index.is_complete {
            return None;
        }
        let has_failures =
            index.account.as_ref().is_some_and(|it| !it.databases.is_empty() && !it.unchecked.is_empty());
        Some(match self.no_longer_excluded(index) {
            Some(path) => format!("the last check left out {path}, which is no longer excluded"),
            None if has_failures => {
                "the last check could not scan every source (`modscan coverage` lists them)".into()
            }
            None => "the last check covered only some targets".to_owned(),
        })
    }

    /// A source that the scan left out and today's map wants.
    pub(crate) fn no_longer_excluded<'a>(&self, index: &'a Index) -> Option<&'a str> {
        let modules = self.modules_for(index);
        let mut excluded = index.account.iter().flat_map(|account| &account.excluded);
        excluded
            .find(|path| !modules.is_excluded(path) && index.find_file(path).is_none())
            .map(String::as_str)
    }

    /// Refuses a partial result. `danger` says what would go wrong, as in `a new edge could be missed`.
    pub fn require_whole(&self, index: &Index, danger: &str) -> Result<()> {
        let Some(shortfall) = self.shortfall(index) else { return Ok(()) };
        bail!("the index is partial: {shortfall}, so {danger}; run `modscan check` on the whole workspace")
    }

    /// The files of `index` that have changed or gone since they were scanned.
    pub fn stale_files(&self, index: &Index) -> Vec<String> {
        let out_of_reach = self.files_out_of_reach();
        let is_stale = |file: &&File| {
            let can_be_compared = !out_of_reach.contains(&file.path) || self.root.join(&file.path).exists();
            can_be_compared && file.scanned_text(&self.root).is_none()
        };
        index.files.par_iter().filter(is_stale).map(|file| file.path.clone()).collect()
    }

    /// All that outdates `index`: its stale files, new code among `files`, and its compilation databases.
    pub fn changed_files(&self, index: &Index, files: &Files) -> Vec<String> {
        let scan = Stamp::of(&self.index_file()).modified().unwrap_or(SystemTime::UNIX_EPOCH);
        let is_new = |path: &&str| {
            index.find_file(path).is_none()
                && !self.modules.defines_marks(path)
                && FileKind::of(path) != FileKind::Schema
                && Stamp::of(&self.root.join(path)).written().is_some_and(|time| scan <= time)
        };
        let databases = index.account.iter().flat_map(|account| &account.databases).filter(|database| {
            let file = self.root.join(&database.path);
            file.is_file() && fs::read(file).is_ok_and(|text| modscan_base::digest(&text) != database.digest)
        });
        let new = self.modules.sources_among(files).into_iter().filter(is_new);
        let others = new.chain(databases.map(|database| &*database.path)).map(str::to_owned);
        self.stale_files(index).into_iter().chain(others).collect()
    }

    /// As [`Workspace::changed_files`], less those to which nothing but a marker include was added.
    pub fn changed_beyond_marking(&self, index: &Index, files: &Files) -> Vec<String> {
        let (ledger, mut changed) = (Ledger::load(self), self.changed_files(index, files));
        changed.retain(|path| {
            let scanned = index.find_file(path).map(|file| index[file].digest);
            let today = fs::read(self.root.join(path)).ok().map(|text| modscan_base::digest(&text));
            !scanned.zip(today).is_some_and(|digests| ledger.has(path, digests))
        });
        changed
    }

    /// Whether `index` is whole, and nothing outdates it.
    pub(crate) fn is_current(&self, index: &Index) -> bool {
        index.is_complete
            && self.files_for(index).is_ok_and(|files| self.changed_files(index, &files).is_empty())
    }

    /// The files that the last scan read, less those that have gone since, by every path that a glob may have for
    /// them. None without a readable index.
    pub fn scanned_files(&self) -> Vec<String> {
        let files = Index::read(&self.index_file()).map(|index| index.files).unwrap_or_default();
        let out_of_reach = self.files_out_of_reach();
        (files.into_par_iter())
            .filter(|file| out_of_reach.contains(&file.path) || file.current_text(&self.root).is_some())
            .flat_map_iter(|file| [file.path].into_iter().chain(file.built_at))
            .collect()
    }

    pub(crate) fn note_files_out_of_reach(&self, index: &Index, listed: &Files) -> Result<()> {
        let out_of_reach: Vec<_> = (index.files.par_iter().filter(|file| !listed.contains(&file.path)))
            .filter(|file| !self.root.join(&file.path).exists() && file.scanned_text(&self.root).is_none())
            .map(|file| &file.path)
            .collect();
        write_file(&self.state(OUT_OF_REACH_LIST), &serde_json::to_vec(&out_of_reach)?)
    }

    fn files_out_of_reach(&self) -> BTreeSet<String> {
        // Without the list they count as gone, which is safe.
        let listed = fs::read(self.state(OUT_OF_REACH_LIST)).unwrap_or_default();
        serde_json::from_slice(&listed).unwrap_or_default()
    }
}
