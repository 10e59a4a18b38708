//! Chooses the headers to mark.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::Path,
};

use anyhow::{Context, Result};
use modscan_base::{Files, generated_from};
use modscan_config::{ModuleMap, PathGlobs};
use modscan_index::{File, FileId, Index, ModuleId};
use modscan_query::file_map::Owners;

use super::{
    Marker, idl, include,
    obstacles::{Obstacle, Obstacles},
};
use crate::Edit;

/// A workspace and its scan.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub root: &'a Path,
    pub files: &'a Files,
    pub index: &'a Index,
    pub modules: &'a ModuleMap,
}

/// Which headers to consider. One must meet each condition that is given.
#[derive(Default)]
pub struct Selection {
    pub teams: Vec<String>,
    pub owners: Owners,
    pub modules: Vec<ModuleId>,
    pub globs: Vec<PathGlobs>,
}

#[derive(Default)]
pub struct Plan {
    /// Sorted by path.
    pub edits: Vec<Edit>,
    /// Each starts with a place, as in `a.h: warning: …`.
    pub warnings: Vec<String>,
    pub already_marked: usize,
    pub used_outside: usize,
    /// Selected headers that no scanned source includes.
    pub unscanned: usize,
}

impl Selection {
    fn holds(&self, path: &str, modules: &ModuleMap) -> bool {
        let module = modules.module_of(path);
        // A file in no module has nothing to be private to, unless the user says so.
        let in_module = if self.modules.is_empty() {
            module != modules.unassigned()
        } else {
            self.modules.contains(&module)
        };
        in_module
            && (self.globs.is_empty() || self.globs.iter().any(|glob| glob.is_match(path)))
            && (self.teams.is_empty()
                || self
                    .owners
                    .teams_of(path)
                    .iter()
                    .any(|team| self.teams.iter().any(|wanted| wanted == team)))
    }
}

impl Plan {
    pub fn new(scope: Scope, selection: &Selection, marker: &Marker) -> Result<Self> {
        let Scope { root, files, index, modules } = scope;
        let mut unscanned = modules.sources_among(files);
        unscanned.retain(|path| index.find_file(path).is_none() && !modules.defines_marks(path));
        let obstacles = Obstacles::find(root, index, modules, &unscanned);
        let below_marker = included_by_markers(index, modules);
        let unscanned =
            unscanned.iter().filter(|path| modscan_base::is_header(path) && selection.holds(path, modules));
        let mut plan = Plan { unscanned: unscanned.count(), ..Plan::default() };
        for (file, id) in
            index.files.iter().zip((0..).map(FileId)).filter(|(_, id)| !below_marker.contains(id))
        {
            let Some(path) = editable_source(scope, file).filter(|path| selection.holds(path, modules))
            else {
                continue;
            };
            if file.is_marked {
                plan.already_marked += 1;
            } else if obstacles.of(id).next().is_none() {
                plan.add_edit(root, path, marker)?;
            } else {
                plan.explain(index, &path, obstacles.of(id));
            }
        }
        plan.edits.sort_by(|a, b| a.path.cmp(&b.path));
        Ok(plan)
    }

    /// Drops the edits that a [`crate::marks::Trial`] has refused.
    pub fn give_up(&mut self, refusals: &BTreeMap<String, String>) {
        self.edits.retain(|edit| !refusals.contains_key(&edit.path));
        self.warnings
            .extend(refusals.iter().map(|(path, why)| format!("{path}: warning: not marked: {why}")));
    }

    fn add_edit(&mut self, root: &Path, path: String, marker: &Marker) -> Result<()> {
        let before = fs::read(root.join(&path)).with_context(|| format!("cannot read {path}"))?;
        let after = if path.ends_with(".idl") {
            idl::mark(&before)
        } else {
            Ok(include::mark(&before, &marker.spelling))
        };
        match after {
            Ok(after) if after == before => self.already_marked += 1,
            Ok(after) => self.edits.push(Edit { path, before: Some(before), after }),
            Err(error) => {
                let cause = error
                    .downcast_ref::<modscan_base::Error>()
                    .map_or_else(|| error.to_string(), |error| error.message.clone());
                self.warnings.push(format!("{path}: warning: not marked: {cause}"));
            }
        }
        Ok(())
    }

    fn explain<'a>(&mut self, index: &Index, path: &str, obstacles: impl Iterator<Item = &'a Obstacle>) {
        for (at, obstacle) in obstacles.enumerate() {
            match obstacle {
                Obstacle::UsedOutside => self.used_outside += 1,
                Obstacle::ForTestUse(used) => self.warnings.push(format!(
                    "{}: warning: `{}` is used outside the file family of {path}, which stays unmarked: \
                     in a marked header a `_forTest` name is file_private unless it has a mark of its own",
                    index.describe(used.location),
                    index[used.target].display_name,
                )),
                Obstacle::IncludedByUnscanned(user) if at == 0 => self.warnings.push(format!(
                    "{path}: warning: not marked: {user} of another module includes it, and was not scanned"
                )),
                Obstacle::IncludedByUnscanned(_) => {}
            }
        }
        self.warnings.dedup();
    }
}

/// The file to edit so as to mark `file`: itself, or the .idl file that it is generated from. None for other
/// generated files, links, fragments that are included in the middle of something, and forwarding headers.
fn editable_source(scope: Scope, file: &File) -> Option<String> {
    if !file.is_header
        || !modscan_base::is_header(&file.path)
        || scope.modules.is_forwarding_header(&file.path)
    {
        return None;
    }
    let origin =
        generated_from(&file.path).filter(|origin| origin.ends_with(".idl") && scope.files.contains(origin));
    origin
        .or_else(|| Some(file.path.clone()))
        .filter(|path| scope.files.contains(path) && !scope.root.join(path).is_symlink())
}

/// The marker headers and all that they include, none of which can include a marker in turn.
fn included_by_markers(index: &Index, modules: &ModuleMap) -> BTreeSet<FileId> {
    let markers =
        index.files.iter().zip((0..).map(FileId)).filter(|(file, _)| modules.defines_marks(&file.path));
    let mut pending: Vec<_> = markers.map(|(_, id)| id).collect();
    let mut found = BTreeSet::new();
    while let Some(file) = pending.pop() {
        if found.insert(file) {
            pending.extend(&index[file].includes);
        }
    }
    found
}
