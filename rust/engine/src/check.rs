//! Carries out a [`CheckRequest`]: scans, merges, judges, and stores the results.

use anyhow::{Result, ensure};
use modscan_base::write_file_with;
use modscan_index::{DeclsOptions, Index, write_merged_decls};
use modscan_output::{Findings, Format};
use modscan_rules::{Finding, baseline::Applied};

use crate::{CheckRequest, Workspace, scan::Scanned, state};

/// What a check found in the sources that could be scanned.
pub struct Checked<'w> {
    pub index: Index,
    pub applied: Applied,
    /// Why a pass would mean nothing, if that is so.
    pub why_nothing_can_fail: Option<&'static str>,
    workspace: &'w Workspace,
    failures: Result<()>,
    is_strict: bool,
}

impl CheckRequest {
    pub fn run<'w>(&self, workspace: &'w Workspace) -> Result<Checked<'w>> {
        // A broken baseline is reported before the scan, which may take long.
        let (root, policy) = (&workspace.root, workspace.policy()?);
        let Scanned { index, failures } = self.scan.run(workspace)?;
        let options = DeclsOptions { intra_module: self.intra_module, unused: self.unused };
        write_file_with(&state::merged_decls(root), |out| write_merged_decls(&index, options, out))?;
        let checked = Checked {
            applied: policy.judge(&index),
            why_nothing_can_fail: policy.why_nothing_can_fail(&index).filter(|_| failures.is_ok()),
            index,
            workspace,
            failures,
            is_strict: self.strict,
        };
        write_file_with(&state::findings(root), |out| checked.findings().write(Format::Json, false, out))?;
        self.store_as_last(root)?;
        Ok(checked)
    }
}

impl Checked<'_> {
    pub fn findings(&self) -> Findings<'_> {
        let Workspace { modules, root, .. } = self.workspace;
        Findings { index: &self.index, modules, findings: &self.applied.findings, root }
    }

    /// Whether no source failed to be scanned.
    pub fn could_scan_all(&self) -> bool {
        self.failures.is_ok()
    }

    /// Whether the code passes. It is an error if the check could not tell.
    pub fn passes(self) -> Result<bool> {
        self.failures?;
        ensure!(
            !self.is_strict || self.index.unchecked().is_empty(),
            "--strict allows no unchecked source; list them under `exclude` in modules.yaml if they are not to be checked"
        );
        let has_errors = self.applied.findings.iter().any(Finding::is_error);
        Ok(!has_errors && (!self.is_strict || self.applied.stale.is_empty()))
    }
}
