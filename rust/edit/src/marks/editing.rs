//! What `private-headers` and the browser need in order to edit headers: the marker header, and the last check's build.

use std::{
    cell::OnceCell,
    collections::{BTreeMap, BTreeSet},
};

use anyhow::Result;
use modscan_base::Files;
use modscan_driver::Launcher;
use modscan_engine::{CheckRequest, ScanRequest, Workspace, database::Build};
use modscan_index::Index;

use crate::{
    Edit,
    marks::{Marker, Scope, SearchPath, Trial, dependency_advice},
};

pub struct Editing {
    pub workspace: Workspace,
    pub marker: Marker,
    index: Index,
    files: Files,
    last: ScanRequest,
    /// Under Bazel it takes a query, so it is made only when there is an edit to try.
    build: OnceCell<Option<(Build, Launcher)>>,
    /// There are none under Bazel, where a dependency brings its include path.
    search_paths: BTreeSet<SearchPath>,
}

impl Editing {
    pub fn load(workspace: Workspace) -> Result<Self> {
        let (index, last) = (workspace.index()?, CheckRequest::require_last(&workspace.root)?.scan);
        let (files, root, modules) = (workspace.files_for(&index)?, &workspace.root, &workspace.modules);
        let mut marker = Marker::choose(root, &index, modules).or_listed(&files, modules);
        let (mut build, mut search_paths) = (OnceCell::new(), BTreeSet::new());
        if last.compile_commands().is_some() {
            let read = last.build(&workspace)?;
            search_paths.extend(
                read.iter()
                    .flat_map(|(build, _)| &build.sources)
                    .map(|source| SearchPath::of(&source.command)),
            );
            marker.fit(Scope { root, files: &files, index: &index, modules }, &search_paths);
            build = read.into();
        }
        Ok(Editing { workspace, marker, index, files, last, build, search_paths })
    }

    pub fn scope(&self) -> Scope<'_> {
        let Workspace { root, modules, .. } = &self.workspace;
        Scope { root, files: &self.files, index: &self.index, modules }
    }

    /// The new files that it takes for the build to find the marker header.
    pub fn installation(&self) -> Result<Vec<Edit>> {
        self.marker.installation(self.scope(), &self.search_paths)
    }

    /// What a user of Bazel has to do besides `edits`.
    pub fn advice(&self, edits: &[Edit]) -> String {
        match self.last.compile_commands() {
            Some(_) => String::new(),
            None => dependency_advice(&self.workspace.root, edits, &self.marker),
        }
    }

    /// The paths of the headers that would not parse after `edits`, each with the reason.
    pub fn refusals(&self, edits: &[Edit]) -> Result<BTreeMap<String, String>> {
        let known = match self.build.get() {
            Some(known) => known,
            None => self.last.build(&self.workspace).map(|read| self.build.get_or_init(|| read))?,
        };
        let Some((build, launcher)) = known else { return Ok(BTreeMap::new()) };
        Trial { root: &self.workspace.root, index: &self.index, build, launcher, marker: &self.marker }
            .refusals(edits)
    }
}
