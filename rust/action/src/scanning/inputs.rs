//! Tells Bazel which of the declared headers a scan did not read, so that their edits do not rerun it.

use std::{
    collections::HashSet,
    fs::{self, Metadata},
    os::unix::fs::MetadataExt,
    path::PathBuf,
};

/// The files that clang opened.
///
/// They are told apart by device and inode, not by path: clang reports one name for a file that is reached
/// as `a/../b/x.h` or through links, and a header wrongly called unused would hide a later violation.
#[derive(Default)]
pub struct ReadFiles(HashSet<(u64, u64)>);

fn identity(file: Metadata) -> (u64, u64) {
    (file.dev(), file.ino())
}

impl ReadFiles {
    pub fn extend(&mut self, paths: &[PathBuf]) {
        self.0.extend(paths.iter().filter_map(|path| fs::metadata(path).ok()).map(identity));
    }

    /// False when in doubt, as for a tree artifact.
    pub fn is_unread(&self, path: &str) -> bool {
        fs::metadata(path).is_ok_and(|file| file.is_file() && !self.0.contains(&identity(file)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_is_read_under_each_of_its_names() {
        let folder = tempfile::tempdir().unwrap();
        let path = |name: &str| folder.path().join(name);
        fs::write(path("real.h"), "").unwrap();
        fs::write(path("other.h"), "").unwrap();
        std::os::unix::fs::symlink("real.h", path("link.h")).unwrap();
        let mut read = ReadFiles::default();
        read.extend(&[path("./link.h")]);
        let unread =
            ["real.h", "link.h", "other.h", "."].map(|name| read.is_unread(path(name).to_str().unwrap()));
        assert_eq!(unread, [false, false, true, false]);
    }
}
