//! Entities, and which one a cursor stands for.
//!
//! Clang gives an instantiation the location of its pattern, and an implicit member that of its class. So
//! looking a cursor up by location folds both into what is written, fields and aliases included, for which
//! libclang has no function that would.

use clang_sys::*;
use rustc_hash::FxHashMap;

use super::{
    Catalog, classes,
    declared::EntityId,
    names,
    stored::{Stored, StoredDeclaration},
    syntax::{has_initializer, identity},
};
use crate::{
    clang::{Cursor, CursorKey},
    digest::{Digest, Identity},
};

/// What a reference to a declaration amounts to.
#[derive(Clone, Copy, Default)]
pub struct Target {
    /// None if it is local or not first-party.
    pub entity: Option<EntityId>,
    /// It has code that is written nowhere: it is instantiated, or the compiler supplies it.
    pub is_generated: bool,
}

/// A declaration that stands in the text.
#[derive(Clone, Copy)]
pub enum Written<'u> {
    Here(Cursor<'u>, EntityId),
    /// Those that the precompiled header has at one location. There is at least one.
    Precompiled(&'u [StoredDeclaration]),
}

impl Written<'_> {
    pub fn entity(self) -> EntityId {
        match self {
            Written::Here(_, entity) => entity,
            Written::Precompiled(all) => all[0].entity,
        }
    }

    pub fn has_initializer(self) -> bool {
        match self {
            Written::Here(field, _) => has_initializer(field),
            Written::Precompiled(all) => all[0].has_initializer,
        }
    }

    fn is_record(self) -> bool {
        match self {
            Written::Here(cursor, _) => cursor.is_record(),
            Written::Precompiled(all) => all[0].is_record,
        }
    }

    /// The entity of `declaration` if it is this very one, and not made from it.
    fn as_itself(self, declaration: Cursor) -> Option<EntityId> {
        match self {
            // Each instantiation of a class declares its friends again.
            Written::Here(cursor, entity) => (cursor.is_function()
                && cursor.canonical().key() == declaration.canonical().key())
            .then_some(entity),
            Written::Precompiled(all) => {
                let mut alike = all.iter().filter(|one| one.kind == declaration.kind());
                alike.find(|one| one.identity == identity(declaration)).map(|one| one.entity)
            }
        }
    }
}

pub struct Entities<'u> {
    /// Its entities have the first numbers.
    carried: &'u Stored,
    pub usrs: Vec<String>,
    by_usr: FxHashMap<String, EntityId>,
    /// The written declarations, by the key of their location.
    written: FxHashMap<u32, (Cursor<'u>, EntityId)>,
    first_written: FxHashMap<EntityId, Cursor<'u>>,
    targets: FxHashMap<CursorKey, Target>,
    /// For an explicit specialization of a function or variable: its template, and whether the
    /// specialization has a mark of its own.
    pub specializations: FxHashMap<EntityId, (EntityId, bool)>,
}

impl<'u> Entities<'u> {
    pub fn new(carried: &'u Stored) -> Self {
        let (usrs, by_usr, written, first_written, targets) = Default::default();
        let specializations = carried.specializations.clone();
        Entities { carried, usrs, by_usr, written, first_written, targets, specializations }
    }

    pub fn intern(&mut self, usr: String) -> EntityId {
        if let Some(known) = self.carried.by_usr.get(&Identity::of(&usr)).filter(|it| self.usr(**it) == usr) {
            return *known;
        }
        *self.by_usr.entry(usr).or_insert_with_key(|usr| {
            self.usrs.push(usr.clone());
            EntityId((self.carried.usrs.len() + self.usrs.len()) as u32 - 1)
        })
    }

    pub fn usr(&self, entity: EntityId) -> &str {
        let (at, carried) = (entity.0 as usize, &self.carried.usrs);
        carried.get(at).unwrap_or_else(|| &self.usrs[at - carried.len()])
    }

    pub fn register(&mut self, declaration: Cursor<'u>, entity: EntityId) {
        self.written.entry(declaration.location().key()).or_insert((declaration, entity));
        self.first_written.entry(entity).or_insert(declaration);
        self.targets.insert(declaration.key(), Target { entity: Some(entity), is_generated: false });
    }
}

