//! The options that say what to scan, and the scan through Bazel or from compile commands.

use std::{
    env,
    num::NonZero,
    path::{Path, PathBuf},
    time::Duration,
};

use anyhow::{Result, bail};
use modscan_bazel::Targets;
use modscan_compdb::{Failure, Precompile};
use modscan_index::Index;
use modscan_scan::Clang;

use crate::workspace::Workspace;

#[derive(clap::Args)]
#[command(next_help_heading = "What to scan")]
pub struct ScanArgs {
    /// Bazel target patterns [default: //...]
    #[arg(value_name = "PATTERN", group = "input")]
    patterns: Vec<String>,
    /// A Bazel target and all that it depends on
    #[arg(long, alias = "deps_of", value_name = "LABEL", group = "input")]
    deps_of: Option<String>,
    /// A file of Bazel patterns, such as the output of `bazel cquery`
    #[arg(long = "target_pattern_file", alias = "target-pattern-file", value_name = "FILE", group = "input")]
    target_pattern_file: Option<PathBuf>,
    /// Scan the sources of this compile_commands.json, without Bazel
    #[arg(long, alias = "compile_commands", value_name = "FILE", group = "input")]
    compile_commands: Option<PathBuf>,
    /// An option for Bazel, such as --config=opt; may be repeated
    #[arg(long, value_name = "OPTION", allow_hyphen_values = true, conflicts_with = "compile_commands")]
    bazel_arg: Vec<String>,
    /// How many sources are scanned at once [default: one for each core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZero<usize>>,
    #[command(flatten)]
    limit: TimeLimit,
    /// Without Bazel: which headers are precompiled
    #[arg(long, value_enum, default_value = "shared")]
    precompile: Precompile,
}

#[derive(clap::Args)]
pub struct TimeLimit {
    /// Without Bazel: how long one source may take
    #[arg(long, value_name = "SECONDS", default_value = "600")]
    timeout: NonZero<u64>,
}

impl TimeLimit {
    /// How to run the scanner in `root` without Bazel: one source at a time, and nothing precompiled.
    pub fn options(&self, root: &Path) -> Result<modscan_compdb::Options> {
        Ok(modscan_compdb::Options {
            root: root.to_owned(),
            cache: root.join(".modscan/cache"),
            jobs: 1,
            timeout: Duration::from_secs(self.timeout.get()),
            precompile: Precompile::Off,
            worker: vec![env::current_exe()?.into(), "scan-worker".into()],
        })
    }
}

/// The index of all that could be scanned, and the sources that could not.
pub struct Scanned {
    pub index: Index,
    failures: Vec<Failure>,
}

impl Scanned {
    /// An error that names each source that could not be scanned.
    pub fn require_all(&self) -> Result<()> {
        refuse(&self.failures)
    }
}

fn refuse(failures: &[Failure]) -> Result<()> {
    if failures.is_empty() {
        return Ok(());
    }
    let listed: Vec<_> = failures.iter().map(Failure::to_string).collect();
    bail!(
        "{} could not be scanned\n{}\nnote: libclang is {}; if your compiler accepts this code, set LIBCLANG_PATH \
         to a version nearer to it",
        modscan_render::count(failures.len(), "source"),
        listed.join("\n"),
        Clang::locate()?.display()
    )
}

impl ScanArgs {
    /// Whether the user said what to scan.
    pub fn is_given(&self) -> bool {
        let options =
            [self.deps_of.is_some(), self.target_pattern_file.is_some(), self.compile_commands.is_some()];
        !self.patterns.is_empty() || options.contains(&true)
    }

    /// The workspace that these options are about.
    pub fn workspace(&self, modules: Option<&Path>) -> Result<Workspace> {
        match &self.compile_commands {
            Some(file) => Workspace::find_near(modules, Some(file)),
            None => Workspace::find_bazel(modules),
        }
    }

    /// Scans, merges and stores the index. It fails unless every source could be scanned.
    pub fn index(&self, workspace: &Workspace) -> Result<Index> {
        let scanned = self.scan(workspace)?;
        scanned.require_all()?;
        Ok(scanned.index)
    }

    /// Scans, merges and stores the index.
    pub fn scan(&self, workspace: &Workspace) -> Result<Scanned> {
        workspace.create_state()?;
        let Some(compile_commands) = &self.compile_commands else {
            let jobs = self.jobs.map(NonZero::get);
            let build = modscan_bazel::scan(
                &workspace.root,
                &env::current_dir()?,
                &self.targets(),
                jobs,
                &self.bazel_arg,
            )?;
            return Ok(Scanned {
                index: merge(workspace, &build.facts_files, build.is_complete)?,
                failures: Vec::new(),
            });
        };
        let options = modscan_compdb::Options {
            jobs: self.jobs.or_else(|| std::thread::available_parallelism().ok()).map_or(1, NonZero::get),
            precompile: self.precompile,
            ..self.limit.options(&workspace.root)?
        };
        let outcome = modscan_compdb::scan_all(compile_commands, &options, |source| {
            !workspace.modules.is_excluded(source)
        })?;
        if outcome.facts_files.is_empty() {
            refuse(&outcome.failures)?;
        }
        let index = merge(workspace, &outcome.facts_files, outcome.failures.is_empty())?;
        Ok(Scanned { index, failures: outcome.failures.clone() })
    }

    fn targets(&self) -> Targets {
        match (&self.deps_of, &self.target_pattern_file) {
            (Some(label), _) => Targets::DepsOf(label.clone()),
            (_, Some(file)) => Targets::PatternFile(file.clone()),
            _ => Targets::Patterns(self.patterns.clone()),
        }
    }
}

fn merge(workspace: &Workspace, facts_files: &[PathBuf], is_complete: bool) -> Result<Index> {
    let index = Index { is_complete, ..modscan_index::merge(facts_files, &workspace.modules)? };
    if index.files.is_empty() {
        bail!("nothing was checked: every scanned file is excluded, or outside {}", workspace.root.display());
    }
    workspace.save_index(&index, facts_files)?;
    Ok(index)
}
