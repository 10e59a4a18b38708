//! Reads visibility marks: on declarations, alone as a file's default, and where clang drops them.

use clang_sys::*;
use modscan_facts::{FileDefault, Kind};

use super::Declarer;
use crate::{
    clang::{Cursor, File},
    record::{
        catalog::EntityId,
        text::{files::Spot, mark_macros::mark_in, tokens::Written},
    },
};

impl<'u> Declarer<'_, 'u> {
    /// The marks that are written on this declaration of `entity`, at `spot`.
    pub(super) fn own_marks(&mut self, declaration: Cursor<'u>, entity: EntityId, spot: Spot) -> Vec<String> {
        let holder = match declaration.kind() {
            // A variable template has no children, but prints with its attributes.
            CXCursor_UnexposedDecl if declaration.children().is_empty() => {
                let printed = declaration.printed();
                let annotations = printed.split("annotate(\"").skip(1);
                return annotations.filter_map(|rest| mark_in(rest.split_once("\")")?.0)).collect();
            }
            CXCursor_TypeAliasTemplateDecl => declaration.children().pop().unwrap_or(declaration),
            // The attributes are those of the templated declaration, which only a visit shows.
            CXCursor_FunctionTemplate | CXCursor_ClassTemplate => declaration,
            _ if declaration.has_attributes() => declaration,
            _ => return Vec::new(),
        };
        // A specialization has those of its template too, which come before its own `template <>`.
        let is_specialization =
            declaration.template().is_some() || declaration.kind() == CXCursor_UnexposedDecl;
        let start =
            declaration.extent().0.in_file().filter(|_| is_specialization).map_or(0, |(_, start)| start);
        let mut marks = Vec::new();
        for attribute in holder.children().into_iter().filter(|child| child.kind() == CXCursor_AnnotateAttr) {
            let Some(mark) = mark_in(&attribute.spelling()) else { continue };
            // A redeclaration inherits the attributes of the earlier ones.
            let written = self
                .catalog
                .files
                .spot(attribute.location())
                .filter(|at| at.file == spot.file && at.offset >= start);
            if let Some(written) = written
                && self.catalog.declarations.claimed_marks.insert((attribute.location().key(), entity))
            {
                self.catalog.declarations.mark_spots.insert(written);
                marks.push(mark);
            }
        }
        marks
    }

    /// In `MOD_PUBLIC typedef struct {…} Point;` the mark on the declaration at `at` is meant for the struct too.
    pub(super) fn lend_marks(&mut self, at: usize) {
        if self.catalog.declarations.list[at].facts.marks.is_empty() {
            return;
        }
        // A type that is defined in a declaration is among its children.
        let children = self.catalog.declarations.cursors[at].children();
        for tag in children.into_iter().filter(|child| child.is_declaration() && child.is_definition()) {
            let found =
                self.catalog.declarations.cursors[..at].iter().rposition(|other| other.key() == tag.key());
            let marks = self.catalog.declarations.list[at].facts.marks.clone();
            let Some(tag) = found.map(|found| &mut self.catalog.declarations.list[found].facts) else {
                continue;
            };
            if tag.kind().is_tag() && tag.marks.is_empty() {
                (tag.marks, tag.has_lent_marks) = (marks, true);
            }
        }
    }

    /// Records `[[clang::annotate("…")]];`, which is an empty declaration with an attribute.
    pub(super) fn empty_declaration(&mut self, declaration: Cursor<'u>) {
        for attribute in
            declaration.children().into_iter().filter(|child| child.kind() == CXCursor_AnnotateAttr)
        {
            if let (Some(mark), Some(spot)) =
                (mark_in(&attribute.spelling()), self.catalog.files.spot(attribute.location()))
            {
                self.catalog.declarations.mark_spots.insert(spot);
                self.add_default(spot, mark);
            }
        }
    }

    /// Accounts for each expansion of a mark that left no attribute. This waits for the walk, which meets
    /// those in function bodies.
    pub fn find_dropped_marks(&mut self) {
        let by_position = self.catalog.declarations.by_position();
        for (spot, expansion) in std::mem::take(&mut self.directives.expansions) {
            // Most macros are expanded in a body or an initializer, where a mark would mean nothing anyway.
            let is_in_code = self.catalog.declarations.around(&by_position, spot).is_some_and(|around| {
                let kind = around.facts.kind();
                around.spot.offset < spot.offset && !kind.is_tag() && !kind.is_alias()
            });
            if !is_in_code
                && !self.catalog.declarations.mark_spots.contains(&spot)
                && !self.catalog.declarations.is_in_friendship(spot)
                && let Some(mark) = self.directives.mark_macros.mark_of(expansion)
                && let Some((handle, end)) = expansion.extent().1.in_file()
            {
                self.catalog.declarations.mark_spots.insert(spot);
                self.dropped_mark(mark, spot, end, handle);
            }
        }
    }

    /// The expansion from `spot` to `end` is a file's default, a mark that came too late for clang, or a mistake.
    fn dropped_mark(&mut self, mark: String, spot: Spot, end: u32, handle: File<'u>) {
        let mut statement: Vec<Written> = Vec::new();
        for token in self.catalog.read_tokens(spot.file, handle).filter(|token| !token.in_directive) {
            let is_last = token.ends_statement() && token.offset >= end;
            if token.ends_statement() && token.offset < spot.offset {
                statement.clear();
            } else {
                statement.push(token);
            }
            if is_last {
                break;
            }
        }
        let texts: Vec<_> = statement.iter().map(|token| token.text.as_str()).collect();
        let is_instantiation = matches!(texts[..], ["extern", "template", ..])
            || matches!(texts[..], ["template", next, ..] if next != "<");
        // `#ifdef MOD_PUBLIC` counts as an expansion too.
        if is_instantiation || statement.iter().all(|token| token.offset != spot.offset) {
            return;
        }
        let outside = statement.iter().filter(|token| !(spot.offset..end).contains(&token.offset));
        if outside.map(|token| &token.text).eq([";"]) {
            return self.add_default(spot, mark);
        }
        let bytes = statement[0].offset..=statement[statement.len() - 1].offset;
        let mut declarations =
            self.catalog.declarations.list.iter_mut().zip(&self.catalog.declarations.cursors);
        match declarations.find(|(one, _)| one.spot.file == spot.file && bytes.contains(&one.spot.offset)) {
            // The marks of a variable template are read from its text, and have no place.
            Some((one, _)) if one.facts.kind() == Kind::UnexposedDecl && one.facts.marks.contains(&mark) => {}
            // Clang drops the attributes of a declaration that follows the definition. Which comes first depends
            // on the order of includes, and the level must not.
            Some((one, cursor))
                if cursor.definition().is_some_and(|definition| definition.key() != cursor.key())
                    && one.facts.kind() != Kind::Namespace
                    && (!one.facts.kind().is_tag() || one.facts.start < spot.offset) =>
            {
                one.facts.marks.push(mark)
            }
            _ => self.directives.ignored_marks.push(spot),
        }
    }

    fn add_default(&mut self, spot: Spot, mark: String) {
        let (line, column) = self.catalog.files.line_and_column(spot);
        let is_earlier = |other: Spot| other.file == spot.file && other.offset < spot.offset;
        let is_first = !(self.catalog.declarations.list.iter().zip(&self.catalog.declarations.cursors)).any(
            |(declared, cursor)| {
                is_earlier(declared.spot)
                    && !matches!(cursor.kind(), CXCursor_UsingDirective | CXCursor_NamespaceAlias)
            },
        ) && !self.directives.defaults.iter().any(|(other, _)| is_earlier(*other));
        self.directives.defaults.push((spot, FileDefault { mark, line, column, is_first }));
    }
}
