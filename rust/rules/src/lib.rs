//! The rules: pure functions from an index to findings.

mod finding;

pub use finding::{Finding, Note, Rule, Severity};
