//! Carries out a [`ScanRequest`] by either route.

use std::{
    cell::Cell,
    env,
    num::NonZero,
    path::{Path, PathBuf},
    thread,
    time::Duration,
};

use anyhow::{Context, Result, ensure};
use modscan_base::{Files, MIB, count, write_file};
use modscan_driver::{Launcher, Precompile};
use modscan_index::{Account, Index, Merge};

use crate::{
    Input, ParseOptions, ScanRequest, Shard, Workspace,
    bazel::{self, Occasion},
    database::{self, Build, Failure, Opened, Outcome},
    facts_list::FactsList,
    state::{self, Lock},
};

/// The command of the running program that calls [`modscan_driver::serve`].
pub const WORKER_COMMAND: &str = "scan-worker";

/// What a scan hands to the merge.
pub(crate) struct Scanned {
    pub facts: FactsList,
    /// No target was left out, and no source failed.
    pub is_complete: bool,
    pub account: Account,
    /// Those of the source tree.
    pub files: Files,
    /// The error that names each source that could not be scanned.
    pub failures: Result<()>,
    /// What [`Workspace::stored_merge`] gives, if that has been read while clang parsed.
    pub earlier: Cell<Option<(Merge, u64)>>,
    /// Holds off other runs until the results are stored.
    _lock: Lock,
}

impl ParseOptions {
    /// How to run the scanner in `root`: one source at a time, and nothing precompiled.
    pub fn scanner(&self, root: &Path) -> Result<database::Options> {
        Ok(database::Options {
            state: state::folder(root),
            cache: state::folder(root).join("cache"),
            cache_size: u64::MAX,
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
    pub(crate) fn run(&self, workspace: &Workspace) -> Result<Scanned> {
        let _lock = Lock::take(&state::folder(&workspace.root))?;
        if let Input::Bazel { targets, options } = &self.input {
            let build =
                bazel::scan(&workspace.root, &self.directory, targets, self.jobs.map(NonZero::get), options)?;
            let files = Files::list_readable(&workspace.root);
            let (facts, account) = (FactsList::Files(build.facts_files), workspace.account_of_bazel(&files));
            return Ok(Scanned {
                facts,
                is_complete: build.is_complete,
                account,
                files,
                failures: Ok(()),
                earlier: Cell::default(),
                _lock,
            });
        }
        let (outcome, earlier) = thread::scope(|scope| {
            let mut reader = None;
            let outcome = self.scan_database(workspace, None, &_lock, || {
                reader = Some(scope.spawn(|| workspace.stored_merge()))
            });
            (outcome, Cell::new(reader.and_then(|reader| reader.join().ok().flatten())))
        });
        let outcome = outcome?;
        // Without any facts the earlier result stays.
        if outcome.facts.digests.is_empty() {
            refuse(&outcome)?;
        }
        let (failures, Outcome { facts, account, files, .. }) = (refuse(&outcome), outcome);
        let (facts, files) = (FactsList::Cached(facts), files.without(&account.build_folders));
        Ok(Scanned { facts, is_complete: failures.is_ok(), account, files, failures, earlier, _lock })
    }

    /// Scans one `shard` into the cache, and leaves the stored results alone.
    pub fn fill_cache(&self, workspace: &Workspace, shard: Shard) -> Result<()> {
        let lock = Lock::take(&state::folder(&workspace.root))?;
        refuse(&self.scan_database(workspace, Some(shard), &lock, || ())?)
    }

    /// How many sources are parsed at once without Bazel.
    pub(crate) fn workers(&self) -> usize {
        self.jobs.or_else(|| thread::available_parallelism().ok()).map_or(1, NonZero::get)
    }

    /// Scans, merges and stores the index. It fails unless every source could be scanned.
    pub(crate) fn index(&self, workspace: &Workspace) -> Result<Index> {
        let scanned = self.run(workspace)?;
        let (index, ()) = workspace.store(&scanned, |_| ())?;
        self.store_with_index(&workspace.root)?;
        scanned.failures.map(|()| index)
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

    fn scan_database(
        &self,
        workspace: &Workspace,
        shard: Option<Shard>,
        lock: &Lock,
        on_parse: impl FnOnce(),
    ) -> Result<Outcome> {
        let databases = self.compile_commands().context(
            "--shard goes with --compile-commands; under Bazel, remote execution and the remote cache divide a scan",
        )?;
        let (root, plain) = (&workspace.root, self.parse.scanner(&workspace.root)?);
        let options = database::Options {
            cache: self.named_cache().unwrap_or(plain.cache),
            cache_size: u64::from(self.cache.cache_size) * MIB,
            jobs: self.workers(),
            precompile: self.precompile,
            ..plain
        };
        let (build, cache) = rayon::join(
            || Build::read(&databases, root, &self.parse.adjustments(), &workspace.modules),
            || Opened::new(&options, lock),
        );
        database::scan_all(build?, cache?, shard, &options, on_parse)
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
