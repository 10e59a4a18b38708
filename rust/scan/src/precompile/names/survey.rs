//! Goes through the syntax tree of a unit, and notes what its code declares and mentions. It records no fact.
//!
//! `declarations` and `mentions` do the work, and `calls` tells what functions take and what calls give them.
#![allow(non_upper_case_globals)]

use std::ops::Range;

use clang_sys::*;
use rustc_hash::FxHashMap;

use super::{Mention, Symbol, calls::Manners, mentions::Pending, name_of};
use crate::{
    clang::{Cursor, CursorKey, File, IN_MACRO, Location},
    digest::{Digest, Entity, Space, Word},
    precompile::trace::{Files, Origin},
    record::catalog::{classes::primary_template, names::is_operator},
};

/// How much of the syntax tree is read. What is left out counts as words that could mean anything.
#[derive(Clone, Copy, PartialEq)]
pub enum Depth {
    /// All but the bodies of functions.
    Declarations,
    /// All but the bodies after the last include of the source.
    Headers,
    Source,
    /// Also how the arguments of calls fit. Only a layer's code can lack a declaration that a plain parse shows it.
    Layer,
}

pub enum Note {
    Declares(Symbol),
    Mentions(Mention),
    /// The syntax tree accounts for this word.
    Explains(Word),
    Block(Block),
    /// A member hides all else of its name in these bytes of the file.
    Hides(Word, Range<u32>),
    MadeNumber,
}

/// A declaration in a namespace, or a template anywhere.
#[derive(Clone, Copy)]
pub struct Block {
    /// The offset at which it ends.
    pub end: u32,
    /// None if it has a using-directive of its own.
    pub around: Option<Space>,
    pub is_template: bool,
}

pub struct Placed {
    /// Grows with the text that clang read.
    order: u32,
    /// For a token of a macro's body, where the macro is used.
    pub offset: u32,
    pub is_expanded: bool,
    pub note: Note,
}

#[derive(Default)]
pub struct Survey<'u> {
    notes: FxHashMap<File<'u>, Vec<Placed>>,
    /// See the field of this name in a trace.
    pub converted: Vec<Entity>,
}

/// A declaration, as code sees it.
#[derive(Clone, Copy)]
pub(super) struct Target<'u> {
    pub name: Word,
    pub entity: Entity,
    pub space: Space,
    /// The class or function that it is part of, or the template of a parameter. None if it is part of a namespace.
    pub holder: Option<Cursor<'u>>,
    pub is_operator: bool,
    pub has_digit: bool,
}

pub(super) struct Surveyor<'s, 'u> {
    pub files: &'s mut Files<'u>,
    pub depth: Depth,
    /// The last include of the main file.
    pub tail: Option<(File<'u>, u32)>,
    pub is_cpp: bool,
    pub survey: Survey<'u>,
    pub pending: Pending<'u>,
    pub manners: FxHashMap<CursorKey, Manners>,
    targets: FxHashMap<CursorKey, Target<'u>>,
    spaces: FxHashMap<CursorKey, Space>,
}

impl<'u> Survey<'u> {
    /// `code` is the declarations at the top of the unit, and `tail` the last include of its main file.
    pub fn of(
        code: &[Cursor<'u>],
        files: &mut Files<'u>,
        depth: Depth,
        tail: Option<(File<'u>, u32)>,
    ) -> Self {
        let is_cpp = files.unit().is_cpp();
        let (survey, pending, manners, targets, spaces) = Default::default();
        let mut surveyor = Surveyor { files, depth, tail, is_cpp, survey, pending, manners, targets, spaces };
        code.iter().for_each(|cursor| surveyor.top_level(*cursor));
        surveyor.survey.notes.values_mut().for_each(|notes| notes.sort_by_key(|it| it.order));
        surveyor.survey
    }

    /// Those of the reading of `file` that starts at `base`. Unless the `bases` of all its readings are known, each gets
    /// all notes.
    pub fn notes_in(&self, file: File<'u>, base: Option<u32>, bases: &[Option<u32>]) -> &[Placed] {
        let notes = self.notes.get(&file).map_or(&[][..], Vec::as_slice);
        let Some(base) = base.filter(|_| !notes.is_empty() && bases.iter().all(Option::is_some)) else {
            return notes;
        };
        let next = bases.iter().flatten().copied().find(|other| *other > base).unwrap_or(u32::MAX);
        &notes[notes.partition_point(|it| it.order < base)..notes.partition_point(|it| it.order < next)]
    }
}

impl<'u> Surveyor<'_, 'u> {
    pub fn note(&mut self, location: Location<'u>, notes: impl IntoIterator<Item = Note>) {
        let Some((file, offset)) = location.in_file() else { return };
        let (order, is_expanded) = (location.key() & !IN_MACRO, location.is_in_macro());
        let placed = notes.into_iter().map(|note| Placed { order, offset, is_expanded, note });
        self.survey.notes.entry(file).or_default().extend(placed);
    }

    pub fn origin(&mut self, cursor: Cursor<'u>) -> Option<Origin> {
        Some(self.files.origin(cursor.location().in_file()?.0))
    }

    /// The namespace that `cursor` is, or is in.
    pub fn space(&mut self, cursor: Option<Cursor<'u>>) -> Space {
        let Some(cursor) = cursor else { return Space::default() };
        if let Some(known) = self.spaces.get(&cursor.key()) {
            return *known;
        }
        let outer = self.space(cursor.semantic_parent());
        let is_own = cursor.kind() == CXCursor_Namespace && !cursor.is_inline_namespace();
        let name = is_own.then(|| cursor.spelling()).filter(|name| !name.is_empty());
        *self.spaces.entry(cursor.key()).or_insert(name.map_or(outer, |name| outer.and(Word::of(name))))
    }

    /// A specialization counts as its template.
    pub fn target(&mut self, declaration: Cursor<'u>) -> Target<'u> {
        if let Some(known) = self.targets.get(&declaration.key()) {
            return *known;
        }
        let holder = holder(declaration);
        let template = match holder {
            _ if declaration.is_record() => primary_template(declaration),
            Some(_) => None,
            None => declaration.template(),
        };
        let first = template.unwrap_or(declaration).canonical();
        let spelling = first.spelling();
        let name = name_of(&spelling);
        let place = first.location().in_file().map(|(file, offset)| (self.files.key(file), offset));
        let (file, offset) = place.unwrap_or_default();
        let target = Target {
            name,
            entity: Entity::default().and(file).and(offset).and(name),
            space: if holder.is_some() {
                Space::default()
            } else {
                self.space(declaration.semantic_parent())
            },
            holder,
            is_operator: is_operator(&spelling),
            has_digit: spelling.contains(|c: char| c.is_ascii_digit()),
        };
        *self.targets.entry(declaration.key()).or_insert(target)
    }
}

fn holder(declaration: Cursor) -> Option<Cursor> {
    if declaration.is_template_parameter()
        || declaration.kind() == CXCursor_ParmDecl
        || !declaration.is_declaration()
    {
        return Some(declaration);
    }
    let parent = declaration.semantic_parent()?;
    match parent.kind() {
        CXCursor_Namespace | CXCursor_LinkageSpec => None,
        CXCursor_EnumDecl if !parent.is_scoped() => holder(parent),
        _ if parent.is_anonymous_member() => holder(parent),
        // An `export` block.
        CXCursor_UnexposedDecl if parent.spelling().is_empty() => holder(parent),
        _ => Some(parent),
    }
}
