//! The one editor of marks: which headers can be marked, and the edits that add a marker include or a mark.
//!
//! Invariants: names and brackets come from the project's marker header. A [`Trial`] parses an edit before it is
//! written. An edit changes only the bytes that it means to, and only of a file that is as it was read.

mod bazel;
mod declaration;
mod editing;
mod idl;
mod include;
mod marker;
mod obstacles;
mod plan;
mod search_path;
mod trial;

pub use bazel::dependency_advice;
pub use declaration::{Insertion, Mark, Target, mark_declaration};
pub use editing::Editing;
pub use include::add_include;
pub use marker::{Marker, included_marker, incomplete_beside, spelling_for};
pub use plan::{Plan, Scope, Selection};
pub use search_path::SearchPath;
pub use trial::Trial;
