//! The entities, each with its declarations from all groups.

use std::cmp::Ordering;

use modscan_facts::Declaration;
use rustc_hash::FxHashMap;

use crate::{DeclId, FileId, Location};

/// One declaration, in one group.
#[derive(Clone, Copy)]
pub struct Occurrence<'c> {
    pub facts: &'c Declaration,
    pub group: usize,
    pub location: Location,
}

impl<'c> Occurrence<'c> {
    /// By location. Where a header was read in several ways, what they say decides, so that an unrelated edit
    /// does not change which comes first.
    pub fn order(&self, other: &Self) -> Ordering {
        let content = |one: &'c Declaration| {
            let flags = [!one.is_definition, one.is_virtual, one.is_pure, one.is_static, one.is_friend];
            (&one.marks, &one.display_name, flags, one.kind, one.access, one.start, one.end, one.bases.len())
        };
        self.location.cmp(&other.location).then_with(|| content(self.facts).cmp(&content(other.facts)))
    }
}

pub struct Entity<'c> {
    pub usr: &'c str,
    /// Another entity has the same USR, and has the better claim to it.
    pub is_later_rival: bool,
    /// Sorted by location. One location occurs once for each way in which its header was read.
    pub occurrences: Vec<Occurrence<'c>>,
    pub primary: Occurrence<'c>,
    pub definition: Option<Location>,
    /// The file whose module owns it.
    pub home: FileId,
    pub is_settled: bool,
}

#[derive(Default)]
pub struct Entities<'c> {
    /// In the order of [`DeclId`].
    pub list: Vec<Entity<'c>>,
    /// For each group, the entity of each of its USRs.
    pub of_group: Vec<Vec<Option<DeclId>>>,
    /// For each group, the USRs that could as well mean other entities, with all that they could mean.
    pub in_doubt: Vec<FxHashMap<u32, Vec<DeclId>>>,
    /// The entities among which the mentions of one name choose.
    pub rivals: Vec<Vec<DeclId>>,
    /// The aliases in forwarding headers, each with its file and a type that it names.
    pub forwarded: Vec<(FileId, DeclId, DeclId)>,
}

impl<'c> std::ops::Index<DeclId> for Entities<'c> {
    type Output = Entity<'c>;
    fn index(&self, id: DeclId) -> &Entity<'c> {
        &self.list[id.0 as usize]
    }
}

impl Entities<'_> {
    /// The entity that `group` calls `usr`. None if it is nobody's.
    pub fn find(&self, group: usize, usr: u32) -> Option<DeclId> {
        self.of_group[group][usr as usize]
    }
}

/// Keeps those of `list` that pass `test`, unless none does. Returns whether any did.
pub fn prefer<T>(list: &mut Vec<T>, test: impl Fn(&T) -> bool) -> bool {
    let is_met = list.iter().any(&test);
    if is_met {
        list.retain(test);
    }
    is_met
}
