//! The workspace that a command works on: its root, its rules, and what the last check left there.
//!
//! Invariants: findings come from [`Policy::judge`] alone, so that Bazel's actions and the command line cannot
//! disagree. Whether a stored result is whole and fresh is decided here and nowhere else.

pub mod build_files;
mod check_command;
mod policy;
mod root;
mod stored;
mod trust;

pub use check_command::CheckCommand;
pub use policy::{Policy, findings};
pub use root::{Workspace, write};
pub use stored::{Scan, StoredFacts};
