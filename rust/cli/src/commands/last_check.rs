//! What the last `modscan check` scanned.

use std::{env, path::PathBuf};

use anyhow::{Context, Result};
use clap::{CommandFactory, FromArgMatches};
use modscan_index::Index;
use modscan_workspace::{CheckCommand, Workspace};

use crate::{Cli, commands::check::ScanArgs};

pub struct LastCheck {
    directory: PathBuf,
    input: ScanArgs,
    /// None under Bazel.
    pub compile_commands: Option<PathBuf>,
}

impl LastCheck {
    pub fn load(workspace: &Workspace) -> Result<Self> {
        let (root, file) = (&workspace.root, CheckCommand::file(&workspace.root));
        let command = CheckCommand::last(root)?
            .with_context(|| format!("{} has not been checked; run `modscan check` first", root.display()))?;
        let read = || -> Result<Self> {
            let all = Cli::command().no_binary_name(true).try_get_matches_from(&command.arguments)?;
            let check = all.subcommand_matches("check").context("it does not hold a check")?;
            Ok(LastCheck {
                compile_commands: command.compile_commands(),
                directory: command.directory,
                input: ScanArgs::from_arg_matches(check)?,
            })
        };
        read().with_context(|| format!("cannot read {}; run `modscan check` again", file.display()))
    }

    /// Scans the same again. It moves the process to the folder of the check, which its options are relative to.
    pub fn repeat_scan(&self, workspace: &Workspace) -> Result<Index> {
        env::set_current_dir(&self.directory).with_context(|| self.directory.display().to_string())?;
        self.input.index(workspace)
    }
}
