//! What changes the user's files: a first modules.yaml, the changes of `sync`, and marks in headers.
//!
//! Invariant: an [`Edit`] is applied only to a file that is as it was read.

mod file_edit;
pub mod init;
pub mod marks;
mod sync;

pub use file_edit::Edit;
pub use sync::edit_of_map;
