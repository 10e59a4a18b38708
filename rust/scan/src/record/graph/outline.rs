//! What each file of a unit has in sight, and what it names. Neither depends on what else the source reads, or on the
//! order in which it does.

use std::rc::Rc;

use modscan_facts::{Access, Reach, Route};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use crate::record::{
    catalog::{Catalog, EntityId},
    text::files::FileId,
    uses::Use,
};

/// Each list is sorted.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Outline {
    includes: Vec<(FileId, FileId)>,
    /// What the code of each file names outright.
    names: Vec<(FileId, EntityId)>,
    /// Where each type, and each entity outside a class, is declared; and whether in full.
    homes: Vec<(EntityId, (FileId, bool))>,
    /// A class, and a type that is one: an alias, a derived class or a specialization.
    kinds: Vec<(EntityId, EntityId)>,
}

impl Outline {
    /// Adds a unit's own. `uses` are those of its code.
    pub fn add(&mut self, catalog: &mut Catalog, includes: &[(FileId, FileId)], uses: &[Use]) {
        self.includes.extend(includes);
        let named = uses.iter().filter(|used| {
            used.route == Route::Direct && used.targets.len() == 1 && used.manner.reach != Reach::Tentative
        });
        self.names.extend(named.map(|used| (used.site.place.file, used.targets[0])));
        for at in 0..catalog.declarations.list.len() {
            let cursor = catalog.declarations.cursors[at];
            let aliased =
                cursor.is_alias().then(|| cursor.aliased_type().canonical().declaration()).flatten();
            let aliased = aliased.and_then(|class| catalog.family(class));
            let one = &catalog.declarations.list[at];
            let is_tag = one.facts.kind().is_tag();
            if is_tag || one.facts.access() == Access::NotAMember {
                self.homes.push((one.entity, (one.spot.file, !is_tag || one.facts.is_definition)));
            }
            let classes = one.bases.iter().chain([&one.template, &aliased]).flatten();
            self.kinds.extend(classes.map(|class| (*class, one.entity)));
        }
        fn sort<T: Ord>(list: &mut Vec<T>) {
            list.sort_unstable();
            list.dedup();
        }
        sort(&mut self.includes);
        sort(&mut self.names);
        sort(&mut self.homes);
        sort(&mut self.kinds);
    }
}

/// Answers from the outline of a precompiled header and that of the source.
pub struct Sight<'o> {
    outlines: [&'o Outline; 2],
    included: FxHashMap<FileId, Rc<FxHashSet<FileId>>>,
    known: FxHashMap<FileId, Rc<FxHashSet<FileId>>>,
    kinds: FxHashMap<EntityId, Rc<FxHashSet<EntityId>>>,
}

impl<'o> Sight<'o> {
    pub fn new(outlines: [&'o Outline; 2]) -> Self {
        let (included, known, kinds) = Default::default();
        Sight { outlines, included, known, kinds }
    }

    /// The entries for `key` in one list of both outlines.
    fn all<K: Ord + Copy + 'o, V: Copy + 'o>(
        &self,
        list: fn(&Outline) -> &Vec<(K, V)>,
        key: K,
    ) -> impl Iterator<Item = V> + use<'o, K, V> {
        self.outlines.into_iter().map(list).flat_map(move |list| {
            let rest = &list[list.partition_point(|(other, _)| *other < key)..];
            rest.iter().take_while(move |(other, _)| *other == key).map(|(_, value)| *value)
        })
    }

    /// Whether the code of `file` has the whole declaration of `entity` in sight.
    pub fn sees(&mut self, file: FileId, entity: EntityId) -> bool {
        let homes = Vec::from_iter(self.all(|it| &it.homes, entity).filter(|(_, is_full)| *is_full));
        let has = |files: Rc<FxHashSet<FileId>>| homes.iter().any(|(home, _)| files.contains(home));
        has(self.included(file)) || has(self.known(file))
    }

    /// `file` and all that it includes.
    pub fn included(&mut self, file: FileId) -> Rc<FxHashSet<FileId>> {
        if !self.included.contains_key(&file) {
            let files = closure(file, |file| self.all(|it| &it.includes, file));
            self.included.insert(file, files.into());
        }
        self.included[&file].clone()
    }

    /// A header that relies on its includer, as an `-inl.h` does, also knows the files of what it names.
    fn known(&mut self, file: FileId) -> Rc<FxHashSet<FileId>> {
        if !self.known.contains_key(&file) {
            let mut known = FxHashSet::default();
            closure(file, |file| {
                let (included, mut relied_on) = (self.included(file), Vec::new());
                known.extend(included.iter().copied());
                for named in self.all(|it| &it.names, file) {
                    let homes = || self.all(|it| &it.homes, named).map(|(home, _)| home);
                    if homes().all(|home| !included.contains(&home)) {
                        relied_on.extend(homes());
                    }
                }
                relied_on
            });
            self.known.insert(file, known.into());
        }
        self.known[&file].clone()
    }

    /// Whether the code of `file` names `class`, or a type that is one.
    pub fn names(&mut self, file: FileId, class: EntityId) -> bool {
        let outlines = self.outlines;
        self.kinds(class)
            .iter()
            .any(|kind| outlines.iter().any(|it| it.names.binary_search(&(file, *kind)).is_ok()))
    }

    /// `class` and the types that are one.
    fn kinds(&mut self, class: EntityId) -> Rc<FxHashSet<EntityId>> {
        if !self.kinds.contains_key(&class) {
            let kinds = closure(class, |class| self.all(|it| &it.kinds, class));
            self.kinds.insert(class, kinds.into());
        }
        self.kinds[&class].clone()
    }
}

fn closure<T: Copy + Eq + std::hash::Hash, I: IntoIterator<Item = T>>(
    start: T,
    mut next: impl FnMut(T) -> I,
) -> FxHashSet<T> {
    let (mut open, mut seen) = (vec![start], FxHashSet::from_iter([start]));
    while let Some(item) = open.pop() {
        open.extend(next(item).into_iter().filter(|other| seen.insert(*other)));
    }
    seen
}
