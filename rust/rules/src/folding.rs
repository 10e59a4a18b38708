//! With `fold_includes`, a forbidden `#include` is told as a note on the first forbidden use of what it declares.
//!
//! This comes after the baseline, which lists both, and leaves at least that use. So it changes no verdict.

use modscan_index::{Index, Kind};
use rustc_hash::FxHashMap;

use crate::{Finding, Note};

pub fn fold_includes(index: &Index, findings: &mut Vec<Finding>) {
    let is_include = |finding: &Finding| finding.decl.is_some_and(|decl| index[decl].kind == Kind::File);
    let cause =
        |finding: &Finding| Some((finding.location.file, finding.rule, index[finding.decl?].location.file));
    let mut first_uses = FxHashMap::default();
    for (at, finding) in findings.iter().enumerate().filter(|(_, finding)| !is_include(finding)) {
        first_uses.entry(cause(finding)).or_insert(at);
    }
    let first_use = |finding: &Finding| first_uses.get(&cause(finding)).filter(|_| is_include(finding));
    for at in 0..findings.len() {
        if let Some(&used) = first_use(&findings[at]) {
            let note = Note {
                location: findings[at].location,
                text: "this include breaks the same rule".to_owned(),
            };
            findings[used].notes.push(note);
        }
    }
    findings.retain(|finding| first_use(finding).is_none());
}
