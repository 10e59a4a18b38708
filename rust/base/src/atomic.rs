//! Replaces a file in one step, so that an interrupted run leaves the previous one whole.

use std::{
    fs,
    io::{self, BufWriter, Write},
    os::unix::fs::MetadataExt,
    path::Path,
};

use anyhow::Context;
use rustix::fs::{FlockOperation, flock};
use tempfile::{NamedTempFile, TempPath};

/// As [`write_atomically`], with an error that names the file.
pub fn write_file(path: &Path, bytes: &[u8]) -> anyhow::Result<()> {
    write_file_with(path, |out| out.write_all(bytes))
}

/// As [`write_atomically_with`], with an error that names the file.
pub fn write_file_with(
    path: &Path,
    fill: impl FnOnce(&mut BufWriter<&fs::File>) -> io::Result<()>,
) -> anyhow::Result<()> {
    write_atomically_with(path, fill).with_context(|| format!("cannot write {}", path.display()))
}

/// Replaces `path` with `bytes`.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> io::Result<()> {
    write_atomically_with(path, |out| out.write_all(bytes))
}

/// Replaces `path` with what `fill` writes. An existing file keeps its mode; missing folders are created.
pub fn write_atomically_with(
    path: &Path,
    fill: impl FnOnce(&mut BufWriter<&fs::File>) -> io::Result<()>,
) -> io::Result<()> {
    // Write through a symbolic link instead of replacing it.
    let path = &fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    fs::create_dir_all(folder)?;
    // One name for each file, so that the next run clears away what a killed one left.
    let name = crate::digest(path.file_name().unwrap_or_default().as_encoded_bytes());
    let file = claim(&folder.join(format!(".modscan-{name:016x}"))).or_else(|_| {
        // Created like any other file, so that the umask applies.
        tempfile::Builder::new().prefix(".modscan-").make_in(folder, |new| fs::File::create_new(new))
    })?;
    let mut out = BufWriter::with_capacity(1 << 16, file.as_file());
    fill(&mut out)?;
    out.flush()?;
    drop(out);
    if let Ok(previous) = fs::metadata(path) {
        file.as_file().set_permissions(previous.permissions())?;
    }
    file.persist(path)?;
    Ok(())
}

/// Creates and locks the file at `path`, after any other writer has finished with it or died.
fn claim(path: &Path) -> io::Result<NamedTempFile> {
    // Whether `file` is still the one at `path` once the lock is ours.
    let lock = |file: &fs::File| -> io::Result<bool> {
        flock(file, FlockOperation::LockExclusive)?;
        let ours = file.metadata()?.ino();
        Ok(fs::symlink_metadata(path).is_ok_and(|there| there.ino() == ours))
    };
    loop {
        match fs::File::create_new(path) {
            Ok(file) => {
                if lock(&file).inspect_err(|_| _ = fs::remove_file(path))? {
                    return Ok(NamedTempFile::from_parts(file, TempPath::try_from_path(path)?));
                }
            }
            Err(_) if fs::symlink_metadata(path).is_ok_and(|there| there.is_file()) => {
                let other = fs::File::open(path)?;
                if lock(&other)? {
                    fs::remove_file(path)?;
                }
            }
            Err(error) => return Err(error),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn writers_of_one_file_do_not_mix() {
        let folder = tempfile::tempdir().unwrap();
        let path = &folder.path().join("out");
        std::thread::scope(|scope| {
            for byte in 0..4 {
                scope.spawn(move || {
                    for _ in 0..50 {
                        write_atomically(path, &[byte; 70_000]).unwrap();
                        let text = fs::read(path).unwrap();
                        assert_eq!(text, [text[0]; 70_000]);
                    }
                });
            }
        });
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    fn failed_write_leaves_the_previous_file_and_no_litter() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out");
        write_atomically(&path, b"first").unwrap();
        let result = write_atomically_with(&path, |out| {
            out.write_all(b"sec")?;
            out.flush()?;
            Err(io::Error::other("disk full"))
        });
        assert!(result.is_err());
        assert_eq!(fs::read(&path).unwrap(), b"first");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
