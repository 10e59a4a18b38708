//! What CMake and Meson have written down of a build: its targets, and the headers that it installs.
//!
//! Neither tool is run. Files get the names that a check gives them, so a copy in the build folder is its original.

mod cmake;
mod cmake_install;
mod meson;

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, ensure};
use modscan_base::{
    FileKind, Files, Origins, Place, Step, Tree, is_header,
    paths::{real, relative},
    read_text, split,
};
use modscan_config::Generated;
use serde::de::DeserializeOwned;

/// As far down as `out/build/debug/`, where CMake's presets put a build.
const DEEPEST_BUILD: usize = 3;

#[derive(Default)]
pub struct Description {
    /// Nothing if no build folder lists them.
    pub targets: Option<Vec<Target<String>>>,
    /// The headers that are installed, with the generated ones.
    pub installed: BTreeSet<String>,
    /// The headers that the build makes, as far as they are there or are installed.
    pub generated: Vec<Generated>,
    /// The installed headers that the build has not made yet.
    pub unbuilt: BTreeSet<String>,
    /// A folder of CMake's that does not list its targets.
    silent: Option<PathBuf>,
}

/// A library or a program.
pub struct Target<F> {
    pub name: String,
    pub is_library: bool,
    pub files: Vec<F>,
}

/// A file that is installed.
struct Installed {
    file: PathBuf,
    destination: String,
}

impl Description {
    /// Reads the build folders that the user has `named`, or else those that lie below `root` or are `known`.
    pub fn read(root: &Path, files: &Files, named: &[PathBuf], known: &[&Path]) -> Result<Self> {
        for folder in named {
            ensure!(
                is_build(folder),
                "{} is no build folder of CMake or Meson: it has neither CMakeCache.txt nor meson-info/",
                folder.display()
            );
            if let Some(source) = source_folder(folder)? {
                let is_ours = source.starts_with(real(root)) || real(root).starts_with(&source);
                ensure!(
                    is_ours,
                    "{} is the build of {}, not of {}",
                    folder.display(),
                    source.display(),
                    root.display()
                );
            }
        }
        let mut folders = BTreeSet::from_iter(named.iter().map(|folder| real(folder)));
        if named.is_empty() {
            folders.extend(known.iter().filter(|folder| is_build(folder)).map(|folder| real(folder)));
            find_builds(&real(root), files, "", &mut folders);
        }
        let mut description = Description::default();
        for folder in &folders {
            description.add(root, files, folder)?;
        }
        Ok(description)
    }

    fn add(&mut self, root: &Path, files: &Files, folder: &Path) -> Result<()> {
        let (targets, installed) = match meson::is_build(folder) {
            true => (Some(meson::targets(folder)?), meson::installed(folder)?),
            false => (cmake::targets(folder)?, cmake_install::installed(folder)?),
        };
        let step = Step {
            directory: folder.to_owned(),
            source: real(root).join("any"),
            output: None,
            searched: Vec::new(),
        };
        let tree = Tree::of_build(root, files, &[step]);
        let name = |file: &PathBuf| tree.place(file).first_party_name().map(str::to_owned);
        match targets {
            Some(targets) => {
                self.targets.get_or_insert_default().extend(targets.into_iter().map(|it| Target {
                    files: it.files.iter().filter_map(name).collect(),
                    name: it.name,
                    is_library: it.is_library,
                }))
            }
            None => self.silent = Some(folder.to_owned()),
        }
        let headers = Vec::from_iter(installed.into_iter().filter(Installed::is_header).map(|it| it.file));
        if headers.is_empty() {
            return Ok(());
        }
        self.installed.extend(headers.iter().filter_map(name));
        self.unbuilt.extend(headers.iter().filter(|file| !file.exists()).filter_map(name));
        let built = tree.build_folders().flat_map(files_below).filter(|it| is_header(&it.to_string_lossy()));
        let places = built.chain(headers).map(|file| tree.place(&file));
        let generated = places.filter(|place| matches!(place, Place::Generated { is_glue: false, .. }));
        let generated = generated.filter_map(|place| Generated::at(&tree, &place));
        let origins = Origins::new(tree.root(), &tree.own(files));
        for mut file in BTreeMap::from_iter(generated.map(|it| (it.path.clone(), it))).into_values() {
            file.trace(&origins);
            self.generated.push(file);
        }
        Ok(())
    }

