//! Picks the primary declaration of an entity, which gives it its module and level.

use rustc_hash::FxHashMap;

use super::{
    entities::{Entities, Entity, Occurrence},
    files::Files,
};
use crate::{Access, Corpus, DeclId};

/// The entity that has these `occurrences`, which are sorted and not empty.
pub fn entity<'c>(usr: &'c str, occurrences: Vec<Occurrence<'c>>, files: &Files) -> Entity<'c> {
    let module = |one: &Occurrence| files[one.location.file].module;
    let definitions = || occurrences.iter().filter(|one| one.facts.is_definition);
    let is_tag = occurrences[0].facts.kind().is_tag();
    // False sorts first, and of equals the first by path is taken.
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
    let best = occurrences.iter().min_by_key(rank).unwrap_or(&occurrences[0]);
    // The owner may declare a function in one header and define it in another. The mark tells which counts.
    let is_marked_twin = |one: &&Occurrence| {
        !one.facts.marks.is_empty() && module(one) == module(best) && rank(one) == rank(&best)
    };
    let primary = *occurrences.iter().find(is_marked_twin).unwrap_or(best);
    let definition =
        definitions().min_by_key(|one| (one.location != primary.location, module(one) != module(&primary)));
    let definition = definition.map(|definition| definition.location);
    let is_forwarded = files.traits(primary.location.file).is_forwarding;
    Entity {
        usr,
        is_later_rival: false,
        primary,
        definition,
        home: definition.filter(|_| is_forwarded).unwrap_or(primary.location).file,
        is_settled: !is_forwarded && !primary.facts.is_friend && (primary.facts.is_definition || !is_tag),
        occurrences,
    }
}

/// Gives `typedef struct txn TXN;` in a forwarding header to the module that defines the struct.
pub fn forward_aliases(entities: &mut Entities, corpus: &Corpus, files: &Files) {
    // None for an alias that names several types.
    let mut named: FxHashMap<DeclId, Option<DeclId>> = FxHashMap::default();
    for (group, facts) in corpus.groups.iter().map(|group| &group.facts).enumerate() {
        if !files.find(group, 0).is_some_and(|file| files.traits(file).is_forwarding) {
            continue;
        }
        for used in &facts.uses {
            let kind = |id: &DeclId| entities[*id].primary.facts.kind();
            let alias = entities.find(group, used.user).filter(|user| kind(user).is_alias());
            let tag = used
                .targets
                .first()
                .and_then(|usr| entities.find(group, *usr))
                .filter(|target| kind(target).is_tag());
            if let (Some(alias), Some(tag)) = (alias, tag) {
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
