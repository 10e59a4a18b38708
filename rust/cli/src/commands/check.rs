//! `modscan check`: has the engine check, and prints what it found.

use std::{collections::BTreeSet, env, path::Path};

use anyhow::{Context, Result};
use modscan_base::{count, printable, say, stdout};
use modscan_engine::{CheckArgs, Checked};
use modscan_index::File;
use modscan_rules::baseline::{self, Applied};

use crate::Verdict;

pub fn run(args: &CheckArgs, modules: Option<&Path>) -> Result<Verdict> {
    let (workspace, request) = args.settle(modules)?;
    let checked = request.run(&workspace)?;
    let color = stdout().is_terminal() && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    checked.findings().write(args.format, color, &mut stdout()).context("cannot print the findings")?;
    summarize(&checked, request.strict);
    Ok(if checked.passes()? { Verdict::Clean } else { Verdict::ErrorsFound })
}

fn summarize(checked: &Checked, is_strict: bool) {
    let (findings, Applied { stale, excused, .. }) = (checked.findings(), &checked.applied);
    checked.why_nothing_can_fail.into_iter().for_each(super::warn);
    if checked.could_scan_all() {
        say!("{}", findings.unchecked());
    }
    for file in BTreeSet::from_iter(findings.findings.iter().map(|finding| finding.location.file)) {
        if let File { path, built_at: Some(built_at), .. } = &findings.index[file] {
            say!("note: {} is generated; it lies at {}", printable(path), printable(built_at));
        }
    }
    let severity = if is_strict { "error" } else { "warning" };
    for entry in stale {
        say!("{}: {severity}: stale entry: {entry}", baseline::FILE_NAME);
    }
    if !stale.is_empty() {
        say!("`modscan baseline --prune` removes stale entries");
    }
    let excused = match excused {
        0 => String::new(),
        number => format!("; the baseline excuses {number}"),
    };
    say!("Checked {}: {}{excused}", count(findings.index.files.len(), "file"), findings.summary());
}
