//! Finds the workspace's root and its module map.

use std::{
    env, fs,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, bail};
use modscan_config::{ModuleMap, Tree};
use modscan_rules::{Policy, baseline::Baseline};

use crate::{build_files::is_bazel_root, state};

pub struct Workspace {
    pub root: PathBuf,
    pub modules_file: PathBuf,
    pub modules: ModuleMap,
}

impl Workspace {
    /// The workspace at `root`, with a map that says nothing.
    pub fn at(root: &Path) -> Self {
        Workspace {
            root: root.to_owned(),
            modules_file: root.join(modscan_config::FILE_NAME),
            modules: ModuleMap::empty(),
        }
    }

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
                    anchors.iter().any(|anchor| anchor.starts_with(folder)) || state::folder(folder).is_dir();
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
        let mapped = roots().find(|root| modules.is_some() || modscan_config::locate(root).is_some());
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
            is_bazel_root(folder) || folder.join(".git").exists() || state::folder(folder).exists()
        };
        Ok(mapped_root(&here).unwrap_or_else(|| here.ancestors().find(is_root).unwrap_or(&here).to_owned()))
    }

    /// The nearest folder up from `path` that has a module map.
    pub fn root_around(path: &Path) -> Option<PathBuf> {
        mapped_root(path)
    }

    /// The root of the workspace that `file`, shaped like merged_decls.json, is about. That needs no module map, so
    /// one that is missing or broken is no error.
    pub fn find_root_of_result(file: Option<&Path>, modules: Option<&Path>) -> Result<PathBuf> {
        let folder = file.and_then(|file| Some(file.canonicalize().ok()?.parent()?.to_owned()));
        if let Some(folder) = folder.filter(|folder| state::folder(folder).is_dir()) {
            return Ok(folder);
        }
        let root = Workspace::find_near(modules, file).map(|workspace| workspace.root);
        Ok(root.or_else(|_| Workspace::find_root())?.canonicalize()?)
    }

    fn open(root: PathBuf, modules: Option<&Path>) -> Result<Self> {
        let modules_file = match modules {
            Some(file) => std::path::absolute(file)?,
            None => modscan_config::locate(&root).with_context(|| {
                format!("there is no modules.yaml in {}; `modscan init` proposes one", root.display())
            })?,
        };
        Ok(Workspace { modules: ModuleMap::load(&modules_file, Tree::OnDisk(&root))?, root, modules_file })
    }

    /// The path of `name` among the results of a check.
    pub(crate) fn state(&self, name: &str) -> PathBuf {
        state::folder(&self.root).join(name)
    }

    pub fn baseline_file(&self) -> PathBuf {
        self.root.join(modscan_rules::baseline::FILE_NAME)
    }

    /// Its rules and its baseline. A missing baseline excuses nothing.
    pub fn policy(&self) -> Result<Policy<'_>> {
        self.policy_under(&self.modules)
    }

    /// Its baseline, with the rules of another map that has the same modules.
    pub fn policy_under<'a>(&self, modules: &'a ModuleMap) -> Result<Policy<'a>> {
        Ok(Policy::on_disk(modules, Baseline::load_or_empty(&self.baseline_file())?, &self.root))
    }

    /// The path of its module map: from the root, if it is below that.
    pub fn modules_name(&self) -> String {
        self.modules_file.strip_prefix(&self.root).unwrap_or(&self.modules_file).display().to_string()
    }
}

fn mapped_root(start: &Path) -> Option<PathBuf> {
    let folder = start.ancestors().find(|folder| modscan_config::locate(folder).is_some())?;
    Some(root_of_map(folder).to_owned())
}

/// A map in `modules_poc/` is for the folder above.
fn root_of_map(folder: &Path) -> &Path {
    folder.parent().filter(|_| folder.ends_with("modules_poc")).unwrap_or(folder)
}
