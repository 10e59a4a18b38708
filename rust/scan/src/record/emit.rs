//! Sorts what was recorded into groups, in an order that depends on nothing but the file's own facts.

use std::collections::BTreeMap;

use modscan_facts::{Declaration, FileFacts, Group, Handout, Mention, Place, Route};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    Recorder, Use,
    declared::Declared,
    entities::EntityId,
    files::{FileId, Spot},
    mentions,
};
use crate::Error;

/// Builds one group.
struct Builder {
    facts: FileFacts,
    paths: FxHashMap<FileId, u32>,
    usrs: FxHashMap<EntityId, u32>,
    /// Where each declaration of the unit went, counted from 1.
    blocks: FxHashMap<usize, u32>,
}

impl Recorder<'_> {
    /// The first-party files of the unit, less those that only its precompiled header read.
    pub(super) fn files_read(&mut self) -> Vec<FileId> {
        let mut files: Vec<_> =
            self.unit.files().into_iter().filter_map(|(file, _)| self.files.identify(file)).collect();
        files.sort_unstable();
        files.dedup();
        files
    }

    pub(super) fn emit(mut self) -> Result<Vec<Group>, Error> {
        // What instantiations bring about differs from one unit to the next. Kept apart, it leaves the main
        // group of a header the same for all.
        let mut builders: BTreeMap<(FileId, bool), Builder> = BTreeMap::new();
        let (read, uses) = (self.files_read(), self.distinct_uses());
        let source =
            self.unit.main_file().and_then(|file| self.files.identify(file)).or(read.first().copied());
        for file in &read {
            self.builder(&mut builders, *file, false);
        }
        // The main group of a precompiled file is finished.
        let is_apart = |file: FileId, is_dependent: bool| is_dependent || read.binary_search(&file).is_err();
        for (at, declared) in self.declarations.list.iter().enumerate() {
            self.builder(&mut builders, declared.spot.file, false).block(&self, at);
        }
        for declared in &self.declarations.macros {
            self.builder(&mut builders, declared.spot.file, false).declare(&self, declared);
        }
        for used in &uses {
            let file = used.site.origin.file;
            self.builder(&mut builders, file, is_apart(file, used.route == Route::Instantiation))
                .add_use(&self, used);
        }
        for ((file, is_dependent), uses) in self.outside_uses(is_apart) {
            let builder = self.builder(&mut builders, file, is_dependent);
            let paths = uses.iter().map(|used| builder.path(&self, used.place.file)).collect();
            builder.facts.outside_uses = Some(self.pack_outside_uses(&uses, paths));
        }
        // The sources that start with a prefix tell this for it.
        if let Some(source) = source.filter(|_| !self.is_precompiling) {
            let includers = Some(self.outside.headers.ways_up()).filter(|table| !table.includers.is_empty());
            self.builder(&mut builders, source, false).facts.includers = includers;
        }
        for (spot, include) in &self.includes {
            push_new(&mut self.builder(&mut builders, spot.file, false).facts.includes, include);
        }
        for (spot, default) in &self.defaults {
            push_new(&mut self.builder(&mut builders, spot.file, false).facts.defaults, default);
        }
        for spot in &self.ignored_marks {
            let builder = self.builder(&mut builders, spot.file, false);
            let place = builder.place(&self, *spot);
            builder.facts.ignored_marks.push(place);
        }
        let mut handouts: Vec<_> = self.mentions.handouts.iter().copied().collect();
        handouts.sort_by_key(|(file, from, (class, _))| {
            (*file, self.entities.usr(*from), self.entities.usr(*class))
        });
        for same in handouts.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            let builder = self.builder(&mut builders, same[0].0, true);
            let from = builder.usr(&self, Some(same[0].1));
            let mentions = same.iter().map(|(_, _, mention)| builder.mention(&self, *mention)).collect();
            builder.facts.handouts.push(Handout { from, mentions });
        }
        self.files.check_readable()?;
        Ok(builders.values().map(|builder| Group::pack(&builder.facts)).collect())
    }

    fn builder<'b>(
        &self,
        all: &'b mut BTreeMap<(FileId, bool), Builder>,
        file: FileId,
        is_dependent: bool,
    ) -> &'b mut Builder {
        all.entry((file, is_dependent)).or_insert_with(|| Builder {
            facts: FileFacts {
                digest: modscan_base::digest(self.files[file].text()),
                ..FileFacts::empty(&self.files[file].path)
            },
            paths: [(file, 0)].into_iter().collect(),
            usrs: FxHashMap::default(),
            blocks: FxHashMap::default(),
        })
    }

    /// The uses in order, with one of those that are judged alike: the first in its file.
    fn distinct_uses(&mut self) -> Vec<Use> {
        let named =
            self.uses.iter().flat_map(|it| it.targets.iter().chain(&it.site.user).chain(&it.manner.through));
        let mut named = Vec::from_iter(FxHashSet::from_iter(named.copied()));
        named.sort_unstable_by_key(|entity| self.entities.usr(*entity));
        let entity_rank = FxHashMap::<_, usize>::from_iter(named.into_iter().zip(0..));
        let file_rank = ranks(self.files.iter().map(|file| file.path.as_str()));
        let entity = |entity: &EntityId| entity_rank[entity];
        let file = |file: &FileId| file_rank[file.0 as usize];
        let mut uses = std::mem::take(&mut self.uses);
        for Use { targets, site, .. } in &mut uses {
            targets.sort_unstable_by_key(entity);
            targets.dedup();
            site.vouchers.retain(|voucher| ![site.place.file, site.origin.file].contains(voucher));
            site.vouchers.sort_unstable_by_key(file);
            site.vouchers.dedup();
        }
        uses.sort_by(|a, b| {
            let key = |Use { site, route, manner, .. }: &Use| {
                (
                    site.origin.offset,
                    file(&site.place.file),
                    site.place.offset,
                    *route,
                    (!manner.as_base, manner.reach, manner.through.as_ref().map(entity)),
                    site.user.as_ref().map(entity),
                )
            };
            (key(a).cmp(&key(b)))
                .then_with(|| a.targets.iter().map(entity).cmp(b.targets.iter().map(entity)))
                .then_with(|| a.site.vouchers.iter().map(file).cmp(b.site.vouchers.iter().map(file)))
        });
        let mut seen = FxHashSet::default();
        let is_first: Vec<_> = uses
            .iter()
            .map(|Use { targets, site, route, manner }| {
                seen.insert((site.origin.file, site.place, targets, &site.vouchers, route, manner))
            })
            .collect();
        uses.into_iter().zip(is_first).filter_map(|(used, is_first)| is_first.then_some(used)).collect()
    }
}

