//! The catalog of a precompiled header.

use std::{collections::BTreeMap, ops::Range, path::PathBuf};

use clang_sys::CXCursorKind;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::{
    declared::{EntityId, Overload},
    layers::Address,
};
use crate::{
    digest::Identity,
    record::text::{
        files::{FileId, Spot},
        macros::StoredMacros,
    },
};

#[derive(Clone, Serialize, Deserialize)]
pub struct StoredDeclaration {
    pub address: Address,
    pub kind: CXCursorKind,
    pub identity: Identity,
    pub entity: EntityId,
    pub is_record: bool,
    pub has_initializer: bool,
}

/// A mention, with the number of its holding.
type StoredMention = (EntityId, i32);

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Stored {
    /// The path of each file, and the name that it was opened by.
    pub files: Vec<(String, PathBuf)>,
    pub usrs: Vec<String>,
    pub by_usr: FxHashMap<Identity, EntityId>,
    pub by_spelling: FxHashMap<String, Vec<EntityId>>,
    pub macros: StoredMacros,

    // C has no instantiations, and needs none of the rest.
    /// Sorted by address.
    pub declarations: Vec<StoredDeclaration>,
    pub first_declarations: FxHashMap<EntityId, (Address, Vec<StoredMention>)>,
    pub specializations: FxHashMap<EntityId, (EntityId, bool)>,
    pub overloads: FxHashMap<EntityId, Vec<Overload>>,
    pub variable_templates: FxHashMap<(Option<EntityId>, String), EntityId>,
    pub variable_patterns: Vec<Address>,
    /// The defaulted comparisons that have no body yet. Clang writes one when it is first needed.
    pub unwritten: Vec<Address>,
    pub has_templates: bool,
    pub friendships: FxHashMap<FileId, Vec<Range<u32>>>,
    pub assertions: BTreeMap<Spot, u32>,
}

impl Stored {
    pub fn declarations_at(&self, address: Address) -> Option<&[StoredDeclaration]> {
        let rest = &self.declarations[self.declarations.partition_point(|one| one.address < address)..];
        Some(&rest[..rest.iter().take_while(|one| one.address == address).count()])
            .filter(|all| !all.is_empty())
    }
}
