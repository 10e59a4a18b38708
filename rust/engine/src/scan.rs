//! Carries out a [`ScanRequest`], by either route, up to the stored index.

use std::{
    env,
    num::NonZero,
    path::{Path, PathBuf},
    time::Duration,
};

use anyhow::{Result, ensure};
use modscan_base::{Files, count, write_file};
use modscan_driver::{Launcher, Precompile};
use modscan_index::Index;

use crate::{
    Input, ParseOptions, ScanRequest, Workspace,
    bazel::{self, Occasion, Targets},
    database::{self, Build, Failure, Outcome},
    state,
    stored::Scan,
};

/// The command of the running program that calls [`modscan_driver::serve`].
pub const WORKER_COMMAND: &str = "scan-worker";

/// The index of all that could be scanned.
pub(crate) struct Scanned {
    pub index: Index,
    /// Those of the source tree.
    pub files: Files,
    /// The error that names each source that could not be.
    pub failures: Result<()>,
}

impl ParseOptions {
    /// How to run the scanner in `root`: one source at a time, and nothing precompiled.
    pub fn scanner(&self, root: &Path) -> Result<database::Options> {
        Ok(database::Options {
            cache: state::folder(root).join("cache"),
            jobs: 1,
            timeout: Duration::from_secs(self.timeout.get()),
            precompile: Precompile::Off,
            worker: vec![env::current_exe()?.into(), WORKER_COMMAND.into()],
        })
    }

    /// What starts the workers for the sources of `build`.
    pub fn launcher(&self, build: &Build) -> Result<Launcher> {
        self.scanner(build.tree.root())?.launcher(build.sources.iter().map(|source| &source.command))
    }
}

impl ScanRequest {
    /// Scans, merges and stores the index.
    pub(crate) fn run(&self, workspace: &Workspace) -> Result<Scanned> {
        state::create(&workspace.root)?;
        let scanned = match &self.input {
            Input::Bazel { targets, options } => self.scan_bazel(workspace, targets, options)?,
            Input::CompileCommands(_) => {
                self.scan_database(workspace, &self.compile_commands().unwrap_or_default())?
            }
        };
        self.store_with_index(&workspace.root)?;
        Ok(scanned)
    }

    /// How many sources are parsed at once without Bazel.
    pub(crate) fn workers(&self) -> usize {
        self.jobs.or_else(|| std::thread::available_parallelism().ok()).map_or(1, NonZero::get)
    }

    fn scan_bazel(&self, workspace: &Workspace, targets: &Targets, options: &[String]) -> Result<Scanned> {
        let jobs = self.jobs.map(NonZero::get);
        let build = bazel::scan(&workspace.root, &self.directory, targets, jobs, options)?;
        let files = Files::list_readable(&workspace.root);
        let (facts_files, account) = (&build.facts_files, workspace.account_of_bazel(&files));
        let index = workspace.store(Scan { facts_files, is_complete: build.is_complete, account })?;
        Ok(Scanned { index, files, failures: Ok(()) })
    }

    /// The same, but it fails unless every source could be scanned.
    pub(crate) fn index(&self, workspace: &Workspace) -> Result<Index> {
        let Scanned { index, failures, .. } = self.run(workspace)?;
        failures.map(|()| index)
    }

    /// For the scan of the last check: its index if that is still current, else a new one.
    pub(crate) fn current_index(&self, workspace: &Workspace) -> Result<Index> {
        // Without Bazel a scan of what has not changed costs little, and sees changed commands too.
        if matches!(self.input, Input::Bazel { .. })
            && let Ok(index) = workspace.index()
            && workspace.is_current(&index)
        {
            return Ok(index);
        }
        self.index(workspace)
    }

    fn scan_database(&self, workspace: &Workspace, databases: &[PathBuf]) -> Result<Scanned> {
        let root = &workspace.root;
        let options = database::Options {
            jobs: self.workers(),
            precompile: self.precompile,
            ..self.parse.scanner(root)?
        };
        let build = Build::read(databases, root, &self.parse.adjustments(), &workspace.modules)?;
        let mut outcome = database::scan_all(build, &options)?;
        if outcome.facts_files.is_empty() {
            refuse(&outcome)?;
        }
        let account = std::mem::take(&mut outcome.account);
        let files = std::mem::take(&mut outcome.files).without(&account.build_folders);
        let is_complete = outcome.failures.is_empty();
        let index = workspace.store(Scan { facts_files: &outcome.facts_files, is_complete, account })?;
        Ok(Scanned { index, files, failures: refuse(&outcome) })
    }

    /// The compile commands of what this scan has read, and the workers that parse them. None for Bazel targets that
    /// are all headers.
    pub fn build(&self, workspace: &Workspace) -> Result<Option<(Build, Launcher)>> {
        let Some(files) = self.databases(workspace)? else { return Ok(None) };
        let build = Build::read(&files, &workspace.root, &self.parse.adjustments(), &workspace.modules)?;
        let launcher = self.parse.launcher(&build)?;
        Ok(Some((build, launcher)))
    }

    /// Under Bazel one is written first.
    fn databases(&self, workspace: &Workspace) -> Result<Option<Vec<PathBuf>>> {
        let Input::Bazel { targets, options } = &self.input else { return Ok(self.compile_commands()) };
        let commands =
            bazel::compile_commands(&workspace.root, &self.directory, targets, options, Occasion::AfterScan)?;
        if commands.is_empty() {
            return Ok(None);
        }
        let file = workspace.state("bazel_commands.json");
        write_file(&file, &serde_json::to_vec(&commands)?)?;
        Ok(Some(vec![file]))
    }
}

fn refuse(outcome: &Outcome) -> Result<()> {
    ensure!(
        outcome.failures.is_empty(),
        "{} could not be scanned\n{}",
        count(outcome.failures.len(), "source"),
        Failure::explain(&outcome.failures, &outcome.libclang)
    );
    Ok(())
}
