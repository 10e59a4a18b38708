//! Scans the sources of a `compile_commands.json`, without Bazel.
//!
//! Invariants: every source of the database ends up with facts, as a failure, or in the account of those left out.
//! Facts are cached, and a source is parsed again whenever something that its parse depends on may have changed.

mod build;
mod cache;
mod entries;
mod failure;
mod includers;
mod own_precompiled;
mod pool;
pub(crate) mod progress;
pub(crate) mod spread;

use std::{env, ffi::OsString, path::PathBuf, time::Duration};

use anyhow::{Context, Result, anyhow};
pub use build::{Build, Source};
use cache::{Cache, Keys};
pub use entries::{Entry, file_of, read};
pub use failure::Failure;
use modscan_base::{Files, Layout, Origins};
use modscan_driver::{Command, Job, Launcher, Precompile, Trouble, Worker, libclang_of};
use modscan_facts::{Facts, Unchecked, schema::index::Account};
use modscan_scan::Clang;
use progress::Progress;
use rustc_hash::FxHashSet;

#[derive(Clone, Debug)]
pub struct Options {
    pub cache: PathBuf,
    /// How many sources are parsed at once.
    pub jobs: usize,
    pub precompile: Precompile,
    /// How long one source may take.
    pub timeout: Duration,
    /// A command that calls [`modscan_driver::serve`].
    pub worker: Vec<OsString>,
}

/// The result of [`scan_all`]. Keep it until the facts files are read: it holds off other runs, which could
/// prune them.
#[derive(Debug)]
pub struct Outcome {
    /// One for each source that did not fail.
    pub facts_files: Vec<PathBuf>,
    /// Sorted by source.
    pub failures: Vec<Failure>,
    /// The sources that have no facts, failures among them, and the generated files that were read.
    pub account: Account,
    /// Those of the source tree.
    pub files: Files,
    pub libclang: PathBuf,
    _lock: cache::Lock,
}

/// Brings the facts of the sources of `build` up to date, with progress on stderr.
pub fn scan_all(mut build: Build, options: &Options) -> Result<Outcome> {
    let launcher = options.launcher(build.sources.iter().map(|source| &source.command))?;
    let (layout, mut failures) = (build.layout(), std::mem::take(&mut build.failures));
    let mut keys = Keys::new(options, &launcher.libclang, build.tree.root())?;
    let mut cache = Cache::open(&options.cache, &build.tree)?;

    let mut facts_files = Vec::new();
    let mut pending = Vec::new();
    for source in build.sources {
        let key = keys.of(&source.command);
        match cache.take(key) {
            Some(facts_file) => facts_files.push(facts_file),
            None => pending.push(pool::Pending { output: cache.new_facts_file(key), key, source }),
        }
    }

    let mut progress = Progress::new(pending.len(), facts_files.len());
    let shelf =
        (!pending.is_empty() && options.precompile != Precompile::Off).then(|| cache.shelf(keys.common));
    pool::run(&pending, &layout, options, &launcher, shelf, |done, result| {
        let used_precompiled = result.as_ref().is_ok_and(|parse| parse.used_precompiled);
        match result {
            Ok(parse) => {
                facts_files.push(done.output.clone());
                cache.insert(done.key, &done.source, &done.output, &parse.inputs)?;
            }
            Err(trouble) => {
                failures.push(Failure::of(&done.source.name, trouble).in_build(&done.source.command))
            }
        }
        progress.advance(&done.source.name, used_precompiled);
        Ok(())
    })?;
    progress.finish();

    facts_files.sort();
    failures.sort();
    // A source that several targets compile mostly fails in one way.
    failures.dedup();
    let mut account = build.account;
    account
        .unchecked
        .extend(failures.iter().map(|it| Unchecked { path: it.source.clone(), reason: it.reason() }));
    account.build_folders = build.tree.build_folders_in_root();
    account.generated.extend(cache.generated_files());
    account.guesses.extend(cache.outdated_copies());
    if !account.generated.is_empty() {
        let origins = Origins::new(build.tree.root(), &build.tree.own(&build.files));
        account.generated.iter_mut().for_each(|file| file.trace(&origins));
    }
    let lock = cache.close(&facts_files)?;
    Ok(Outcome {
        facts_files,
        failures,
        account,
        files: build.files,
        libclang: launcher.libclang,
        _lock: lock,
    })
}

/// Scans one file in a worker, without the cache.
pub fn scan_one(command: &Command, layout: &Layout, options: &Options) -> Result<Facts> {
    let launcher = options.launcher([command].into_iter())?;
    let folder = tempfile::tempdir().context("cannot create a temporary folder")?;
    let output = folder.path().join("facts.pb");
    match Worker::new(&launcher).run(&Job::Scan { request: command.request(layout), output: output.clone() })
    {
        Ok(_) => Ok(Facts::read(&output)?),
        Err(Trouble::Fatal(cause)) => Err(anyhow!(cause)),
        Err(trouble) => Err(anyhow!(Failure::explain(
            &[Failure::of(&command.source.to_string_lossy(), trouble)],
            &launcher.libclang
        ))),
    }
}

impl Options {
    /// Its workers load the library that `$LIBCLANG_PATH` names, else that of the build's clang, else the machine's
    /// newest. One library serves all `commands`, as two versions may give one entity two names.
    pub fn launcher<'a>(&self, commands: impl Iterator<Item = &'a Command>) -> Result<Launcher> {
        let is_named = env::var_os("LIBCLANG_PATH").is_some_and(|path| !path.is_empty());
        let mut programs = FxHashSet::default();
        let of_compiler =
            commands.filter(|it| !is_named && programs.insert(&it.program)).find_map(libclang_of);
        let libclang = of_compiler.map_or_else(Clang::locate, Ok)?;
        Ok(Launcher {
            command: self.worker.clone(),
            libclang,
            environment: Vec::new(),
            timeout: self.timeout,
        })
    }
}
