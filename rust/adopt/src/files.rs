//! The files of a workspace, as found on disk.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use ignore::{DirEntry, WalkBuilder};
use modscan_modules::{ModuleMap, read_text};

/// Headers that stand on their own.
const HEADERS: [&str; 7] = ["h", "hh", "hpp", "hxx", "h++", "H", "cuh"];
const OTHER_SOURCES: [&str; 14] =
    ["c", "cc", "cpp", "cxx", "c++", "C", "cu", "inc", "inl", "ipp", "tcc", "tpp", "idl", "proto"];

/// Every file below a root, less hidden and ignored ones and build folders.
pub struct Files {
    /// Relative to the root, sorted.
    paths: Vec<String>,
}

impl Files {
    pub fn list(root: &Path) -> Result<Self> {
        let skipped = bazel_ignored(root)?;
        let is_build_folder = |entry: &DirEntry| {
            entry.file_type().is_some_and(|kind| kind.is_dir())
                && entry.path().join("CMakeCache.txt").exists()
        };
        // Only ignore files within the workspace count, so that every machine lists the same files.
        let walk = WalkBuilder::new(root)
            .parents(false)
            .git_global(false)
            .git_exclude(false)
            .ignore(false)
            .require_git(false)
            .filter_entry(move |entry| {
                !skipped.iter().any(|path| path == entry.path()) && !is_build_folder(entry)
            })
            .build();
        let mut paths = Vec::new();
        for entry in walk {
            let entry = entry.with_context(|| format!("cannot list the files of {}", root.display()))?;
            if entry
                .file_type()
                .is_some_and(|kind| kind.is_file() || (kind.is_symlink() && entry.path().is_file()))
            {
                paths.push(entry.path().strip_prefix(root)?.to_string_lossy().into_owned());
            }
        }
        paths.sort_unstable();
        Ok(Files { paths })
    }

    pub fn all(&self) -> &[String] {
        &self.paths
    }

    pub fn contains(&self, path: &str) -> bool {
        self.paths.binary_search_by(|other| other.as_str().cmp(path)).is_ok()
    }

    /// The files that belong in a module: C, C++, IDL and proto files that are not excluded.
    pub fn sources<'a>(&'a self, modules: &ModuleMap) -> Vec<&'a str> {
        self.paths
            .iter()
            .map(String::as_str)
            .filter(|path| is_source(path) && !modules.is_excluded(path))
            .collect()
    }
}

fn bazel_ignored(root: &Path) -> Result<Vec<PathBuf>> {
    let file = root.join(".bazelignore");
    let text = if file.is_file() { read_text(&file)? } else { String::new() };
    let folders = text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'));
    Ok(folders.map(|folder| root.join(folder)).collect())
}

fn extension(path: &str) -> &str {
    path.rsplit_once('.').map_or("", |(_, extension)| extension)
}

pub fn is_header(path: &str) -> bool {
    HEADERS.contains(&extension(path))
}

pub fn is_source(path: &str) -> bool {
    is_header(path) || OTHER_SOURCES.contains(&extension(path))
}

/// The folder, empty at the root, and the name.
pub fn split(path: &str) -> (&str, &str) {
    path.rsplit_once('/').unwrap_or(("", path))
}

/// Whether `path` is a marker header or the incomplete one beside it.
pub fn is_marker(modules: &ModuleMap, path: &str) -> bool {
    modules.is_marker_header(path) || modules.is_incomplete_marker_header(path)
}
