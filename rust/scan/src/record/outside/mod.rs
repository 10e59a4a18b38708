//! The names that first-party code uses from other projects' headers. The scan does not know which of those
//! `externals` will ask about, so it records all, and as briefly as it can.

pub mod headers;
mod standard_library;

use std::collections::BTreeMap;

use clang_sys::*;
use headers::{HeaderId, Headers, StoredHeaders};
use modscan_facts::{OutsideUses, Reach};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    catalog::{Catalog, names, sites::qualifier_in},
    scope::Scope,
    text::files::{FileId, Spot},
};
use crate::clang::{Cursor, CursorKey, File, Location, Type};

/// A position in [`Outside::names`].
type NameId = usize;

/// The headers that offer another's name with a using-declaration, by their namespace and that name.
type Offers = FxHashMap<(String, String), Vec<HeaderId>>;

/// What a precompiled header hands on: the headers, the header of each macro, and the offers.
pub type StoredOutside = (StoredHeaders, FxHashMap<String, HeaderId>, Offers);

#[derive(Default)]
pub struct Outside<'u> {
    pub headers: Headers<'u>,
    names: Vec<(HeaderId, String)>,
    ids: FxHashMap<(HeaderId, String), NameId>,
    of_target: FxHashMap<CursorKey, Option<NameId>>,
    /// The header of the latest definition of each macro.
    macros: FxHashMap<String, HeaderId>,
    offers: Offers,
    /// The functions that first-party code declared before their header did, each with that header's declaration.
    repeated: FxHashMap<CursorKey, Cursor<'u>>,
    /// The names of global functions of C.
    linked: FxHashSet<NameId>,
    /// By the file that causes the use, and where the name is written: the first expansion, and whether only an
    /// instantiation shows it.
    uses: FxHashMap<(FileId, Spot, NameId), (Spot, bool)>,
}

/// A use, as [`Outside::outside_uses`] hands it out.
pub struct OutsideUse {
    name: NameId,
    pub place: Spot,
    origin: Spot,
}

impl<'u> Outside<'u> {
    pub fn restore((headers, macros, offers): &StoredOutside) -> Self {
        Outside {
            headers: Headers::restore(headers),
            macros: macros.clone(),
            offers: offers.clone(),
            ..Outside::default()
        }
    }

