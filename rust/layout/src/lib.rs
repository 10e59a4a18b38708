//! Where a project's files are: which are first-party, and what they are called.
//!
//! Invariants: a file has one name, however it is reached and wherever the build folder is. That name never depends
//! on modules.yaml.

mod build_folders;
mod copies;
mod files;
mod folders;
mod naming;
mod origins;
mod paths;
mod tree;

pub use build_folders::Step;
pub use files::{Files, is_header};
pub use naming::Layout;
pub use origins::Origins;
pub use paths::split;
pub use tree::{Place, Tree};
