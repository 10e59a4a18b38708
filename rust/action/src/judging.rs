//! The actions that read modules.yaml.

use std::{
    collections::{HashMap, HashSet},
    io::{self, Write},
    path::{Path, PathBuf},
    process::ExitCode,
};

use anyhow::{Context, Result, bail, ensure};
use clap::Args;
use modscan_base::{say, without_output_root};
use modscan_config::{ModuleMap, Tree};
use modscan_index::{Corpus, DeclsOptions, Index};
use modscan_output::{Findings, Format, Notice};
use modscan_rules::{Finding, Policy, baseline::Baseline};

use crate::list::{self, List};

#[derive(Args)]
struct SettingsFiles {
    #[arg(long)]
    modules: Option<PathBuf>,
    #[arg(long)]
    baseline: Option<PathBuf>,
    /// The files in the baseline that are not in the workspace.
    #[arg(long)]
    gone: Option<List>,
}

struct Settings {
    modules: ModuleMap,
    baseline: Baseline,
    gone: HashSet<String>,
}

impl SettingsFiles {
    /// An action cannot list folders, so the `module_folders` are those of the `paths` that it has facts of.
    fn load(&self, paths: &[&str]) -> Result<Settings> {
        let modules = self.modules.as_deref().context(
            "there is no modules.yaml at the workspace root or in modules_poc/; `modscan init` proposes one",
        )?;
        let baseline = self.baseline.as_deref().map(Baseline::load).transpose().map_err(as_in_workspace)?;
        let modules = ModuleMap::load(modules, Tree::Part(paths)).map_err(as_in_workspace)?;
        let gone = self.gone.iter().flat_map(|list| list.0.clone()).collect();
        Ok(Settings { modules, baseline: baseline.unwrap_or_default(), gone })
    }

    fn merge(&self, facts: &List) -> Result<(Settings, Index)> {
        let corpus = Corpus::read(&Vec::from_iter(facts.iter().map(PathBuf::from)))?;
        let settings = self.load(&corpus.paths())?;
        let index = corpus.resolve(&settings.modules)?;
        Ok((settings, index))
    }
}

/// The rules reach the workspace's two files through a repository of links. Errors name the user's own.
fn as_in_workspace(error: modscan_base::Error) -> anyhow::Error {
    let text = error.to_string();
    let own = text.strip_prefix("external/").and_then(|rest| rest.split_once("modscan_workspace/"));
    anyhow::Error::msg(own.map_or(text.as_str(), |(_, own)| own).to_owned())
}

impl Settings {
    fn policy(&self) -> Policy<'_> {
        Policy::new(&self.modules, self.baseline.clone(), |path| self.gone.contains(path))
    }

    fn show<'a>(&'a self, index: &'a Index, findings: &'a [Finding], notices: &'a [Notice]) -> Findings<'a> {
        Findings { index, modules: &self.modules, findings, notices, root: Path::new(".") }
    }
}

/// Names generated files by their path below `bazel-out`, where an editor finds them.
fn make_paths_openable(index: &mut Index, files: &List) {
    let generated = files.iter().filter(|path| path.starts_with("bazel-out/"));
    let generated: HashMap<_, _> = generated.map(|path| (without_output_root(path), path)).collect();
    for file in &mut index.files {
        // A file of a tree artifact is known by one of its folders.
        let known = folders_and_self(&file.path).find_map(|part| Some((part.len(), generated.get(part)?)));
        if let Some((length, real)) = known {
            file.path = format!("{real}{}", &file.path[length..]);
        }
    }
}

fn folders_and_self(path: &str) -> impl Iterator<Item = &str> {
    path.match_indices('/').map(|(at, _)| &path[..at]).chain([path])
}

/// Writes the stamp unless there is an error.
fn conclude(index: &Index, findings: &[Finding], stamp: &Path) -> Result<ExitCode> {
    if findings.iter().any(|finding| index[finding.location.file].path.starts_with("external/")) {
        writeln!(io::stderr(), "note: external/ is in the folder that `bazel info output_base` prints")?;
    }
    if findings.iter().any(Finding::is_error) {
        return Ok(ExitCode::from(1));
    }
    list::write(stamp, [])?;
    Ok(ExitCode::SUCCESS)
}

#[derive(Args)]
pub struct Validate {
    #[command(flatten)]
    settings: SettingsFiles,
    #[arg(long)]
    stamp: PathBuf,
}

impl Validate {
    pub fn run(self) -> Result<()> {
        self.settings.load(&[])?;
        list::write(&self.stamp, [])
    }
}

#[derive(Args)]
pub struct Skipped {
    #[command(flatten)]
    settings: SettingsFiles,
    /// The files of a target in one of the aspect's `skip_folders`.
    #[arg(long)]
    files: List,
    #[arg(long)]
    stamp: PathBuf,
}

