//! Tells what the names in a piece of code were found to mean, as far as the syntax tree shows them.
#![allow(non_upper_case_globals)]

use std::ops::Range;

use clang_sys::*;
use rustc_hash::FxHashMap;

use super::{
    Call, Fit, Found, Mention, Scope, name_of,
    survey::{Block, Depth, Note, Surveyor},
};
use crate::{
    clang::{Cursor, CursorKey, Location, Visit},
    digest::{Space, Word},
    precompile::trace::Origin,
    record::catalog::{mentions::namespace_of, names::is_operator, syntax::through_offer},
};

/// What is known of one declaration while it is read. A qualifier may be met after its name.
#[derive(Default)]
pub struct Pending<'u> {
    /// Each name with the namespace of what it found.
    names: Vec<(Location<'u>, Word, Space, Found)>,
    /// By the key of the location that follows their `::`.
    qualifiers: FxHashMap<u32, Space>,
    /// The calls whose callees are yet to be named.
    calls: Vec<(CursorKey, Call)>,
    /// The key of the location at which the latest unresolved call starts.
    unresolved_call: u32,
    /// It has a using-directive in a function.
    pub has_directive: bool,
    classes: FxHashMap<CursorKey, Range<u32>>,
}

impl<'u> Surveyor<'_, 'u> {
    /// `declaration` is not standard, and stands in a namespace.
    pub(super) fn read_code(&mut self, declaration: Cursor<'u>, origin: Origin) {
        self.read_cursor(declaration, declaration, origin);
        let place = self.tail.zip(declaration.location().in_file());
        let is_in_tail = place.is_some_and(|((main, start), (file, offset))| file == main && offset > start);
        let skips_bodies = self.depth == Depth::Declarations || (self.depth == Depth::Headers && is_in_tail);
        declaration.visit(|child, parent| {
            if is_variable_template(parent) || (skips_bodies && child.kind() == CXCursor_CompoundStmt) {
                return Visit::Over;
            }
            self.read_cursor(child, parent, origin);
            Visit::Into
        });
        let around = self.space(declaration.semantic_parent());
        let has_directive = std::mem::take(&mut self.pending.has_directive);
        if let Some((start, end)) = has_directive.then(|| declaration.extent()) {
            self.note(
                start,
                end.in_file().map(|(_, end)| Note::Block(Block { end, around: None, is_template: true })),
            );
        }
        for (location, name, home, found) in std::mem::take(&mut self.pending.names) {
            let scope = match self.pending.qualifiers.get(&location.key()) {
                Some(qualifier) if *qualifier == home => Scope::Within(home),
                None if !has_directive => Scope::From { around, home },
                _ => Scope::Anywhere,
            };
            self.note(location, [Note::Explains(name), Note::Mentions(Mention { name, scope, found })]);
        }
        self.pending.qualifiers.clear();
        self.pending.calls.clear();
    }

    fn read_cursor(&mut self, cursor: Cursor<'u>, parent: Cursor<'u>, origin: Origin) {
        match cursor.kind() {
            kind if cursor.is_declaration() => {
                self.declare(cursor, origin);
                if let Some(bytes) =
                    (self.is_cpp && parent.is_record() && self.target(cursor).holder.is_some())
                        .then(|| self.bytes_of(parent))
                {
                    let name = self.target(cursor).name;
                    self.note(cursor.location(), [Note::Hides(name, bytes)]);
                }
                let is_template = (CXCursor_FunctionTemplate..=CXCursor_ClassTemplatePartialSpecialization)
                    .contains(&kind)
                    || matches!(
                        kind,
                        CXCursor_TypeAliasTemplateDecl | CXCursor_ConceptDecl | CXCursor_UnexposedDecl
                    );
                if is_template || cursor.key() == parent.key() {
                    let ((start, end), around) =
                        (cursor.extent(), Some(self.space(cursor.semantic_parent())));
                    // The members of a template may be defined outside it.
                    let is_template = is_template
                        || cursor.semantic_parent().is_some_and(|it| it.is_record() && !it.is_class());
                    self.note(
                        start,
                        end.in_file().map(|(_, end)| Note::Block(Block { end, around, is_template })),
                    );
                }
            }
            CXCursor_NamespaceRef => {
                let Some(named) = cursor.referenced() else { return };
                let end = cursor.location().key().wrapping_add(cursor.spelling().len() as u32 + 2);
                let is_alias = named.kind() == CXCursor_NamespaceAlias;
                let space = self.space(if is_alias { namespace_of(named) } else { Some(named) });
                self.pending.qualifiers.insert(end, space);
                self.refer(cursor, named)
            }
            CXCursor_OverloadedDeclRef => self.candidates(cursor, parent),
            CXCursor_TypeRef
            | CXCursor_TemplateRef
            | CXCursor_MemberRef
            | CXCursor_DeclRefExpr
            | CXCursor_MemberRefExpr => {
                // The candidates of an unresolved name come next, as its child.
                if let Some(named) = cursor.referenced().filter(|it| it.kind() != CXCursor_OverloadedDeclRef)
                {
                    self.refer(cursor, named)
                }
            }
            CXCursor_CallExpr if self.is_cpp => self.read_call(cursor),
            CXCursor_CXXDeleteExpr => {
                let class = cursor.operand().and_then(|pointer| pointer.ty().pointee()?.class());
                class.into_iter().for_each(|class| self.needs_body(cursor.location(), class))
            }
            CXCursor_BinaryOperator | CXCursor_CompoundAssignOperator | CXCursor_UnaryOperator => {
                if let Some(name) =
                    (self.is_cpp && cursor.ty().is_dependent()).then(|| cursor.operator_name()).flatten()
                {
                    let found = Found::All { is_bare_callee: true, is_operator: true };
                    self.pending.names.push((cursor.location(), name_of(&name), Space::default(), found));
                }
            }
            CXCursor_IntegerLiteral if self.is_cpp && cursor.location().is_in_macro() => {
                let location = cursor.location();
                self.note(location, location.spelling().is_none().then_some(Note::MadeNumber))
            }
            _ => {}
        }
    }

    fn bytes_of(&mut self, class: Cursor<'u>) -> Range<u32> {
        let offset = |location: Location| location.in_file().map_or(0, |(_, offset)| offset);
        let bytes = self.pending.classes.entry(class.key());
        bytes.or_insert_with(|| offset(class.location())..offset(class.extent().1)).clone()
    }

    fn refer(&mut self, reference: Cursor<'u>, named: Cursor<'u>) {
        let (target, location) = (self.target(named), reference.location());
        let is_local = target.holder.is_some_and(|holder| !holder.is_record());
        if target.has_digit && !is_local && location.is_in_macro() && location.spelling().is_none() {
            self.note(location, [Note::MadeNumber]);
        }
        // `(struct S*)p` declares a local class only for want of another.
        let is_implied = is_local && named.is_class() && !named.is_definition();
        let Some(holder) = target.holder.filter(|_| !is_implied) else {
            let call = self.pending.calls.iter().rposition(|(callee, _)| *callee == named.key());
            let found = Found::One(target.entity, call.map(|at| self.pending.calls.remove(at).1));
            return self.pending.names.push((location, target.name, target.space, found));
        };
        // A member or a local name hides all that could change places.
        self.note(location, [Note::Explains(target.name)]);
        if !is_local {
            self.needs_body(location, holder);
        }
    }

    fn needs_body(&mut self, location: Location<'u>, class: Cursor<'u>) {
        let class = self.target(class);
        let mention = Mention { name: class.name, scope: Scope::Anywhere, found: Found::Body(class.entity) };
        self.note(location, [Note::Mentions(mention)]);
    }

    fn read_call(&mut self, cursor: Cursor<'u>) {
        let Some(callee) = cursor.referenced().filter(|it| it.is_function()) else {
            self.pending.unresolved_call = cursor.extent().0.key();
            return;
        };
        let target = self.target(callee);
        if target.holder.is_none() || target.is_operator {
            let call = self.call(cursor, callee);
            if target.holder.is_none() {
                self.pending.calls.push((callee.key(), call));
            } else if call.worst() != Fit::Direct && self.depth == Depth::Layer {
                // An operator that is a member competes with those that are not.
                let mention = Mention {
                    name: target.name,
                    scope: Scope::Anywhere,
                    found: Found::One(target.entity, Some(call)),
                };
                self.note(cursor.location(), [Note::Mentions(mention)]);
            }
        }
        let made = target.holder.filter(|_| callee.kind() == CXCursor_Constructor);
        for class in self.converted_in(cursor).into_iter().chain(made) {
            self.needs_body(cursor.location(), class);
        }
    }

    fn candidates(&mut self, name: Cursor<'u>, parent: Cursor<'u>) {
        let (spelling, location) = (name.spelling(), name.location());
        let first = name.candidates().first().map(|first| self.target(through_offer(*first)));
        if first.is_some_and(|first| first.holder.is_some()) {
            return self.note(location, [Note::Explains(name_of(&spelling))]);
        }
        let is_operator = parent.is_expression() && is_operator(&spelling);
        let is_bare_callee =
            is_operator || (parent.is_expression() && self.pending.unresolved_call == location.key());
        let home = first.map_or(Space::default(), |first| first.space);
        self.pending.names.push((
            location,
            name_of(&spelling),
            home,
            Found::All { is_bare_callee, is_operator },
        ));
    }
}

/// Libclang shows the initializer only of its instantiations, which would seem to account for the template's words.
fn is_variable_template(cursor: Cursor) -> bool {
    cursor.kind() == CXCursor_UnexposedDecl && !cursor.spelling().starts_with('[')
}
