//! Finds for each source an entry that still holds.

use modscan_base::fingerprint_of;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{
    key::Key,
    names,
    pack::Entry,
    store::Store,
    survey::{Input, Lookups, Survey},
};
use crate::database::Source;

/// That of an entry, given the key of the command and the source itself.
pub fn with_text(key: Key, source: &Input) -> Option<Key> {
    Some(fingerprint_of((key, source.text.as_ref()?.digest)))
}

/// For each of the `sources`, given its key and its position among the survey's inputs: the entry, and the positions of
/// all that it read.
pub fn entries<'s>(
    store: &'s Store,
    survey: &mut Survey,
    sources: &[Source],
    keys: impl Iterator<Item = (Key, u32)>,
) -> Vec<Option<(&'s Entry, Vec<u32>)>> {
    survey.examine();
    let keys = keys
        .zip(0..)
        .filter_map(|((key, own), at)| Some((with_text(key, &survey.inputs[own as usize])?, at)));
    let (wanted, is_whole) = (FxHashMap::<_, usize>::from_iter(keys), store.wholeness());
    let candidates =
        store.entries().filter_map(|(pack, entry)| Some((*wanted.get(&entry.key?)?, pack, entry)));
    let candidates = Vec::from_iter(candidates.filter(|(_, pack, entry)| is_whole(*pack, entry)));

    // Only the rows that a candidate has are looked at: the cache may serve other projects too.
    let (mut inputs, mut roots) = (Vec::new(), Vec::new());
    for (at, table) in store.packs.iter().map(|pack| &pack.table).enumerate() {
        let (mut has_input, mut has_root) = (vec![false; table.inputs.len()], vec![false; table.roots.len()]);
        for (.., entry) in candidates.iter().filter(|(_, pack, _)| *pack == at) {
            entry.inputs.iter().for_each(|row| has_input[row] = true);
            entry.roots.iter().for_each(|row| has_root[row] = true);
        }
        inputs.push(Vec::from_iter(
            table
                .inputs
                .iter()
                .zip(has_input)
                .map(|((path, digest), has)| has.then(|| (survey.files.number(path), *digest))),
        ));
        roots.push(Vec::from_iter(
            table.roots.iter().zip(has_root).map(|(path, has)| has.then(|| survey.roots.number(path))),
        ));
    }
    survey.examine();
    let unchanged = |row: Option<(u32, u64)>| {
        row.filter(|(at, digest)| survey.inputs[*at as usize].digest == Some(*digest)).map(|it| it.0)
    };
    let inputs =
        Vec::from_iter(inputs.into_iter().map(|rows| Vec::from_iter(rows.into_iter().map(unchanged))));

    let with_lookups = |(source, pack, entry): (usize, usize, &'s Entry)| {
        let mut read = Vec::with_capacity(entry.inputs.size());
        entry.inputs.iter().try_for_each(|row| inputs[pack][row].map(|at| read.push(at)))?;
        let lookups = Lookups {
            inputs: read,
            roots: entry.roots.iter().filter_map(|row| roots[pack][row]).collect(),
            names: names::in_command(&sources[source].command).collect(),
            pieces: entry.pieces.as_ref(),
        };
        Some(((source, entry), lookups))
    };
    let (candidates, parses): (Vec<_>, Vec<_>) = candidates.into_par_iter().filter_map(with_lookups).unzip();
    let (lookups, mut found) = (survey.lookups(&parses), Vec::from_iter(sources.iter().map(|_| None)));
    for (((source, entry), parse), lookups) in candidates.into_iter().zip(parses).zip(lookups) {
        // Of several that hold, always the same.
        if lookups == Some(entry.lookups)
            && found[source].as_ref().is_none_or(|(other, _): &(&Entry, _)| entry.id < other.id)
        {
            found[source] = Some((entry, parse.inputs));
        }
    }
    found
}
