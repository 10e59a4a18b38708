//! Tells a stale index from one that only the marking of headers has outdated.
//!
//! An added marker include changes no use, so `private-headers` can run again, for the same or another module,
//! without a scan in between.

use std::{collections::BTreeMap, fs, path::Path};

use anyhow::{Context, Result};
use modscan_facts::digest;
use serde::{Deserialize, Serialize};

use super::{Edit, Scope};

const FILE: &str = ".modscan/marked.json";
const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
pub struct Ledger {
    format_version: u32,
    /// The digests of each edited file, before and after.
    edits: BTreeMap<String, (u64, u64)>,
}

impl Ledger {
    /// Without a readable ledger every change counts as stale, which is safe.
    pub fn load(root: &Path) -> Self {
        let stored =
            fs::read(root.join(FILE)).ok().and_then(|bytes| serde_json::from_slice::<Ledger>(&bytes).ok());
        let edits = stored.filter(|ledger| ledger.format_version == VERSION).map(|ledger| ledger.edits);
        Ledger { format_version: VERSION, edits: edits.unwrap_or_default() }
    }

    pub fn record(&mut self, root: &Path, edits: &[Edit]) -> Result<()> {
        let digests =
            |edit: &Edit| Some((edit.path.clone(), (digest(edit.before.as_ref()?), digest(&edit.after))));
        self.edits.extend(edits.iter().filter_map(digests));
        modscan_facts::write_atomically(&root.join(FILE), &serde_json::to_vec(self)?)
            .with_context(|| format!("cannot write {FILE}"))
    }

    /// Whether marking is all that has happened to the file at `path` since it was scanned.
    pub fn explains(&self, scope: Scope, path: &str) -> bool {
        let scanned = scope.index.find_file(path).map(|file| scope.index[file].digest);
        let today = fs::read(scope.root.join(path)).ok().map(|text| digest(&text));
        scanned.zip(today).is_some_and(|digests| self.edits.get(path) == Some(&digests))
    }
}
