//! `modscan baseline`.

use std::path::Path;

use anyhow::{Result, ensure};
use modscan_base::{count, say};
use modscan_engine::ScanArgs;
use modscan_rules::{
    Policy,
    baseline::{Baseline, FILE_NAME},
};

use super::warn;
use crate::Verdict;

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
    let workspace = args.input.workspace(modules)?;
    let file = workspace.baseline_file();
    if args.prune && !file.exists() {
        say!("There is no {FILE_NAME}, so nothing to prune");
        return Ok(Verdict::Clean);
    }
    let written = Baseline::load_or_empty(&file)?;
    let policy = Policy::on_disk(&workspace.modules, written.clone(), &workspace.root);
    let index =
        args.input.todays_index(&workspace, modules, "the baseline would lack the violations of the rest")?;
    let (old, today) = policy.recorded_and_found(&index);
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
    if new != written || !file.exists() {
        modscan_base::write_file(&file, new.to_string().as_bytes())?;
    }
    let kept = old.intersection(&new).total();
    say!(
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
