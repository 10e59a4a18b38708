//! Whether a stored result is whole, and whether it still describes the files on disk.

use std::{collections::BTreeSet, fs, time::SystemTime};

use anyhow::{Result, bail};
use modscan_index::{File, Index};
use modscan_layout::Files;
use modscan_source::FileKind;
use rayon::prelude::*;

use crate::{Workspace, stored::INDEX, write};

/// The files that the last scan read, but that were neither in the workspace nor in `bazel-bin` when it ended. They
/// are another repository's, or generated: Bazel leaves those in its cache on a hit.
const OUT_OF_REACH_LIST: &str = "out_of_reach.json";

impl Workspace {
    /// What `index` lacks, if it is partial.
    pub fn shortfall(&self, index: &Index) -> Option<String> {
        if index.is_complete {
            return None;
        }
        let has_failures =
            index.account.as_ref().is_some_and(|it| !it.database.is_empty() && !it.unchecked.is_empty());
        Some(match self.no_longer_excluded(index) {
            Some(path) => format!("the last check left out {path}, which is no longer excluded"),
            None if has_failures => {
                "the last check could not scan every source (`modscan coverage` lists them)".into()
            }
            None => "the last check covered only some targets".to_owned(),
        })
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

    /// All that outdates `index`: its stale files, new code among `files`, and its compilation database.
    pub fn changed_files(&self, index: &Index, files: &Files) -> Vec<String> {
        let modified = |path| fs::metadata(path).and_then(|file| file.modified()).ok();
        let scan = modified(self.state(INDEX)).unwrap_or(SystemTime::UNIX_EPOCH);
        let is_new = |path: &&str| {
            index.find_file(path).is_none()
                && !self.modules.defines_marks(path)
                && FileKind::of(path) != FileKind::Schema
                // A time in the future says nothing, and no scan could ever catch up with it.
                && modified(self.root.join(path)).is_some_and(|time| scan <= time && time <= SystemTime::now())
        };
        let database = index.account.iter().filter(|account| {
            let file = self.root.join(&account.database);
            file.is_file()
                && fs::read(file).is_ok_and(|text| modscan_facts::digest(&text) != account.database_digest)
        });
        let new = files.sources(&self.modules).into_iter().filter(is_new);
        let others = new.chain(database.map(|account| &*account.database)).map(str::to_owned);
        self.stale_files(index).into_iter().chain(others).collect()
    }

    /// The files that the last scan read, less those that have gone since, by every path that a glob may have for
    /// them. None without a readable index.
    pub fn scanned_files(&self) -> Vec<String> {
        let files = Index::read(&self.state(INDEX)).map(|index| index.files).unwrap_or_default();
        let out_of_reach = self.files_out_of_reach();
        (files.into_par_iter())
            .filter(|file| out_of_reach.contains(&file.path) || file.current_text(&self.root).is_some())
            .flat_map_iter(|file| [file.path].into_iter().chain(file.built_at))
            .collect()
    }

    pub(crate) fn note_files_out_of_reach(&self, index: &Index) -> Result<()> {
        let out_of_reach: Vec<_> = (index.files.par_iter())
            .filter(|file| !self.root.join(&file.path).exists() && file.scanned_text(&self.root).is_none())
            .map(|file| &file.path)
            .collect();
        write(&self.state(OUT_OF_REACH_LIST), &serde_json::to_vec(&out_of_reach)?)
    }

    fn files_out_of_reach(&self) -> BTreeSet<String> {
        // Without the list they count as gone, which is safe.
        let listed = fs::read(self.state(OUT_OF_REACH_LIST)).unwrap_or_default();
        serde_json::from_slice(&listed).unwrap_or_default()
    }
}
