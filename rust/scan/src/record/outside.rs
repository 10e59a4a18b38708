//! The names that first-party code uses from other projects' headers. The scan does not know which of those
//! `externals` will ask about, so it records all, and as briefly as it can.

use std::collections::BTreeMap;

use clang_sys::*;
use modscan_facts::{OutsideUses, Reach};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    Recorder,
    files::{FileId, Spot},
    headers::{HeaderId, Headers, StoredHeaders},
    names,
    references::Scope,
};
use crate::clang::{Cursor, CursorKey, File, Location};

/// A position in [`Outside::names`].
type NameId = usize;

/// What a precompiled header hands on: the headers, and the header of each macro.
pub type StoredOutside = (StoredHeaders, FxHashMap<String, HeaderId>);

#[derive(Default)]
pub struct Outside<'u> {
    pub headers: Headers<'u>,
    names: Vec<(HeaderId, String)>,
    ids: FxHashMap<(HeaderId, String), NameId>,
    of_target: FxHashMap<CursorKey, Option<NameId>>,
    /// The header of the latest definition of each macro.
    macros: FxHashMap<String, HeaderId>,
    /// By the file that causes the use, and where the name is written: the first expansion, and whether only an
    /// instantiation shows it.
    uses: FxHashMap<(FileId, Spot, NameId), (Spot, bool)>,
}

/// A use, as [`Recorder::outside_uses`] hands it out.
pub struct OutsideUse {
    name: NameId,
    pub place: Spot,
    origin: Spot,
}

impl<'u> Outside<'u> {
    pub fn restore((headers, macros): &StoredOutside) -> Self {
        Outside { headers: Headers::restore(headers), macros: macros.clone(), ..Outside::default() }
    }

    pub fn save(&self) -> StoredOutside {
        (self.headers.save(), self.macros.clone())
    }

    fn name(&mut self, header: HeaderId, name: String) -> NameId {
        *self.ids.entry((header, name)).or_insert_with_key(|key| {
            self.names.push(key.clone());
            self.names.len() - 1
        })
    }

    fn add(&mut self, name: NameId, place: Spot, origin: Spot, is_dependent: bool) {
        self.headers.note_used(self.names[name].0);
        let known = self.uses.entry((origin.file, place, name)).or_insert((origin, is_dependent));
        *known = std::cmp::min_by_key(*known, (origin, is_dependent), |(origin, is_dependent)| {
            (*is_dependent, *origin)
        });
    }
}

