//! The facts with their files resolved: what every later step looks things up in.

use modscan_config::{ModuleMap, is_within};
use modscan_facts::{FileFacts, Place};

use super::{entities::Occurrence, files::Files};
use crate::{FileId, Includes, ModuleId, groups::Group};

#[derive(Clone, Copy)]
pub struct Scanned<'c> {
    /// Sorted by path, then hash.
    pub groups: &'c [&'c Group<'c>],
    pub modules: &'c ModuleMap,
    pub files: &'c Files<'c>,
    pub includes: &'c Includes<'c>,
}

impl<'c> Scanned<'c> {
    /// Those of each group, after its position.
    pub fn all_facts(&self) -> impl Iterator<Item = (usize, &'c FileFacts)> + use<'c> {
        self.groups.iter().map(|group| &group.facts).enumerate()
    }

    /// The declaration at `at` in `group`. None if its file is excluded.
    pub fn occurrence(&self, group: usize, at: usize) -> Option<Occurrence<'c>> {
        let facts = &self.groups[group].facts.declarations[at];
        let location =
            self.files.locate(group, Place { path: facts.path, line: facts.line, column: facts.column })?;
        Some(Occurrence { facts, group, location })
    }

    pub fn module(&self, one: &Occurrence) -> ModuleId {
        self.files[one.location.file].module
    }

    pub fn in_header(&self, one: &Occurrence) -> bool {
        self.files[one.location.file].is_header
    }

    pub fn is_test_only(&self, one: &Occurrence) -> bool {
        self.modules[self.module(one)].is_test_only()
    }

    pub fn is_forwarded(&self, one: &Occurrence) -> bool {
        self.files.traits(one.location.file).is_forwarding
    }

    /// Whether what `file` declares is private unless it says otherwise.
    pub fn is_closed(&self, file: FileId) -> bool {
        self.files.traits(file).is_marked || self.files.traits(file).is_private
    }

    /// Whether one source saw both `group` and `one`.
    pub fn saw(&self, group: usize, one: &Occurrence) -> bool {
        self.groups[group].was_seen_with(self.groups[one.group])
    }

    pub fn is_within(&self, module: ModuleId, ancestor: ModuleId) -> bool {
        module == ancestor || is_within(&self.modules[module].name, &self.modules[ancestor].name)
    }

    pub fn are_kin(&self, one: ModuleId, other: ModuleId) -> bool {
        self.modules.are_kin(one, other)
    }
}
