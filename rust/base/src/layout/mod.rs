//! Where a project's files are: which are first-party, and what they are called.
//!
//! A file has one name, however it is reached and wherever the build folder is.

mod build_folders;
mod copies;
mod files;
mod folders;
mod installed;
mod naming;
mod origins;
mod tree;

pub use build_folders::Step;
pub use files::{Files, is_header};
pub use folders::cmake_source_folder;
pub use naming::Layout;
pub use origins::{Origin, Origins};
pub use tree::{Place, Tree};
