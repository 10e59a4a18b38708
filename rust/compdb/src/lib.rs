//! Scans the sources of a `compile_commands.json`, without Bazel.
//!
//! Each source is parsed in a worker process, so a crash or hang of clang costs that source alone. Facts are
//! cached, and a source is parsed again only when something that its parse depends on has changed.

mod cache;
mod database;
mod pool;
mod precompile;
mod progress;
mod selection;
mod worker;

use std::{
    ffi::OsString,
    fmt,
    path::{Path, PathBuf},
    time::Duration,
};

use anyhow::{Context, Result, anyhow};
use modscan_facts::Facts;
use modscan_scan::Request;

pub use database::{Entry, read};
pub use precompile::Precompile;
pub use worker::serve;

use cache::{Cache, Keys};
use progress::Progress;
use selection::Source;
use worker::{Job, Trouble, Worker};

#[derive(Clone, Debug)]
pub struct Options {
    /// The files below this folder are first-party.
    pub root: PathBuf,
    pub cache: PathBuf,
    /// How many sources are parsed at once.
    pub jobs: usize,
    /// How long one source may take.
    pub timeout: Duration,
    pub precompile: Precompile,
    /// A command that calls [`serve`].
    pub worker: Vec<OsString>,
}

/// The result of [`scan_all`]. Keep it until the facts files are read: it holds off other runs, which could
/// prune them.
#[derive(Debug)]
pub struct Outcome {
    /// One for each source that did not fail.
    pub facts_files: Vec<PathBuf>,
    /// How many sources were not in the cache.
    pub parsed: usize,
    /// Sorted by source.
    pub failures: Vec<Failure>,
    _lock: cache::Lock,
}

/// A source that has no facts.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Failure {
    pub source: String,
    pub cause: String,
}

impl Failure {
    /// The scanner's errors start with the absolute path, which gives way to the source's name.
    fn of(source: &Source, cause: &str) -> Failure {
        let rest = cause.strip_prefix(&*source.entry.file.to_string_lossy());
        let cause = rest.map_or(cause.to_owned(), |rest| format!("{}{rest}", source.name));
        Failure { source: source.name.clone(), cause }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Failure { source, cause } = self;
        if cause.starts_with(source) { out.write_str(cause) } else { write!(out, "{source}: {cause}") }
    }
}

/// Brings the facts of the C and C++ sources in `compile_commands` up to date, with progress on stderr.
///
/// `is_wanted` is asked about each source below the root, by its path from there. If it wants none, all are
/// scanned, for the headers that they include. Having nothing to scan is an error.
pub fn scan_all(
    compile_commands: &Path,
    options: &Options,
    is_wanted: impl Fn(&str) -> bool,
) -> Result<Outcome> {
    let (sources, mut failures) = selection::select(compile_commands, &options.root, is_wanted)?;
    let mut keys = Keys::new(options)?;
    let mut cache = Cache::open(&options.cache)?;

    let mut facts_files = Vec::new();
    let mut pending = Vec::new();
    for source in sources {
        let key = keys.of(&source.entry);
        match cache.take(key) {
            Some(facts_file) => facts_files.push(facts_file),
            None => pending.push(pool::Pending { output: cache.new_facts_file(key), key, source }),
        }
    }

    let mut progress = Progress::new(pending.len(), facts_files.len());
    pool::run(&pending, options, &cache.scratch(), |done, result| {
        let used_precompiled = result.as_ref().is_ok_and(|parse| parse.used_precompiled);
        match result {
            Ok(parse) => {
                facts_files.push(done.output.clone());
                cache.insert(done.key, &done.source, &done.output, &parse.inputs)?;
            }
            Err(cause) => failures.push(Failure::of(&done.source, &cause)),
        }
        progress.advance(&done.source.name, used_precompiled);
        Ok(())
    })?;
    progress.finish();

    facts_files.sort();
    failures.sort();
    let lock = cache.close(&facts_files)?;
    Ok(Outcome { facts_files, parsed: pending.len(), failures, _lock: lock })
}

/// Scans one file in a worker, without the cache.
pub fn scan_one(request: &Request, options: &Options) -> Result<Facts> {
    let folder = tempfile::tempdir().context("cannot create a temporary folder")?;
    let output = folder.path().join("facts.pb");
    match Worker::new(options).run(&Job::Scan { request: request.clone(), output: output.clone() }) {
        Ok(_) => Ok(Facts::read(&output)?),
        Err(Trouble::Fatal(cause)) => Err(anyhow!(cause)),
        Err(trouble) => {
            Err(anyhow!(Failure { source: request.source.display().to_string(), cause: trouble.to_string() }))
        }
    }
}
