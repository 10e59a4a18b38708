//! Where a check keeps its results, given the root of the workspace.

use std::{
    env,
    fs::{self, File},
    path::{Path, PathBuf},
    sync::OnceLock,
};

use anyhow::{Context, Result};
use modscan_base::{Start, say, write_file};
use rustix::fs::{Access, FlockOperation, access, flock};

static NAMED_CACHE: OnceLock<PathBuf> = OnceLock::new();

/// The default of `--cache-dir`.
pub(crate) fn cache_in_environment() -> Option<PathBuf> {
    std::path::absolute(env::var_os("MODSCAN_CACHE_DIR")?).ok()
}

/// The results of a tree that cannot be written go into this folder from now on.
pub(crate) fn name_cache(folder: PathBuf) {
    let _ = NAMED_CACHE.set(folder);
}

/// The folder that has the results: the root, unless that is read-only and the cache is elsewhere.
pub fn home(root: &Path) -> PathBuf {
    let cache = NAMED_CACHE.get().cloned().or_else(cache_in_environment);
    match cache.filter(|_| root.exists() && access(root, Access::WRITE_OK).is_err()) {
        Some(cache) => {
            cache.join(format!("results/{:016x}", modscan_base::digest(root.as_os_str().as_encoded_bytes())))
        }
        None => root.to_owned(),
    }
}

/// All but merged_decls.json is in this folder.
pub(crate) fn folder(root: &Path) -> PathBuf {
    home(root).join(".modscan")
}

/// The right to change the folder of one checkout. The system releases it however the process ends.
#[derive(Debug)]
pub struct Lock(File);

impl Lock {
    /// Waits for any other run. It creates the folder, which git is to ignore.
    pub fn take(folder: &Path) -> Result<Lock> {
        let unwritable = || {
            format!(
                "cannot write to {}; for a read-only tree, name another folder with --cache-dir",
                folder.display()
            )
        };
        let file = fs::create_dir_all(folder)
            .and_then(|()| File::create(folder.join("lock")))
            .with_context(unwritable)?;
        if flock(&file, FlockOperation::NonBlockingLockExclusive).is_err() {
            say!("Waiting for another modscan to finish with {}", folder.display());
            flock(&file, FlockOperation::LockExclusive)
                .with_context(|| format!("cannot lock {}", folder.display()))?;
        }
        let ignore = folder.join(".gitignore");
        if !ignore.exists() {
            write_file(&ignore, b"*\n")?;
        }
        Ok(Lock(file))
    }

    pub(crate) fn start(&self) -> Result<Start> {
        Start::now(&self.0).context("cannot read the clock of the file system")
    }
}

pub fn merged_decls(root: &Path) -> PathBuf {
    home(root).join("merged_decls.json")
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
