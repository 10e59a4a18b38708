//! What a precompiled header hands on to its users, who never walk its code again.
//!
//! The groups of its files are final. What its instantiations use is not, as a source may lead to them in new ways and
//! add to them. So the graph is carried as it stood before anything was concluded from it, with the tables that the
//! walk needs when a source instantiates one of the header's templates.

use std::{collections::BTreeMap, ops::Range, path::PathBuf};

use clang_sys::{CXCursor_FieldDecl, CXCursorKind};
use modscan_facts::Group;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::{
    Recorder,
    declared::Overload,
    entities::EntityId,
    files::{FileId, Spot},
    graph::Graph,
    implicit::has_initializer,
    layers::Address,
    macros::StoredMacros,
    mark_macros::MarkMacro,
    nodes::{Identities, identity},
    outside::StoredOutside,
};
use crate::order::{Key, key};

#[derive(Clone, Serialize, Deserialize)]
pub struct StoredDeclaration {
    address: Address,
    pub kind: CXCursorKind,
    pub identity: Key,
    pub entity: EntityId,
    pub is_record: bool,
    pub has_initializer: bool,
}

/// A mention, with the number of its holding.
type StoredMention = (EntityId, i32);

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Carried {
    /// The path, hash and body of each.
    groups: Vec<(String, Vec<u8>, Vec<u8>)>,
    /// The path of each file, and the name that it was opened by.
    pub(super) files: Vec<(String, PathBuf)>,
    pub(super) usrs: Vec<String>,
    pub(super) by_usr: FxHashMap<Key, EntityId>,
    pub(super) by_spelling: FxHashMap<String, Vec<EntityId>>,
    pub(super) macros: StoredMacros,
    pub(super) mark_macros: Vec<MarkMacro>,
    pub(super) outside: StoredOutside,
    /// The names that its code was searched for by spelling. Another declaration of one changes the answer.
    pub(super) asked_for: FxHashSet<String>,

    // C has no instantiations, and needs none of the rest.
    /// Sorted by address.
    declarations: Vec<StoredDeclaration>,
    pub(super) first_declarations: FxHashMap<EntityId, (Address, Vec<StoredMention>)>,
    pub(super) specializations: FxHashMap<EntityId, (EntityId, bool)>,
    pub(super) overloads: FxHashMap<EntityId, Vec<Overload>>,
    pub(super) variable_templates: FxHashMap<(Option<EntityId>, String), EntityId>,
    pub(super) variable_patterns: Vec<Address>,
    pub(super) has_templates: bool,
    pub(super) friendships: FxHashMap<FileId, Vec<Range<u32>>>,
    pub(super) assertions: BTreeMap<Spot, u32>,
    /// The USRs of the classes whose definitions its code would have looked into.
    pub(super) undefined: FxHashSet<String>,
    /// The namespaces that using-directives name.
    pub(super) nominated: Vec<Key>,
    /// Sorted.
    pub(super) written_uses: Vec<(Spot, EntityId)>,
    pub(super) graph: Graph,
    pub(super) identities: Identities,
}

impl Carried {
    pub fn groups(&self) -> impl Iterator<Item = Group> {
        self.groups.iter().cloned().map(|(path, hash, body)| Group { path, hash, body })
    }

    pub(super) fn add_groups(&mut self, groups: Vec<Group>) {
        self.groups.extend(groups.into_iter().map(|Group { path, hash, body }| (path, hash, body)));
    }

    pub(super) fn declarations_at(&self, address: Address) -> Option<&[StoredDeclaration]> {
        let rest = &self.declarations[self.declarations.partition_point(|one| one.address < address)..];
        Some(&rest[..rest.iter().take_while(|one| one.address == address).count()])
            .filter(|all| !all.is_empty())
    }
}

impl Recorder<'_> {
    /// What this unit started with and what it adds, less its groups.
    pub(super) fn carry(&mut self) -> Carried {
        let mut carried = self.carried.clone();
        self.macros.save(&self.files, &mut carried.macros);
        carried.mark_macros.extend(self.mark_macros.save());
        carried.outside = self.outside.save();
        carried.files = self.files.iter().map(|file| (file.path.clone(), file.opened_as.clone())).collect();
        for usr in &self.entities.usrs {
            carried.by_usr.insert(key(usr), EntityId(carried.usrs.len() as u32));
            carried.usrs.push(usr.clone());
        }
        for (name, entities) in self.by_spelling() {
            carried.by_spelling.entry(name.clone()).or_default().extend(entities);
        }
        carried.asked_for.extend(self.symbols.asked_for.drain());
        if !self.is_cpp {
            return carried;
        }

        for (declared, cursor) in self.declarations.list.iter().zip(&self.declarations.cursors) {
            let is_entity = !self.entities.usr(declared.entity).is_empty() || declared.facts.kind().is_tag();
            let Some(address) = self.layers.address(cursor.location()).filter(|_| is_entity) else {
                continue;
            };
            carried.declarations.push(StoredDeclaration {
                address,
                kind: cursor.kind(),
                identity: identity(*cursor),
                entity: declared.entity,
                is_record: cursor.is_record(),
                has_initializer: cursor.kind() == CXCursor_FieldDecl && has_initializer(*cursor),
            });
            let mentions =
                || declared.mentions.iter().map(|&(class, holding)| (class, holding.into())).collect();
            carried.first_declarations.entry(declared.entity).or_insert_with(|| (address, mentions()));
        }
        carried.declarations.sort_by_key(|one| one.address);
        carried.specializations = self.entities.specializations.clone();
        carried.overloads.extend(self.declarations.overloads.drain());
        carried.variable_templates = std::mem::take(&mut self.declarations.variable_templates);
        carried.variable_patterns.extend(self.variable_patterns());
        carried.has_templates = self.declarations.has_templates;
        carried.friendships = std::mem::take(&mut self.declarations.friendships);
        carried.assertions = self.assertions.clone();
        carried.nominated = self.symbols.nominated.clone();
        carried.undefined.extend(self.symbols.undefined.drain());
        carried.written_uses.extend(self.drop_repeated_uses());
        carried.written_uses.sort_unstable();
        carried.written_uses.dedup();
        self.graph.compact();
        carried.graph = std::mem::take(&mut self.graph);
        carried.identities.extend(self.nodes.identities.drain());
        carried
    }
}
