//! The workspace that a command works on: its root, its module map, and what the last check left there.

use std::{
    collections::BTreeSet,
    env, fs,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, bail, ensure};
use modscan_adopt::marking::SearchPath;
use modscan_index::Index;
use modscan_modules::ModuleMap;
use rayon::prelude::*;

const BAZEL_ROOT_FILES: [&str; 4] = ["MODULE.bazel", "REPO.bazel", "WORKSPACE", "WORKSPACE.bazel"];
const STATE: &str = ".modscan";
const INDEX: &str = "index.pb";
/// The facts files that the index was merged from.
const FACTS_LIST: &str = "facts_files.json";
/// What [`Workspace::files_out_of_reach`] reads.
const OUT_OF_REACH_LIST: &str = "out_of_reach.json";

pub struct Workspace {
    pub root: PathBuf,
    pub modules_file: PathBuf,
    pub modules: ModuleMap,
}

impl Workspace {
    /// The workspace around the working directory. `modules` is the value of `--modules`.
    pub fn find(modules: Option<&Path>) -> Result<Self> {
        Self::find_near(modules, None)
    }

    /// As [`Workspace::find`], but `input`, a file that the user named, may also tell which is meant.
    pub fn find_near(modules: Option<&Path>, input: Option<&Path>) -> Result<Self> {
        let mut anchors = vec![env::current_dir()?];
        anchors.extend(input.and_then(|input| fs::canonicalize(input).ok()));
        let root = match modules {
            // A map may be kept outside the code that it is for.
            Some(file) => {
                let file = fs::canonicalize(file).with_context(|| file.display().to_string())?;
                let folder = root_of_map(file.parent().unwrap_or(&file));
                let is_around =
                    anchors.iter().any(|anchor| anchor.starts_with(folder)) || folder.join(STATE).is_dir();
                is_around.then(|| folder.to_owned())
            }
            None => anchors.iter().find_map(|anchor| mapped_root(anchor)),
        };
        Self::open(root.map_or_else(Self::find_root, Ok)?, modules)
    }

    /// The workspace whose root is Bazel's, to which the paths in Bazel's facts are relative.
    pub fn find_bazel(modules: Option<&Path>) -> Result<Self> {
        let here = env::current_dir()?;
        let roots = || here.ancestors().filter(|folder| is_bazel_root(folder));
        let mapped = roots().find(|root| modules.is_some() || modscan_modules::locate(root).is_some());
        let Some(root) = mapped.or_else(|| roots().next()) else {
            bail!(
                "{} is not in a Bazel workspace; without Bazel, use --compile-commands FILE",
                here.display()
            );
        };
        Self::open(root.to_owned(), modules)
    }

    /// The nearest folder up from the working directory that has a module map; else the root of the Bazel
    /// workspace or of the git checkout; else the working directory.
    pub fn find_root() -> Result<PathBuf> {
        let here = env::current_dir()?;
        let is_root = |folder: &&Path| {
            is_bazel_root(folder) || [".git", STATE].iter().any(|name| folder.join(name).exists())
        };
        Ok(mapped_root(&here).unwrap_or_else(|| here.ancestors().find(is_root).unwrap_or(&here).to_owned()))
    }

    fn open(root: PathBuf, modules: Option<&Path>) -> Result<Self> {
        let modules_file = match modules {
            Some(file) => std::path::absolute(file)?,
            None => modscan_modules::locate(&root).with_context(|| {
                format!("there is no modules.yaml in {}; `modscan init` proposes one", root.display())
            })?,
        };
        Ok(Workspace { modules: ModuleMap::load(&modules_file)?, root, modules_file })
    }

    pub fn baseline_file(&self) -> PathBuf {
        self.root.join(modscan_baseline::FILE_NAME)
    }

    pub fn merged_decls_file(&self) -> PathBuf {
        self.root.join("merged_decls.json")
    }

    /// The path of `name` in the folder of the index and the cache.
    pub fn state(&self, name: &str) -> PathBuf {
        self.root.join(STATE).join(name)
    }

    /// Creates the folder of the index and the cache, which git is to ignore.
    pub fn create_state(&self) -> Result<()> {
        let ignore = self.state(".gitignore");
        if ignore.exists() { Ok(()) } else { write(&ignore, b"*\n") }
    }