impl<'u> Catalog<'u> {
    /// The written declaration that `cursor` is, or is made from.
    pub fn written_at(&self, cursor: Cursor<'u>) -> Option<Written<'u>> {
        let location = cursor.location();
        match self.entities.written.get(&location.key()) {
            Some(&(cursor, entity)) => Some(Written::Here(cursor, entity)),
            None => self.carried.declarations_at(self.layers.address(location)?).map(Written::Precompiled),
        }
    }

    /// Whether `declaration` is written in the precompiled header.
    pub fn is_precompiled(&mut self, declaration: Cursor<'u>) -> bool {
        matches!(self.written_at(declaration), Some(Written::Precompiled(_)))
            && !self.resolve(declaration).is_generated
    }

    /// The first declaration of `entity`. One that a macro made in the precompiled header cannot be found again.
    pub fn declaration_of(&self, entity: EntityId) -> Option<Cursor<'u>> {
        match self.carried.first_declarations.get(&entity) {
            Some((address, _)) => self.layers.declaration_at(self.unit, *address),
            None => self.entities.first_written.get(&entity).copied(),
        }
    }

    pub fn entity(&mut self, declaration: Cursor<'u>) -> Option<EntityId> {
        self.resolve(declaration).entity
    }

    pub fn resolve(&mut self, declaration: Cursor<'u>) -> Target {
        if !can_be_entity(declaration) {
            return Target::default();
        }
        if let Some(known) = self.entities.targets.get(&declaration.key()) {
            return *known;
        }
        let target = match self.written_at(declaration) {
            // The nameless field that holds an anonymous union.
            Some(union) if union.is_record() && declaration.kind() == CXCursor_FieldDecl => Target::default(),
            Some(class) if class.is_record() && declaration.is_function() => {
                let parent = declaration.semantic_parent();
                // Otherwise it stands at a forward declaration of another project's template.
                let is_there = parent.is_none_or(|it| it.location().key() == declaration.location().key());
                let own = parent.and_then(|own| self.entity(own));
                Target { entity: own.or(is_there.then(|| class.entity())), is_generated: true }
            }
            // Clang declares a built-in where it is first needed, which for a coroutine is at its name.
            Some(_) if is_built_in(declaration) => self.resolve_unlisted(declaration),
            Some(written) => {
                let own = written.as_itself(declaration);
                Target { entity: Some(own.unwrap_or(written.entity())), is_generated: own.is_none() }
            }
            None => self.resolve_unlisted(declaration),
        };
        self.entities.targets.insert(declaration.key(), target);
        target
    }

    /// A declaration that is outside first-party code, in a function, or in a precompiled header of C.
    fn resolve_unlisted(&mut self, declaration: Cursor<'u>) -> Target {
        let is_first_party = self.files.spot(declaration.location()).is_some();
        if let Some(template) = declaration.template() {
            return Target {
                entity: is_first_party.then(|| self.entity(template)).flatten(),
                is_generated: true,
            };
        }
        if let Some(class) = class_of_implicit_member(declaration) {
            return Target { entity: self.entity(class), is_generated: true };
        }
        let may_be_extern = matches!(declaration.kind(), CXCursor_FunctionDecl | CXCursor_VarDecl);
        if !is_first_party || (is_local(declaration) && !(may_be_extern && declaration.has_linkage())) {
            // Specializations of variable templates are unexposed, and do not tell their template.
            let is_variable_template = !is_first_party && declaration.kind() == CXCursor_UnexposedDecl;
            return Target { entity: None, is_generated: is_variable_template };
        }
        let usr = names::usr(declaration, &mut self.files);
        Target { entity: (!usr.is_empty()).then(|| self.entities.intern(usr)), is_generated: false }
    }

    /// The entity whose code `declaration` is part of.
    pub fn enclosing_entity(&mut self, declaration: Cursor<'u>) -> Option<EntityId> {
        let scopes = std::iter::successors(Some(declaration), |scope| scope.semantic_parent());
        scopes.take_while(|scope| scope.kind() != CXCursor_Namespace).find_map(|scope| self.entity(scope))
    }
}

fn can_be_entity(cursor: Cursor) -> bool {
    cursor.kind() == CXCursor_UnexposedDecl || names::kind(cursor).is_some()
}

fn is_built_in(declaration: Cursor) -> bool {
    declaration.kind() == CXCursor_FunctionDecl && declaration.spelling().starts_with("__builtin_")
}

pub fn class_of_implicit_member(member: Cursor) -> Option<Cursor> {
    let class = member.is_function().then(|| member.semantic_parent())??;
    // In an instantiation it may stand at whichever declaration of the template was the latest when that was named.
    let is_supplied =
        || member.is_defaulted() && member.template().is_none() && classes::pattern(class).is_some();
    (class.is_record() && (class.location().key() == member.location().key() || is_supplied()))
        .then_some(class)
}

/// Whether it is declared inside a function, or is part of a lambda.
pub fn is_local(declaration: Cursor) -> bool {
    std::iter::successors(declaration.semantic_parent(), |scope| scope.semantic_parent())
        .any(|scope| scope.is_function() || is_lambda(scope))
}

pub fn is_lambda(class: Cursor) -> bool {
    class.is_record() && class.is_unnamed() && class.spelling().starts_with("(lambda")
}
