//! Gathers the declarations of each name from all groups, and tells which entity a mention of a name means.

use modscan_facts::Declaration;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{
    entities::{Entities, Entity, Occurrence, prefer},
    files::is_header,
    owners,
    rivals::{self, Name},
    scanned::Scanned,
};
use crate::{Access, DeclId, Kind};

pub fn entities(scanned: Scanned) -> Entities {
    let mut list: Vec<_> =
        names(scanned).into_par_iter().flat_map_iter(|name| rivals::split(name, scanned)).collect();
    list.par_sort_unstable_by_key(|entity| (entity.primary.location, entity.usr, entity.home));
    // Millions of mentions look these up at random. With a fingerprint for the USR and the entity in place,
    // each reads one piece of memory.
    let mut first: FxHashMap<u128, DeclId> = FxHashMap::default();
    let mut rivals: FxHashMap<DeclId, Vec<DeclId>> = FxHashMap::default();
    // An alias may be repeated, and has a USR of its own in each file.
    let mut aliases: FxHashMap<&str, DeclId> = FxHashMap::default();
    for (entity, id) in list.iter().zip((0..).map(DeclId)) {
        let facts = entity.primary.facts;
        let alike = if is_repeatable(facts) { *aliases.entry(&facts.display_name).or_insert(id) } else { id };
        let name = scanned.groups[entity.primary.group].names[facts.usr as usize];
        let first = *first.entry(name).or_insert(alike);
        if first != id {
            rivals.entry(first).or_insert(vec![first]).push(id);
        }
    }
    let mut entities = Entities { list, ..Entities::default() };
    let of_group = |group: usize| {
        let mut in_doubt = FxHashMap::default();
        let find = |(usr, at): (u128, u32)| {
            let first = first.get(&usr)?;
            let Some(rivals) = rivals.get(first) else { return Some(*first) };
            let meant = meanings(rivals.clone(), group, &entities, scanned);
            let own = scanned.files.find(group, 0).map(|file| scanned.files[file].module);
            let is_own = |id: &&DeclId| Some(scanned.files[entities[**id].home].module) == own;
            let chosen = meant.iter().find(is_own).or(meant.first()).copied();
            in_doubt.extend((meant.len() > 1).then_some((at, meant)));
            chosen
        };
        let found: Vec<_> = scanned.groups[group].names.iter().copied().zip(0..).map(find).collect();
        (found, in_doubt)
    };
    (entities.of_group, entities.in_doubt) = (0..scanned.groups.len()).into_par_iter().map(of_group).unzip();
    entities.rivals = rivals.into_values().collect();
    owners::forward_aliases(&mut entities, scanned);
    entities
}

/// Whether `facts` is an alias that other files may repeat.
pub fn is_repeatable(facts: &Declaration) -> bool {
    facts.kind().is_alias() && facts.access() == Access::NotAMember
}

/// The declared names.
fn names(scanned: Scanned) -> Vec<Name> {
    let (mut numbers, mut names) = (FxHashMap::default(), Vec::new());
    let mut specialized = Vec::new();
    for (group, facts) in scanned.all_facts() {
        for (at, declaration) in facts.declarations.iter().enumerate() {
            let usr = facts.usrs[declaration.usr as usize].as_str();
            // A block of another file is declared in that file's own group.
            if declaration.path != 0 || usr.is_empty() {
                continue;
            }
            let number = *numbers.entry(usr).or_insert_with(|| {
                names.push(Name { usr, occurrences: Vec::with_capacity(1), ..Name::default() });
                names.len() - 1
            });
            let name = &mut names[number];
            let kind = declaration.kind();
            match scanned.occurrence(group, at) {
                Some(one)
                    if matches!(kind, Kind::MacroDefinition | Kind::File)
                        && scanned.files.traits(one.location.file).is_marker => {}
                Some(one) => name.occurrences.push(one),
                // An excluded source, such as a mock, takes nothing from the header that it implements.
                None if !is_header(&facts.paths[0]) => continue,
                None => name.is_shared |= declaration.is_definition || !kind.is_tag(),
            }
            name.is_shared |= declaration.is_declared_outside;
            specialized
                .extend((declaration.template != 0).then(|| &facts.usrs[declaration.template as usize]));
        }
    }
    for number in specialized.into_iter().filter_map(|usr| numbers.get(usr.as_str())) {
        names[*number].is_specialized = true;
    }
    names
}

/// Those of `rivals` that a mention in `group` may mean: the ones whose declaration is nearest to its file.
fn meanings(mut rivals: Vec<DeclId>, group: usize, entities: &Entities, scanned: Scanned) -> Vec<DeclId> {
    let Some(file) = scanned.files.find(group, 0) else { return rivals };
    let is_here = |one: &Occurrence| one.location.file == file;
    let is_seen = |one: &Occurrence| scanned.saw(group, one);
    let is_included = |one: &Occurrence| scanned.includes.file_has(file, one.location.file) && is_seen(one);
    // The definition of a function does not make it the one that is meant, where a type's does.
    let defines_type = |one: &Occurrence| one.facts.is_definition && one.facts.kind().is_tag();
    let nearest_first: [&dyn Fn(&Occurrence) -> bool; 7] = [
        &|one| is_here(one) && one.facts.is_definition,
        &|one| defines_type(one) && is_included(one),
        &is_here,
        &is_included,
        &|one| defines_type(one) && scanned.in_header(one) && is_seen(one),
        &|one| scanned.in_header(one) && is_seen(one),
        &is_seen,
    ];
    if !nearest_first.iter().any(|test| prefer(&mut rivals, |id| entities[*id].occurrences.iter().any(test)))
    {
        // It is declared in a function, or not at all, and the linker finds it.
        let is = |id: &DeclId, test: &dyn Fn(&Entity) -> bool| test(&entities[*id]);
        prefer(&mut rivals, |id| is(id, &|entity| entity.definition.is_some()));
        prefer(&mut rivals, |id| {
            is(id, &|entity| scanned.files[entity.home].module == scanned.files[file].module)
        });
        prefer(&mut rivals, |id| is(id, &|entity| scanned.in_header(&entity.primary)));
    }
    prefer(&mut rivals, |id| !scanned.is_test_only(&entities[*id].primary));
    rivals
}
