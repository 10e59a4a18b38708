//! The options that say what to scan, and the scan through Bazel or from compile commands.

use std::{
    env, fs,
    num::NonZero,
    path::{Path, PathBuf},
    time::Duration,
};

use anyhow::{Result, bail, ensure};
use modscan_bazel::{Occasion, Targets};
use modscan_compdb::{Build, Failure, Outcome};
use modscan_driver::{Adjustments, Launcher, Precompile};
use modscan_index::Index;
use modscan_workspace::{Scan, Workspace, build_files};

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "What to scan")]
pub struct ScanArgs {
    /// Bazel target patterns [default: //...; without Bazel, the one compile_commands.json in the workspace]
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
    pub compile_commands: Option<PathBuf>,
    /// An option for Bazel, such as --config=opt; may be repeated
    #[arg(long, value_name = "OPTION", allow_hyphen_values = true, conflicts_with = "compile_commands")]
    bazel_arg: Vec<String>,
    /// How many sources are scanned at once [default: one for each core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZero<usize>>,
    #[command(flatten)]
    pub parse: ParseArgs,
    /// Without Bazel: which headers are precompiled
    #[arg(long, value_enum, default_value = "shared")]
    precompile: Precompile,
}

/// How each source is parsed without Bazel.
#[derive(Clone, clap::Args)]
pub struct ParseArgs {
    /// Without Bazel: how long one source may take
    #[arg(long, value_name = "SECONDS", default_value = "600")]
    timeout: NonZero<u64>,
    /// Without Bazel: a flag to add to every compile command; may be repeated
    #[arg(long, alias = "extra_arg", value_name = "FLAG", allow_hyphen_values = true)]
    extra_arg: Vec<String>,
    /// Without Bazel: a flag to leave out, with its value; a final * matches any ending; may be repeated
    #[arg(long, alias = "drop_arg", value_name = "FLAG", allow_hyphen_values = true)]
    drop_arg: Vec<String>,
}

impl ParseArgs {
    /// How to run the scanner in `root`: one source at a time, and nothing precompiled.
    pub fn options(&self, root: &Path) -> Result<modscan_compdb::Options> {
        Ok(modscan_compdb::Options {
            cache: root.join(".modscan/cache"),
            jobs: 1,
            timeout: Duration::from_secs(self.timeout.get()),
            precompile: Precompile::Off,
            worker: vec![env::current_exe()?.into(), "scan-worker".into()],
        })
    }

    pub fn adjustments(&self) -> Adjustments {
        Adjustments { extra: self.extra_arg.clone(), dropped: self.drop_arg.clone() }
    }
}

/// The index of all that could be scanned.
pub struct Scanned {
    pub index: Index,
    /// The error that names each source that could not be.
    pub failures: Result<()>,
}

fn refuse(outcome: &Outcome) -> Result<()> {
    ensure!(
        outcome.failures.is_empty(),
        "{} could not be scanned\n{}",
        modscan_render::count(outcome.failures.len(), "source"),
        Failure::explain(&outcome.failures, &outcome.libclang)
    );
    Ok(())
}

impl ScanArgs {
    /// Whether the user said what to scan.
    pub fn is_given(&self) -> bool {
        let options =
            [self.deps_of.is_some(), self.target_pattern_file.is_some(), self.compile_commands.is_some()];
        !self.patterns.is_empty() || options.contains(&true)
    }

