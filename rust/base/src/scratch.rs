//! A temporary folder that does not outlive the next run, however this one ends.

use std::{
    env,
    fs::{self, File, Permissions},
    io,
    os::unix::fs::PermissionsExt,
    path::Path,
};

use rustix::fs::{FlockOperation, flock};
use tempfile::TempDir;

const PREFIX: &str = "modscan-scratch-";

/// It is removed when it is dropped. Until then the folder itself is locked, and the system ends that lock with the
/// process. So one that is not locked is abandoned, at whichever step its maker was stopped.
pub struct Scratch {
    folder: TempDir,
    _lock: File,
}

impl Scratch {
    /// It also removes the folders of runs that were interrupted or killed.
    pub fn new() -> io::Result<Scratch> {
        Scratch::new_in(&env::temp_dir())
    }

    fn new_in(parent: &Path) -> io::Result<Scratch> {
        remove_abandoned(parent);
        loop {
            // The user's code ends up in it.
            let private = Permissions::from_mode(0o700);
            let folder = tempfile::Builder::new().prefix(PREFIX).permissions(private).tempdir_in(parent)?;
            // Until it is locked, another run may take it for abandoned.
            let lock = match File::open(&folder) {
                Err(error) if error.kind() == io::ErrorKind::NotFound => continue,
                lock => lock?,
            };
            // Where folders cannot be locked, no other run gets the lock either.
            let _ = rustix::io::retry_on_intr(|| flock(&lock, FlockOperation::LockExclusive));
            if folder.path().exists() {
                return Ok(Scratch { folder, _lock: lock });
            }
        }
    }

    pub fn path(&self) -> &Path {
        self.folder.path()
    }
}

fn remove_abandoned(parent: &Path) {
    for entry in fs::read_dir(parent).into_iter().flatten().flatten() {
        if entry.file_name().as_encoded_bytes().starts_with(PREFIX.as_bytes())
            && entry.file_type().is_ok_and(|kind| kind.is_dir())
            && let Ok(lock) = File::open(entry.path())
            && flock(&lock, FlockOperation::NonBlockingLockExclusive).is_ok()
        {
            let _ = fs::remove_dir_all(entry.path());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_abandoned_folders_are_removed() {
        let parent = tempfile::tempdir().unwrap();
        let [abandoned, other, link] =
            ["modscan-scratch-old", "modscan-other", "modscan-scratch-link"].map(|it| parent.path().join(it));
        let live = Scratch::new_in(parent.path()).unwrap();
        [&abandoned, &other].iter().for_each(|it| fs::create_dir_all(it.join("inner")).unwrap());
        std::os::unix::fs::symlink(&other, &link).unwrap();
        let new = Scratch::new_in(parent.path()).unwrap().path().to_owned();
        assert!(live.path().exists() && link.join("inner").exists());
        assert!(!abandoned.exists() && !new.exists());
    }

    #[test]
    fn runs_that_start_together_keep_their_folders() {
        let parent = tempfile::tempdir().unwrap();
        let run = || {
            for _ in 0..200 {
                let scratch = Scratch::new_in(parent.path()).unwrap();
                fs::write(scratch.path().join("file"), "text").unwrap();
                assert_eq!(fs::read(scratch.path().join("file")).unwrap(), b"text");
            }
        };
        std::thread::scope(|scope| (0..4).for_each(|_| _ = scope.spawn(run)));
        assert_eq!(fs::read_dir(parent.path()).unwrap().count(), 0);
    }
}
