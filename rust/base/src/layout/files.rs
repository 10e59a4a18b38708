//! The files of a workspace, as found on disk.

use std::{
    fs,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result};
use ignore::{DirEntry, WalkBuilder};

use crate::{
    FileKind, Language, includes,
    layout::folders::{is_downloaded, is_marked_build_folder, is_work_tree},
    paths::relative,
    read_text,
};

/// Every file below a root, less hidden and ignored ones, build folders, downloads and other work trees.
#[derive(Debug, Default)]
pub struct Files {
    root: PathBuf,
    /// Relative to the root, sorted.
    paths: Vec<String>,
    /// The folders that are git checkouts of their own, such as submodules, each with a final slash.
    checkouts: Vec<String>,
}

impl Files {
    pub fn list(root: &Path) -> Result<Self> {
        let (files, trouble) = Files::walk(root, bazel_ignored(root)?);
        trouble.map_or(Ok(files), Err).with_context(|| format!("cannot list the files of {}", root.display()))
    }

    /// As [`Files::list`], but it passes over what cannot be read.
    pub fn list_readable(root: &Path) -> Self {
        Files::walk(root, bazel_ignored(root).unwrap_or_default()).0
    }

    fn walk(root: &Path, skipped: Vec<PathBuf>) -> (Self, Option<ignore::Error>) {
        let is_folder = |entry: &DirEntry| entry.file_type().is_some_and(|kind| kind.is_dir());
        let is_listed = move |entry: &DirEntry| {
            let is_apart = [is_marked_build_folder, is_downloaded, is_work_tree];
            !skipped.iter().any(|path| path == entry.path())
                && !(is_folder(entry)
                    && (is_cmakes(entry.path()) || is_apart.iter().any(|is| is(entry.path()))))
        };
        // Only ignore files within the workspace count, so that every machine lists the same files.
        let walk = WalkBuilder::new(root)
            .parents(false)
            .git_global(false)
            .git_exclude(false)
            .ignore(false)
            .require_git(false)
            .filter_entry(is_listed)
            .build();
        let (mut files, mut trouble) = (Files { root: root.to_owned(), ..Files::default() }, None);
        for entry in walk.filter_map(|entry| entry.map_err(|error| trouble = Some(error)).ok()) {
            let path = relative(entry.path(), root).unwrap_or_default();
            if entry
                .file_type()
                .is_some_and(|kind| kind.is_file() || (kind.is_symlink() && entry.path().is_file()))
            {
                files.paths.push(path);
            } else if entry.depth() > 0 && is_folder(&entry) && entry.path().join(".git").exists() {
                files.checkouts.push(path + "/");
            }
        }
        files.paths.sort_unstable();
        files.checkouts.sort_unstable();
        (files, trouble)
    }

    /// Leaves out the files below `folders`.
    pub fn without(mut self, folders: &[String]) -> Self {
        self.paths.retain(|path| !folders.iter().any(|folder| Path::new(path).starts_with(folder)));
        self
    }

    /// The outermost nested checkout that holds `path`, with a final slash.
    pub fn checkout_of(&self, path: &str) -> Option<&str> {
        self.checkouts.iter().map(String::as_str).find(|folder| path.starts_with(folder))
    }

    /// Whether a file is listed below `folder`.
    pub fn has_folder(&self, folder: &str) -> bool {
        let start = format!("{folder}/");
        self.paths
            .get(self.paths.partition_point(|path| *path < start))
            .is_some_and(|path| path.starts_with(&start))
    }

    pub fn all(&self) -> &[String] {
        &self.paths
    }

    pub fn contains(&self, path: &str) -> bool {
        self.paths.binary_search_by(|other| other.as_str().cmp(path)).is_ok()
    }

    /// The C, C++, Objective-C, IDL and proto files.
    pub fn code(&self) -> impl Iterator<Item = &str> {
        // MATLAB's files have the same extension, and no directives.
        let has_includes =
            |path: &str| fs::read(self.root.join(path)).is_ok_and(|text| !includes(&text).is_empty());
        self.paths.iter().map(String::as_str).filter(move |path| match FileKind::of(path) {
            FileKind::Source(Language::ObjectiveC | Language::ObjectiveCxx) => has_includes(path),
            kind => kind.belongs_in_a_module(),
        })
    }
}

/// Whether CMake made `folder` for a build in the source tree.
fn is_cmakes(folder: &Path) -> bool {
    let is_named = folder.ends_with("CMakeFiles") || folder.to_string_lossy().ends_with("_autogen");
    is_named && folder.with_file_name("cmake_install.cmake").exists()
}

fn bazel_ignored(root: &Path) -> Result<Vec<PathBuf>> {
    let file = root.join(".bazelignore");
    let text = if file.is_file() { read_text(&file)? } else { String::new() };
    let folders = text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'));
    Ok(folders.map(|folder| root.join(folder)).collect())
}

/// Whether `path` is a header that stands on its own.
pub fn is_header(path: &str) -> bool {
    FileKind::of(path) == FileKind::Header
}
