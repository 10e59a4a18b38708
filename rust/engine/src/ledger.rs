//! The record of the headers that `private-headers` has marked.
//!
//! An added marker include changes no use, so that command can run again, for the same or another module, without a
//! scan in between.

use std::{collections::BTreeMap, fs};

use anyhow::Result;
use modscan_base::{digest, write_file};
use serde::{Deserialize, Serialize};

use crate::Workspace;

const FILE: &str = "marked.json";
const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
pub struct Ledger {
    format_version: u32,
    /// The digests of each edited file, before and after.
    edits: BTreeMap<String, (u64, u64)>,
}

impl Ledger {
    /// Without a readable ledger every change counts as stale, which is safe.
    pub fn load(workspace: &Workspace) -> Self {
        let stored = fs::read(workspace.state(FILE))
            .ok()
            .and_then(|bytes| serde_json::from_slice::<Ledger>(&bytes).ok());
        let edits = stored.filter(|ledger| ledger.format_version == VERSION).map(|ledger| ledger.edits);
        Ledger { format_version: VERSION, edits: edits.unwrap_or_default() }
    }

    /// Whether marking took the file at `path` from the first of the `digests` to the second.
    pub fn has(&self, path: &str, digests: (u64, u64)) -> bool {
        self.edits.get(path) == Some(&digests)
    }
}

impl Workspace {
    /// Records files that are about to be marked: the path of each, and its text before and after.
    pub fn note_marking<'a>(&self, edits: impl Iterator<Item = (&'a str, &'a [u8], &'a [u8])>) -> Result<()> {
        let mut ledger = Ledger::load(self);
        ledger
            .edits
            .extend(edits.map(|(path, before, after)| (path.to_owned(), (digest(before), digest(after)))));
        write_file(&self.state(FILE), &serde_json::to_vec(&ledger)?)
    }
}
