//! How one baseline differs from an earlier one.

use std::collections::BTreeMap;

use crate::baseline::{Baseline, Violation};

/// An entry whose count differs. That of an absent entry is 0.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Change {
    pub violation: Violation,
    pub before: usize,
    pub after: usize,
}

impl Baseline {
    /// Sorted. `file_now` and `module_now` give today's name of a file and of a module, so that an entry which only
    /// follows a rename is no change.
    pub fn changes_since(
        &self,
        earlier: &Baseline,
        file_now: impl Fn(&str) -> String,
        module_now: impl Fn(&str) -> String,
    ) -> Vec<Change> {
        let today = |violation: &Violation| {
            let mut violation = violation.clone();
            match &mut violation {
                Violation::InFile { file, cause, .. } => {
                    *file = file_now(file);
                    cause.iter_mut().for_each(|cause| cause.module = module_now(&cause.module));
                }
                Violation::CycleEdge { from, to } => (*from, *to) = (module_now(from), module_now(to)),
            }
            violation
        };
        let mut counts = BTreeMap::<Violation, [usize; 2]>::new();
        for (side, baseline) in [earlier, self].into_iter().enumerate() {
            for (violation, count) in &baseline.counts {
                counts.entry(today(violation)).or_default()[side] += count;
            }
        }
        let changed = counts.into_iter().filter(|(_, [before, after])| before != after);
        changed.map(|(violation, [before, after])| Change { violation, before, after }).collect()
    }
}
