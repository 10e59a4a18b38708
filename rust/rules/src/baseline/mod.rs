//! The baseline: violations that a team has accepted for now, so that only new ones fail.
//!
//! A violation is known by its file, its rule and the name of the declaration, and is counted. Line numbers
//! and USRs, some of which hold byte offsets, would shift with unrelated edits; without the count, a file
//! could go on adding uses. A subset of the findings never exceeds a count that the whole meets, so a Bazel
//! action that sees one target can apply the same file.

mod changes;
mod file;
mod renames;
mod stale;
mod violation;
mod written;

use std::{
    collections::{BTreeMap, BTreeSet},
    fmt,
};

pub use changes::Change;
use modscan_index::{Index, Location};
use violation::violations;
pub use violation::{Cause, Violation};
pub use written::Written;

use crate::Finding;

/// It lies at the workspace root.
pub const FILE_NAME: &str = "modscan_baseline.yaml";

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Baseline {
    /// No count is zero.
    counts: BTreeMap<Violation, usize>,
    /// The files that a build makes. One configuration may lack them, and they are not gone for that.
    pub(crate) generated: BTreeSet<String>,
}

/// Findings, less those that the baseline excuses.
#[derive(Debug)]
pub struct Applied {
    pub findings: Vec<Finding>,
    pub excused: usize,
    /// Entries that allow more than was found. Empty unless the whole workspace was scanned. [`Baseline::take_unseen`]
    /// leaves those that are stale for certain.
    pub stale: Vec<Entry>,
    /// The same for the exceptions of modules.yaml that cover nothing, by their positions. [`crate::Unseen::may_need`] tells
    /// those that are not stale for certain.
    pub idle_exceptions: Vec<usize>,
}

/// A violation, and how often it is recorded and occurs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    pub violation: Violation,
    pub recorded: usize,
    pub found: usize,
}

impl fmt::Display for Entry {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}: {} recorded, {} found", self.violation, self.recorded, self.found)
    }
}

impl Baseline {
    /// The baseline that excuses exactly the errors among `findings`, which are sorted.
    pub fn of(index: &Index, findings: &[Finding]) -> Self {
        let mut counts = BTreeMap::new();
        // A place counts once. Its name may mean a function in one configuration, and its inline stub in another.
        for same_place in findings.chunk_by(|a, b| a.location == b.location) {
            let here = same_place.iter().flat_map(|finding| violations(index, finding).into_keys());
            for violation in BTreeSet::from_iter(here) {
                let is_counted = matches!(violation, Violation::InFile { .. });
                counts.entry(violation).and_modify(|count| *count += usize::from(is_counted)).or_insert(1);
            }
        }
        Baseline { counts, generated: BTreeSet::new() }
    }

    pub fn apply(&self, index: &Index, findings: Vec<Finding>) -> Applied {
        if self.counts.is_empty() {
            return Applied { findings, excused: 0, stale: Vec::new(), idle_exceptions: Vec::new() };
        }
        let (today, total) = (Baseline::of(index, &findings), findings.len());
        let allowed = self.carried_over(&today);
        let unexcused = |mut finding: Finding| {
            let violations = violations(index, &finding);
            let exceeded: Vec<_> = violations
                .iter()
                .filter_map(|(violation, origin)| Some((today.excess(&allowed, violation)?, *origin)))
                .collect();
            if exceeded.is_empty() && finding.is_error() {
                return None;
            }
            // Of something that is wholly new, the baseline has nothing to say.
            if violations.keys().any(|violation| self.count(violation) > 0) {
                let reasons = exceeded.iter().map(|(entry, origin)| explain_excess(index, entry, *origin));
                finding.help.splice(0..0, reasons);
            }
            Some(finding)
        };
        let findings: Vec<_> = findings.into_iter().filter_map(unexcused).collect();
        let stale = if index.is_complete { self.beyond(&today) } else { Vec::new() };
        Applied { excused: total - findings.len(), findings, stale, idle_exceptions: Vec::new() }
    }

    /// What this baseline allows of `today`.
    pub fn intersection(&self, today: &Baseline) -> Baseline {
        let smaller = |(violation, count): (Violation, usize)| {
            today.counts.get(&violation).map(|theirs| (violation, count.min(*theirs)))
        };
        let counts = self.carried_over(today).counts.into_iter().filter_map(smaller).collect();
        Baseline { counts, generated: &self.generated | &today.generated }
    }

    /// This baseline, with those of `today`'s violations that it has under the entry of an earlier release.
    fn carried_over(&self, today: &Baseline) -> Baseline {
        let mut allowed = self.clone();
        let spare = |earlier: &Violation| self.count(earlier).saturating_sub(today.count(earlier));
        let unmatched = self.counts.keys().filter(|it| spare(it) > 0);
        let mut respelled = Vec::from_iter(unmatched.filter_map(|it| Some((it, it.successor()?))));
        for (violation, _) in today.counts.iter().filter(|(violation, count)| **count > self.count(violation))
        {
            let renamed = respelled.extract_if(.., |(_, is_now)| is_now(violation)).next().map(|it| it.0);
            let more = violation.earlier_forms().iter().chain(renamed).map(spare).sum::<usize>();
            if more > 0 {
                allowed.counts.insert(violation.clone(), self.count(violation) + more);
            }
        }
        allowed
    }

    /// What either baseline allows.
    pub fn union(&self, other: &Baseline) -> Baseline {
        let larger =
            |violation: &Violation| (violation.clone(), self.count(violation).max(other.count(violation)));
        let counts = self.counts.keys().chain(other.counts.keys()).map(larger).collect();
        Baseline { counts, generated: &self.generated | &other.generated }
    }

    /// The number of violations that it allows.
    pub fn total(&self) -> usize {
        self.counts.values().sum()
    }

    fn count(&self, violation: &Violation) -> usize {
        self.counts.get(violation).copied().unwrap_or(0)
    }

    fn entry(&self, recorded: &Baseline, violation: &Violation) -> Entry {
        Entry {
            violation: violation.clone(),
            recorded: recorded.count(violation),
            found: self.count(violation),
        }
    }

    fn excess(&self, recorded: &Baseline, violation: &Violation) -> Option<Entry> {
        (self.count(violation) > recorded.count(violation)).then(|| self.entry(recorded, violation))
    }
}

fn explain_excess(index: &Index, entry: &Entry, origin: Location) -> String {
    match &entry.violation {
        Violation::InFile { cause: Some(cause), .. } if entry.recorded == 0 => {
            format!("this is {cause} at {}, which is not in {FILE_NAME}", index.describe(origin))
        }
        Violation::InFile { .. } => format!(
            "{FILE_NAME} allows {} of these in this file and there are {}; all are shown, as any may be the new one",
            entry.recorded, entry.found
        ),
        Violation::CycleEdge { from, to } => {
            format!("`{from}` uses `{to}`, a part of the cycle that is not in {FILE_NAME}")
        }
    }
}
