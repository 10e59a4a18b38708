//! With `fold_includes`, a forbidden `#include` is told as a note on the first forbidden use of what it declares.
//!
//! This comes after the baseline, which lists both, and leaves at least that use. So it changes no verdict.

use modscan_config::ModuleMap;
use modscan_index::{FileId, Index, Kind};
use rustc_hash::FxHashMap;

use crate::{Finding, Note};

/// What an include brings into a file.
#[derive(PartialEq, Eq, Hash)]
enum Brought {
    Header(FileId),
    External(usize),
}

pub fn fold_includes(index: &Index, modules: &ModuleMap, findings: &mut Vec<Finding>) {
    if !modules.fold_includes() {
        return;
    }
    let is_include = |finding: &Finding| {
        finding.decl.is_some_and(|decl| index[decl].kind == Kind::File)
            || finding.external.as_ref().is_some_and(|used| used.is_include)
    };
    let cause = |finding: &Finding| {
        let header = finding.decl.map(|decl| Brought::Header(index[decl].location.file));
        let external = finding.external.as_ref().map(|used| Brought::External(used.external));
        (finding.location.file, finding.rule, header.or(external))
    };
    let mut first_uses = FxHashMap::default();
    for (at, finding) in findings.iter().enumerate().filter(|(_, finding)| !is_include(finding)) {
        first_uses.entry(cause(finding)).or_insert(at);
    }
    let first_use = |finding: &Finding| first_uses.get(&cause(finding)).filter(|_| is_include(finding));
    for at in 0..findings.len() {
        if let Some(&used) = first_use(&findings[at]) {
            let text = "this include breaks the same rule".to_owned();
            let note = Note { location: findings[at].location, text };
            findings[used].notes.push(note);
        }
    }
    findings.retain(|finding| first_use(finding).is_none());
}
