//! The list of a unit's first-party declarations.

use std::{collections::BTreeMap, ops::Range};

use modscan_facts::{Access, Declaration, Holding, Kind};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::layers::Address;
use crate::{
    clang::{Cursor, CursorKey},
    record::text::files::{FileId, Spot},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct EntityId(pub u32);

/// One declaration. The references in `facts` are filled in from the other fields when it is emitted.
pub struct Declared {
    pub entity: EntityId,
    pub spot: Spot,
    /// The position of the declaration that it is written in.
    pub block: Option<usize>,
    pub semantic_parent: Option<EntityId>,
    pub overrides: Vec<EntityId>,
    /// One for each of `facts.bases`.
    pub bases: Vec<Option<EntityId>>,
    pub template: Option<EntityId>,
    pub mentions: Vec<(EntityId, Holding)>,
    pub facts: Declaration,
}

impl Declared {
    pub fn new(entity: EntityId, spot: Spot, facts: Declaration) -> Self {
        Declared {
            entity,
            spot,
            block: None,
            semantic_parent: None,
            overrides: Vec::new(),
            bases: Vec::new(),
            template: None,
            mentions: Vec::new(),
            facts,
        }
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Overload {
    pub file: FileId,
    /// Of its first declaration, if that is precompiled.
    pub first: Option<Address>,
    pub entity: EntityId,
}

#[derive(Default)]
pub struct Declarations<'u> {
    pub list: Vec<Declared>,
    /// One for each of `list`.
    pub cursors: Vec<Cursor<'u>>,
    pub macros: Vec<Declared>,
    /// Where each `static_assert` starts, with the offset of its end.
    pub assertions: BTreeMap<Spot, u32>,
    /// The code to walk for uses, each piece with the entity that it belongs to.
    pub code: Vec<(Cursor<'u>, Option<EntityId>)>,
    /// The declarations that have been dealt with, and are no part of their parent's code.
    pub listed: FxHashSet<CursorKey>,
    /// Friend declarations, which use nothing.
    pub friendships: FxHashMap<FileId, Vec<Range<u32>>>,
    /// Attributes, by the key of their location, with each entity that they were counted for.
    pub claimed_marks: FxHashSet<(u32, EntityId)>,
    /// Where the marks are that have been accounted for.
    pub mark_spots: FxHashSet<Spot>,
    pub has_templates: bool,
    /// The overloads that share a USR.
    pub overloads: FxHashMap<EntityId, Vec<Overload>>,
    /// Variables that are instantiated from first-party templates.
    pub variables: Vec<Cursor<'u>>,
    /// Those that may be such, each with its block, until all patterns are declared.
    pub postponed: Vec<(Cursor<'u>, Option<usize>)>,
    /// Other projects' declarations of what has been declared before.
    pub repeated_outside: Vec<Cursor<'u>>,
    pub by_first_declaration: FxHashMap<CursorKey, EntityId>,
    /// By scope and name.
    pub variable_templates: FxHashMap<(Option<EntityId>, String), EntityId>,
    pub qualified_names: FxHashMap<CursorKey, String>,
}

impl Declarations<'_> {
    pub fn is_in_friendship(&self, spot: Spot) -> bool {
        let extents = self.friendships.get(&spot.file);
        extents.is_some_and(|extents| extents.iter().any(|extent| extent.contains(&spot.offset)))
    }

    /// The positions of all but the namespaces, ordered by where they start.
    pub fn by_position(&self) -> Vec<(Spot, usize)> {
        let starts =
            self.list.iter().enumerate().filter(|(_, declared)| declared.facts.kind() != Kind::Namespace);
        let mut starts: Vec<_> =
            starts.map(|(at, one)| (Spot { offset: one.facts.start, ..one.spot }, at)).collect();
        starts.sort_unstable();
        starts
    }

    /// The innermost declaration that holds `spot`.
    pub fn around(&self, by_position: &[(Spot, usize)], spot: Spot) -> Option<&Declared> {
        let before = by_position[..by_position.partition_point(|(start, _)| *start <= spot)].last()?;
        std::iter::successors(Some(&self.list[before.1]), |declared| Some(&self.list[declared.block?]))
            .take_while(|declared| {
                declared.spot.file == spot.file && declared.facts.kind() != Kind::Namespace
            })
            .find(|declared| spot.offset < declared.facts.end)
    }
}

/// Whether it can be named without a class, and is no macro or namespace.
pub fn is_free(declaration: &Declaration) -> bool {
    let kind = declaration.kind();
    // An offer is no entity.
    if declaration.display_name.is_empty() {
        return false;
    }
    let is_member = declaration.access() != Access::NotAMember || kind == Kind::FieldDecl;
    kind == Kind::EnumConstantDecl || !(is_member || matches!(kind, Kind::MacroDefinition | Kind::Namespace))
}
