//! With `fold_includes`, a forbidden `#include` is told as a note on the first forbidden use of what it brings.
//!
//! This comes after the baseline, which lists both, and leaves at least that use. So it changes no verdict.

use modscan_config::ModuleMap;
use modscan_index::{Includes, Index, Kind};
use rustc_hash::FxHashMap;

use crate::{Finding, Note};

pub fn fold_includes(index: &Index, modules: &ModuleMap, findings: &mut Vec<Finding>) {
    if !modules.fold_includes() {
        return;
    }
    let is_include = |finding: &Finding| {
        finding.decl.is_some_and(|decl| index[decl].kind == Kind::File)
            || finding.external.as_ref().is_some_and(|used| used.is_include)
    };
    let mut uses: FxHashMap<_, Vec<usize>> = FxHashMap::default();
    for (at, finding) in findings.iter().enumerate().filter(|(_, finding)| !is_include(finding)) {
        uses.entry((finding.location.file, finding.rule)).or_default().push(at);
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
        let candidates = uses.get(&(include.location.file, include.rule)).filter(|_| is_include(include))?;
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
