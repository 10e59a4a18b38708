//! `modscan baseline`.

use std::{fs, path::Path};

use anyhow::{Result, ensure};
use modscan_base::{count, encode_like, say};
use modscan_engine::ScanArgs;
use modscan_rules::{
    Policy, Unseen,
    baseline::{Baseline, FILE_NAME, Written},
};

use super::warn;
use crate::Verdict;

#[derive(clap::Args)]
#[command(after_help = "If nothing says what to scan, it is what the last check scanned.")]
pub struct Args {
    /// Only remove the entries that no longer occur
    #[arg(long)]
    prune: bool,
    /// Also remove the entries for code that this scan did not see, such as that of another configuration
    #[arg(long)]
    unseen: bool,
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
    let written = Written::load_or_empty(&file)?;
    let policy = Policy::on_disk(&workspace.modules, written.baseline.clone(), &workspace.root);
    let index =
        args.input.todays_index(&workspace, modules, "the baseline would lack the violations of the rest")?;
    let (old, today) = policy.recorded_and_found(&index);
    ensure!(
        index.is_complete || !(args.prune || args.unseen),
        "the scan is partial, so what it did not find may still occur; run `modscan check //...`"
    );
    let staying = if !index.is_complete {
        warn("the scan is partial, so no entry is removed");
        old.clone()
    } else if args.unseen {
        Baseline::default()
    } else {
        let (map, files) = (workspace.modules_for(&index), workspace.files_for(&index)?);
        old.take_unseen(&mut old.beyond(&today), &Unseen::new(&index, &map, &workspace.root, &files))
    };
    let new = staying.union(&if args.prune { old.intersection(&today) } else { today.clone() });
    // An untouched file keeps its layout.
    if new.to_string() != written.baseline.to_string() || !file.exists() {
        let text = written.text_of(&new);
        let before = fs::read(&file).unwrap_or_default();
        modscan_base::write_file(&file, &encode_like(&before, &text))?;
    }
    let kept = old.intersection(&new).total();
    say!(
        "{FILE_NAME} holds {}: {} added, {} removed",
        count(new.total(), "violation"),
        new.total() - kept,
        old.total() - kept
    );
    let excused = new.intersection(&today).total();
    let for_others = new.total() - excused;
    if for_others > 0 && index.is_complete {
        say!(
            "Kept {for_others} for code that this scan did not see; `modscan baseline --prune --unseen` removes those too"
        );
    }
    let failing = today.total() - excused;
    if failing > 0 {
        warn(format!("the check still fails on {}", count(failing, "new violation")));
    }
    Ok(Verdict::Clean)
}
