//! What the last `modscan check` scanned, and when.

use std::{env, fs, path::PathBuf, time::SystemTime};

use anyhow::{Context, Result, ensure};
use clap::{CommandFactory, FromArgMatches};
use modscan_adopt::marking::{Scope, unscanned_since};
use modscan_index::Index;

use crate::{Cli, commands::check::ScanArgs, workspace::Workspace};

#[derive(serde::Deserialize)]
struct Stored {
    format_version: u32,
    directory: PathBuf,
    arguments: Vec<String>,
}

pub struct LastCheck {
    directory: PathBuf,
    input: ScanArgs,
    time: SystemTime,
    /// None under Bazel.
    pub compile_commands: Option<PathBuf>,
}

impl LastCheck {
    pub fn load(workspace: &Workspace) -> Result<Self> {
        let file = workspace.state("last_check.json");
        ensure!(
            file.exists(),
            "{} has not been checked; run `modscan check` first",
            workspace.root.display()
        );
        let read = || -> Result<Self> {
            let stored: Stored = serde_json::from_slice(&fs::read(&file)?)?;
            ensure!(stored.format_version == 1, "format version {} is not known", stored.format_version);
            let all = Cli::command().no_binary_name(true).try_get_matches_from(&stored.arguments)?;
            let check = all.subcommand_matches("check").context("it does not hold a check")?;
            let compile_commands = check.get_one::<PathBuf>("compile_commands");
            // A workspace may have been moved or copied with its state.
            let is_here =
                |path: &PathBuf| path.canonicalize().is_ok_and(|path| path.starts_with(&workspace.root));
            let is_valid = is_here(&stored.directory)
                || compile_commands
                    .is_some_and(|file| file.is_absolute() || is_here(&stored.directory.join(file)));
            let directory = if is_valid { stored.directory } else { workspace.root.clone() };
            Ok(LastCheck {
                compile_commands: compile_commands.map(|file| directory.join(file)),
                directory,
                input: ScanArgs::from_arg_matches(check)?,
                time: fs::metadata(&file)?.modified()?,
            })
        };
        read().with_context(|| format!("cannot read {}; run `modscan check` again", file.display()))
    }

    /// The files that have changed, gone or appeared since.
    pub fn changed_files(&self, workspace: &Workspace, scope: Scope) -> Vec<String> {
        [workspace.stale_files(scope.index), unscanned_since(scope, self.time)].concat()
    }

    /// Scans the same again. It moves the process to the folder of the check, which its options are relative to.
    pub fn repeat_scan(&self, workspace: &Workspace) -> Result<Index> {
        env::set_current_dir(&self.directory).with_context(|| self.directory.display().to_string())?;
        self.input.index(workspace)
    }
}
