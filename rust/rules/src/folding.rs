//! Tells several findings that have one cause as one.
//!
//! This comes after the baseline, which lists them all, and leaves at least one as grave as each. So it changes no verdict.

use std::collections::{BTreeMap, BTreeSet};

use modscan_base::count;
use modscan_config::ModuleMap;
use modscan_index::{Includes, Index, Kind};
use rustc_hash::FxHashMap;

use crate::{Finding, Note, Rule};

pub fn fold(index: &Index, modules: &ModuleMap, findings: &mut Vec<Finding>) {
    fold_unassigned(index, modules, findings);
    fold_includes(index, modules, findings);
}

/// A file that the map has missed, as it may a generated `config.h`, is in nobody's `depends_on`. That is told once.
fn fold_unassigned(index: &Index, modules: &ModuleMap, findings: &mut Vec<Finding>) {
    let file_of = |finding: &Finding| {
        let decl = &index
            [finding.decl.filter(|_| finding.rule == Rule::UndeclaredDependency && finding.is_error())?];
        Some(decl.owning_file()).filter(|file| modules.has_missed(decl.module, &index[*file].path))
    };
    let mut by_file = BTreeMap::<_, Vec<Finding>>::new();
    for finding in findings.extract_if(.., |finding| file_of(finding).is_some()) {
        by_file.entry(file_of(&finding)).or_default().push(finding);
    }
    for (file, same) in by_file.into_iter().filter_map(|(file, same)| Some((file?, same))) {
        let users = BTreeSet::from_iter(same.iter().map(|finding| finding.module));
        let message = format!(
            "{} is in no module, so no `depends_on` covers it; it is used in {} of {}",
            index[file].path,
            count(same.len(), "place"),
            count(users.len(), "module")
        );
        let uses = same.iter().flat_map(|finding| finding.uses.iter().copied()).collect();
        let Some(first) = same.into_iter().next() else { continue };
        findings.insert(findings.partition_point(|other| *other < first), Finding { message, uses, ..first });
    }
}

/// With `fold_includes`, a forbidden `#include` is told as a note on the first forbidden use of what it brings.
fn fold_includes(index: &Index, modules: &ModuleMap, findings: &mut Vec<Finding>) {
    if !modules.fold_includes() {
        return;
    }
    let is_include = |finding: &Finding| {
        finding.decl.is_some_and(|decl| index[decl].kind == Kind::File)
            || finding.external.as_ref().is_some_and(|used| used.is_include)
    };
    let mut uses: FxHashMap<_, Vec<usize>> = FxHashMap::default();
    for (at, finding) in findings.iter().enumerate().filter(|(_, finding)| !is_include(finding)) {
        uses.entry((finding.location.file, finding.rule, finding.severity)).or_default().push(at);
    }
    let includes = Includes::new(&index.files);
    let serves = |include: &Finding, used: &Finding| match (include.decl, used.decl) {
        // An umbrella header brings the other headers of its module.
        (Some(header), Some(decl)) => {
            let (header, home) = (index[header].location.file, index[decl].location.file);
            index[header].module == index[home].module && includes.file_has(header, home)
        }
        _ => include
            .external
            .as_ref()
            .zip(used.external.as_ref())
            .is_some_and(|(a, b)| a.external == b.external),
    };
    let first_use = |include: &Finding| {
        let candidates = uses
            .get(&(include.location.file, include.rule, include.severity))
            .filter(|_| is_include(include))?;
        candidates.iter().copied().find(|at| serves(include, &findings[*at]))
    };
    let folded = Vec::from_iter(findings.iter().map(first_use));
    for (at, used) in folded.iter().enumerate().filter_map(|(at, used)| Some((at, (*used)?))) {
        let note =
            Note { location: findings[at].location, text: "this include breaks the same rule".to_owned() };
        findings[used].notes.push(note);
    }
    let mut folded = folded.into_iter();
    findings.retain(|_| folded.next().flatten().is_none());
}
