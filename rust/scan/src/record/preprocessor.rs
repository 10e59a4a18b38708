//! Includes, macro definitions and expansions, and who wrote a name that comes out of a macro.

use clang_sys::*;
use modscan_facts::{Declaration, Include, Kind, Route};
use rustc_hash::FxHashSet;

use super::{
    Manner, Recorder, Site, Use,
    declared::Declared,
    entities::EntityId,
    files::Spot,
    headers::as_included,
    macros::{MacroId, Source},
};
use crate::clang::{Cursor, Location};

impl<'u> Recorder<'u> {
    /// Goes through the preprocessor's record in order. Returns the expansions in first-party files.
    pub(super) fn read_preprocessing(&mut self, record: &[Cursor<'u>]) -> Vec<(Spot, Cursor<'u>)> {
        let mut expansions = Vec::new();
        for &cursor in record {
            self.mark_macros
                .definitions
                .extend((cursor.kind() == CXCursor_MacroDefinition).then_some(cursor));
            let spot = self.files.spot(cursor.location());
            let included =
                (cursor.kind() == CXCursor_InclusionDirective).then(|| cursor.included_file()).flatten();
            if let Some(file) = included.filter(|file| self.files.identify(*file).is_none()) {
                let from = cursor.location().in_file().map(|(from, _)| from).filter(|_| spot.is_none());
                self.outside.headers.include(from, &cursor.spelling(), file);
            }
            let Some(spot) = spot else { continue };
            match cursor.kind() {
                CXCursor_InclusionDirective => self.include(cursor, spot),
                CXCursor_MacroDefinition => self.define_macro(cursor, spot),
                CXCursor_MacroExpansion => {
                    expansions.push((spot, cursor));
                    if let Some(id) = self.definition_of(cursor).and_then(|at| self.macros.at(at)) {
                        let closure = self.macros.closure(id, &self.files);
                        self.macros.expansions.insert(spot, closure);
                    }
                }
                _ => {}
            }
        }
        expansions
    }

    fn definition_of(&mut self, expansion: Cursor<'u>) -> Option<Spot> {
        self.files.spot(expansion.referenced()?.location())
    }

    fn include(&mut self, directive: Cursor<'u>, spot: Spot) {
        let Some(file) = directive.included_file() else { return };
        let own = self.files.identify(file);
        let path = match own {
            Some(own) => self.files[own].path.clone(),
            // As much of the real path as was written, and one folder at least: enough to tell a marker
            // header, and the same on every machine.
            None => {
                let name = file.name();
                let parts: Vec<_> = name.iter().map(|part| part.to_string_lossy()).collect();
                let wanted = directive.spelling().split('/').count().max(2);
                parts[parts.len().saturating_sub(wanted)..].join("/")
            }
        };
        let line = self.files.line_and_column(spot).0;
        let written = as_included(&directive.spelling());
        self.includes.push((spot, Include { path, is_first_party: own.is_some(), line, written }));
    }

    fn define_macro(&mut self, definition: Cursor<'u>, spot: Spot) {
        let name = definition.spelling();
        let end = definition.extent().1.in_file().map_or(spot.offset, |(_, end)| end);
        let id = self.macros.define(name.clone(), spot, end, Source::Definition(definition));
        let facts = Declaration {
            kind: Kind::MacroDefinition.into(),
            display_name: name.clone(),
            spelling: name,
            start: spot.offset,
            end,
            is_definition: true,
            ..Declaration::default()
        };
        let entity = self.macro_entity(id);
        self.declarations.macros.push(Declared::new(entity, spot, facts));
    }

    fn macro_entity(&mut self, id: MacroId) -> EntityId {
        let definition = &self.macros[id];
        self.entities.intern(format!("c:{}@macro@{}", self.files[definition.spot.file].path, definition.name))
    }

    /// Records each expansion as a use of its macro, and of those in the macro's body.
    pub(super) fn record_expansions(&mut self, expansions: &[(Spot, Cursor<'u>)]) {
        // One expansion in a file stands for all there: they are judged alike.
        let mut followed = FxHashSet::default();
        let mut fallbacks = FxHashSet::default();
        let users = self.declarations.by_position();
        for &(origin, cursor) in expansions {
            let Some(closure) = self.macros.expansions.get(&origin).cloned() else { continue };
            if self.is_fallback(origin, cursor, closure[0].id) {
                fallbacks.insert((origin.file, closure[0].id));
            }
            if fallbacks.contains(&(origin.file, closure[0].id)) {
                continue;
            }
            for reached in closure.iter() {
                let (place, user, route) = match reached.named_by {
                    None => (
                        origin,
                        self.declarations.around(&users, origin).map(|one| one.entity),
                        Route::Direct,
                    ),
                    Some((_, place)) if !followed.insert((origin.file, closure[0].id, place, reached.id)) => {
                        continue;
                    }
                    Some((outer, place)) => (place, Some(self.macro_entity(outer)), Route::MacroBody),
                };
                let site = Site { place, origin, vouchers: reached.through.clone(), user };
                let targets = vec![self.macro_entity(reached.id)];
                self.uses.push(Use { targets, site, route, manner: Manner::default() });
            }
        }
    }

    /// Whether `mention` is the `MIN` of `#ifndef MIN`, `#define MIN`, and the macro `id` is defined in the same way.
    /// The file would then have its own but for the order of includes, and uses nothing of the other's.
    fn is_fallback(&mut self, origin: Spot, mention: Cursor<'u>, id: MacroId) -> bool {
        let (name, defined) = (&self.macros[id].name, self.macros[id].spot);
        // Few expansions end their line and have a directive next, and the others need not be read as tokens.
        let mut rest = self.files.text_at(origin).iter().skip(name.len());
        if defined.file == origin.file || rest.find(|byte| !b") \t\r\n".contains(byte)) != Some(&b'#') {
            return false;
        }
        let next = self.unit.tokens_at(mention.location()).skip(1).skip_while(|token| token.is(")"));
        let handle = mention.referenced().and_then(|definition| definition.location().in_file());
        let Some((handle, _)) =
            handle.filter(|_| next.take(3).map(|token| token.text()).eq(["#", "define", name]))
        else {
            return false;
        };
        let before = self.read_tokens(defined.file, handle).take_while(|token| token.offset < defined.offset);
        let before: Vec<_> = before.filter(|token| !token.is("(") && !token.is(")")).collect();
        matches!(&before[..], [.., test, tested, _, _] if (test.is("ifndef") || test.is("defined")) && tested.is(name))
    }

    /// The site of the token at `location`, which names `target`. None outside first-party code.
    pub(super) fn site(
        &mut self,
        location: Location<'u>,
        target: Cursor<'u>,
        user: Option<EntityId>,
    ) -> Option<Site> {
        let in_file = location.in_file()?;
        let origin = self.files.first_party(in_file)?;
        let place = match location.spelling() {
            Some(spelling) if spelling == in_file => None,
            // What the body of another project's macro names is charged to the expansion.
            Some(spelling) => self.files.first_party(spelling),
            None => self.macros.find_author(origin, &target.spelling(), &self.files),
        };
        Some(self.site_in_macro(place, origin, user))
    }

    /// The site of a name at `place` in the body of a macro that is expanded at `origin`.
    pub(super) fn site_in_macro(
        &mut self,
        place: Option<Spot>,
        origin: Spot,
        user: Option<EntityId>,
    ) -> Site {
        let Some(place) = place else { return Site { place: origin, origin, vouchers: Vec::new(), user } };
        let holder = self.macros.at(place);
        let closure = self.macros.expanded_at(origin);
        let reached =
            closure.as_ref().and_then(|closure| closure.iter().find(|reached| Some(reached.id) == holder));
        let vouchers = reached.map(|reached| reached.through.clone()).unwrap_or_default();
        Site { place, origin, vouchers, user: holder.map(|id| self.macro_entity(id)).or(user) }
    }
}
