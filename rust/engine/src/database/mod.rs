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
mod read;

use std::{env, ffi::OsString, fs, path::PathBuf, time::Duration};

use anyhow::{Context, Result, anyhow};
pub use build::{Build, Source};
use cache::Cache;
pub use cache::{Cached, Opened};
pub use entries::{Entry, file_of, read};
pub use failure::Failure;
use modscan_base::{Files, Layout, Origins, Scratch};
use modscan_driver::{Command, Job, Launcher, Precompile, Trouble, Worker, libclang_of};
use modscan_facts::{Facts, Unchecked, schema::index::Account};
use modscan_scan::Clang;
use progress::Progress;
use rustc_hash::FxHashSet;

use crate::Shard;

/// To plan the parses of more sources takes memory of its own.
const FEW: usize = 64;

#[derive(Clone, Debug)]
pub struct Options {
    /// The folder for what serves this checkout alone.
    pub state: PathBuf,
    pub cache: PathBuf,
    /// In bytes.
    pub cache_size: u64,
    /// How many sources are parsed at once.
    pub jobs: usize,
    pub precompile: Precompile,
    /// How long one source may take.
    pub timeout: Duration,
    /// A command that calls [`modscan_driver::serve`].
    pub worker: Vec<OsString>,
}

/// The result of [`scan_all`].
pub struct Outcome {
    /// Those of the sources that did not fail.
    pub facts: Cached,
    /// Sorted by source.
    pub failures: Vec<Failure>,
    /// The sources that have no facts, failures among them, and the generated files that were read.
    pub account: Account,
    /// Those of the source tree.
    pub files: Files,
    pub libclang: PathBuf,
}

/// Brings the facts of the sources of `build`, or of one `shard` of them, up to date, with progress on stderr. `on_parse` is
/// called first if a few have to be parsed, which leaves a core free.
pub fn scan_all(
    mut build: Build,
    cache: Opened,
    shard: Option<Shard>,
    options: &Options,
    on_parse: impl FnOnce(),
) -> Result<Outcome> {
    let launcher = options.launcher(build.sources.iter().map(|source| &source.command))?;
    let (layout, mut failures) = (build.layout(), std::mem::take(&mut build.failures));
    // All shards must have the same library.
    shard.into_iter().for_each(|shard| shard.pick(&mut build.sources));
    let mut cache = Cache::new(cache, &build.tree, &build.sources, options, &launcher.libclang)?;

    // What a killed run has left there is never read.
    let (scratch, total) = (options.state.join("scratch"), build.sources.len());
    let missing = build.sources.into_iter().enumerate().filter(|(at, _)| !cache.has(*at));
    let pending = missing.map(|(at, source)| pool::Pending {
        at,
        source,
        key: cache.keys[at],
        output: scratch.join(format!("{at}.pb")),
    });
    let pending = Vec::from_iter(pending);
    (1..=FEW).contains(&pending.len()).then(on_parse);
    let mut progress = Progress::new(pending.len(), total - pending.len());
    let shelf = (!pending.is_empty() && options.precompile != Precompile::Off).then(|| cache.shelf());
    pool::run(&pending, &layout, options, &launcher, shelf, |done, result| {
        let used_precompiled = result.as_ref().is_ok_and(|parse| parse.used_precompiled);
        match result {
            Ok(parse) => {
                cache.insert(done.at, &done.source, Facts::read(&done.output)?, &parse.inputs)?;
                let _ = fs::remove_file(&done.output);
            }
            Err(trouble) => {
                failures.push(Failure::of(&done.source.name, trouble).in_build(&done.source.command))
            }
        }
        progress.advance(&done.source.name, used_precompiled);
        Ok(())
    })?;
    progress.finish();
    let _ = fs::remove_dir_all(scratch);
    let (facts, read) = cache.close()?;

    failures.sort();
    // A source that several targets compile mostly fails in one way.
    failures.dedup();
    let mut account = build.account;
    account
        .unchecked
        .extend(failures.iter().map(|it| Unchecked { path: it.source.clone(), reason: it.reason() }));
    account.build_folders = build.tree.build_folders_in_root();
    account.generated.extend(read::generated_files(&build.tree, &read));
    account.guesses.extend(read::outdated_copies(&build.tree, &read));
    if !account.generated.is_empty() {
        let origins = Origins::new(build.tree.root(), &build.tree.own(&build.files));
        account.generated.iter_mut().for_each(|file| file.trace(&origins));
    }
    Ok(Outcome { facts, failures, account, files: build.files, libclang: launcher.libclang })
}

/// Scans one file in a worker, without the cache.
pub fn scan_one(command: &Command, layout: &Layout, options: &Options) -> Result<Facts> {
    let launcher = options.launcher([command].into_iter())?;
    let folder = Scratch::new().context("cannot create a temporary folder")?;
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
