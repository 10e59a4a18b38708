//! Findings and notices in one list, as the services around a pull request take them.

use std::collections::BTreeSet;

use modscan_base::count;
use modscan_rules::{Finding, Severity};

use crate::{
    Findings, Notice,
    source::{Region, Sources},
};

#[derive(Clone, Copy)]
pub enum Item<'a> {
    Finding(&'a Finding),
    Notice(&'a Notice),
}

impl<'a> Findings<'a> {
    /// The others are for the summary. They would come up in every pull request.
    pub(crate) fn failing_notices(&self) -> impl Iterator<Item = &'a Notice> {
        self.notices.iter().filter(|notice| notice.is_error())
    }

    /// The findings, and the notices that fail the check. The first of each kind leads, so that no limit hides it.
    pub(crate) fn items(&self) -> Vec<Item<'a>> {
        let mut kinds = BTreeSet::new();
        let (first, rest): (Vec<_>, Vec<_>) =
            self.failing_notices().partition(|notice| kinds.insert(notice.kind));
        let findings = self.findings.iter().map(Item::Finding);
        first
            .into_iter()
            .map(Item::Notice)
            .chain(findings)
            .chain(rest.into_iter().map(Item::Notice))
            .collect()
    }
}

impl<'a> Item<'a> {
    /// The name of its rule or kind.
    pub fn name(self) -> &'static str {
        match self {
            Item::Finding(finding) => finding.rule.name(),
            Item::Notice(notice) => notice.kind.name(),
        }
    }

    pub fn severity(self) -> Severity {
        match self {
            Item::Finding(finding) => finding.severity,
            Item::Notice(notice) => notice.severity,
        }
    }

    pub fn message(self) -> &'a str {
        match self {
            Item::Finding(finding) => &finding.message,
            Item::Notice(notice) => &notice.message,
        }
    }

    /// The message, then a line for each note and each piece of advice.
    pub fn lines(self, all: &Findings) -> Vec<String> {
        let Item::Finding(finding) = self else { return self.message().lines().map(str::to_owned).collect() };
        let notes =
            finding.notes.iter().map(|note| format!("{}: {}", all.index.describe(note.location), note.text));
        let advice = all.advice(finding).into_iter().map(|(label, text)| format!("{label}: {text}"));
        [finding.message.clone()].into_iter().chain(notes).chain(advice).collect()
    }

    pub fn region(self, sources: &mut Sources) -> Option<Region> {
        match self {
            Item::Finding(finding) => Some(sources.region(finding.location)),
            Item::Notice(notice) => {
                notice.place.as_ref().map(|(path, line)| sources.line_of_file(path, *line))
            }
        }
    }
}

/// GitHub takes only so many items. Both lists keep their order, except that past a limit errors come first.
pub struct Limited<'a> {
    pub kept: Vec<Item<'a>>,
    pub rest: Vec<Item<'a>>,
}

impl<'a> Limited<'a> {
    /// Keeps at most `each` errors, as many warnings, and `total` of both.
    pub fn new(items: Vec<Item<'a>>, each: usize, total: usize) -> Self {
        let (mut kept, mut warnings): (Vec<_>, Vec<_>) =
            items.iter().partition(|it| it.severity() == Severity::Error);
        let mut rest = kept.split_off(kept.len().min(each).min(total));
        rest.extend(warnings.split_off(warnings.len().min(each).min(total - kept.len())));
        kept.extend(warnings);
        Limited { kept: if rest.is_empty() { items } else { kept }, rest }
    }

    /// As in `2 errors, 1 warning`.
    pub fn left_out(&self) -> Option<String> {
        (!self.rest.is_empty()).then(|| tally(self.rest.iter().map(|item| item.severity())))
    }
}

pub fn tally(severities: impl ExactSizeIterator<Item = Severity>) -> String {
    let all = severities.len();
    let errors = severities.filter(|severity| *severity == Severity::Error).count();
    format!("{}, {}", count(errors, "error"), count(all - errors, "warning"))
}
