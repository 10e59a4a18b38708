//! Marking headers: which ones can be marked, and the edits that do it.

mod bazel;
mod edit;
mod idl;
mod include;
mod ledger;
mod lines;
mod marker;
mod obstacles;
mod plan;
mod search_path;

use std::path::Path;

pub use bazel::dependency_advice;
pub use edit::Edit;
pub use include::{add_include, includes};
pub use ledger::{Ledger, unscanned_since};
pub use marker::Marker;
use modscan_modules::ModuleMap;
pub use plan::{Plan, Scope, Selection};
pub use search_path::SearchPath;

/// Whether the header or .idl file at `path` says that it is marked. Unlike the index, this knows of files that
/// no scan reached, and is never stale.
pub fn says_marked(path: &str, text: &[u8], modules: &ModuleMap) -> bool {
    if path.ends_with(".idl") {
        return idl::is_marked(text).unwrap_or(false);
    }
    let beside = |written: &str| Path::new(path).with_file_name(written).to_string_lossy().into_owned();
    include::includes(text)
        .iter()
        .any(|written| modules.is_marker_header(written) || modules.is_marker_header(&beside(written)))
}