    pub fn save(&self) -> StoredOutside {
        (self.headers.save(), self.macros.clone(), self.offers.clone())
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

impl<'u> Outside<'u> {
    /// The file of `declaration`, if that is another project's.
    fn outside_file(&self, catalog: &mut Catalog<'u>, declaration: Cursor<'u>) -> Option<File<'u>> {
        let (file, _) = declaration.location().in_file()?;
        catalog.files.identify(file).is_none().then_some(file)
    }

    /// The outside header that has `definition`.
    fn header_of(&mut self, catalog: &mut Catalog<'u>, definition: Cursor<'u>) -> Option<HeaderId> {
        self.outside_file(catalog, definition).map(|file| self.headers.of(file))
    }

    /// `declaration` is another project's, and stands outside any class.
    pub fn note_declared(&mut self, catalog: &mut Catalog<'u>, declaration: Cursor<'u>) {
        if declaration.kind() == CXCursor_FunctionDecl && declaration.canonical().key() != declaration.key() {
            self.repeated.entry(declaration.canonical().key()).or_insert(declaration);
        } else if declaration.kind() == CXCursor_UsingDeclaration {
            let mut scopes =
                std::iter::successors(declaration.semantic_parent(), |scope| scope.semantic_parent());
            let namespace = scopes.find(|it| it.kind() == CXCursor_Namespace && !it.is_inline_namespace());
            // What the standard headers offer is the same in every library, and the merge knows it.
            let namespace =
                namespace.map(Cursor::spelling).filter(|name| name != "std" && !name.starts_with("__"));
            if let Some((namespace, header)) =
                namespace.and_then(|it| Some((it, self.header_of(catalog, declaration)?)))
            {
                self.offers.entry((namespace, declaration.spelling())).or_default().push(header);
            }
        }
    }

    /// Records the outside macros that `expansions` name, themselves or in the bodies of first-party macros.
    pub fn record_macros(
        &mut self,
        catalog: &mut Catalog<'u>,
        definitions: &[Cursor<'u>],
        expansions: &[(Spot, Cursor<'u>)],
    ) {
        for &definition in definitions {
            if let Some(header) = self.header_of(catalog, definition) {
                self.macros.insert(definition.spelling(), header);
            }
        }
        let mut followed = FxHashSet::default();
        for &(origin, cursor) in expansions {
            let Some(closure) = catalog.macros.expansions.get(&origin).cloned() else {
                if let Some(header) =
                    cursor.referenced().and_then(|definition| self.header_of(catalog, definition))
                {
                    let name = self.name(header, cursor.spelling());
                    self.add(name, origin, origin, false);
                }
                continue;
            };
            for reached in closure.iter().filter(|reached| followed.insert((origin.file, reached.id))) {
                for (place, word) in catalog.macros.other_words(reached.id, &catalog.files) {
                    if let Some(&header) = self.macros.get(word) {
                        let name = self.name(header, word.to_owned());
                        self.add(name, place, origin, false);
                    }
                }
            }
        }
    }

    /// Records that the code at `location` names one of `candidates`, if one outside header declares them all.
    pub fn record_outside(
        &mut self,
        catalog: &mut Catalog<'u>,
        candidates: &[Cursor<'u>],
        location: Location<'u>,
        scope: Scope,
    ) {
        let Some((&target, others)) = candidates.split_first() else { return };
        // An instantiation counts only for a call such as `send(socket, text.data(), …)`, which its template names and
        // cannot resolve. What it does with its arguments' types is the doing of the code that names those.
        let namespace = |it: Cursor<'u>| {
            it.semantic_parent().filter(|it| it.kind() == CXCursor_Namespace).map(|it| it.canonical().key())
        };
        let is_beside = |ty: Type<'u>| {
            ty.pointee().unwrap_or(ty).class().is_some_and(|it| namespace(it) == namespace(target))
        };
        let mut is_named = || {
            namespace(target).is_none()
                || catalog.follows_qualifier(location)
                || !target.ty().parameters().any(is_beside)
        };
        if scope.is_foreign
            || matches!(scope.reach, Reach::Unnamed | Reach::Tentative)
            || (scope.node.is_some() && !(target.kind() == CXCursor_FunctionDecl && is_named()))
        {
            return;
        }
        let Some(name) = self.outside_name(catalog, target) else { return };
        if others.iter().any(|other| self.outside_name(catalog, *other) != Some(name)) {
            return;
        }
        let Some(origin) = catalog.files.spot(location) else { return };
        // A name in the body of an outside macro is that macro's business, and the macro is recorded.
        let Some(place) = catalog.spelled_at(location) else { return };
        // A member of a macro's argument is the expander's use.
        let place = if scope.chooser == Some(origin.file) { origin } else { place };
        self.add(name, place, origin, scope.node.is_some());
        if let Some(namespace) =
            (!self.offers.is_empty()).then(|| qualifier_in(catalog.text_before(location))).flatten()
        {
            let offered = (namespace.to_owned(), self.names[name].1.clone());
            for header in self.offers.get(&offered).cloned().unwrap_or_default() {
                let name = self.name(header, offered.1.clone());
                self.add(name, place, origin, scope.node.is_some());
            }
        }
    }

    /// None for what is first-party, and for constructors, operators and the like, which come with their class.
    fn outside_name(&mut self, catalog: &mut Catalog<'u>, target: Cursor<'u>) -> Option<NameId> {
        let is_special =
            matches!(target.kind(), CXCursor_Constructor | CXCursor_Destructor | CXCursor_ConversionFunction);
        if is_special || names::kind(target).is_none() {
            return None;
        }
        if let Some(known) = self.of_target.get(&target.key()) {
            return *known;
        }
        let is_type = !target.is_function() && !target.is_alias() && target.kind() != CXCursor_VarDecl;
        let home = target.definition().filter(|_| is_type).unwrap_or_else(|| target.canonical());
        let file = self
            .outside_file(catalog, home)
            .or_else(|| self.outside_file(catalog, *self.repeated.get(&home.key())?));
        let name = file.and_then(|file| {
            let name = target.spelling().replace(' ', "");
            let is_word = name.replace("operator\"\"", "").chars().all(|c| c.is_alphanumeric() || c == '_');
            let header = (is_word && !name.is_empty()).then(|| self.headers.declaring(file, &name))?;
            Some(self.name(header, name))
        });
        let is_linked = || target.kind() == CXCursor_FunctionDecl && !target.usr().contains('#');
        self.linked.extend(name.filter(|_| is_linked()));
        self.of_target.insert(target.key(), name);
        name
    }

    /// By the group that each belongs in, sorted.
    pub fn outside_uses(
        &self,
        catalog: &Catalog<'u>,
        is_apart: impl Fn(FileId, bool) -> bool,
    ) -> BTreeMap<(FileId, bool), Vec<OutsideUse>> {
        let mut groups: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for (&(file, place, name), &(origin, is_dependent)) in &self.uses {
            groups.entry((file, is_apart(file, is_dependent))).or_default().push(OutsideUse {
                name,
                place,
                origin,
            });
        }
        for uses in groups.values_mut() {
            uses.sort_by_key(|used| {
                let (header, name) = &self.names[used.name];
                (&catalog.files[used.place.file].path, used.place.offset, name, self.headers.name(*header))
            });
        }
        groups
    }

    /// `paths` has the group's number for the file of each use.
    pub fn pack_outside_uses(
        &self,
        catalog: &Catalog<'u>,
        uses: &[OutsideUse],
        paths: Vec<u32>,
    ) -> OutsideUses {
        let mut packed = OutsideUses { path: paths, ..OutsideUses::default() };
        let text = |name: NameId| {
            let (header, name) = &self.names[name];
            (self.headers.name(*header), name.as_str())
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
            let (line, column) = catalog.files.line_and_column(used.place);
            packed.name.push(names.partition_point(|other| *other < text(used.name)) as u32);
            packed.linked.extend(packed.name.last().filter(|_| self.linked.contains(&used.name)));
            packed.line_step.push(line as i32 - std::mem::replace(&mut previous, line as i32));
            packed.column.push(column);
            let is_direct = used.place == used.origin;
            packed.origin_line.push(if is_direct { 0 } else { catalog.files.line_and_column(used.origin).0 });
        }
        packed.linked.sort_unstable();
        packed.linked.dedup();
        if packed.origin_line.iter().all(|line| *line == 0) {
            (packed.path, packed.origin_line) = Default::default();
        }
        packed
    }
}
