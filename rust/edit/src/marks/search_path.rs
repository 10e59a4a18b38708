//! Makes sure that a build without Bazel finds the marker header, so that marked headers still compile.

use std::{
    collections::BTreeSet,
    fs,
    path::{Path, PathBuf},
};

use anyhow::{Result, bail};
use modscan_base::includes;
use modscan_config::INCOMPLETE_MARKER;
use modscan_driver::Command;

use super::{Marker, Scope, marker::OWN_SPELLING};
use crate::Edit;

pub const OWN_HEADERS: [(&str, &str); 2] = [
    ("modules.h", include_str!("../../../../include/modscan/modules.h")),
    (INCOMPLETE_MARKER, include_str!("../../../../include/modscan/modules_incompletely_marked_header.h")),
];
const SYSTEM_FOLDERS: [&str; 2] = ["/usr/local/include", "/usr/include"];

/// The folders in which one compile command looks for a quoted include.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct SearchPath(Vec<PathBuf>);

impl SearchPath {
    pub fn of(command: &Command) -> Self {
        SearchPath(command.search_folders().collect())
    }

    pub fn finds(&self, spelling: &str) -> bool {
        self.find(spelling).is_some()
    }

    fn find(&self, spelling: &str) -> Option<PathBuf> {
        let folders = self.0.iter().map(PathBuf::as_path).chain(SYSTEM_FOLDERS.map(Path::new));
        folders.map(|folder| folder.join(spelling)).find(|file| file.is_file())
    }

    fn real_folders(&self) -> Vec<PathBuf> {
        self.0.iter().filter_map(|folder| folder.canonicalize().ok()).collect()
    }
}

impl Marker {
    /// Respells the marker, if only a longer path finds it on all of `paths`.
    pub fn fit(&mut self, scope: Scope, paths: &BTreeSet<SearchPath>) {
        let mut spellings = vec![self.spelling.clone()];
        spellings.extend_from_slice(scope.modules.marker_headers());
        for path in scope.files.all().iter().filter(|path| scope.modules.is_marker_header(path)) {
            let endings = path.rmatch_indices('/').map(|(at, _)| &path[at + 1..]).chain([path.as_str()]);
            spellings.extend(endings.filter(|end| scope.modules.is_marker_header(end)).map(str::to_owned));
        }
        if let Some(found) =
            spellings.into_iter().find(|spelling| paths.iter().all(|path| path.finds(spelling)))
        {
            self.spelling = found;
        }
    }

    /// The new files that it takes for all of `paths` to find the marker: none, or modscan's own headers in a
    /// folder of the workspace that they all search.
    pub fn installation(&self, scope: Scope, paths: &BTreeSet<SearchPath>) -> Result<Vec<Edit>> {
        let blind: Vec<_> =
            paths.iter().filter(|path| !path.finds(&self.spelling)).map(SearchPath::real_folders).collect();
        let root = scope.root.canonicalize()?;
        let Some(first) = blind.first() else { return Ok(self.completion(&root, paths)) };
        let shared = first.iter().filter(|folder| blind.iter().all(|folders| folders.contains(folder)));
        // One that holds listed files is neither ignored nor a build folder.
        let is_kept = |folder: &&Path| {
            scope.modules.sources_among(scope.files).iter().any(|path| Path::new(path).starts_with(folder))
        };
        let folder = shared.filter_map(|folder| folder.strip_prefix(&root).ok()).find(is_kept);
        let Some(folder) = folder.filter(|_| self.spelling == OWN_SPELLING) else {
            bail!(
                "not every compile command finds \"{}\", so marked headers would not compile; \
                 add its folder to the include path (`include/` of modscan holds {OWN_SPELLING}) and run `modscan check` again",
                self.spelling
            );
        };
        Ok(missing_in(&root, &folder.join("modscan")))
    }

    /// What an interrupted installation has left undone: the header that the marker includes from its own folder.
    fn completion(&self, root: &Path, paths: &BTreeSet<SearchPath>) -> Vec<Edit> {
        let lacking =
            paths.iter().filter(|path| self.spelling == OWN_SPELLING && !path.finds(INCOMPLETE_MARKER));
        let markers =
            BTreeSet::from_iter(lacking.filter_map(|path| path.find(OWN_SPELLING)?.canonicalize().ok()));
        let needs_it = |marker: &&PathBuf| {
            marker.ends_with(OWN_SPELLING)
                && includes(&fs::read(marker).unwrap_or_default())
                    .iter()
                    .any(|name| name == INCOMPLETE_MARKER)
        };
        let folders = markers.iter().filter(needs_it).filter_map(|it| it.parent()?.strip_prefix(root).ok());
        folders.flat_map(|folder| missing_in(root, folder)).collect()
    }
}

/// Those of modscan's own headers that `folder` lacks.
fn missing_in(root: &Path, folder: &Path) -> Vec<Edit> {
    let new_file = |(name, text): (&str, &str)| Edit {
        path: folder.join(name).to_string_lossy().into_owned(),
        before: None,
        after: text.into(),
    };
    OWN_HEADERS.map(new_file).into_iter().filter(|edit| !root.join(&edit.path).exists()).collect()
}
