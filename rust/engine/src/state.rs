//! Where a check keeps its results, given the root of the workspace.

use std::path::{Path, PathBuf};

use anyhow::Result;
use modscan_base::write_file;

/// All but merged_decls.json is in this folder.
pub(crate) fn folder(root: &Path) -> PathBuf {
    root.join(".modscan")
}

/// Creates the folder, which git is to ignore.
pub(crate) fn create(root: &Path) -> Result<()> {
    let ignore = folder(root).join(".gitignore");
    if ignore.exists() { Ok(()) } else { write_file(&ignore, b"*\n") }
}

pub fn merged_decls(root: &Path) -> PathBuf {
    root.join("merged_decls.json")
}

/// Each scan replaces it last.
pub fn index(root: &Path) -> PathBuf {
    folder(root).join("index.pb")
}

/// As `check --format json` prints them.
pub fn findings(root: &Path) -> PathBuf {
    folder(root).join("findings.json")
}

/// A stored [`crate::CheckRequest`].
pub fn last_check(root: &Path) -> PathBuf {
    folder(root).join("last_check.json")
}

/// The same for the scan that made the index.
pub(crate) fn last_scan(root: &Path) -> PathBuf {
    folder(root).join("last_scan.json")
}

/// The default place of the HTML report.
pub fn report(root: &Path) -> PathBuf {
    folder(root).join("report")
}
