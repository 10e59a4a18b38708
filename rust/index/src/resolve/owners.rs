//! Picks the primary declaration of an entity, which gives it its module and level.

use rustc_hash::FxHashMap;

use super::{
    entities::{Entities, Entity, Occurrence, prefer},
    scanned::Scanned,
};
use crate::{Access, DeclId};

/// The entity that has these `occurrences`, which are sorted and not empty.
pub fn entity<'c>(usr: &'c str, occurrences: Vec<Occurrence<'c>>, scanned: Scanned) -> Entity<'c> {
    let files = scanned.files;
    let module = |one: &Occurrence| scanned.module(one);
    let is_tag = occurrences[0].facts.kind().is_tag();
    let has_owner =
        !is_tag && occurrences.iter().any(|one| scanned.in_header(one) && !scanned.is_test_only(one));
    let is_fake = |one: &Occurrence| has_owner && scanned.is_test_only(one);
    let definitions = || occurrences.iter().filter(|one| one.facts.is_definition && !is_fake(one));
    // False sorts first.
    let rank = |one: &&Occurrence| {
        let (facts, file) = (one.facts, one.location.file);
        let is_out_of_line =
            facts.access() != Access::NotAMember && facts.lexical_parent != facts.semantic_parent;
        (
            !files[file].is_header,
            !(facts.is_definition && (is_tag || !files[file].is_header)),
            is_out_of_line,
            facts.is_friend,
            files.traits(file).is_forwarding,
            !definitions().any(|definition| module(definition) == module(one)),
        )
    };
    let top = occurrences.iter().map(|one| rank(&one)).min();
    let mut best: Vec<_> = occurrences.iter().filter(|one| Some(rank(one)) == top).collect();
    if best.iter().any(|one| module(one) != module(best[0])) {
        // Of several modules, the one whose header the definition was written against, and that the others include.
        let all = best.clone();
        prefer(&mut best, |one| definitions().any(|definition| scanned.saw(definition.group, one)));
        let includes = |one: &Occurrence, other: &Occurrence| {
            module(one) != module(other) && scanned.includes.file_has(one.location.file, other.location.file)
        };
        prefer(&mut best, |one| !all.iter().any(|other| includes(one, other)));
        prefer(&mut best, |one| !one.facts.marks.is_empty());
        prefer(&mut best, |one| scanned.is_closed(one.location.file));
        let first = best.iter().map(|one| module(one)).min();
        best.retain(|one| Some(module(one)) == first);
    }
    // The owner may declare a function in several headers. The one that gives it its level counts.
    let first = module(best[0]);
    prefer(&mut best, |one| !one.facts.marks.is_empty() && module(one) == first);
    prefer(&mut best, |one| !files.traits(one.location.file).is_private);
    prefer(&mut best, |one| files.traits(one.location.file).is_marked);
    let primary = *best[0];
    let definition =
        definitions().min_by_key(|one| (one.location != primary.location, module(one) != module(&primary)));
    let is_forwarded = scanned.is_forwarded(&primary);
    // To put `extern int helper(void);` into a header of one's own does not make another module's helper one's own.
    let is_extern = definition.is_some_and(|definition| {
        !scanned.are_kin(module(definition), module(&primary))
            && (scanned.is_closed(definition.location.file) || !scanned.is_closed(primary.location.file))
            && !occurrences.iter().any(|one| {
                scanned.in_header(one) && definitions().any(|definition| scanned.saw(definition.group, one))
            })
    });
    let definition = definition.map(|definition| definition.location);
    let is_whole = primary.facts.is_definition || !is_tag;
    Entity {
        usr,
        is_later_rival: false,
        primary,
        definition,
        home: definition.filter(|_| is_forwarded || is_extern).unwrap_or(primary.location).file,
        is_settled: scanned.in_header(&primary)
            && is_whole
            && !is_forwarded
            && !is_extern
            && !primary.facts.is_friend,
        occurrences,
    }
}

/// Nobody owns a namespace. The first in a header stands for them all.
pub fn namespace<'c>(usr: &'c str, occurrences: Vec<Occurrence<'c>>, scanned: Scanned) -> Entity<'c> {
    let primary = *occurrences.iter().find(|one| scanned.in_header(one)).unwrap_or(&occurrences[0]);
    let (definition, is_settled) = (Some(primary.location), scanned.in_header(&primary));
    Entity {
        usr,
        is_later_rival: false,
        occurrences,
        primary,
        definition,
        home: primary.location.file,
        is_settled,
    }
}

/// Gives `typedef struct txn TXN;` in a forwarding header to the module that defines the struct.
pub fn forward_aliases(entities: &mut Entities, Scanned { groups, files, .. }: Scanned) {
    // None for an alias that names several types.
    let mut named: FxHashMap<DeclId, Option<DeclId>> = FxHashMap::default();
    for (group, facts) in groups.iter().enumerate() {
        let Some(file) = files.find(group, 0).filter(|file| files.traits(*file).is_forwarding) else {
            continue;
        };
        for used in &facts.whole().uses {
            let kind = |id: &DeclId| entities[*id].primary.facts.kind();
            let alias = entities.find(group, used.user).filter(|user| kind(user).is_alias());
            let tag = used
                .targets
                .first()
                .and_then(|usr| entities.find(group, *usr))
                .filter(|target| kind(target).is_tag());
            if let (Some(alias), Some(tag)) = (alias, tag) {
                entities.forwarded.push((file, alias, tag));
                named
                    .entry(alias)
                    .and_modify(|other| *other = other.filter(|other| *other == tag))
                    .or_insert(Some(tag));
            }
        }
    }
    for (alias, tag) in named {
        if let Some(tag) = tag {
            entities.list[alias.0 as usize].home = entities[tag].home;
        }
    }
}
