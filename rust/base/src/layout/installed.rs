//! Finds the folders in which a build reads copies of the project's own headers.

use std::{
    collections::BTreeSet,
    path::{Path, PathBuf},
};

use crate::{
    layout::{
        Files, Step,
        folders::{installed_files, is_downloaded, is_install_prefix, is_named_like_a_build_folder},
    },
    paths::real,
};

/// A folder that the build searches for headers, and that is not part of the source tree.
pub struct Installation {
    pub folder: PathBuf,
    /// Something says that the project installs into it, so a header there that is like one of its own is an old copy.
    pub is_ours: bool,
}

/// Real paths, none within another. In `build_folders` there is one only where headers are installed.
pub fn find(
    root: &Path,
    files: &Files,
    steps: &[Step],
    build_folders: &BTreeSet<PathBuf>,
) -> Vec<Installation> {
    let searched = BTreeSet::from_iter(steps.iter().flat_map(|step| &step.searched));
    let directories = BTreeSet::from_iter(steps.iter().map(|step| &step.directory).chain(build_folders));
    let installed = Vec::from_iter(
        directories.into_iter().flat_map(|folder| installed_files(folder)).map(|it| real(&it)),
    );
    let has_source = |folder: &Path| steps.iter().any(|step| step.source.starts_with(folder));
    let mut found = Vec::<Installation>::new();
    for folder in BTreeSet::from_iter(searched.into_iter().map(|folder| real(folder))) {
        // A header that is installed on the machine is nobody's, even if the project has vendored the same one.
        let is_of_machine = folder.starts_with("/usr") && !folder.starts_with(root);
        if root.starts_with(&folder) || found.last().is_some_and(|outer| folder.starts_with(&outer.folder)) {
            continue;
        }
        let apart = || folder.ancestors().take_while(|outer| !root.starts_with(outer));
        // What was downloaded and installed is not the project's, whatever its prefix is called.
        let is_prefix = apart().any(|outer| is_install_prefix(outer) && !has_source(outer))
            && apart().all(|outer| !is_downloaded(outer) || is_install_prefix(outer));
        let is_ours = installed.iter().any(|file| file.starts_with(&folder)) || (is_prefix && !is_of_machine);
        let may_hold_copies = match folder.strip_prefix(root).map(Path::to_string_lossy) {
            _ if apart().any(|outer| build_folders.contains(outer)) => false,
            Ok(inside) => {
                inside.split('/').next().is_some_and(is_named_like_a_build_folder)
                    || !files.has_folder(&inside)
            }
            Err(_) => !is_of_machine,
        };
        if is_ours || may_hold_copies {
            found.push(Installation { folder, is_ours });
        }
    }
    found
}