impl<'u> Recorder<'u> {
    /// The file of `declaration`, if that is another project's.
    fn outside_file(&mut self, declaration: Cursor<'u>) -> Option<File<'u>> {
        let (file, _) = declaration.location().in_file()?;
        self.files.identify(file).is_none().then_some(file)
    }

    /// The outside header that has the `definition` of a macro.
    fn header_of(&mut self, definition: Cursor<'u>) -> Option<HeaderId> {
        self.outside_file(definition).map(|file| self.outside.headers.of(file))
    }

    /// Records the outside macros that `expansions` name, themselves or in the bodies of first-party macros.
    pub(super) fn record_outside_macros(&mut self, expansions: &[(Spot, Cursor<'u>)]) {
        for definition in self.mark_macros.definitions.clone() {
            if let Some(header) = self.header_of(definition) {
                self.outside.macros.insert(definition.spelling(), header);
            }
        }
        let mut followed = FxHashSet::default();
        for &(origin, cursor) in expansions {
            let Some(closure) = self.macros.expansions.get(&origin).cloned() else {
                if let Some(header) = cursor.referenced().and_then(|definition| self.header_of(definition)) {
                    let name = self.outside.name(header, cursor.spelling());
                    self.outside.add(name, origin, origin, false);
                }
                continue;
            };
            for reached in closure.iter().filter(|reached| followed.insert((origin.file, reached.id))) {
                for (place, word) in self.macros.other_words(reached.id, &self.files) {
                    if let Some(&header) = self.outside.macros.get(word) {
                        let name = self.outside.name(header, word.to_owned());
                        self.outside.add(name, place, origin, false);
                    }
                }
            }
        }
    }

    /// Records that the code at `location` names one of `candidates`, if one outside header declares them all.
    pub(super) fn record_outside(&mut self, candidates: &[Cursor<'u>], location: Location<'u>, scope: Scope) {
        let Some((&target, others)) = candidates.split_first() else { return };
        // An instantiation counts only for a call such as `send(socket, text.data(), …)`, which its template cannot
        // resolve. What it does with its arguments' types is the doing of the code that names those.
        let is_global = || target.semantic_parent().is_none_or(|parent| parent.kind() != CXCursor_Namespace);
        if scope.is_foreign
            || matches!(scope.reach, Reach::Unnamed | Reach::Tentative)
            || (scope.node.is_some() && !(target.kind() == CXCursor_FunctionDecl && is_global()))
        {
            return;
        }
        let Some(name) = self.outside_name(target) else { return };
        if others.iter().any(|other| self.outside_name(*other) != Some(name)) {
            return;
        }
        let Some(origin) = self.files.spot(location) else { return };
        // A name in the body of an outside macro is that macro's business, and the macro is recorded.
        if let Some(place) = location.spelling().and_then(|spelling| self.files.first_party(spelling)) {
            self.outside.add(name, place, origin, scope.node.is_some());
        }
    }

    /// None for what is first-party, and for constructors, operators and the like, which come with their class.
    fn outside_name(&mut self, target: Cursor<'u>) -> Option<NameId> {
        let is_special =
            matches!(target.kind(), CXCursor_Constructor | CXCursor_Destructor | CXCursor_ConversionFunction);
        if is_special || names::kind(target).is_none() {
            return None;
        }
        if let Some(known) = self.outside.of_target.get(&target.key()) {
            return *known;
        }
        let is_type = !target.is_function() && !target.is_alias() && target.kind() != CXCursor_VarDecl;
        let home = target.definition().filter(|_| is_type).unwrap_or_else(|| target.canonical());
        let name = self.outside_file(home).and_then(|file| {
            let name = target.spelling();
            let is_word = name.chars().all(|c| c.is_alphanumeric() || c == '_');
            let header =
                (is_word && !name.is_empty()).then(|| self.outside.headers.declaring(file, &name))?;
            Some(self.outside.name(header, name))
        });
        self.outside.of_target.insert(target.key(), name);
        name
    }

    /// By the group that each belongs in, sorted.
    pub(super) fn outside_uses(
        &self,
        is_apart: impl Fn(FileId, bool) -> bool,
    ) -> BTreeMap<(FileId, bool), Vec<OutsideUse>> {
        let mut groups: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for (&(file, place, name), &(origin, is_dependent)) in &self.outside.uses {
            groups.entry((file, is_apart(file, is_dependent))).or_default().push(OutsideUse {
                name,
                place,
                origin,
            });
        }
        for uses in groups.values_mut() {
            uses.sort_by_key(|used| {
                let (header, name) = &self.outside.names[used.name];
                (
                    &self.files[used.place.file].path,
                    used.place.offset,
                    name,
                    self.outside.headers.name(*header),
                )
            });
        }
        groups
    }

    /// `paths` has the group's number for the file of each use.
    pub(super) fn pack_outside_uses(&self, uses: &[OutsideUse], paths: Vec<u32>) -> OutsideUses {
        let mut packed = OutsideUses { path: paths, ..OutsideUses::default() };
        let text = |name: NameId| {
            let (header, name) = &self.outside.names[name];
            (self.outside.headers.name(*header), name.as_str())
        };
        let mut names = Vec::from_iter(uses.iter().map(|used| text(used.name)));
        names.sort_unstable();
        names.dedup();
        for same in names.chunk_by(|a, b| a.0 == b.0) {
            packed.headers.push(same[0].0.to_owned());
            packed.names.push(Vec::from_iter(same.iter().map(|(_, name)| *name)).join(" "));
        }
        let mut previous = 0;
        for used in uses {
            let (line, column) = self.files.line_and_column(used.place);
            packed.name.push(names.partition_point(|other| *other < text(used.name)) as u32);
            packed.line_step.push(line as i32 - std::mem::replace(&mut previous, line as i32));
            packed.column.push(column);
            let is_direct = used.place == used.origin;
            packed.origin_line.push(if is_direct { 0 } else { self.files.line_and_column(used.origin).0 });
        }
        if packed.origin_line.iter().all(|line| *line == 0) {
            (packed.path, packed.origin_line) = Default::default();
        }
        packed
    }
}
