//! The source tree and the build folders of a build without Bazel.

use std::{
    collections::{BTreeMap, BTreeSet},
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};

use crate::{
    layout::{
        Files, Step, build_folders, copies, folders::is_downloaded, installed, origins::has_a_generated_name,
    },
    paths::{normalize, real, relative, split},
    without_output_root,
};

/// A source tree, with the folders of one build. All its paths are real ones.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Tree {
    root: PathBuf,
    build_folders: BTreeSet<PathBuf>,
    pub(crate) system_folders: BTreeSet<PathBuf>,
    /// By the path of each.
    copies: BTreeMap<String, copies::Copied>,
}

/// What a file is to the project.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Place {
    /// A file of the source tree, or a copy or link of one.
    Own(String),
    /// It is called by its path below its build folder.
    Generated {
        name: String,
        real: PathBuf,
        is_glue: bool,
    },
    Downloaded,
    Outside,
}

impl Place {
    pub fn name(&self) -> Option<&str> {
        match self {
            Place::Own(name) | Place::Generated { name, .. } => Some(name),
            Place::Downloaded | Place::Outside => None,
        }
    }

    pub fn first_party_name(&self) -> Option<&str> {
        self.name().filter(|_| !matches!(self, Place::Generated { is_glue: true, .. }))
    }
}

impl Tree {
    /// With no build folder.
    pub fn new(root: &Path) -> Tree {
        Tree { root: real(root), ..Tree::default() }
    }

    /// `files` are those below `root`.
    pub fn of_build(root: &Path, files: &Files, steps: &[Step]) -> Tree {
        let mut tree = Tree::new(root);
        tree.build_folders = build_folders::find(&tree.root, files, steps);
        let installations = installed::find(&tree.root, files, steps, &tree.build_folders);
        let folders = BTreeSet::from_iter(
            installations.iter().map(|it| &it.folder).chain(&tree.build_folders).map(PathBuf::as_path),
        );
        let mut originals = tree.own(files);
        originals.retain(|path| !tree.root.join(path).ancestors().any(|folder| folders.contains(folder)));
        tree.copies = copies::find(&tree.root, &originals, &tree.build_folders, &installations);
        tree
    }

    /// Those of the files at these absolute `paths` that are installed headers whose originals have changed since: where
    /// each lies, and the name of its original.
    pub fn outdated_among<'p>(&self, paths: impl Iterator<Item = &'p Path>) -> BTreeSet<(String, &str)> {
        // Nearly no build has one, and resolving each path is slow.
        if !self.copies.values().any(|copy| copy.is_outdated) {
            return BTreeSet::new();
        }
        let outdated = |real: PathBuf| {
            let copy = self.copies.get(real.to_str()?).filter(|copy| copy.is_outdated)?;
            Some((real.strip_prefix(&self.root).unwrap_or(&real).display().to_string(), &*copy.original))
        };
        paths.map(real).filter_map(outdated).collect()
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    /// The real path of each up-to-date copy of a first-party file, and the name of that file.
    pub fn copies(&self) -> impl Iterator<Item = (&Path, &str)> {
        let current = self.copies.iter().filter(|(_, copy)| !copy.is_outdated);
        current.map(|(path, copy)| (Path::new(path), copy.original.as_str()))
    }

    pub fn build_folders(&self) -> impl Iterator<Item = &Path> {
        self.build_folders.iter().map(PathBuf::as_path)
    }

    pub fn build_folders_in_root(&self) -> Vec<String> {
        self.build_folders.iter().filter_map(|folder| relative(folder, &self.root)).collect()
    }

    /// Those of `files` that are in no build folder.
    pub fn own<'a>(&self, files: &'a Files) -> Vec<&'a str> {
        let built = BTreeSet::from_iter(self.build_folders_in_root());
        let is_built = |path: &str| path.match_indices('/').any(|(at, _)| built.contains(&path[..at]));
        files.all().iter().map(String::as_str).filter(|path| !is_built(path)).collect()
    }

    /// Whether the absolute `path` is below the root.
    pub fn holds(&self, path: &Path) -> bool {
        path.starts_with(&self.root) || real(path).starts_with(&self.root)
    }

    /// What the file at the absolute `path` is.
    pub fn place(&self, path: &Path) -> Place {
        self.place_of_real(path, &real(path))
    }

    /// The same, given the `real` path, which gives a header one name however it is reached.
    pub fn place_of_real(&self, path: &Path, real: &Path) -> Place {
        if let Some(copy) = real.to_str().and_then(|real| self.copies.get(real)) {
            return Place::Own(copy.original.clone());
        }
        let is_base = |folder: &&Path| {
            *folder == self.root
                || self.build_folders.contains(*folder)
                || self.system_folders.contains(*folder)
        };
        match real.ancestors().find(is_base) {
            Some(base) if base == self.root || self.build_folders.contains(base) => {
                self.place_below(base, real)
            }
            Some(_) => Place::Outside,
            // The written path serves for a link that leads out of the workspace.
            None => match normalize(path) {
                written
                    if written.starts_with(&self.root) && !is_of_another_repository(&written, &self.root) =>
                {
                    self.place_below(&self.root, &written)
                }
                _ => Place::Outside,
            },
        }
    }

    /// `base` is the root or a build folder.
    fn place_below(&self, base: &Path, path: &Path) -> Place {
        let below = relative(path, base).unwrap_or_default();
        let name = without_output_root(&below).to_owned();
        let has_download =
            |base: &Path| below.match_indices('/').any(|(at, _)| is_downloaded(&base.join(&below[..at])));
        // A build folder repeats the folders of the tree, Meson's downloaded subprojects among them.
        if has_download(base) || (base != self.root && has_download(&self.root)) {
            return Place::Downloaded;
        }
        let is_glue = is_glue(&name);
        if base == self.root && !is_glue {
            return Place::Own(name);
        }
        let twin = self.root.join(&name);
        if name != below && is_of_another_repository(path, base) {
            Place::Outside
        } else if base == self.root || !twin.is_file() {
            Place::Generated { name, real: path.to_owned(), is_glue }
        } else if copies::have_one_text(&twin, path) {
            Place::Own(name)
        } else {
            // Two files cannot have one name. This one keeps the folder, stem and extension of both.
            let dot =
                name.len() - split(&name).1.len() + split(&name).1.find('.').unwrap_or(split(&name).1.len());
            let name = format!("{}.generated{}", &name[..dot], &name[dot..]);
            Place::Generated { name, real: path.to_owned(), is_glue }
        }
    }

    /// The name of a generated file, and its path from the root. A build in the source tree makes some too.
    pub fn generated<'p>(&self, place: &'p Place) -> Option<(&'p str, &'p str)> {
        match place {
            Place::Generated { name, real, .. } => {
                Some((name, real.strip_prefix(&self.root).unwrap_or(real).to_str()?))
            }
            Place::Own(name) if has_a_generated_name(name) => Some((name, name)),
            _ => None,
        }
    }
}

/// Whether a build tool wrote the file only to include others, for a unity build or a precompiled header.
fn is_glue(path: &str) -> bool {
    let (folder, name) = split(path);
    (folder.contains("CMakeFiles/") && (name.starts_with("cmake_pch.") || name.starts_with("unity_")))
        || (folder.ends_with("_autogen") && name.starts_with("mocs_compilation"))
        || (folder.ends_with(".p") && name.contains("-unity"))
}

/// Whether `path` is how Bazel shows a file of an external repository to a command that runs in `base`.
fn is_of_another_repository(path: &Path, base: &Path) -> bool {
    relative(path, base).is_some_and(|path| without_output_root(&path).starts_with("external/"))
}
