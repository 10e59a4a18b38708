//! Includes, macro definitions and expansions.

use clang_sys::*;
use modscan_base::{Class, tokens};
use modscan_facts::{Declaration, Include, Kind, Reach, Route};
use rustc_hash::FxHashSet;

use super::Declarer;
use crate::{
    clang::Cursor,
    record::{
        catalog::{Catalog, declared::Declared, sites::Site},
        outside::headers::as_included,
        text::{
            files::{FileId, Spot},
            macros::{Macro, MacroId, Source},
        },
        uses::{Manner, Use},
    },
};

impl<'u> Declarer<'_, 'u> {
    /// Goes through the preprocessor's record in order. Returns the expansions in first-party files.
    pub(super) fn read_preprocessing(&mut self, record: &[Cursor<'u>]) -> Vec<(Spot, Cursor<'u>)> {
        let mut expansions = Vec::new();
        for (at, &cursor) in record.iter().enumerate() {
            self.directives
                .mark_macros
                .definitions
                .extend((cursor.kind() == CXCursor_MacroDefinition).then_some(cursor));
            let spot = self.catalog.files.spot(cursor.location());
            let included =
                (cursor.kind() == CXCursor_InclusionDirective).then(|| cursor.included_file()).flatten();
            if let Some(file) = included.filter(|file| self.catalog.files.identify(*file).is_none()) {
                let from = cursor.location().in_file().map(|(from, _)| from).filter(|_| spot.is_none());
                self.outside.headers.include(from, &cursor.spelling(), file);
            }
            let Some(spot) = spot else { continue };
            match cursor.kind() {
                CXCursor_InclusionDirective => self.include(cursor, spot, &record[at.saturating_sub(1)..]),
                CXCursor_MacroDefinition => self.define_macro(cursor, spot),
                CXCursor_MacroExpansion => {
                    expansions.push((spot, cursor));
                    if let Some(id) = self.definition_of(cursor).and_then(|at| self.catalog.macros.at(at)) {
                        let closure = self.catalog.macros.closure(id, &self.catalog.files);
                        self.catalog.macros.expansions.insert(spot, closure);
                    }
                }
                _ => {}
            }
        }
        expansions
    }

    fn definition_of(&mut self, expansion: Cursor<'u>) -> Option<Spot> {
        self.catalog.files.spot(expansion.referenced()?.location())
    }

    /// `around` is the record from just before the directive on.
    fn include(&mut self, directive: Cursor<'u>, spot: Spot, around: &[Cursor<'u>]) {
        let Some(file) = directive.included_file() else { return };
        let own = self.catalog.files.identify(file);
        let path = match own {
            Some(own) => self.catalog.files[own].path.clone(),
            // As much of the real path as was written, and one folder at least: enough to tell a marker
            // header, and the same on every machine.
            None => {
                let name = file.name();
                let parts: Vec<_> = name.iter().map(|part| part.to_string_lossy()).collect();
                let wanted = directive.spelling().split('/').count().max(2);
                parts[parts.len().saturating_sub(wanted)..].join("/")
            }
        };
        let line = self.catalog.files.line_and_column(spot).0;
        let written = as_included(&directive.spelling());
        let files = &mut self.catalog.files;
        let is_operand = |it: &&Cursor<'u>| {
            it.kind() == CXCursor_MacroExpansion
                && files
                    .spot(it.location())
                    .is_some_and(|at| at.file == spot.file && files.line_and_column(at).0 == line)
        };
        let operand = around.iter().take(3).find(is_operand);
        let (is_computed, definer) = (operand.is_some(), operand.and_then(|it| self.definer(*it, &written)));
        self.directives.included.extend(own.map(|own| (definer.unwrap_or(spot.file), own)));
        let include =
            Include { path, is_first_party: own.is_some(), line, written, is_computed, definer: None };
        self.directives.includes.push((spot, include, definer));
    }

    /// The file of the macro whose `expansion` is the operand of an `#include`. Of nested macros it is the one that has
    /// the name which is `written`.
    fn definer(&mut self, expansion: Cursor<'u>, written: &str) -> Option<FileId> {
        let first = self.definition_of(expansion).and_then(|at| self.catalog.macros.at(at))?;
        let Catalog { macros, files, .. } = &mut *self.catalog;
        let name = written.rsplit('/').next().unwrap_or(written).as_bytes();
        let reached = macros.closure(first, files);
        let mut definitions = reached.iter().map(|it| &macros[it.id]);
        let has_name = |it: &&Macro| {
            let text = files[it.spot.file].text().get(it.spot.offset as usize..it.end as usize);
            text.is_some_and(|text| memchr::memmem::find(text, name).is_some())
        };
        Some(definitions.find(has_name).unwrap_or(&macros[first]).spot.file)
    }

    fn define_macro(&mut self, definition: Cursor<'u>, spot: Spot) {
        let name = definition.spelling();
        let end = definition.extent().1.in_file().map_or(spot.offset, |(_, end)| end);
        let id = self.catalog.macros.define(name.clone(), spot, end, Source::Definition(definition));
        let facts = Declaration {
            kind: Kind::MacroDefinition.into(),
            display_name: name.clone(),
            spelling: name,
            start: spot.offset,
            end,
            is_definition: true,
            ..Declaration::default()
        };
        let entity = self.catalog.macro_entity(id);
        self.catalog.declarations.macros.push(Declared::new(entity, spot, facts));
    }

    /// Records each expansion as a use of its macro, and of those in the macro's body.
    pub(super) fn record_expansions(&mut self, expansions: &[(Spot, Cursor<'u>)]) {
        // One expansion in a file stands for all there: they are judged alike.
        let mut followed = FxHashSet::default();
        let mut fallbacks = FxHashSet::default();
        let users = self.catalog.declarations.by_position();
        for &(origin, cursor) in expansions {
            let Some(closure) = self.catalog.macros.expansions.get(&origin).cloned() else { continue };
            if self.is_fallback(origin, cursor, closure[0].id) {
                fallbacks.insert((origin.file, closure[0].id));
            }
            if fallbacks.contains(&(origin.file, closure[0].id)) {
                continue;
            }
            let is_tested = self.catalog.files[origin.file]
                .text()
                .get(..origin.offset as usize)
                .is_some_and(is_in_directive);
            let manner =
                Manner { reach: if is_tested { Reach::Tested } else { Reach::Named }, ..Manner::default() };
            for reached in closure.iter() {
                let (place, user, route) = match reached.named_by {
                    None => (
                        origin,
                        self.catalog.declarations.around(&users, origin).map(|one| one.entity),
                        Route::Direct,
                    ),
                    Some((_, place))
                        if !followed.insert((origin.file, closure[0].id, place, reached.id, is_tested)) =>
                    {
                        continue;
                    }
                    Some((outer, place)) => (place, Some(self.catalog.macro_entity(outer)), Route::MacroBody),
                };
                let site = Site { place, origin, vouchers: reached.through.clone(), user, chooser: None };
                let targets = vec![self.catalog.macro_entity(reached.id)];
                self.directives.uses.push(Use { targets, site, route, manner });
            }
        }
    }

    /// Whether `mention` is the `MIN` of `#ifndef MIN`, `#define MIN`, and the macro `id` is defined in the same way.
    /// The file would then have its own but for the order of includes, and uses nothing of the other's.
    fn is_fallback(&mut self, origin: Spot, mention: Cursor<'u>, id: MacroId) -> bool {
        let (name, defined) = (&self.catalog.macros[id].name, self.catalog.macros[id].spot);
        // Few expansions end their line and have a directive next, and the others need not be read as tokens.
        let mut rest = self.catalog.files.text_at(origin).iter().skip(name.len());
        if defined.file == origin.file || rest.find(|byte| !b") \t\r\n".contains(byte)) != Some(&b'#') {
            return false;
        }
        let next = self.catalog.unit.tokens_at(mention.location()).skip(1).skip_while(|token| token.is(")"));
        if !next.take(3).map(|token| token.text()).eq(["#", "define", name]) {
            return false;
        }
        // Not libclang's tokens: of a precompiled file that was entered twice, it may give those of the wrong reading.
        let text = self.catalog.files[defined.file].text();
        let code =
            tokens(text).take_while(|it| it.start < defined.offset).filter(|it| it.class != Class::Comment);
        let before =
            Vec::from_iter(code.map(|it| &text[it.range()]).filter(|it| !matches!(*it, b"(" | b")")));
        matches!(before[..], [.., b"ifndef" | b"defined", tested, _, _] if tested == name.as_bytes())
    }
}

/// Whether the token after `before` is part of a preprocessor line.
fn is_in_directive(before: &[u8]) -> bool {
    let is_continued = |at: &usize| before[..*at].ends_with(b"\\") || before[..*at].ends_with(b"\\\r");
    let start = memchr::memrchr_iter(b'\n', before).find(|at| !is_continued(at)).map_or(0, |at| at + 1);
    before[start..].trim_ascii_start().starts_with(b"#")
}