    /// Fails, with the remedy, if no build folder lists them.
    pub fn required_targets(&self, root: &Path) -> Result<&[Target<String>]> {
        self.targets.as_deref().with_context(|| match &self.silent {
            Some(folder) => {
                let shown = relative(folder, &real(root)).filter(|it| !it.is_empty());
                let shown = shown.unwrap_or_else(|| folder.display().to_string());
                let query = format!("{shown}/{}", cmake::QUERY);
                format!(
                    "CMake lists the targets of {shown} only on request. In {}, run\n    mkdir -p {} && touch {query} && cmake {shown}",
                    root.display(),
                    split(&query).0
                )
            }
            None => format!(
                "found no build folder of CMake or Meson below {}; configure one, name it with --build, or leave out --targets",
                root.display()
            ),
        })
    }
}

impl Installed {
    /// A header may have any name, as `Eigen/Core`. One that is installed among the documents is an example.
    fn is_header(&self) -> bool {
        let has_folder = |name: &str| self.destination.to_lowercase().split('/').any(|it| it.contains(name));
        match FileKind::of(&self.file.to_string_lossy()) {
            FileKind::Header | FileKind::Fragment => has_folder("include") || !has_folder("share"),
            FileKind::Other | FileKind::Source(_) => has_folder("include"),
            _ => false,
        }
    }
}

fn is_build(folder: &Path) -> bool {
    meson::is_build(folder) || folder.join("CMakeCache.txt").is_file()
}

/// The folder that `build` was configured from, if it tells.
fn source_folder(build: &Path) -> Result<Option<PathBuf>> {
    let source = if meson::is_build(build) {
        meson::source_folder(build)?
    } else {
        modscan_base::cmake_source_folder(build)
    };
    Ok(source.as_deref().map(real))
}

/// Looks in `root/below` and in the folders below it. It does not enter those that have files of the workspace, where
/// a build would be that of an example or a test.
fn find_builds(root: &Path, files: &Files, below: &str, found: &mut BTreeSet<PathBuf>) {
    let folder = root.join(below);
    let is_of_sources = || folder.join(".git").exists() || files.has_folder(below.trim_end_matches('/'));
    if is_build(&folder) {
        found.insert(real(&folder));
    } else if below.is_empty() || (below.matches('/').count() < DEEPEST_BUILD && !is_of_sources()) {
        for entry in fs::read_dir(&folder).into_iter().flatten().flatten().filter(|it| it.path().is_dir()) {
            find_builds(root, files, &format!("{below}{}/", entry.file_name().to_string_lossy()), found);
        }
    }
}

/// The files below `folder`, also those that git ignores, less the build tools' own. Links to folders are not followed.
fn files_below(folder: &Path) -> Vec<PathBuf> {
    let is_wanted =
        |entry: &fs::DirEntry| !["CMakeFiles", "meson-private"].map(Into::into).contains(&entry.file_name());
    let entries = fs::read_dir(folder).into_iter().flatten().flatten().filter(is_wanted);
    let is_folder = |entry: &fs::DirEntry| entry.file_type().is_ok_and(|kind| kind.is_dir());
    entries
        .flat_map(|entry| if is_folder(&entry) { files_below(&entry.path()) } else { vec![entry.path()] })
        .collect()
}

fn read_json<T: DeserializeOwned>(file: &Path) -> Result<T> {
    serde_json::from_str(&read_text(file)?).with_context(|| damaged(file))
}

fn damaged(file: &Path) -> String {
    format!("{} is damaged; configure the build again", file.display())
}
