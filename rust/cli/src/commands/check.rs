//! `modscan check`: has the engine check, and prints what it found.

use std::{
    env,
    io::{self, Write},
    path::Path,
};

use anyhow::{Context, Result};
use modscan_base::{say, stdout};
use modscan_config::ModuleMap;
use modscan_engine::{CheckArgs, Workspace, state};
use modscan_index::Index;
use modscan_output::{Findings, Format, Notice};

use crate::Verdict;

pub fn run(args: &CheckArgs, modules: Option<&Path>) -> Result<Verdict> {
    let (workspace, request) = args.settle(modules).inspect_err(|error| print_failure(error, args.format))?;
    if let Some(shard) = args.shard {
        request.scan.fill_cache(&workspace, shard).inspect_err(|error| print_failure(error, args.format))?;
        say!("A shard gives no verdict; join the caches of all shards, and check without --shard");
        return Ok(Verdict::Clean);
    }
    let color = stdout().is_terminal() && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    let mut report =
        request.run(&workspace, args.format, color).inspect_err(|error| print_failure(error, args.format))?;
    io::copy(&mut report.findings, &mut stdout())
        .and_then(|_| stdout().flush())
        .context("cannot print the findings")?;
    say!("{}", report.summary);
    if state::home(&workspace.root) != workspace.root {
        say!("The tree is read-only, so the results are in {}", state::home(&workspace.root).display());
    }
    Ok(if report.verdict? { Verdict::Clean } else { Verdict::ErrorsFound })
}

/// A CI service shows only the report, so that must say why there is no result.
fn print_failure(error: &anyhow::Error, format: Format) {
    let (index, modules, root) =
        (&Index::default(), &ModuleMap::empty(), &Workspace::find_root().unwrap_or_default());
    let report = Findings { index, modules, findings: &[], notices: &[Notice::failure(error)], root };
    // The error itself still goes to stderr.
    let _ = report.write(format, false, &mut stdout());
}