    pub fn save_index(&self, index: &Index, facts_files: &[PathBuf]) -> Result<()> {
        let relative: Vec<_> =
            facts_files.iter().map(|file| file.strip_prefix(&self.root).unwrap_or(file)).collect();
        write(&self.state(FACTS_LIST), &serde_json::to_vec(&relative)?)?;
        let out_of_reach: Vec<_> = (index.files.par_iter())
            .filter(|file| !self.root.join(&file.path).exists() && file.scanned_text(&self.root).is_none())
            .map(|file| &file.path)
            .collect();
        write(&self.state(OUT_OF_REACH_LIST), &serde_json::to_vec(&out_of_reach)?)?;
        Ok(index.write(&self.state(INDEX))?)
    }

    /// The index of the last check. If the module map has changed since, its facts are merged again.
    pub fn index(&self) -> Result<Index> {
        let file = self.state(INDEX);
        ensure!(file.exists(), "{} has not been scanned; run `modscan check` first", self.root.display());
        let stored = Index::read(&file)?;
        if stored.modules_digest == self.modules.digest() {
            return Ok(stored);
        }
        let merge_again = || -> Result<Index> {
            let listed: Vec<PathBuf> = serde_json::from_slice(&fs::read(self.state(FACTS_LIST))?)?;
            let facts_files: Vec<_> = listed.iter().map(|file| self.root.join(file)).collect();
            Ok(Index {
                is_complete: stored.is_complete,
                ..modscan_index::merge(&facts_files, &self.modules)?
            })
        };
        merge_again().context("the module map has changed since the last scan; run `modscan check` again")
    }

    /// The ways in which the scanned sources find their includes. There are none without compile commands:
    /// under Bazel, a dependency brings its include path.
    pub fn search_paths(&self, compile_commands: Option<&Path>) -> Result<BTreeSet<SearchPath>> {
        let mut entries = compile_commands.map(modscan_compdb::read).transpose()?.unwrap_or_default();
        entries.retain(|entry| {
            !entry
                .file
                .strip_prefix(&self.root)
                .is_ok_and(|path| self.modules.is_excluded(&path.to_string_lossy()))
        });
        Ok(entries.iter().map(|entry| SearchPath::new(&entry.directory, &entry.arguments)).collect())
    }

    /// The files that the last scan read, but that were neither in the workspace nor in `bazel-bin` when it
    /// ended. They are another repository's, or generated: Bazel leaves those in its cache on a hit.
    fn files_out_of_reach(&self) -> BTreeSet<String> {
        // Without the list they count as gone, which is safe.
        let listed = fs::read(self.state(OUT_OF_REACH_LIST)).unwrap_or_default();
        serde_json::from_slice(&listed).unwrap_or_default()
    }

    /// The files that the last scan read, less those that have gone since. None without a readable index.
    pub fn scanned_files(&self) -> Vec<String> {
        let files = Index::read(&self.state(INDEX)).map(|index| index.files).unwrap_or_default();
        let out_of_reach = self.files_out_of_reach();
        (files.into_par_iter())
            .filter(|file| out_of_reach.contains(&file.path) || file.current_text(&self.root).is_some())
            .map(|file| file.path)
            .collect()
    }

    /// The files of `index` that have changed or gone since they were scanned.
    pub fn stale_files(&self, index: &Index) -> Vec<String> {
        let out_of_reach = self.files_out_of_reach();
        let is_stale = |file: &&modscan_index::File| {
            let can_be_compared = !out_of_reach.contains(&file.path) || self.root.join(&file.path).exists();
            can_be_compared && file.scanned_text(&self.root).is_none()
        };
        index.files.par_iter().filter(is_stale).map(|file| file.path.clone()).collect()
    }
}

/// Replaces `file` atomically.
pub fn write(file: &Path, bytes: &[u8]) -> Result<()> {
    modscan_facts::write_atomically(file, bytes).with_context(|| format!("cannot write {}", file.display()))
}

fn is_bazel_root(folder: &Path) -> bool {
    BAZEL_ROOT_FILES.iter().any(|name| folder.join(name).is_file())
}

fn mapped_root(start: &Path) -> Option<PathBuf> {
    let folder = start.ancestors().find(|folder| modscan_modules::locate(folder).is_some())?;
    Some(root_of_map(folder).to_owned())
}

/// A map in `modules_poc/` is for the folder above.
fn root_of_map(folder: &Path) -> &Path {
    folder.parent().filter(|_| folder.ends_with("modules_poc")).unwrap_or(folder)
}
