//! The options of the commands that scan, and how they become a request.

use std::{
    env,
    num::NonZero,
    path::{Path, PathBuf},
};

use anyhow::{Result, bail, ensure};
use modscan_driver::Precompile;
use modscan_index::Index;
use modscan_output::Format;

use crate::{
    CacheOptions, CheckRequest, Input, ParseOptions, ScanRequest, Shard, Workspace, bazel::Targets,
    build_files, state,
};

#[derive(clap::Args)]
pub struct CheckArgs {
    /// How findings are printed: text, json, sarif, github, gitlab or junit
    #[arg(long, default_value = "text")]
    pub format: Format,
    /// Keep uses within a module in merged_decls.json (the default)
    #[arg(long, alias = "intra_module", overrides_with = "no_intra_module")]
    intra_module: bool,
    /// Leave uses within a module out of merged_decls.json
    #[arg(long, alias = "no_intra_module")]
    no_intra_module: bool,
    /// List unused declarations in merged_decls.json too
    #[arg(long)]
    unused: bool,
    /// Fail if a source is unchecked or was parsed on a guess, or an exception or an entry of the baseline is stale
    #[arg(long)]
    strict: bool,
    /// Without Bazel: scan only the Kth of N parts into the cache, and give no verdict
    #[arg(long, value_name = "K/N")]
    pub shard: Option<Shard>,
    #[command(flatten)]
    input: ScanArgs,
}

#[derive(clap::Args)]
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
    /// Scan the sources of this compile_commands.json, without Bazel; repeat it to check several configurations as one
    #[arg(long, alias = "compile_commands", value_name = "FILE", group = "input")]
    compile_commands: Vec<PathBuf>,
    /// An option for Bazel, such as --config=opt; may be repeated
    #[arg(long, value_name = "OPTION", allow_hyphen_values = true, conflicts_with = "compile_commands")]
    bazel_arg: Vec<String>,
    /// How many sources are scanned at once [default: one for each core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZero<usize>>,
    #[command(flatten)]
    parse: ParseOptions,
    /// Without Bazel: which headers are precompiled
    #[arg(long, value_enum, default_value = "shared")]
    precompile: Precompile,
    #[command(flatten)]
    cache: CacheOptions,
}

impl CheckArgs {
    /// The workspace that these options are about, and the check that they ask for. `modules` is the value of
    /// `--modules`.
    pub fn settle(&self, modules: Option<&Path>) -> Result<(Workspace, CheckRequest)> {
        let (workspace, scan) = self.input.settle(modules)?;
        Ok((workspace, CheckRequest { scan, ..self.as_given(PathBuf::new(), modules) }))
    }

    /// With no look at the workspace. Options that name nothing to scan mean Bazel.
    pub(crate) fn as_given(&self, directory: PathBuf, modules: Option<&Path>) -> CheckRequest {
        CheckRequest {
            scan: self.input.as_given(directory),
            modules: modules.map(Path::to_owned),
            intra_module: !self.no_intra_module,
            unused: self.unused,
            strict: self.strict,
        }
    }
}

impl ScanArgs {
    /// The workspace of a command that scans what these options name, or else what the last check scanned.
    pub fn workspace(&self, modules: Option<&Path>) -> Result<Workspace> {
        if self.is_given() { Ok(self.settle(modules)?.0) } else { Workspace::find(modules) }
    }

    /// The index for such a command. `danger` says why a last check that was partial will not do.
    pub fn todays_index(&self, workspace: &Workspace, modules: Option<&Path>, danger: &str) -> Result<Index> {
        let last = if self.is_given() { None } else { CheckRequest::last(&workspace.root)? };
        let Some(mut last) = last else { return self.settle(modules)?.1.index(workspace) };
        if let Some(folder) = &self.cache.cache_dir {
            last.scan.cache.cache_dir = Some(std::path::absolute(folder)?);
        }
        let index = last.scan.current_index(workspace)?;
        workspace.require_whole(&index, danger)?;
        Ok(index)
    }

    /// Whether the user said what to scan.
    fn is_given(&self) -> bool {
        let options =
            [self.deps_of.is_some(), self.target_pattern_file.is_some(), !self.compile_commands.is_empty()];
        !self.patterns.is_empty() || options.contains(&true)
    }

    fn as_given(&self, directory: PathBuf) -> ScanRequest {
        let targets = match (&self.deps_of, &self.target_pattern_file) {
            (Some(label), _) => Targets::DepsOf(label.clone()),
            (_, Some(file)) => Targets::PatternFile(file.clone()),
            _ => Targets::Patterns(self.patterns.clone()),
        };
        let input = match &self.compile_commands[..] {
            [] => Input::Bazel { targets, options: self.bazel_arg.clone() },
            files => Input::CompileCommands(files.to_vec()),
        };
        ScanRequest {
            directory,
            input,
            jobs: self.jobs,
            precompile: self.precompile,
            parse: self.parse.clone(),
            cache: self.cache.clone(),
        }
    }

    /// Options that name nothing mean `//...` in a Bazel workspace, and elsewhere its one compilation database.
    fn settle(&self, modules: Option<&Path>) -> Result<(Workspace, ScanRequest)> {
        let mut request = self.as_given(env::current_dir()?);
        request.named_cache().into_iter().for_each(state::name_cache);
        let is_bazel =
            || !self.bazel_arg.is_empty() || request.directory.ancestors().any(build_files::is_bazel_root);
        if !self.is_given() && !is_bazel() {
            request.input = Input::CompileCommands(vec![only_database(&request.directory)?]);
        }
        if let Input::CompileCommands(files) = &request.input {
            return Ok((Workspace::find_near(modules, files.first().map(PathBuf::as_path))?, request));
        }
        ensure!(
            !self.parse.adjusts_commands(),
            "--extra-arg, --drop-arg, --map-path and --compiler go with --compile-commands; under Bazel, use the \
             aspect's extra_flags and dropped_flags"
        );
        Ok((Workspace::find_bazel(modules)?, request))
    }
}

/// The path from `here` of the workspace's compilation database.
fn only_database(here: &Path) -> Result<PathBuf> {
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
            "{} has several compilation databases: {}; choose one with --compile-commands FILE, or repeat that option to check several as one",
            root.display(),
            several.join(", ")
        ),
    };
    // Relative, so that a copy of the workspace that repeats this check takes its own.
    let up = here.strip_prefix(&root).map(|below| below.iter().map(|_| "..").collect());
    Ok(up.unwrap_or(root).join(database))
}
