//! Carries out a [`ScanRequest`], by either route, up to the stored index.

use std::{
    env, fs,
    num::NonZero,
    path::{Path, PathBuf},
    time::Duration,
};

use anyhow::{Result, ensure};
use modscan_base::{count, write_file};
use modscan_driver::{Launcher, Precompile};
use modscan_index::Index;

use crate::{
    Input, ParseOptions, ScanRequest, Workspace,
    bazel::{self, Occasion},
    database::{self, Build, Failure, Outcome},
    state,
    stored::Scan,
};

/// The command of the running program that calls [`modscan_driver::serve`].
pub const WORKER_COMMAND: &str = "scan-worker";

/// The index of all that could be scanned.
pub(crate) struct Scanned {
    pub index: Index,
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
        let Input::Bazel { targets, options } = &self.input else {
            return self.scan_database(workspace, &self.compile_commands().unwrap_or_default());
        };
        let jobs = self.jobs.map(NonZero::get);
        let build = bazel::scan(&workspace.root, &self.directory, targets, jobs, options)?;
        let (facts_files, account) = (&build.facts_files, workspace.account_of_bazel());
        let index = workspace.store(Scan { facts_files, is_complete: build.is_complete, account })?;
        Ok(Scanned { index, failures: Ok(()) })
    }

    /// The same, but it fails unless every source could be scanned.
    pub(crate) fn index(&self, workspace: &Workspace) -> Result<Index> {
        let Scanned { index, failures } = self.run(workspace)?;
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

    fn scan_database(&self, workspace: &Workspace, file: &Path) -> Result<Scanned> {
        let root = &workspace.root;
        let options = database::Options {
            jobs: self.jobs.or_else(|| std::thread::available_parallelism().ok()).map_or(1, NonZero::get),
            precompile: self.precompile,
            ..self.parse.scanner(root)?
        };
        let build = Build::read(file, root, &self.parse.adjustments(), &workspace.modules)?;
        let mut outcome = database::scan_all(build, &options)?;
        if outcome.facts_files.is_empty() {
            refuse(&outcome)?;
        }
        let mut account = std::mem::take(&mut outcome.account);
        // A pipe has no path, and cannot be read again.
        let file = database::file_of(file);
        let file = fs::canonicalize(&file).unwrap_or(file);
        account.database = file.strip_prefix(root).unwrap_or(&file).to_string_lossy().into_owned();
        let is_complete = outcome.failures.is_empty();
        let index = workspace.store(Scan { facts_files: &outcome.facts_files, is_complete, account })?;
        Ok(Scanned { index, failures: refuse(&outcome) })
    }

    /// The compile commands of what this scan has read, and the workers that parse them. None for Bazel targets that
    /// are all headers.
    pub fn build(&self, workspace: &Workspace) -> Result<Option<(Build, Launcher)>> {
        let Some(file) = self.database(workspace)? else { return Ok(None) };
        let build = Build::read(&file, &workspace.root, &self.parse.adjustments(), &workspace.modules)?;
        let launcher = self.parse.launcher(&build)?;
        Ok(Some((build, launcher)))
    }

    /// Under Bazel it is written first.
    fn database(&self, workspace: &Workspace) -> Result<Option<PathBuf>> {
        let Input::Bazel { targets, options } = &self.input else { return Ok(self.compile_commands()) };
        let commands =
            bazel::compile_commands(&workspace.root, &self.directory, targets, options, Occasion::AfterScan)?;
        if commands.is_empty() {
            return Ok(None);
        }
        let file = workspace.state("bazel_commands.json");
        write_file(&file, &serde_json::to_vec(&commands)?)?;
        Ok(Some(file))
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
