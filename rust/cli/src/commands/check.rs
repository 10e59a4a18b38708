//! `modscan check`: has the engine check, and prints what it found.

use std::{collections::BTreeSet, env, path::Path};

use anyhow::{Context, Result};
use modscan_base::{count, printable, say, stdout};
use modscan_config::ModuleMap;
use modscan_engine::{CheckArgs, Checked, Workspace};
use modscan_index::{File, Index};
use modscan_output::{Findings, Format, Notice};

use crate::Verdict;

pub fn run(args: &CheckArgs, modules: Option<&Path>) -> Result<Verdict> {
    let (workspace, request) = args.settle(modules).inspect_err(|error| print_failure(error, args.format))?;
    let checked = request.run(&workspace).inspect_err(|error| print_failure(error, args.format))?;
    let color = stdout().is_terminal() && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    checked.findings().write(args.format, color, &mut stdout()).context("cannot print the findings")?;
    summarize(&checked);
    Ok(if checked.passes()? { Verdict::Clean } else { Verdict::ErrorsFound })
}

/// A CI service shows only the report, so that must say why there is no result.
fn print_failure(error: &anyhow::Error, format: Format) {
    let (index, modules, root) =
        (&Index::default(), &ModuleMap::empty(), &Workspace::find_root().unwrap_or_default());
    let report = Findings { index, modules, findings: &[], notices: &[Notice::failure(error)], root };
    // The error itself still goes to stderr.
    let _ = report.write(format, false, &mut stdout());
}

fn summarize(checked: &Checked) {
    let findings = checked.findings();
    for file in BTreeSet::from_iter(findings.findings.iter().map(|finding| finding.location.file)) {
        if let File { path, built_at: Some(built_at), .. } = &findings.index[file] {
            say!("note: {} is generated; it lies at {}", printable(path), printable(built_at));
        }
    }
    findings.notices_as_text().lines().for_each(|line| say!("{line}"));
    if !checked.applied.stale.is_empty() {
        say!("`modscan baseline --prune` removes stale entries");
    }
    let baseline = match (checked.applied.excused, checked.unseen) {
        (0, 0) => String::new(),
        (excused, 0) => format!("; the baseline excuses {excused}"),
        (excused, unseen) => format!(
            "; the baseline excuses {excused}, and has {unseen} more for code that this check did not see"
        ),
    };
    say!("Checked {}: {}{baseline}", count(findings.index.files.len(), "file"), findings.summary());
}
