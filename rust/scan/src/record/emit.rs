//! Sorts what was recorded into groups, in an order that depends on nothing but the file's own facts.

use std::collections::BTreeMap;

use modscan_facts::{Declaration, FileFacts, Group, Handout, Include, Mention, Place, Route};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    catalog::{Catalog, EntityId, declared::Declared, mentions},
    declare::Directives,
    outside::Outside,
    text::{
        files::{FileId, Spot},
        skipped,
    },
    uses::{self, Use},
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

pub fn groups<'u>(
    mut catalog: Catalog<'u>,
    outside: &Outside<'u>,
    directives: Directives,
    mut uses: Vec<Use>,
    handouts: impl IntoIterator<Item = uses::Handout>,
) -> Result<Vec<Group>, Error> {
    // What instantiations bring about differs from one unit to the next. Kept apart, it leaves the main
    // group of a header the same for all.
    let mut builders: BTreeMap<(FileId, bool), Builder> = BTreeMap::new();
    uses.extend(directives.uses);
    let (read, uses) = (catalog.files_read(), distinct_uses(&catalog, uses));
    let source =
        catalog.unit.main_file().and_then(|file| catalog.files.identify(file)).or(read.first().copied());
    for (file, skipped) in skipped::read(catalog.unit, &mut catalog.files) {
        builder(&catalog, &mut builders, file, false).facts.skipped = Some(skipped);
    }
    // The main group of a precompiled file is finished.
    let is_apart = |file: FileId, is_dependent: bool| is_dependent || read.binary_search(&file).is_err();
    for (at, declared) in catalog.declarations.list.iter().enumerate() {
        builder(&catalog, &mut builders, declared.spot.file, false).block(&catalog, at);
    }
    for declared in &catalog.declarations.macros {
        builder(&catalog, &mut builders, declared.spot.file, false).declare(&catalog, declared);
    }
    for used in &uses {
        let file = used.site.origin.file;
        builder(&catalog, &mut builders, file, is_apart(file, used.route == Route::Instantiation))
            .add_use(&catalog, used);
    }
    for ((file, is_dependent), uses) in outside.outside_uses(&catalog, is_apart) {
        let group = builder(&catalog, &mut builders, file, is_dependent);
        let paths = uses.iter().map(|used| group.path(&catalog, used.place.file)).collect();
        group.facts.outside_uses = Some(outside.pack_outside_uses(&catalog, &uses, paths));
    }
    // The sources that start with a prefix tell this for it.
    if let Some(source) = source.filter(|_| !catalog.is_precompiling) {
        let includers = Some(outside.headers.ways_up()).filter(|table| !table.includers.is_empty());
        builder(&catalog, &mut builders, source, false).facts.includers = includers;
    }
    for (spot, include, definer) in directives.includes {
        let group = builder(&catalog, &mut builders, spot.file, false);
        let definer = definer.map(|file| group.path(&catalog, file));
        push_new(&mut group.facts.includes, &Include { definer, ..include });
    }
    for (spot, default) in &directives.defaults {
        push_new(&mut builder(&catalog, &mut builders, spot.file, false).facts.defaults, default);
    }
    for spot in &directives.ignored_marks {
        let group = builder(&catalog, &mut builders, spot.file, false);
        let place = group.place(&catalog, *spot);
        group.facts.ignored_marks.push(place);
    }
    let mut handouts: Vec<_> = handouts.into_iter().collect();
    handouts.sort_by_key(|(file, from, (class, holding))| {
        (*file, catalog.entities.usr(*from), catalog.entities.usr(*class), *holding)
    });
    handouts.dedup();
    for same in handouts.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
        let group = builder(&catalog, &mut builders, same[0].0, true);
        let from = group.usr(&catalog, Some(same[0].1));
        let mentions = same.iter().map(|(_, _, mention)| group.mention(&catalog, *mention)).collect();
        group.facts.handouts.push(Handout { from, mentions });
    }
    catalog.files.check_readable()?;
    Ok(builders.values().map(|group| Group::pack(&group.facts)).collect())
}

fn builder<'b>(
    catalog: &Catalog,
    all: &'b mut BTreeMap<(FileId, bool), Builder>,
    file: FileId,
    is_dependent: bool,
) -> &'b mut Builder {
    all.entry((file, is_dependent)).or_insert_with(|| Builder {
        facts: FileFacts {
            digest: modscan_base::digest(catalog.files[file].text()),
            ..FileFacts::empty(&catalog.files[file].path)
        },
        paths: [(file, 0)].into_iter().collect(),
        usrs: FxHashMap::default(),
        blocks: FxHashMap::default(),
    })
}