/// For each name, its position among the sorted names.
fn ranks<'a>(names: impl Iterator<Item = &'a str>) -> Vec<usize> {
    let mut order: Vec<_> = names.zip(0..).collect();
    order.sort_unstable();
    let mut ranks = vec![0; order.len()];
    for (rank, (_, at)) in order.into_iter().enumerate() {
        ranks[at] = rank;
    }
    ranks
}

/// A file without a guard says the same each time it is read.
fn push_new<T: Clone + PartialEq>(list: &mut Vec<T>, item: &T) {
    if !list.contains(item) {
        list.push(item.clone());
    }
}

impl Builder {
    fn usr(&mut self, recorder: &Recorder, entity: Option<EntityId>) -> u32 {
        entity.map_or(0, |entity| {
            *self.usrs.entry(entity).or_insert_with(|| {
                self.facts.usrs.push(recorder.entities.usr(entity).to_owned());
                self.facts.usrs.len() as u32 - 1
            })
        })
    }

    fn mention(&mut self, recorder: &Recorder, (class, holding): mentions::Mention) -> Mention {
        Mention { usr: self.usr(recorder, Some(class)), holding: holding.into() }
    }

    fn path(&mut self, recorder: &Recorder, file: FileId) -> u32 {
        *self.paths.entry(file).or_insert_with(|| {
            self.facts.paths.push(recorder.files[file].path.clone());
            self.facts.paths.len() as u32 - 1
        })
    }

    fn place(&mut self, recorder: &Recorder, spot: Spot) -> Place {
        let (line, column) = recorder.files.line_and_column(spot);
        Place { path: self.path(recorder, spot.file), line, column }
    }

    /// Adds the declaration at `at` in the unit's list, unless it is there, and returns its number.
    fn block(&mut self, recorder: &Recorder, at: usize) -> u32 {
        if let Some(known) = self.blocks.get(&at) {
            return *known;
        }
        let number = self.declare(recorder, &recorder.declarations.list[at]);
        self.blocks.insert(at, number);
        number
    }

    fn declare(&mut self, recorder: &Recorder, declared: &Declared) -> u32 {
        let block = declared.block.map_or(0, |block| self.block(recorder, block));
        let Place { path, line, column } = self.place(recorder, declared.spot);
        let lexical_parent = declared.block.map(|block| recorder.declarations.list[block].entity);
        let mut facts = Declaration {
            usr: self.usr(recorder, Some(declared.entity)),
            semantic_parent: self.usr(recorder, declared.semantic_parent),
            lexical_parent: self.usr(recorder, lexical_parent),
            overrides: declared.overrides.iter().map(|method| self.usr(recorder, Some(*method))).collect(),
            template: self.usr(recorder, declared.template),
            mentions: declared.mentions.iter().map(|mention| self.mention(recorder, *mention)).collect(),
            path,
            line,
            column,
            block,
            ..declared.facts.clone()
        };
        for (base, entity) in facts.bases.iter_mut().zip(&declared.bases) {
            base.usr = self.usr(recorder, *entity);
        }
        self.facts.declarations.push(facts);
        self.facts.declarations.len() as u32
    }

    fn add_use(&mut self, recorder: &Recorder, Use { targets, site, route, manner }: &Use) {
        let assertion = recorder.assertions.range(..=site.place).next_back();
        let used = modscan_facts::Use {
            in_assertion: site.user.is_none()
                && assertion
                    .is_some_and(|(start, end)| start.file == site.place.file && site.place.offset < *end),
            targets: targets.iter().map(|target| self.usr(recorder, Some(*target))).collect(),
            place: Some(self.place(recorder, site.place)),
            user: self.usr(recorder, site.user),
            as_base: manner.as_base,
            reach: manner.reach.into(),
            through: self.usr(recorder, manner.through),
            route: (*route).into(),
            origin: (*route != Route::Direct).then(|| self.place(recorder, site.origin)),
            vouchers: site.vouchers.iter().map(|file| self.path(recorder, *file)).collect(),
        };
        self.facts.uses.push(used);
    }
}
