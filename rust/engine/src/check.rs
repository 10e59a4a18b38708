//! Carries out a [`CheckRequest`]: scans, merges, judges, and stores the results.

use std::collections::BTreeSet;

use anyhow::{Result, ensure};
use modscan_base::{Files, count, digest_of, paths::repository_of, printable, split, write_file_with};
use modscan_config::{Exception, ModuleMap};
use modscan_index::{DeclsOptions, File, Index};
use modscan_output::{Findings, Format, Notice, NoticeKind};
use modscan_rules::{
    Finding, Policy, Severity, Unseen,
    baseline::{self, Applied, Entry, Written},
};

use crate::{CheckRequest, Report, Workspace, gaps, idle_globs, scan::Scanned, state};

/// What a check found in the sources that could be scanned.
struct Checked<'w> {
    index: Index,
    applied: Applied,
    /// How many more violations the baseline has than were found, for code that this check did not see.
    unseen: usize,
    /// Whether an entry or an exception is stale depends on the text of files that no source reads.
    rests_on_unseen_code: bool,
    notices: Vec<Notice>,
    workspace: &'w Workspace,
}

impl CheckRequest {
    /// `color` applies to text only.
    pub fn run(&self, workspace: &Workspace, format: Format, color: bool) -> Result<Report> {
        // A broken baseline is reported before the scan, which may take long.
        let (root, policy) = (&workspace.root, workspace.policy()?);
        let scanned = self.scan.run(workspace)?;
        let grounds = self.grounds(workspace, &policy, &scanned, (format, color));
        let report = match grounds.and_then(|grounds| Report::repeat(workspace, grounds)) {
            Some(report) => scanned.facts.store(workspace).map(|()| report)?,
            None => {
                let checked = self.judge(workspace, &policy, &scanned)?;
                let findings = checked.findings();
                write_file_with(&state::findings(root), |out| findings.write(Format::Json, false, out))?;
                let grounds = grounds.filter(|_| !checked.rests_on_unseen_code);
                let verdict = scanned.failures.and_then(|()| checked.passes());
                let report = Report::new(
                    workspace,
                    grounds,
                    |out| findings.write(format, color, out),
                    checked.summary(),
                    verdict,
                )?;
                // To free a large index takes a while, for which the exit need not wait.
                let index = checked.index;
                rayon::spawn(|| drop(index));
                report
            }
        };
        self.scan.store_with_index(root)?;
        self.store_as_last(root).map(|()| report)
    }

    /// A digest of all that the report follows from. None if a source failed, or if a finding may show a file in Bazel's
    /// outputs, where the same path can lead to another text after any build.
    fn grounds(
        &self,
        workspace: &Workspace,
        policy: &Policy,
        scanned: &Scanned,
        style: (Format, bool),
    ) -> Option<u64> {
        let (root, own) = (&workspace.root, state::merged_decls(&workspace.root));
        if scanned.failures.is_err() || root.join("bazel-bin").exists() || root.join("bazel-out").exists() {
            return None;
        }
        let files =
            Vec::from_iter(scanned.files.all().iter().filter(|path| own.file_name() != Some(path.as_ref())));
        let shown = (style, root, repository_of(root), &workspace.modules_file);
        Some(digest_of((workspace.digest_of(scanned), files, policy.digest(), self.arguments(), shown)))
    }

