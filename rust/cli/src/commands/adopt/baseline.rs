//! `modscan baseline`.

use std::path::Path;

use anyhow::{Result, ensure};
use modscan_adopt::{Files, marking::Scope};
use modscan_baseline::{Baseline, FILE_NAME};
use modscan_index::Index;
use modscan_render::count;

use super::{last_check::LastCheck, warn};
use crate::{
    Verdict,
    commands::check::ScanArgs,
    workspace::{self, Workspace},
};

#[derive(clap::Args)]
#[command(after_help = "If nothing says what to scan, it is what the last check scanned.")]
pub struct Args {
    /// Only remove the entries that no longer occur
    #[arg(long)]
    prune: bool,
    #[command(flatten)]
    input: ScanArgs,
}

pub fn run(args: &Args, modules: Option<&Path>) -> Result<Verdict> {
    let workspace =
        if args.input.is_given() { args.input.workspace(modules) } else { Workspace::find(modules) }?;
    let file = workspace.baseline_file();
    if args.prune && !file.exists() {
        eprintln!("There is no {FILE_NAME}, so nothing to prune");
        return Ok(Verdict::Clean);
    }
    let old = Baseline::load_or_empty(&file)?;
    let index = todays_index(args, &workspace)?;
    let today = Baseline::of(&index, &modscan_rules::check(&index, &workspace.modules));
    let new = if args.prune {
        ensure!(
            index.is_complete,
            "the scan is partial, so what it did not find may still occur; run `modscan check //...`"
        );
        old.intersection(&today)
    } else if index.is_complete {
        today.clone()
    } else {
        warn("the scan is partial, so no entry is removed");
        old.union(&today)
    };
    // An untouched file keeps its comments and its layout.
    if new != old || !file.exists() {
        workspace::write(&file, new.to_string().as_bytes())?;
    }
    let kept = old.intersection(&new).total();
    eprintln!(
        "{FILE_NAME} holds {}: {} added, {} removed",
        count(new.total(), "violation"),
        new.total() - kept,
        old.total() - kept
    );
    if args.prune && today.total() > kept {
        warn(format!("the check still fails on {}", count(today.total() - kept, "new violation")));
    }
    Ok(Verdict::Clean)
}

fn todays_index(args: &Args, workspace: &Workspace) -> Result<Index> {
    let root = &workspace.root;
    let is_first_bazel_scan = modscan_adopt::init::wiring::is_bazel_workspace(root)
        && !modscan_adopt::CheckCommand::file(root).exists();
    if args.input.is_given() || is_first_bazel_scan {
        return args.input.index(workspace);
    }
    let last = LastCheck::load(workspace)?;
    // Without Bazel a scan of what has not changed costs little, and sees changed commands too.
    if last.compile_commands.is_none()
        && let Ok(index) = workspace.index()
    {
        let scope = Scope { root, files: &Files::list(root)?, index: &index, modules: &workspace.modules };
        if last.changed_files(workspace, scope).is_empty() {
            return Ok(index);
        }
    }
    last.repeat_scan(workspace)
}
