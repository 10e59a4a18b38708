//! Carries out a [`CheckRequest`]: scans, merges, judges, and stores the results.

use anyhow::{Result, ensure};
use modscan_base::write_file_with;
use modscan_index::{DeclsOptions, Index, write_merged_decls};
use modscan_output::{Findings, Format, Notice, NoticeKind};
use modscan_rules::{
    Finding, Severity, Unseen,
    baseline::{self, Applied, Entry, Written},
};

use crate::{CheckRequest, Workspace, gaps, scan::Scanned, state};

/// What a check found in the sources that could be scanned.
pub struct Checked<'w> {
    pub index: Index,
    pub applied: Applied,
    /// How many more violations the baseline has than were found, for code that this check did not see.
    pub unseen: usize,
    notices: Vec<Notice>,
    workspace: &'w Workspace,
    failures: Result<()>,
}

impl CheckRequest {
    pub fn run<'w>(&self, workspace: &'w Workspace) -> Result<Checked<'w>> {
        // A broken baseline is reported before the scan, which may take long.
        let (root, policy) = (&workspace.root, workspace.policy()?);
        let Scanned { index, files, failures } = self.scan.run(workspace)?;
        let options = DeclsOptions { intra_module: self.intra_module, unused: self.unused };
        write_file_with(&state::merged_decls(root), |out| write_merged_decls(&index, options, out))?;

        let (mut applied, modules) = (policy.judge(&index), workspace.modules_for(&index));
        let missing =
            |entries: &[Entry]| entries.iter().map(|entry| entry.recorded - entry.found).sum::<usize>();
        let before = missing(&applied.stale);
        policy.baseline().take_unseen(&mut applied.stale, &Unseen::new(&index, &modules, root, &files));

        let mut notices = Vec::from_iter(Notice::of_scan(&index).chain(stale_notices(
            workspace,
            &applied.stale,
            self.strict,
        )?));
        notices.iter_mut().filter(|_| self.strict).for_each(|notice| notice.severity = Severity::Error);
        let why = policy.why_nothing_can_fail(&index).filter(|_| failures.is_ok());
        notices.extend(why.map(|why| Notice::warning(NoticeKind::NothingCanFail, None, why.to_owned())));
        notices.extend(gaps::find(workspace, &index, &files));
        notices.extend(failures.as_ref().err().map(|error| Notice::failure(error)));

        let checked = Checked {
            unseen: before - missing(&applied.stale),
            applied,
            index,
            notices,
            workspace,
            failures,
        };
        write_file_with(&state::findings(root), |out| checked.findings().write(Format::Json, false, out))?;
        self.store_as_last(root)?;
        Ok(checked)
    }
}

fn stale_notices(workspace: &Workspace, stale: &[Entry], is_strict: bool) -> Result<Vec<Notice>> {
    // The file is read again for the lines, which only the reports of a failure show.
    let written = if stale.is_empty() || !is_strict {
        Written::default()
    } else {
        Written::load_or_empty(&workspace.baseline_file())?
    };
    let notice = |entry: &Entry| Notice {
        place: Some((baseline::FILE_NAME.to_owned(), written.line_of(&entry.violation).unwrap_or(1))),
        ..Notice::warning(NoticeKind::StaleEntry, None, format!("stale entry: {entry}"))
    };
    Ok(stale.iter().map(notice).collect())
}

impl Checked<'_> {
    pub fn findings(&self) -> Findings<'_> {
        let Workspace { modules, root, .. } = self.workspace;
        Findings {
            index: &self.index,
            modules,
            findings: &self.applied.findings,
            notices: &self.notices,
            root,
        }
    }

    /// Whether the code passes. It is an error if the check could not tell.
    pub fn passes(self) -> Result<bool> {
        self.failures?;
        let fails_for = |kind| self.notices.iter().any(|notice| notice.kind == kind && notice.is_error());
        ensure!(
            !fails_for(NoticeKind::Unchecked),
            "--strict allows no unchecked source; list them under `exclude` in modules.yaml if they are not to be checked"
        );
        ensure!(
            !fails_for(NoticeKind::Guess),
            "--strict allows no guess, as a violation could hide behind it"
        );
        Ok(!self.applied.findings.iter().any(Finding::is_error) && !self.notices.iter().any(Notice::is_error))
    }
}
