//! What the last `modscan check` scanned.

use std::{
    env,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result};
use clap::{CommandFactory, FromArgMatches};
use modscan_compdb::Build;
use modscan_driver::{Adjustments, Launcher};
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

    pub fn adjustments(&self) -> Adjustments {
        self.input.parse.adjustments()
    }

    pub fn build(&self, workspace: &Workspace) -> Result<Option<(Build, Launcher)>> {
        self.input.build(workspace, &self.directory)
    }

    /// Scans the same again. It moves the process to the folder of the check, which its options are relative to.
    pub fn repeat_scan(&self, workspace: &Workspace) -> Result<Index> {
        env::set_current_dir(&self.directory).with_context(|| self.directory.display().to_string())?;
        self.input.index(workspace)
    }
}

/// The workspace of a command that scans what `input` names, or else what the last check scanned.
pub fn workspace_for(input: &mut ScanArgs, modules: Option<&Path>) -> Result<Workspace> {
    if input.is_given() { input.settle(modules) } else { Workspace::find(modules) }
}

/// The index for such a command. `danger` says why a last check that was partial will not do.
pub fn todays_index(
    input: &mut ScanArgs,
    workspace: &Workspace,
    modules: Option<&Path>,
    danger: &str,
) -> Result<Index> {
    if input.is_given() || !CheckCommand::file(&workspace.root).exists() {
        input.settle(modules)?;
        return input.index(workspace);
    }
    let last = LastCheck::load(workspace)?;
    // Without Bazel a scan of what has not changed costs little, and sees changed commands too.
    let is_current = |index: &Index| {
        last.compile_commands.is_none()
            && index.is_complete
            && workspace.files_for(index).is_ok_and(|files| workspace.changed_files(index, &files).is_empty())
    };
    let index = workspace.index().ok().filter(is_current).map_or_else(|| last.repeat_scan(workspace), Ok)?;
    workspace.require_whole(&index, danger)?;
    Ok(index)
}