    fn judge<'w>(&self, workspace: &'w Workspace, policy: &Policy, scanned: &Scanned) -> Result<Checked<'w>> {
        let (root, Scanned { files, failures, .. }) = (&workspace.root, scanned);
        let options = DeclsOptions { intra_module: self.intra_module, unused: self.unused };
        let (index, (written, mut applied)) = workspace.store(scanned, |index| {
            rayon::join(|| workspace.store_decls(index, options), || policy.judge(index))
        })?;
        written?;

        let modules = workspace.modules_for(&index);
        refuse_idle_interfaces(workspace, &index, files, &modules)?;
        let missing =
            |entries: &[Entry]| entries.iter().map(|entry| entry.recorded - entry.found).sum::<usize>();
        let before = missing(&applied.stale);
        let rests_on_unseen_code = !applied.stale.is_empty() || !applied.idle_exceptions.is_empty();
        let unseen = Unseen::new(&index, &modules, root, files);
        policy.baseline().take_unseen(&mut applied.stale, &unseen);
        let idle = applied.idle_exceptions.iter().map(|at| &modules.exceptions()[*at]);
        let stale_exceptions =
            Vec::from_iter(idle.filter(|it| !unseen.may_need(it)).map(|it| stale_exception(workspace, it)));

        let mut notices = Vec::from_iter(
            Notice::of_scan(&index)
                .chain(stale_notices(workspace, &applied.stale, self.strict)?)
                .chain(stale_exceptions),
        );
        notices.iter_mut().filter(|_| self.strict).for_each(|notice| notice.severity = Severity::Error);
        let why = policy.why_nothing_can_fail(&index).filter(|_| failures.is_ok());
        notices.extend(why.map(|why| Notice::warning(NoticeKind::NothingCanFail, None, why.to_owned())));
        notices.extend(gaps::find(workspace, &index, files));
        notices.extend(failures.as_ref().err().map(|error| Notice::failure(error)));

        let unseen = before - missing(&applied.stale);
        Ok(Checked { unseen, rests_on_unseen_code, applied, index, notices, workspace })
    }
}

fn refuse_idle_interfaces(
    workspace: &Workspace,
    index: &Index,
    files: &Files,
    modules: &ModuleMap,
) -> Result<()> {
    let databases = index.account.iter().flat_map(|account| &account.databases);
    let builds = Vec::from_iter(databases.map(|database| workspace.root.join(split(&database.path).0)));
    let paths = files.all().iter().chain(index.files.iter().map(|file| &file.path));
    let idle = idle_globs::of_interfaces(&workspace.root, paths, &builds, index.is_complete, modules);
    match idle.into_iter().find(|idle| idle.is_certain) {
        Some(idle) => Err(idle.error.in_file(workspace.modules_name()).into()),
        None => Ok(()),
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

fn stale_exception(workspace: &Workspace, Exception { line, reason, .. }: &Exception) -> Notice {
    let message = format!(
        "stale exception: the one on line {line} covers no finding, and can go; its reason was: {reason}"
    );
    Notice {
        place: Some((workspace.modules_name(), *line)),
        ..Notice::warning(NoticeKind::StaleEntry, None, message)
    }
}

impl Checked<'_> {
    fn findings(&self) -> Findings<'_> {
        let Workspace { modules, root, .. } = self.workspace;
        Findings {
            index: &self.index,
            modules,
            findings: &self.applied.findings,
            notices: &self.notices,
            root,
        }
    }

    /// The lines for stderr.
    fn summary(&self) -> String {
        let (findings, mut text) = (self.findings(), String::new());
        for file in BTreeSet::from_iter(findings.findings.iter().map(|finding| finding.location.file)) {
            if let File { path, built_at: Some(built_at), .. } = &self.index[file] {
                text +=
                    &format!("note: {} is generated; it lies at {}\n", printable(path), printable(built_at));
            }
        }
        text += &findings.notices_as_text();
        if !self.applied.stale.is_empty() {
            text += "`modscan baseline --prune` removes stale entries\n";
        }
        let baseline = match (self.applied.excused, self.unseen) {
            (0, 0) => String::new(),
            (excused, 0) => format!("; the baseline excuses {excused}"),
            (excused, unseen) => format!(
                "; the baseline excuses {excused}, and has {unseen} more for code that this check did not see"
            ),
        };
        text + &format!("Checked {}: {}{baseline}", count(self.index.files.len(), "file"), findings.summary())
    }

    /// Whether the code passes. It is an error if the check could not tell.
    fn passes(&self) -> Result<bool> {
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
