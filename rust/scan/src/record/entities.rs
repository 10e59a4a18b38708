//! Entities, and which one a cursor stands for.
//!
//! Clang gives an instantiation the location of its pattern, and an implicit member that of its class. So
//! looking a cursor up by location folds both into what is written, fields and aliases included, for which
//! libclang has no function that would.

use clang_sys::*;
use rustc_hash::FxHashMap;

use super::{Recorder, names};
use crate::clang::{Cursor, CursorKey};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct EntityId(pub u32);

/// What a reference to a declaration amounts to.
#[derive(Clone, Copy, Default)]
pub struct Target {
    /// None if it is local or not first-party.
    pub entity: Option<EntityId>,
    /// It has code that is written nowhere: it is instantiated, or the compiler supplies it.
    pub is_generated: bool,
}

#[derive(Default)]
pub struct Entities<'u> {
    usrs: Vec<String>,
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
    pub fn intern(&mut self, usr: String) -> EntityId {
        *self.by_usr.entry(usr).or_insert_with_key(|usr| {
            self.usrs.push(usr.clone());
            EntityId(self.usrs.len() as u32 - 1)
        })
    }

    pub fn usr(&self, entity: EntityId) -> &str {
        &self.usrs[entity.0 as usize]
    }

    pub fn len(&self) -> usize {
        self.usrs.len()
    }

    pub fn register(&mut self, declaration: Cursor<'u>, entity: EntityId) {
        self.written.entry(declaration.location().key()).or_insert((declaration, entity));
        self.first_written.entry(entity).or_insert(declaration);
        self.targets.insert(declaration.key(), Target { entity: Some(entity), is_generated: false });
    }

    pub fn declaration_of(&self, entity: EntityId) -> Option<Cursor<'u>> {
        self.first_written.get(&entity).copied()
    }

    /// The written declaration that `cursor` is, or is made from.
    pub fn written_at(&self, cursor: Cursor) -> Option<(Cursor<'u>, EntityId)> {
        self.written.get(&cursor.location().key()).copied()
    }
}

impl<'u> Recorder<'u> {
    pub(super) fn entity(&mut self, declaration: Cursor<'u>) -> Option<EntityId> {
        self.resolve(declaration).entity
    }

    pub(super) fn resolve(&mut self, declaration: Cursor<'u>) -> Target {
        if !can_be_entity(declaration) {
            return Target::default();
        }
        if let Some(known) = self.entities.targets.get(&declaration.key()) {
            return *known;
        }
        let target = match self.entities.written_at(declaration) {
            // The nameless field that holds an anonymous union.
            Some((union, _)) if union.is_record() && declaration.kind() == CXCursor_FieldDecl => {
                Target::default()
            }
            Some((_, entity)) => Target { entity: Some(entity), is_generated: true },
            None => self.resolve_unlisted(declaration),
        };
        self.entities.targets.insert(declaration.key(), target);
        target
    }

    /// A declaration that is outside first-party code, in a function, or in the precompiled header.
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
    pub(super) fn enclosing_entity(&mut self, declaration: Cursor<'u>) -> Option<EntityId> {
        let scopes = std::iter::successors(Some(declaration), |scope| scope.semantic_parent());
        scopes.take_while(|scope| scope.kind() != CXCursor_Namespace).find_map(|scope| self.entity(scope))
    }
}

fn can_be_entity(cursor: Cursor) -> bool {
    cursor.kind() == CXCursor_UnexposedDecl || names::kind(cursor).is_some()
}

pub fn class_of_implicit_member(member: Cursor) -> Option<Cursor> {
    let class = member.is_function().then(|| member.semantic_parent())??;
    (class.is_record() && class.location().key() == member.location().key()).then_some(class)
}

/// Whether it is declared inside a function, or is part of a lambda.
pub fn is_local(declaration: Cursor) -> bool {
    std::iter::successors(declaration.semantic_parent(), |scope| scope.semantic_parent())
        .any(|scope| scope.is_function() || is_lambda(scope))
}

pub fn is_lambda(class: Cursor) -> bool {
    class.is_record() && class.is_unnamed() && class.spelling().starts_with("(lambda")
}
