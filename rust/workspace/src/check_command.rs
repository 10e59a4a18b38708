//! The command line of the last `modscan check`, which other commands repeat.

use std::{
    env,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

use crate::build_files;

const VERSION: u32 = 1;

#[derive(Deserialize, Serialize)]
pub struct CheckCommand {
    /// Without the program.
    pub arguments: Vec<String>,
    /// What the arguments are relative to.
    pub directory: PathBuf,
    format_version: u32,
}

impl CheckCommand {
    pub fn new(directory: PathBuf, arguments: Vec<String>) -> Self {
        CheckCommand { arguments, directory, format_version: VERSION }
    }

    /// That of this process.
    pub fn current() -> Result<Self> {
        let arguments = env::args_os().skip(1).map(|argument| argument.to_string_lossy().into_owned());
        Ok(Self::new(env::current_dir()?.to_string_lossy().as_ref().into(), arguments.collect()))
    }

    /// The one that the build files at `root` call for.
    pub fn first(root: &Path) -> Self {
        let mut arguments = vec!["check".to_owned()];
        if !build_files::is_bazel_root(root)
            && let Some(database) = build_files::databases(root).into_iter().next()
        {
            arguments.extend(["--compile-commands".to_owned(), database]);
        }
        Self::new(root.to_owned(), arguments)
    }

    /// Where the workspace at `root` keeps it.
    pub fn file(root: &Path) -> PathBuf {
        root.join(".modscan/last_check.json")
    }

    /// None if the workspace has not been checked.
    pub fn last(root: &Path) -> Result<Option<Self>> {
        let file = Self::file(root);
        if !file.exists() {
            return Ok(None);
        }
        let unusable = || format!("{} cannot be used; run `modscan check` again", file.display());
        let mut check: Self =
            serde_json::from_str(&modscan_modules::read_text(&file)?).with_context(unusable)?;
        ensure!(check.format_version == VERSION && check.words().any(|word| word == "check"), unusable());
        check.directory = root.join(&check.directory);
        // The workspace may be a copy, which must not scan its original. But a check may also have run
        // elsewhere, with an argument that leads here.
        let leads_here =
            |path: &str| check.directory.join(path).canonicalize().is_ok_and(|path| path.starts_with(root));
        if !leads_here(".") && !check.words().any(leads_here) {
            check.directory = root.to_owned();
        }
        Ok(Some(check))
    }

    /// None under Bazel.
    pub fn compile_commands(&self) -> Option<PathBuf> {
        let mut words = self.words();
        words.find(|word| word.replace('_', "-") == "--compile-commands")?;
        Some(self.directory.join(words.next()?))
    }

    /// The arguments, with `--option=value` taken apart.
    fn words(&self) -> impl Iterator<Item = &str> {
        self.arguments.iter().flat_map(|word| word.splitn(if word.starts_with("--") { 2 } else { 1 }, '='))
    }
}
