//! Replaces a file in one step, so that an interrupted run leaves the previous one whole.

use std::{
    fs,
    io::{self, BufWriter, Write},
    path::Path,
};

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
    // Created like any other file, so that the umask applies.
    let file =
        tempfile::Builder::new().prefix(".modscan-").make_in(folder, |new| fs::File::create_new(new))?;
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

#[cfg(test)]
mod tests {
    use super::*;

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
