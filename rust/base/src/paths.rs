//! Ways to spell a path.

use std::{
    ffi::OsString,
    fs,
    path::{Component, Path, PathBuf},
    sync::{PoisonError, RwLock},
};

use rustc_hash::FxHashMap;

/// `path` without links, as far as it exists.
pub fn real(path: &Path) -> PathBuf {
    fs::canonicalize(path).unwrap_or_else(|_| match (path.parent(), path.file_name()) {
        (Some(parent), Some(name)) => real(parent).join(name),
        _ => normalize(path),
    })
}

/// As [`real`] for many paths, of which each folder is resolved once.
#[derive(Default)]
pub struct Reals(RwLock<FxHashMap<OsString, PathBuf>>);

impl Reals {
    pub fn of_folder(&self, path: &Path) -> PathBuf {
        let known = self.0.read().unwrap_or_else(PoisonError::into_inner).get(path.as_os_str()).cloned();
        known.unwrap_or_else(|| {
            let real = self.of(path, path.is_symlink());
            self.0.write().unwrap_or_else(PoisonError::into_inner).insert(path.into(), real.clone());
            real
        })
    }

    pub fn of(&self, path: &Path, is_link: bool) -> PathBuf {
        match (path.parent(), path.file_name()) {
            (Some(folder), Some(name)) if !is_link && path.is_absolute() => self.of_folder(folder).join(name),
            _ => real(path),
        }
    }
}

/// The top of the git repository that `folder` is in.
pub fn repository_of(folder: &Path) -> Option<&Path> {
    folder.ancestors().find(|folder| folder.join(".git").exists())
}

pub fn relative(path: &Path, root: &Path) -> Option<String> {
    Some(path.strip_prefix(root).ok()?.to_string_lossy().into_owned())
}

/// Resolves `.` and `..` without asking the file system, whose links may differ from one sandbox to the next.
pub fn normalize(path: &Path) -> PathBuf {
    without_dots(path, |_| None)
}

/// Resolves `.` and `..` as opening the file would: the parent of a symbolic link is that of its target. Other links
/// stay.
pub fn normalize_on_disk(path: &Path) -> PathBuf {
    without_dots(path, |folder| folder.is_symlink().then(|| folder.canonicalize().ok()).flatten())
}

/// `target_of` gives the folder that a `..` leaves, if that is not the one that is written.
fn without_dots(path: &Path, target_of: impl Fn(&Path) -> Option<PathBuf>) -> PathBuf {
    let mut normal = PathBuf::new();
    for component in path.components() {
        if component == Component::ParentDir {
            normal = target_of(&normal).unwrap_or(normal);
            normal.pop();
        } else {
            normal.push(component);
        }
    }
    normal
}

/// The folder, empty at the root, and the name.
pub fn split(path: &str) -> (&str, &str) {
    path.rsplit_once('/').unwrap_or(("", path))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parent_of_a_symbolic_link_is_that_of_its_target() {
        let folder = tempfile::tempdir().unwrap();
        let root = folder.path().canonicalize().unwrap();
        std::fs::create_dir_all(root.join("real/build")).unwrap();
        std::os::unix::fs::symlink("real/build", root.join("link")).unwrap();
        assert_eq!(normalize_on_disk(&root.join("link/../a.c")), root.join("real/a.c"));
        assert_eq!(normalize_on_disk(&root.join("real/./build/../a.c")), root.join("real/a.c"));
        assert_eq!(normalize(&root.join("link/../a.c")), root.join("a.c"));
    }
}
