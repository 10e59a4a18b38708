//! The rules and the baseline together: from an index to the findings that count.

use std::{
    collections::BTreeSet,
    path::{Path, PathBuf},
};

use modscan_base::MarkSpelling;
use modscan_config::ModuleMap;
use modscan_index::{Index, Visibility};

use crate::{
    Context, Finding, Rule,
    baseline::{Applied, Baseline},
};

pub struct Policy<'a> {
    modules: &'a ModuleMap,
    baseline: Baseline,
    /// The files in the baseline that do not exist, and so may have been renamed.
    gone: BTreeSet<String>,
    /// Where the marker header is read, for the spelling of marks in advice.
    root: PathBuf,
}

impl<'a> Policy<'a> {
    /// `is_gone` tells whether a file of the baseline is no longer in the workspace, which is the current folder.
    pub fn new(modules: &'a ModuleMap, baseline: Baseline, is_gone: impl Fn(&str) -> bool) -> Self {
        let gone = baseline
            .files()
            .filter(|path| !baseline.generated.contains(*path) && is_gone(path))
            .map(str::to_owned)
            .collect();
        Policy { modules, baseline, gone, root: PathBuf::new() }
    }

    /// For the workspace at `root`.
    pub fn on_disk(modules: &'a ModuleMap, baseline: Baseline, root: &Path) -> Self {
        let is_gone = |path: &str| ["", "bazel-bin"].iter().all(|base| !root.join(base).join(path).exists());
        Policy { root: root.to_owned(), ..Policy::new(modules, baseline, is_gone) }
    }

    pub fn judge(&self, index: &Index) -> Applied {
        let context = Context::new(index, self.modules, None);
        let applied = self.excuse(index, findings_in(&context));
        let idle_exceptions = if index.is_complete { context.exceptions.unneeded() } else { Vec::new() };
        Applied { idle_exceptions, ..applied }
    }

    /// For the sources of a `modscan_check` target, which its writer has chosen as all that there is to check.
    pub fn judge_as_whole(&self, index: &Index) -> Applied {
        self.excuse(index, crate::check(index, self.modules))
    }

    /// For the facts of a few sources: the errors that the files picked by `is_own` cause, and that no other facts
    /// could take back.
    pub fn judge_certain(&self, index: &Index, is_own: impl Fn(&str) -> bool) -> Applied {
        self.excuse(index, crate::check_certain(index, self.modules, is_own))
    }

    /// Of all that it has beside the module map.
    pub fn digest(&self) -> u64 {
        modscan_base::digest_of((&self.baseline, &self.gone))
    }

    pub fn baseline(&self) -> &Baseline {
        &self.baseline
    }

    /// The baseline with its files under today's names, and the one that would excuse all of today's errors.
    pub fn recorded_and_found(&self, index: &Index) -> (Baseline, Baseline) {
        let mut found = Baseline::of(index, &findings(index, self.modules));
        found.generated =
            found.files().filter(|path| !self.root.join(path).exists()).map(str::to_owned).collect();
        (self.baseline.following_renames(index, self.modules, &self.gone, || found.clone()), found)
    }

    fn excuse(&self, index: &Index, findings: Vec<Finding>) -> Applied {
        let baseline = self
            .baseline
            .following_renames(index, self.modules, &self.gone, || Baseline::of(index, &findings));
        let mut applied = baseline.apply(index, findings);
        crate::fold(index, self.modules, &mut applied.findings);
        self.respell_marks(index, &mut applied.findings);
        applied
    }

    /// Advice names a mark as the project's marker header defines it.
    fn respell_marks(&self, index: &Index, findings: &mut [Finding]) {
        let markers =
            index.files.iter().filter(|file| !findings.is_empty() && self.modules.defines_marks(&file.path));
        let texts = Vec::from_iter(markers.filter_map(|file| file.current_text(&self.root)));
        if let Some(spelling) = MarkSpelling::defined_in(&texts.join(&b'\n')) {
            findings
                .iter_mut()
                .flat_map(|finding| &mut finding.help)
                .for_each(|help| *help = spelling.respell(help));
        }
    }

    /// A warning if a pass would mean nothing, with what to do about it.
    pub fn why_nothing_can_fail(&self, index: &Index) -> Option<&'static str> {
        let code = || index.files.iter().filter(|file| !self.modules.defines_marks(&file.path));
        let has_sources = code().any(|file| !file.is_header);
        if code()
            .filter(|file| file.is_header != has_sources)
            .all(|file| file.module == self.modules.unassigned())
        {
            return Some(
                "no glob in modules.yaml covers a scanned source, so all are in `__NONE__`; globs start at the \
                 workspace root, and `modscan modules --validate-modules` names those that match nothing",
            );
        }
        let levels = BTreeSet::from_iter(index.decls.iter().map(|decl| decl.level.visibility));
        let modules = BTreeSet::from_iter(code().map(|file| file.module));
        if modules.len() == 1 && index.is_complete && !levels.contains(&Visibility::FilePrivate) {
            return Some(
                "all scanned files are in one module, so there is no boundary to cross; divide it in modules.yaml",
            );
        }
        let hides = self.modules.has_promising_names()
            || modules.iter().any(|module| self.modules[*module].interfaces.is_some())
            || levels.iter().any(|level| *level != Visibility::Unknown)
            || code().any(|file| file.is_marked);
        (!hides && !modules.iter().any(|module| self.modules.limits_dependencies(*module))).then_some(
            "no rule could fail this check, as nothing scanned is private and every module may use every other; in \
             modules.yaml, set `private_files`, `depends_on` or `forbid_cycles`, have `modscan sync --layers` write \
             rules, or mark headers with `modscan private-headers`",
        )
    }
}

/// What a check finds, before the baseline excuses any of it.
pub fn findings(index: &Index, modules: &ModuleMap) -> Vec<Finding> {
    findings_in(&Context::new(index, modules, None))
}

fn findings_in(context: &Context) -> Vec<Finding> {
    let mut findings = crate::run(context);
    // The missing user may be in a source that was not scanned.
    findings.retain(|finding| context.index.is_complete || finding.rule != Rule::OverexposedName);
    findings
}
