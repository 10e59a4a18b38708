//! From an index and a baseline to findings. Each rule is a pure function, with its own file and a line in [`RULES`].
//! [`Policy`] applies them all, and then the baseline.
//!
//! Invariant: [`check_certain`] never reports an error that [`check`] would not report with more facts.

mod access;
mod annotations;
pub mod baseline;
mod causes;
mod closed_base;
mod context;
mod cycles;
mod dependencies;
mod exceptions;
mod explain;
mod exposure;
mod externals;
mod family;
mod finding;
mod folding;
mod hidden;
mod interfaces;
mod needs;
mod openness;
mod policy;
mod privacy;
mod reach;
mod replacements;
mod unseen;

pub use access::would_allow;
use context::Context;
pub use dependencies::forbidden_edges;
pub use explain::why_level;
pub use family::same_family;
pub use finding::{Finding, Note};
pub use folding::fold;
pub use interfaces::{interface_to_open, offers_of};
use modscan_config::ModuleMap;
pub use modscan_config::{Rule, Severity};
use modscan_index::Index;
pub use needs::{needed_dependencies, needed_offers, uses_between};
pub use policy::{Policy, findings};
pub use unseen::Unseen;

const RULES: [fn(&Context) -> Vec<Finding>; 10] = [
    privacy::check,
    closed_base::check,
    dependencies::check,
    externals::check,
    exposure::check,
    cycles::check,
    reach::check,
    annotations::check,
    replacements::check_uses,
    replacements::check_declarations,
];

/// All findings, sorted.
pub fn check(index: &Index, modules: &ModuleMap) -> Vec<Finding> {
    run(&Context::new(index, modules, None))
}

/// The errors that the files picked by `is_own` cause, and that no facts beyond `index` could take back.
pub fn check_certain(index: &Index, modules: &ModuleMap, is_own: impl Fn(&str) -> bool) -> Vec<Finding> {
    let is_judged = |path: &str| is_own(path) && !modules.is_forwarding_header(path);
    let own_files = Some(index.files.iter().map(|file| is_judged(&file.path)).collect());
    let mut findings = run(&Context::new(index, modules, own_files));
    findings.retain(Finding::is_error);
    findings
}

fn run(context: &Context) -> Vec<Finding> {
    let mut findings: Vec<_> = RULES.iter().flat_map(|rule| rule(context)).collect();
    findings.sort();
    findings
}
