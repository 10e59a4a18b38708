//! What a unit declares, and what a cursor or a type stands for. `declare` fills it, and all later parts ask it.

pub mod arguments;
mod canonical;
pub mod classes;
pub mod declared;
pub mod entities;
pub mod layers;
pub mod mentions;
pub mod names;
pub mod sites;
pub mod stored;
pub mod syntax;
mod variables;

use clang_sys::CXCursor_FieldDecl;
use classes::Classes;
pub use declared::EntityId;
use declared::{Declarations, is_free};
use entities::Entities;
use layers::Layers;
use rustc_hash::{FxHashMap, FxHashSet};
use stored::{Stored, StoredDeclaration};
use syntax::{has_initializer, identity};

use super::text::{
    files::{FileId, Files},
    macros::Macros,
    tokens::{self, Written},
};
use crate::{
    clang::{Cursor, File, Location, Unit},
    digest::{Digest, Identity},
};

pub struct Catalog<'u> {
    pub unit: &'u Unit,
    pub is_cpp: bool,
    /// The unit is to be a precompiled header.
    pub is_precompiling: bool,
    /// That of the precompiled header which the unit starts with.
    pub carried: &'u Stored,
    pub layers: Layers<'u>,
    pub files: Files<'u>,
    pub macros: Macros<'u>,
    pub entities: Entities<'u>,
    pub declarations: Declarations<'u>,
    pub classes: Classes<'u>,
    types: mentions::Types,
    arguments: arguments::Arguments,
    /// Built when a name is first looked up.
    by_spelling: Option<FxHashMap<String, Vec<EntityId>>>,
    /// The names whose declarations were searched for by spelling. Another declaration of one changes the answer.
    pub asked_for: FxHashSet<String>,
    /// The USRs of the classes whose definitions would have been looked into, if the unit is being precompiled.
    pub undefined: FxHashSet<String>,
    /// Why the recorder cannot go on from what the precompiled header has carried.
    pub doubt: Option<String>,
}

impl<'u> Catalog<'u> {
    pub fn new(
        unit: &'u Unit,
        mut files: Files<'u>,
        carried: &'u Stored,
        layers: Layers<'u>,
        is_precompiling: bool,
    ) -> Self {
        carried.files.iter().for_each(|(path, opened_as)| _ = files.add(path.clone(), opened_as.clone()));
        Catalog {
            unit,
            is_cpp: unit.is_cpp(),
            is_precompiling,
            carried,
            layers,
            files,
            macros: Macros::new(unit, &carried.macros),
            entities: Entities::new(carried),
            declarations: Declarations {
                has_templates: carried.has_templates,
                friendships: carried.friendships.clone(),
                variable_templates: carried.variable_templates.clone(),
                assertions: carried.assertions.clone(),
                ..Declarations::default()
            },
            classes: Classes::default(),
            types: mentions::Types::default(),
            arguments: arguments::Arguments::default(),
            by_spelling: None,
            asked_for: FxHashSet::default(),
            undefined: FxHashSet::default(),
            doubt: None,
        }
    }

    /// The first-party files of the unit, less those that only its precompiled header read.
    pub fn files_read(&mut self) -> Vec<FileId> {
        let mut files: Vec<_> =
            self.unit.files().into_iter().filter_map(|(file, _)| self.files.identify(file)).collect();
        files.sort_unstable();
        files.dedup();
        files
    }

    /// The tokens of `file`, which libclang knows as `handle`. This is slow: first make sure that it is needed.
    pub fn read_tokens(&self, file: FileId, handle: File<'u>) -> impl Iterator<Item = Written> {
        tokens::read(self.unit, handle, self.files[file].text())
    }

    /// The first-party entities outside classes that this unit declares, by their spelling.
    fn by_spelling(&mut self) -> &FxHashMap<String, Vec<EntityId>> {
        self.by_spelling.get_or_insert_with(|| {
            let mut by_spelling: FxHashMap<String, Vec<EntityId>> = FxHashMap::default();
            for one in self.declarations.list.iter().filter(|one| is_free(&one.facts)) {
                by_spelling.entry(one.facts.spelling.clone()).or_default().push(one.entity);
            }
            by_spelling
        })
    }

    /// The first-party entities called `name` outside classes, those of a precompiled header included.
    pub fn declarations_named(&mut self, name: &str) -> Vec<EntityId> {
        self.asked_for.extend(self.is_precompiling.then(|| name.to_owned()));
        let carried = self.carried.by_spelling.get(name);
        let mut named =
            Vec::from_iter(carried.into_iter().chain(self.by_spelling().get(name)).flatten().copied());
        named.sort_unstable();
        named.dedup();
        named
    }

    /// `template struct X<int>;`. Libclang shows it just as it does `template <> struct X<int> {};`.
    pub fn is_explicit_instantiation(&mut self, class: Cursor<'u>) -> bool {
        let is_specialization = class.is_class() && class.template().is_some();
        let start = is_specialization.then(|| class.extent().0);
        let is_own =
            |start: &_| Location::spelling(*start).and_then(|at| self.files.first_party(at)).is_some();
        let second = start.filter(is_own).and_then(|start| self.unit.tokens_at(start).nth(1));
        second.is_some_and(|second| !second.is("<"))
    }

    /// The walk is about to look into `class`.
    pub fn note_if_undefined(&mut self, class: Cursor<'u>) {
        if self.is_precompiling && class.template().is_none() && class.definition().is_none() {
            self.undefined.insert(class.usr());
        }
    }

    pub fn give_up(&mut self, cause: String) {
        self.doubt.get_or_insert(cause);
    }

    /// Adds this unit's to what it started with.
    pub fn save(&mut self, carried: &mut Stored) {
        self.macros.save(&self.files, &mut carried.macros);
        carried.files = self.files.iter().map(|file| (file.path.clone(), file.opened_as.clone())).collect();
        for usr in &self.entities.usrs {
            carried.by_usr.insert(Identity::of(usr), EntityId(carried.usrs.len() as u32));
            carried.usrs.push(usr.clone());
        }
        for (name, entities) in self.by_spelling() {
            carried.by_spelling.entry(name.clone()).or_default().extend(entities);
        }
        if !self.is_cpp {
            return;
        }
        for (declared, cursor) in self.declarations.list.iter().zip(&self.declarations.cursors) {
            let is_entity = !self.entities.usr(declared.entity).is_empty() || declared.facts.kind().is_tag();
            let Some(address) = self.layers.address(cursor.location()).filter(|_| is_entity) else {
                continue;
            };
            let is_comparison = || {
                declared.facts.spelling.ends_with(['>', '<'])
                    || ["==", "!=", "<=", ">="].iter().any(|it| declared.facts.spelling.ends_with(it))
            };
            if cursor.is_function() && is_comparison() && cursor.is_defaulted() && !cursor.is_definition() {
                carried.unwritten.push(address);
            }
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
        carried.assertions = self.declarations.assertions.clone();
    }
}
