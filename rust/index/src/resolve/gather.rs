//! Gathers the declarations of each entity from all groups.
//!
//! One USR is usually one entity. The exception is a name with *rival* definitions in several files: two C
//! modules may each have a `struct node`, and two programs each a `main`. Those are separate entities, and a
//! mention means the one that its source saw.

use modscan_facts::{Place, fingerprint};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{
    entities::{Entities, Entity, Occurrence},
    files::{Files, is_header},
    owners,
};
use crate::{Corpus, DeclId, Kind};

/// Everything that is declared under one USR.
#[derive(Default)]
struct Name<'c> {
    usr: &'c str,
    occurrences: Vec<Occurrence<'c>>,
    /// Excluded code, or code that is not first-party, declares it too.
    is_shared: bool,
}

pub fn entities<'c>(corpus: &'c Corpus, files: &Files) -> Entities<'c> {
    let mut list: Vec<_> =
        gather(corpus, files).into_par_iter().flat_map_iter(|name| split(name, corpus, files)).collect();
    list.par_sort_unstable_by_key(|entity| (entity.primary.location, entity.usr));
    // Millions of mentions look these up at random. With a fingerprint for the USR and the entity in place,
    // each reads one piece of memory.
    let mut first: FxHashMap<u128, DeclId> = FxHashMap::default();
    let mut rivals: FxHashMap<DeclId, Vec<DeclId>> = FxHashMap::default();
    for (entity, id) in list.iter().zip((0..).map(DeclId)) {
        let first = *first.entry(fingerprint(entity.usr.as_bytes())).or_insert(id);
        if first != id {
            rivals.entry(first).or_insert(vec![first]).push(id);
        }
    }
    let mut entities = Entities { list, of_group: Vec::new() };
    let of_group = |group: usize| {
        let find = |usr: u128| {
            let first = first.get(&usr)?;
            let Some(rivals) = rivals.get(first) else { return Some(*first) };
            let occurrences = rivals.iter().map(|id| &entities[*id].occurrences[..]);
            Some(rivals[choose(occurrences, group, corpus, files)])
        };
        let usrs = corpus.groups[group].facts.usrs.iter().map(|usr| fingerprint(usr.as_bytes()));
        Vec::from_iter(usrs).into_iter().map(find).collect()
    };
    entities.of_group = (0..corpus.groups.len()).into_par_iter().map(of_group).collect();
    owners::forward_aliases(&mut entities, corpus, files);
    entities
}

/// The declared names.
fn gather<'c>(corpus: &'c Corpus, files: &Files) -> Vec<Name<'c>> {
    let (mut numbers, mut names) = (FxHashMap::default(), Vec::new());
    for (group, facts) in corpus.groups.iter().map(|group| &group.facts).enumerate() {
        // A block of another file is declared in that file's own group.
        for declaration in facts
            .declarations
            .iter()
            .filter(|declaration| declaration.path == 0 && !facts.usrs[declaration.usr as usize].is_empty())
        {
            let usr = facts.usrs[declaration.usr as usize].as_str();
            let number = *numbers.entry(usr).or_insert_with(|| {
                names.push(Name { usr, ..Name::default() });
                names.len() - 1
            });
            let name = &mut names[number];
            let kind = declaration.kind();
            match files.locate(group, Place { path: 0, line: declaration.line, column: declaration.column }) {
                Some(location) if kind == Kind::MacroDefinition && files.traits(location.file).is_marker => {}
                Some(location) => name.occurrences.push(Occurrence { facts: declaration, group, location }),
                // An excluded source, such as a mock, takes nothing from the header that it implements.
                None if !is_header(&facts.paths[0]) => continue,
                None => name.is_shared |= declaration.is_definition || !kind.is_tag(),
            }
            name.is_shared |= declaration.is_declared_outside;
        }
    }
    names
}

/// The entities that share a name: none, one, or rivals.
fn split<'c>(
    Name { usr, mut occurrences, is_shared }: Name<'c>,
    corpus: &Corpus,
    files: &Files,
) -> Vec<Entity<'c>> {
    occurrences.sort_by(Occurrence::order);
    let Some(first) = occurrences.first() else { return Vec::new() };
    let definitions = || occurrences.iter().filter(|occurrence| occurrence.facts.is_definition);
    let mut defining: Vec<_> = definitions().map(|definition| definition.location.file).collect();
    defining.dedup();
    // To declare another project's function or type is not to own it.
    if is_shared && defining.is_empty() && first.facts.kind() != Kind::Namespace {
        return Vec::new();
    }
    // Sources that define what a header declares are alternatives, such as one for each platform.
    let in_header = |occurrence: &Occurrence| files[occurrence.location.file].is_header;
    // An alias template may be repeated.
    if defining.len() < 2
        || first.facts.kind().is_alias()
        || (occurrences.iter().any(in_header) && !definitions().any(in_header))
    {
        return vec![owners::entity(usr, occurrences, files)];
    }
    let (mut rivals, mut others) = (vec![Vec::new(); defining.len()], Vec::new());
    for occurrence in occurrences {
        match defining.binary_search(&occurrence.location.file) {
            Ok(at) => rivals[at].push(occurrence),
            Err(_) => others.push(occurrence),
        }
    }
    let chosen: Vec<_> = others
        .iter()
        .map(|other| choose(rivals.iter().map(Vec::as_slice), other.group, corpus, files))
        .collect();
    for (other, at) in others.into_iter().zip(chosen) {
        rivals[at].push(other);
        rivals[at].sort_by(Occurrence::order);
    }
    let mut rivals: Vec<_> =
        rivals.into_iter().map(|occurrences| owners::entity(usr, occurrences, files)).collect();
    rivals.sort_by_key(|rival| !in_header(&rival.primary));
    rivals[1..].iter_mut().for_each(|rival| rival.is_later_rival = true);
    rivals
}

/// Which of the `rivals` a mention in `group` means: the one in its own file, else one that a source saw with
/// it, else one in a header.
fn choose<'a>(
    rivals: impl Iterator<Item = &'a [Occurrence<'a>]> + Clone,
    group: usize,
    corpus: &Corpus,
    files: &Files,
) -> usize {
    let defined = |is_wanted: &dyn Fn(&Occurrence) -> bool| {
        rivals.clone().position(|rival| rival.iter().any(|one| one.facts.is_definition && is_wanted(one)))
    };
    let in_header = |one: &Occurrence| files[one.location.file].is_header;
    let is_seen = |one: &Occurrence| corpus.groups[one.group].was_seen_with(&corpus.groups[group]);
    defined(&|one| Some(one.location.file) == files.find(group, 0))
        .or_else(|| defined(&|one| in_header(one) && is_seen(one)))
        .or_else(|| defined(&in_header))
        .or_else(|| defined(&is_seen))
        .unwrap_or(0)
}