impl Skipped {
    pub fn run(self) -> Result<()> {
        let modules = self.settings.load(&[])?.modules;
        let is_checked = |path: &&str| !path.starts_with("external/") && !modules.is_excluded(path);
        if let Some(file) = self.files.iter().map(without_output_root).find(is_checked) {
            bail!(
                "{file} is not scanned, as its package is in the aspect's skip_folders, but modules.yaml does \
                 not exclude it. Add it to `exclude`, or make an aspect with other skip_folders"
            );
        }
        list::write(&self.stamp, [])
    }
}

#[derive(Args)]
pub struct CheckTarget {
    #[command(flatten)]
    settings: SettingsFiles,
    #[arg(long)]
    facts: List,
    /// The target's own sources and headers.
    #[arg(long)]
    files: List,
    /// Lists of the headers that the target's direct dependencies could not check themselves.
    #[arg(long)]
    unseen_by_deps: List,
    #[arg(long)]
    stamp: PathBuf,
}

impl CheckTarget {
    pub fn run(mut self) -> Result<ExitCode> {
        let (settings, mut index) = self.settings.merge(&self.facts)?;
        self.files.0.extend(self.unseen_by_deps.read_each()?);
        // A custom rule may compile sources that none of its attributes names.
        let sources = index.files.iter().filter(|file| !file.is_header).map(|file| file.path.as_str());
        let own: HashSet<_> = self.files.iter().map(without_output_root).chain(sources).collect();
        let is_own = |path: &str| folders_and_self(path).any(|part| own.contains(part));
        let findings = settings.policy().judge_certain(&index, is_own).findings;
        make_paths_openable(&mut index, &self.files);
        settings.show(&index, &findings, &[]).write_terse(&mut io::stderr())?;
        conclude(&index, &findings, &self.stamp)
    }
}

#[derive(Args)]
pub struct Merge {
    #[command(flatten)]
    settings: SettingsFiles,
    #[arg(long)]
    facts: List,
    /// Every scanned source and header, to say where the generated ones lie.
    #[arg(long)]
    files: Option<List>,
    #[arg(long)]
    decls: PathBuf,
    #[arg(long)]
    index: PathBuf,
    #[arg(long)]
    sarif: PathBuf,
    #[arg(long)]
    no_intra_module: bool,
    #[arg(long)]
    unused: bool,
}

impl Merge {
    pub fn run(self) -> Result<()> {
        let (settings, mut index) = self.settings.merge(&self.facts)?;
        ensure!(
            !index.files.is_empty(),
            "there is nothing to check: the deps have no C or C++ file that is scanned and not excluded"
        );
        index.write(&self.index)?;
        let options = DeclsOptions { intra_module: !self.no_intra_module, unused: self.unused };
        modscan_base::write_file_with(&self.decls, |out| {
            modscan_index::write_merged_decls(&index, options, out)
        })?;
        let findings = settings.policy().judge_as_whole(&index).findings;
        let notices = Vec::from_iter(Notice::of_scan(&index));
        self.files.iter().for_each(|files| make_paths_openable(&mut index, files));
        modscan_base::write_file_with(&self.sarif, |out| {
            settings.show(&index, &findings, &notices).write(Format::Sarif, false, out)
        })
    }
}

#[derive(Args)]
pub struct Verdict {
    #[command(flatten)]
    settings: SettingsFiles,
    #[arg(long)]
    index: PathBuf,
    /// Every scanned source and header.
    #[arg(long)]
    files: List,
    #[arg(long)]
    stamp: PathBuf,
}

impl Verdict {
    pub fn run(self) -> Result<ExitCode> {
        let mut index = Index::read(&self.index)?;
        let settings = self.settings.load(&Vec::from_iter(index.files.iter().map(|file| &*file.path)))?;
        ensure!(index.modules_digest == settings.modules.digest(), "the index was merged with other modules");
        let findings = settings.policy().judge_as_whole(&index).findings;
        make_paths_openable(&mut index, &self.files);
        // Bazel repeats whatever an action prints, so a clean one says nothing.
        if let Some(warning) = settings.policy().why_nothing_can_fail(&index) {
            say!("modscan: warning: {warning}");
        }
        for slip in settings.modules.unmatched_names().iter().filter(|it| it.message.contains("did you mean"))
        {
            say!(
                "modscan: warning: {}; or else its folder has no file below these deps",
                slip.clone().in_file(modscan_config::FILE_NAME)
            );
        }
        let notices = Vec::from_iter(Notice::of_scan(&index));
        if !findings.is_empty() || !notices.is_empty() {
            let shown = settings.show(&index, &findings, &notices);
            shown.write(Format::Text, false, &mut io::stderr())?;
            say!("{}modscan: {}", shown.notices_as_text(), shown.summary());
        }
        conclude(&index, &findings, &self.stamp)
    }
}