/// The uses in order, with one of those that are judged alike: the first in its file.
fn distinct_uses(catalog: &Catalog, mut uses: Vec<Use>) -> Vec<Use> {
    let named = uses.iter().flat_map(|it| it.targets.iter().chain(&it.site.user).chain(&it.manner.through));
    let mut named = Vec::from_iter(FxHashSet::from_iter(named.copied()));
    named.sort_unstable_by_key(|entity| catalog.entities.usr(*entity));
    let entity_rank = FxHashMap::<_, usize>::from_iter(named.into_iter().zip(0..));
    let file_rank = ranks(catalog.files.iter().map(|file| file.path.as_str()));
    let entity = |entity: &EntityId| entity_rank[entity];
    let file = |file: &FileId| file_rank[file.0 as usize];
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
                (site.user.as_ref().map(entity), site.chooser.as_ref().map(file)),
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
            seen.insert((site.origin.file, site.place, targets, &site.vouchers, site.chooser, route, manner))
        })
        .collect();
    uses.into_iter().zip(is_first).filter_map(|(used, is_first)| is_first.then_some(used)).collect()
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
    fn usr(&mut self, catalog: &Catalog, entity: Option<EntityId>) -> u32 {
        entity.map_or(0, |entity| {
            *self.usrs.entry(entity).or_insert_with(|| {
                self.facts.usrs.push(catalog.entities.usr(entity).to_owned());
                self.facts.usrs.len() as u32 - 1
            })
        })
    }

    fn mention(&mut self, catalog: &Catalog, (class, holding): mentions::Mention) -> Mention {
        Mention { usr: self.usr(catalog, Some(class)), holding: holding.into() }
    }

    fn path(&mut self, catalog: &Catalog, file: FileId) -> u32 {
        *self.paths.entry(file).or_insert_with(|| {
            self.facts.paths.push(catalog.files[file].path.clone());
            self.facts.paths.len() as u32 - 1
        })
    }

    fn place(&mut self, catalog: &Catalog, spot: Spot) -> Place {
        let (line, column) = catalog.files.line_and_column(spot);
        Place { path: self.path(catalog, spot.file), line, column }
    }

    /// Adds the declaration at `at` in the unit's list, unless it is there, and returns its number.
    fn block(&mut self, catalog: &Catalog, at: usize) -> u32 {
        if let Some(known) = self.blocks.get(&at) {
            return *known;
        }
        let number = self.declare(catalog, &catalog.declarations.list[at]);
        self.blocks.insert(at, number);
        number
    }

    fn declare(&mut self, catalog: &Catalog, declared: &Declared) -> u32 {
        let block = declared.block.map_or(0, |block| self.block(catalog, block));
        let Place { path, line, column } = self.place(catalog, declared.spot);
        let lexical_parent = declared.block.map(|block| catalog.declarations.list[block].entity);
        let mut facts = Declaration {
            usr: self.usr(catalog, Some(declared.entity)),
            semantic_parent: self.usr(catalog, declared.semantic_parent),
            lexical_parent: self.usr(catalog, lexical_parent),
            overrides: declared.overrides.iter().map(|method| self.usr(catalog, Some(*method))).collect(),
            template: self.usr(catalog, declared.template),
            mentions: declared.mentions.iter().map(|mention| self.mention(catalog, *mention)).collect(),
            path,
            line,
            column,
            block,
            ..declared.facts.clone()
        };
        for (base, entity) in facts.bases.iter_mut().zip(&declared.bases) {
            base.usr = self.usr(catalog, *entity);
        }
        self.facts.declarations.push(facts);
        self.facts.declarations.len() as u32
    }

    fn add_use(&mut self, catalog: &Catalog, Use { targets, site, route, manner }: &Use) {
        let assertion = catalog.declarations.assertions.range(..=site.place).next_back();
        let used = modscan_facts::Use {
            in_assertion: site.user.is_none()
                && assertion
                    .is_some_and(|(start, end)| start.file == site.place.file && site.place.offset < *end),
            targets: targets.iter().map(|target| self.usr(catalog, Some(*target))).collect(),
            place: Some(self.place(catalog, site.place)),
            user: self.usr(catalog, site.user),
            as_base: manner.as_base,
            reach: manner.reach.into(),
            through: self.usr(catalog, manner.through),
            route: (*route).into(),
            origin: (*route != Route::Direct).then(|| self.place(catalog, site.origin)),
            chooser: site.chooser.map(|file| self.path(catalog, file)),
            vouchers: site.vouchers.iter().map(|file| self.path(catalog, *file)).collect(),
        };
        self.facts.uses.push(used);
    }
}