    /// The workspace that these options are about. If they name nothing and it is not Bazel's, they name its one
    /// compilation database from now on.
    pub fn settle(&mut self, modules: Option<&Path>) -> Result<Workspace> {
        if let Some(file) = &self.compile_commands {
            return Workspace::find_near(modules, Some(file));
        }
        let here = env::current_dir()?;
        if self.is_given() || !self.bazel_arg.is_empty() || here.ancestors().any(build_files::is_bazel_root) {
            ensure!(
                self.parse.extra_arg.is_empty() && self.parse.drop_arg.is_empty(),
                "--extra-arg and --drop-arg go with --compile-commands; under Bazel, use the aspect's extra_flags \
                 and dropped_flags"
            );
            return Workspace::find_bazel(modules);
        }
        let root = Workspace::find_root()?;
        let database = match &build_files::databases(&root)[..] {
            [only] => only.clone(),
            [] => bail!(
                "{} is not in a Bazel workspace, and has no compile_commands.json; have your build write one (CMake: \
                 -DCMAKE_EXPORT_COMPILE_COMMANDS=ON; Make or SCons: run it under `bear --`), or name one with \
                 --compile-commands FILE",
                root.display()
            ),
            several => bail!(
                "{} has several compilation databases: {}; choose one with --compile-commands FILE",
                root.display(),
                several.join(", ")
            ),
        };
        // Relative, so that a copy of the workspace that repeats this check takes its own.
        let up = here.strip_prefix(&root).map(|below| below.iter().map(|_| "..").collect());
        self.compile_commands = Some(up.unwrap_or(root).join(database));
        self.settle(modules)
    }

    /// Scans, merges and stores the index. It fails unless every source could be scanned.
    pub fn index(&self, workspace: &Workspace) -> Result<Index> {
        let Scanned { index, failures } = self.scan(workspace)?;
        failures.map(|()| index)
    }

    /// Scans, merges and stores the index.
    pub fn scan(&self, workspace: &Workspace) -> Result<Scanned> {
        workspace.create_state()?;
        let root = &workspace.root;
        let Some(compile_commands) = &self.compile_commands else {
            let jobs = self.jobs.map(NonZero::get);
            let build =
                modscan_bazel::scan(root, &env::current_dir()?, &self.targets(), jobs, &self.bazel_arg)?;
            let (facts_files, account) = (&build.facts_files, workspace.account_of_bazel());
            let index = workspace.store(Scan { facts_files, is_complete: build.is_complete, account })?;
            return Ok(Scanned { index, failures: Ok(()) });
        };
        let options = modscan_compdb::Options {
            jobs: self.jobs.or_else(|| std::thread::available_parallelism().ok()).map_or(1, NonZero::get),
            precompile: self.precompile,
            ..self.parse.options(root)?
        };
        let build = Build::read(compile_commands, root, &self.parse.adjustments(), &workspace.modules)?;
        let mut outcome = modscan_compdb::scan_all(build, &options)?;
        if outcome.facts_files.is_empty() {
            refuse(&outcome)?;
        }
        let mut account = std::mem::take(&mut outcome.account);
        // A pipe has no path, and cannot be read again.
        let database = modscan_compdb::file_of(compile_commands);
        let database = fs::canonicalize(&database).unwrap_or(database);
        account.database = database.strip_prefix(root).unwrap_or(&database).to_string_lossy().into_owned();
        let is_complete = outcome.failures.is_empty();
        let index = workspace.store(Scan { facts_files: &outcome.facts_files, is_complete, account })?;
        Ok(Scanned { index, failures: refuse(&outcome) })
    }

    /// The compile commands of what a scan from `directory` has read, and the workers that parse them. None for
    /// Bazel targets that are all headers.
    pub fn build(&self, workspace: &Workspace, directory: &Path) -> Result<Option<(Build, Launcher)>> {
        let (root, state) = (&workspace.root, workspace.root.join(".modscan"));
        let database = match &self.compile_commands {
            Some(file) => directory.join(file),
            None => {
                let (targets, file) = (self.targets(), state.join("bazel_commands.json"));
                let commands = modscan_bazel::compile_commands(
                    root,
                    directory,
                    &targets,
                    &self.bazel_arg,
                    Occasion::AfterScan,
                )?;
                if commands.is_empty() {
                    return Ok(None);
                }
                modscan_workspace::write(&file, &serde_json::to_vec(&commands)?)?;
                file
            }
        };
        let build = Build::read(&database, root, &self.parse.adjustments(), &workspace.modules)?;
        let launcher =
            self.parse.options(root)?.launcher(build.sources.iter().map(|source| &source.command))?;
        Ok(Some((build, launcher)))
    }

    fn targets(&self) -> Targets {
        match (&self.deps_of, &self.target_pattern_file) {
            (Some(label), _) => Targets::DepsOf(label.clone()),
            (_, Some(file)) => Targets::PatternFile(file.clone()),
            _ => Targets::Patterns(self.patterns.clone()),
        }
    }
}
