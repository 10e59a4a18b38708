//! The server's temporary folder, for facts and precompiled headers.

use std::{
    env,
    fs::{self, File},
    io,
    path::Path,
};

use rustix::fs::{FlockOperation, flock};
use tempfile::TempDir;

const PREFIX: &str = "modscan-lsp-";
const LOCK: &str = "lock";

pub struct Scratch {
    folder: TempDir,
    _lock: File,
}

impl Scratch {
    /// It also removes the folders of servers that were killed, which nobody holds the lock of.
    pub fn new() -> io::Result<Scratch> {
        let is_free = |file: File| flock(&file, FlockOperation::NonBlockingLockExclusive).is_ok();
        for entry in fs::read_dir(env::temp_dir())?.flatten() {
            let is_ours = entry.file_name().to_string_lossy().starts_with(PREFIX);
            let lock = entry.path().join(LOCK);
            if is_ours && lock.is_file() && File::open(lock).is_ok_and(is_free) {
                let _ = fs::remove_dir_all(entry.path());
            }
        }
        // Unsaved text ends up in it.
        let private = std::os::unix::fs::PermissionsExt::from_mode(0o700);
        let folder = tempfile::Builder::new().prefix(PREFIX).permissions(private).tempdir()?;
        // The file gets its name once it is locked, or another server could take the folder for abandoned.
        let lock = tempfile::NamedTempFile::new_in(&folder)?;
        flock(&lock, FlockOperation::LockExclusive)?;
        Ok(Scratch { _lock: lock.persist(folder.path().join(LOCK))?, folder })
    }

    pub fn path(&self) -> &Path {
        self.folder.path()
    }
}
