//! `modscan check`: scans, merges and reports.

use std::{
    collections::BTreeSet,
    env,
    io::{self, BufWriter, IsTerminal},
    path::Path,
};

use anyhow::{Context, Result, ensure};
use modscan_baseline::Applied;
use modscan_index::{DeclsOptions, File};
use modscan_modules::{printable, say};
use modscan_render::{Findings, Format, count};
use modscan_rules::Finding;
use modscan_workspace::{CheckCommand, Workspace};

pub use super::input::ScanArgs;
use crate::Verdict;

#[derive(clap::Args)]
pub struct Args {
    /// How findings are printed: text, json, sarif or github
    #[arg(long, default_value = "text")]
    format: Format,
    /// Keep uses within a module in merged_decls.json (the default)
    #[arg(long, alias = "intra_module", overrides_with = "no_intra_module")]
    intra_module: bool,
    /// Leave uses within a module out of merged_decls.json
    #[arg(long, alias = "no_intra_module")]
    no_intra_module: bool,
    /// List unused declarations in merged_decls.json too
    #[arg(long)]
    unused: bool,
    /// Fail if a source could not be checked, or the baseline has entries that no longer occur
    #[arg(long)]
    strict: bool,
    #[command(flatten)]
    input: ScanArgs,
}

pub fn run(mut args: Args, modules: Option<&Path>) -> Result<Verdict> {
    let workspace = args.input.settle(modules)?;
    let policy = workspace.policy()?;
    let scanned = args.input.scan(&workspace)?;
    let index = &scanned.index;
    let (file, options) = (
        workspace.merged_decls_file(),
        DeclsOptions { intra_module: !args.no_intra_module, unused: args.unused },
    );
    modscan_facts::write_atomically_with(&file, |out| modscan_index::write_merged_decls(index, options, out))
        .with_context(|| format!("cannot write {}", file.display()))?;

    let applied = policy.judge(index);
    let findings =
        Findings { index, modules: &workspace.modules, findings: &applied.findings, root: &workspace.root };
    remember(&workspace, &findings, &args.input)?;
    let color = io::stdout().is_terminal() && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    match findings.write(args.format, color, &mut BufWriter::new(io::stdout().lock())) {
        // A reader that has seen enough does not change the verdict.
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            return Err(error).context("cannot print the findings");
        }
        _ => {}
    }
    if scanned.failures.is_ok() {
        policy.why_nothing_can_fail(index).into_iter().for_each(super::warn);
        say!("{}", findings.unchecked());
    }
    summarize(&findings, &applied, args.strict);
    scanned.failures?;
    ensure!(
        !args.strict || index.unchecked().is_empty(),
        "--strict allows no unchecked source; list them under `exclude` in modules.yaml if they are not to be checked"
    );
    let has_failed =
        applied.findings.iter().any(Finding::is_error) || (args.strict && !applied.stale.is_empty());
    Ok(if has_failed { Verdict::ErrorsFound } else { Verdict::Clean })
}

/// Stores what the browser needs to show the findings and to run the same check again.
fn remember(workspace: &Workspace, findings: &Findings, input: &ScanArgs) -> Result<()> {
    let mut json = Vec::new();
    findings.write(Format::Json, false, &mut json)?;
    modscan_workspace::write(&workspace.state("findings.json"), &json)?;
    let mut command = CheckCommand::current()?;
    if let (Some(found), None) = (&input.compile_commands, command.compile_commands()) {
        command.arguments.extend(["--compile-commands".to_owned(), found.to_string_lossy().into_owned()]);
    }
    modscan_workspace::write(&CheckCommand::file(&workspace.root), &serde_json::to_vec(&command)?)
}

fn summarize(findings: &Findings, applied: &Applied, is_strict: bool) {
    for file in BTreeSet::from_iter(applied.findings.iter().map(|finding| finding.location.file)) {
        if let File { path, built_at: Some(built_at), .. } = &findings.index[file] {
            say!("note: {} is generated; it lies at {}", printable(path), printable(built_at));
        }
    }
    let severity = if is_strict { "error" } else { "warning" };
    for entry in &applied.stale {
        say!("{}: {severity}: stale entry: {entry}", modscan_baseline::FILE_NAME);
    }
    if !applied.stale.is_empty() {
        say!("`modscan baseline --prune` removes stale entries");
    }
    let excused = match applied.excused {
        0 => String::new(),
        number => format!("; the baseline excuses {number}"),
    };
    say!("Checked {}: {}{excused}", count(findings.index.files.len(), "file"), findings.summary());
}
