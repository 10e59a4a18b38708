//! Makes a symbol of each declaration outside classes and functions.
#![allow(non_upper_case_globals)]

use clang_sys::*;

use super::{
    Form, Need, Role, Symbol, name_of, repeats,
    survey::{Depth, Note, Surveyor, Target},
};
use crate::{
    clang::Cursor,
    digest::Entity,
    precompile::trace::Origin,
    record::catalog::{
        mentions::namespace_of,
        syntax::{is_using_enum, through_offer},
    },
};

impl<'u> Surveyor<'_, 'u> {
    /// `cursor` stands in a namespace, or is an instantiation.
    pub(super) fn top_level(&mut self, cursor: Cursor<'u>) {
        if cursor.is_function() && is_instantiated(cursor) {
            if self.depth == Depth::Layer
                && self.origin(cursor).is_some_and(|origin| origin != Origin::Standard)
            {
                self.note_conversions_in(cursor);
            }
            return;
        }
        let Some(origin) = self.origin(cursor) else { return };
        let is_block = match cursor.kind() {
            CXCursor_Namespace | CXCursor_LinkageSpec => true,
            CXCursor_UnexposedDecl => cursor.spelling().is_empty(),
            _ => false,
        };
        if is_block || origin == Origin::Standard {
            self.declare(cursor, origin);
        }
        if is_block || (origin == Origin::Standard && cursor.kind() == CXCursor_EnumDecl) {
            cursor.children().into_iter().filter(|it| it.is_declaration()).for_each(|it| self.top_level(it));
        } else if origin != Origin::Standard {
            self.read_code(cursor, origin);
        }
    }

    /// `cursor` may be any declaration. C has tags and enumerators inside structs that are no members, and C++ friends.
    pub(super) fn declare(&mut self, cursor: Cursor<'u>, origin: Origin) {
        let (kind, target, location) = (cursor.kind(), self.target(cursor), cursor.location());
        let is_local = target.holder.is_some_and(|holder| !holder.is_record());
        let is_numbered =
            target.has_digit && !is_local && location.is_in_macro() && location.spelling().is_none();
        self.note(
            location,
            [Note::Explains(target.name)].into_iter().chain(is_numbered.then_some(Note::MadeNumber)),
        );
        let is_own = origin != Origin::Standard;
        let is_apart =
            || cursor.lexical_parent().is_none_or(|outer| !outer.is_record() && !outer.is_function());
        let unit = self.files.unit();
        let form = || match cursor.lexical_parent() {
            Some(outer) if cursor.is_function() && (outer.is_record() || outer.is_function()) => Form::Friend,
            _ if is_own => repeats::form(cursor, unit),
            _ if cursor.is_alias() => Form::Ordered,
            _ => Form::Plain,
        };
        let (name, entity, space) = (target.name, target.entity, target.space);
        let mut symbols = Vec::new();
        let mut add = |role, form| symbols.push(Symbol { name, entity, space, role, form });
        match kind {
            CXCursor_UsingDirective => {
                let named = self.space(namespace_of(cursor));
                self.pending.has_directive |= target.holder.is_some();
                if target.holder.is_none() && is_own {
                    add(Role::Directive(named), Form::Plain)
                }
            }
            // A member's counts as one of its class, as code is known to name that.
            _ if is_variant(cursor, target.holder.is_some()) && is_apart() => {
                let template = self.outermost(cursor);
                let mut needs = vec![Need::of(template.entity, true)];
                cursor
                    .ty()
                    .template_arguments()
                    .flatten()
                    .filter(|_| cursor.is_record())
                    .for_each(|ty| _ = self.add_needs(ty, true, &mut needs));
                let Target { name, entity, space, .. } = template;
                symbols.extend(is_own.then_some(Symbol {
                    name,
                    entity,
                    space,
                    role: Role::Variant(needs),
                    form: Form::Plain,
                }))
            }
            _ if cursor.is_record() && cursor.is_definition() => {
                if target.holder.is_none() {
                    add(Role::Name, form())
                }
                if target.holder.is_none() || is_apart() {
                    add(Role::Body(self.body(cursor, origin).into()), Form::Plain)
                }
            }
            // It may be local only for want of an earlier declaration.
            _ if cursor.is_class() && is_local && form() == Form::Ordered => add(Role::Name, Form::Ordered),
            _ if target.holder.is_some() => {}
            CXCursor_Namespace if self.space(Some(cursor)) != target.space => {
                add(Role::Namespace(self.space(Some(cursor))), Form::Plain)
            }
            CXCursor_FunctionDecl | CXCursor_FunctionTemplate | CXCursor_UnexposedDecl
                if kind != CXCursor_FunctionDecl && cursor.spelling().starts_with('<') =>
            {
                symbols.extend(self.deduction_guide(cursor).filter(|_| is_own))
            }
            // Clang refuses an explicit specialization that comes after its use.
            CXCursor_FunctionDecl if cursor.template().is_some() => {}
            CXCursor_FunctionDecl | CXCursor_FunctionTemplate => {
                add(Role::Function(self.function(cursor, origin).into()), form())
            }
            CXCursor_UsingDeclaration => symbols = self.offers(cursor, origin),
            CXCursor_EnumDecl if is_using_enum(cursor) => add(Role::Unknown, Form::Plain),
            // A variable template or a specialization of one, which libclang does not tell apart.
            CXCursor_UnexposedDecl
                if !cursor.spelling().is_empty() && !cursor.spelling().starts_with('[') =>
            {
                add(Role::Name, Form::Plain);
                let (entity, role) = (Entity::default(), Role::Variant(Vec::new()));
                symbols.extend(is_own.then_some(Symbol { name, entity, space, role, form: Form::Plain }))
            }
            CXCursor_StructDecl..=CXCursor_EnumDecl | CXCursor_ClassTemplate | CXCursor_VarDecl => {
                add(Role::Name, form())
            }
            _ if cursor.is_alias() => add(Role::Name, form()),
            CXCursor_ConceptDecl | CXCursor_EnumConstantDecl => add(Role::Name, Form::Plain),
            CXCursor_Namespace | CXCursor_NamespaceAlias => add(Role::Qualifier, Form::Plain),
            // They declare no name themselves.
            CXCursor_LinkageSpec | CXCursor_StaticAssert | CXCursor_UnexposedDecl | CXCursor_FriendDecl => {}
            _ if !is_own => {}
            _ => add(Role::Unknown, Form::Plain),
        }
        if !symbols.is_empty() {
            self.note(location, symbols.into_iter().map(Note::Declares));
        }
    }

    fn deduction_guide(&mut self, guide: Cursor<'u>) -> Option<Symbol> {
        let template = self.target(guide.ty().result()?.canonical().declaration()?);
        let mut needs = vec![Need::of(template.entity, true)];
        guide.ty().parameters().for_each(|ty| _ = self.add_needs(ty, true, &mut needs));
        let (name, entity, space) = (template.name, template.entity, template.space);
        Some(Symbol { name, entity, space, role: Role::Variant(needs), form: Form::Plain })
    }

    /// What a using-declaration brings into its namespace.
    fn offers(&mut self, declaration: Cursor<'u>, origin: Origin) -> Vec<Symbol> {
        let (name, space) = (name_of(&declaration.spelling()), self.space(declaration.semantic_parent()));
        let names = declaration.children().into_iter().filter(|it| it.kind() == CXCursor_OverloadedDeclRef);
        let offer = |found: Cursor<'u>| {
            let found = through_offer(found);
            let role = if found.is_function() {
                Role::Function(self.function(found, origin).offered())
            } else {
                Role::Name
            };
            Symbol { name, entity: self.target(found).entity, space, role, form: Form::Offer }
        };
        names.flat_map(Cursor::candidates).map(offer).collect()
    }
}

/// Whether it specializes a class template, or may specialize the variable template that `is_member`.
fn is_variant(cursor: Cursor, is_member: bool) -> bool {
    (cursor.is_record() && cursor.template().is_some())
        || (is_member && cursor.kind() == CXCursor_UnexposedDecl)
}

/// An instantiation stands where its pattern does, and an explicit specialization where it is written.
fn is_instantiated(function: Cursor) -> bool {
    let is_here = |pattern: Cursor| pattern.location().key() == function.location().key();
    let mut patterns = std::iter::successors(function.template(), |pattern| pattern.template());
    patterns.any(|pattern| is_here(pattern) || pattern.definition().is_some_and(is_here))
}
