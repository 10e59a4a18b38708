//! `modscan check`: scans, merges and reports.

use std::{
    env,
    io::{self, BufWriter, IsTerminal},
    path::Path,
};

use anyhow::{Context, Result};
use modscan_adopt::CheckCommand;
use modscan_baseline::{Applied, Baseline};
use modscan_index::DeclsOptions;
use modscan_render::{Findings, Format, count};
use modscan_rules::Finding;

pub use super::input::ScanArgs;
use crate::{
    Verdict,
    workspace::{self, Workspace},
};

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
    /// Fail if the baseline has entries that no longer occur
    #[arg(long)]
    strict: bool,
    #[command(flatten)]
    input: ScanArgs,
}

pub fn run(args: &Args, modules: Option<&Path>) -> Result<Verdict> {
    let workspace = args.input.workspace(modules)?;
    let baseline = Baseline::load_or_empty(&workspace.baseline_file())?;
    let scanned = args.input.scan(&workspace)?;
    let index = &scanned.index;
    let (file, options) = (
        workspace.merged_decls_file(),
        DeclsOptions { intra_module: !args.no_intra_module, unused: args.unused },
    );
    modscan_facts::write_atomically_with(&file, |out| modscan_index::write_merged_decls(index, options, out))
        .with_context(|| format!("cannot write {}", file.display()))?;

    let applied = baseline.apply(index, modscan_rules::check(index, &workspace.modules));
    let findings =
        Findings { index, modules: &workspace.modules, findings: &applied.findings, root: &workspace.root };
    remember(&workspace, &findings)?;
    let color = io::stdout().is_terminal() && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    match findings.write(args.format, color, &mut BufWriter::new(io::stdout().lock())) {
        // A reader that has seen enough does not change the verdict.
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            return Err(error).context("cannot print the findings");
        }
        _ => {}
    }
    scanned.require_all()?;
    summarize(&findings, &applied, args.strict);
    let has_failed =
        applied.findings.iter().any(Finding::is_error) || (args.strict && !applied.stale.is_empty());
    Ok(if has_failed { Verdict::ErrorsFound } else { Verdict::Clean })
}

/// Stores what the browser needs to show the findings and to run the same check again.
fn remember(workspace: &Workspace, findings: &Findings) -> Result<()> {
    let mut json = Vec::new();
    findings.write(Format::Json, false, &mut json)?;
    workspace::write(&workspace.state("findings.json"), &json)?;
    workspace::write(&CheckCommand::file(&workspace.root), &serde_json::to_vec(&CheckCommand::current()?)?)
}

fn summarize(findings: &Findings, applied: &Applied, is_strict: bool) {
    let severity = if is_strict { "error" } else { "warning" };
    for entry in &applied.stale {
        eprintln!("{}: {severity}: stale entry: {entry}", modscan_baseline::FILE_NAME);
    }
    if !applied.stale.is_empty() {
        eprintln!("`modscan baseline --prune` removes stale entries");
    }
    let excused = match applied.excused {
        0 => String::new(),
        number => format!("; the baseline excuses {number}"),
    };
    eprintln!("Checked {}: {}{excused}", count(findings.index.files.len(), "file"), findings.summary());
}
