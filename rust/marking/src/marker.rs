//! How a workspace names its marker header in an `#include`.

use std::{fs, path::Path};

use modscan_index::Index;
use modscan_layout::Files;
use modscan_modules::{INCOMPLETE_MARKER, ModuleMap};
use modscan_source::includes;

/// The marker header that comes with modscan.
pub const OWN_SPELLING: &str = "modscan/modules.h";

pub struct Marker {
    pub spelling: String,
    /// The marker header's path, if it is a file of the workspace.
    pub path: Option<String>,
}

impl Marker {
    /// The spelling of a header that is marked already; else the configured one that the scan saw, or the first.
    pub fn choose(root: &Path, index: &Index, modules: &ModuleMap) -> Self {
        let path =
            index.files.iter().map(|file| &file.path).find(|path| modules.is_marker_header(path)).cloned();
        let marked = index.files.iter().filter(|file| file.is_marked && !modules[file.module].fully_marked);
        let mut written =
            marked.flat_map(|file| includes(&fs::read(root.join(&file.path)).unwrap_or_default()));
        let configured = modules.marker_headers();
        let seen = configured.iter().find(|end| path.as_ref().is_some_and(|path| path.ends_with(*end)));
        let spelling = written
            .find(|path| modules.is_marker_header(path) && !path.starts_with('.'))
            .or_else(|| seen.or(configured.first()).cloned());
        Marker { spelling: spelling.unwrap_or_else(|| OWN_SPELLING.to_owned()), path }
    }

    /// Adds the path of a marker header that is on disk although no scanned file includes it yet.
    pub fn or_listed(self, files: &Files, modules: &ModuleMap) -> Self {
        let listed = |end: &String| {
            Some((end.clone(), files.all().iter().find(|path| Path::new(path).ends_with(end))?.clone()))
        };
        match modules.marker_headers().iter().find_map(listed) {
            Some((spelling, path)) if self.path.is_none() => Marker { spelling, path: Some(path) },
            _ => self,
        }
    }

    /// Of the header beside it, which gives the macros without marking.
    pub fn incomplete_spelling(&self) -> String {
        format!(
            "{}{INCOMPLETE_MARKER}",
            self.spelling.trim_end_matches(modscan_layout::split(&self.spelling).1)
        )
    }
}
