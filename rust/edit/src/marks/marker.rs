//! How a workspace names its marker header in an `#include`.

use std::{fs, path::Path};

use modscan_base::{Files, MarkSpelling, includes};
use modscan_config::{INCOMPLETE_MARKER, ModuleMap};
use modscan_index::Index;

/// The marker header that comes with modscan.
pub const OWN_SPELLING: &str = "modscan/modules.h";
const MONGODB_SPELLING: &str = "mongo/util/modules.h";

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
        incomplete_beside(&self.spelling)
    }
}

/// The header beside `marker` that gives the macros without marking.
pub fn incomplete_beside(marker: &str) -> String {
    format!("{}{INCOMPLETE_MARKER}", &marker[..marker.rfind('/').map_or(0, |slash| slash + 1)])
}

/// The include that gives `header` the macros: a default marker, one of `configured`, or an incomplete one.
pub fn included_marker(header: &[u8], configured: &[String]) -> Option<String> {
    let markers =
        || configured.iter().map(String::as_str).chain([OWN_SPELLING, MONGODB_SPELLING, INCOMPLETE_MARKER]);
    includes(header).into_iter().find(|path| markers().any(|marker| Path::new(path).ends_with(marker)))
}

/// How to write a mark in `header`, which gets its macros by including `marker`. The marker headers say so if they are
/// files below `root`; else the marks that `header` has.
pub fn spelling_for(root: &Path, header: &[u8], marker: &str) -> MarkSpelling {
    let marker = marker.trim_start_matches(['.', '/']);
    let files = Files::list_readable(root);
    let defined = files.all().iter().filter(|path| Path::new(path).ends_with(marker)).find_map(|path| {
        let text = fs::read(root.join(path)).ok()?;
        // Either of the two headers may hold the macros, and the other include it.
        let beside = |written: &String| root.join(path).with_file_name(modscan_base::split(written).1);
        let mut texts = Vec::from_iter(includes(&text).iter().filter_map(|it| fs::read(beside(it)).ok()));
        texts.push(text);
        MarkSpelling::defined_in(&texts.join(&b'\n'))
    });
    let prefix = if marker.starts_with("mongo/") { "MONGO_" } else { "" };
    defined.or_else(|| MarkSpelling::used_in(header)).unwrap_or_else(|| MarkSpelling::with_prefix(prefix))
}
