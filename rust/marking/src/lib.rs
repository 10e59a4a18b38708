//! The one editor of marks: which headers can be marked, and the edits that add a marker include or a mark.
//!
//! Invariants: names and brackets come from the project's marker header. A [`Trial`] parses an edit before it is
//! written. An edit changes only the bytes that it means to, and only of a file that is as it was read.

mod bazel;
mod declaration;
mod edit;
mod idl;
mod include;
mod ledger;
mod marker;
mod obstacles;
mod plan;
mod search_path;
mod trial;

use std::path::Path;

pub use bazel::dependency_advice;
pub use declaration::{Insertion, Mark, Target, mark_declaration};
pub use edit::Edit;
pub use include::add_include;
pub use ledger::Ledger;
pub use marker::{Marker, included_marker, incomplete_beside, spelling_for};
use modscan_index::{Index, Use, Visibility};
use modscan_modules::ModuleMap;
pub use plan::{Plan, Scope, Selection};
pub use search_path::SearchPath;
pub use trial::Trial;

/// Whether the header or .idl file at `path` says that it is marked. Unlike the index, this knows of files that
/// no scan reached, and is never stale.
pub fn says_marked(path: &str, text: &[u8], modules: &ModuleMap) -> bool {
    if path.ends_with(".idl") {
        return idl::is_marked(text).unwrap_or(false);
    }
    let beside = |written: &str| Path::new(path).with_file_name(written).to_string_lossy().into_owned();
    modscan_source::includes(text)
        .iter()
        .any(|written| modules.is_marker_header(written) || modules.is_marker_header(&beside(written)))
}

/// Whether `used` would be allowed if its target had the level `visibility`.
pub fn would_allow(index: &Index, used: &Use, visibility: Visibility) -> bool {
    index.makers(used).any(|file| modscan_rules::may_use(index, &index[used.target], visibility, file))
}
