//! Puts new facts of a few sources in the place of their old ones, for an editor.
//!
//! The other sources are not scanned again. Where they read a file that has changed since, they are taken to have read
//! its new text, and what they say of its macros and templates moves with its lines.

use std::{collections::BTreeMap, sync::Arc};

use modscan_facts::{FileFacts, OutsideUses};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::corpus::{Corpus, Group};

/// For each line of an old text, its number in the new one. None, or no entry, if it has changed.
type MovedLines = Vec<Option<u32>>;

/// A file that has been read with several texts.
#[derive(Default)]
struct Revised {
    current: Vec<Group>,
    outdated: Vec<Group>,
}

impl Corpus {
    /// These sources, which are in the order of their scans, with the other sources of `stored`. `moved_lines` is asked
    /// about a file by its path, an old digest and the new one.
    pub fn over(
        self,
        stored: Option<&Corpus>,
        mut moved_lines: impl FnMut(&str, u64, u64) -> MovedLines,
    ) -> Corpus {
        let mut latest: FxHashMap<String, (u32, u64)> = FxHashMap::default();
        for group in &self.groups {
            let own = (group.seen_by.last().copied().unwrap_or_default(), group.facts.digest);
            latest.entry(group.path().to_owned()).and_modify(|known| *known = own.max(*known)).or_insert(own);
        }
        let mut all = self.beside(stored);
        let is_outdated =
            |group: &Group| latest.get(group.path()).is_some_and(|it| it.1 != group.facts.digest);
        let mut revised: FxHashMap<String, Revised> = FxHashMap::default();
        for group in all.groups.extract_if(.., |group| is_outdated(group)) {
            revised.entry(group.path().to_owned()).or_default().outdated.push(group);
        }
        for group in &all.groups {
            revised.get_mut(group.path()).into_iter().for_each(|file| file.current.push(group.clone()));
        }
        let mut known = FxHashMap::default();
        for group in &mut all.groups {
            for (at, path) in group.facts.clone().paths.iter().enumerate().skip(1) {
                let saw = |other: &&Group| other.was_seen_with(group);
                let file = revised.get(path).filter(|file| !file.current.iter().any(|it| saw(&it)));
                let Some(old) = file.and_then(|file| file.outdated.iter().find(saw)) else { continue };
                let (old, new) = (old.facts.digest, latest[path].1);
                let lines = known.entry((old, new)).or_insert_with(|| moved_lines(path, old, new));
                move_lines(Arc::make_mut(&mut group.facts), at as u32, lines);
            }
            if let Some(file) = revised.get(group.path()) {
                group.add_readers(file.outdated.iter().flat_map(|old| old.seen_by.iter().copied()));
            }
        }
        all
    }

    /// These sources after those of `stored`, less any of the latter that have the name of one of these.
    fn beside(self, stored: Option<&Corpus>) -> Corpus {
        let Some(stored) = stored else { return self };
        let names = FxHashSet::from_iter(self.sources.iter().filter(|name| !name.is_empty()));
        let is_replaced = Vec::from_iter(stored.sources.iter().map(|name| names.contains(name)));
        let key = |group: &Group| (group.path().to_owned(), group.hash.clone());
        let mut groups = BTreeMap::new();
        for mut group in stored.groups.iter().cloned() {
            group.seen_by.retain(|source| !is_replaced[*source as usize]);
            groups.extend((!group.seen_by.is_empty()).then(|| (key(&group), group)));
        }
        for mut group in self.groups {
            let readers =
                std::mem::take(&mut group.seen_by).into_iter().map(|at| at + stored.sources.len() as u32);
            groups.entry(key(&group)).or_insert(group).add_readers(readers);
        }
        Corpus {
            groups: groups.into_values().collect(),
            sources: [stored.sources.clone(), self.sources].concat(),
            unchecked: stored.unchecked.clone(),
            guesses: stored.guesses.clone(),
        }
    }
}

impl Group {
    fn add_readers(&mut self, sources: impl Iterator<Item = u32>) {
        self.seen_by.extend(sources);
        self.seen_by.sort_unstable();
        self.seen_by.dedup();
    }
}

/// Moves the uses that are written in the file at `path` in the table of `facts`, and drops those on changed lines.
fn move_lines(facts: &mut FileFacts, path: u32, lines: &MovedLines) {
    let moved = |file: u32, line: u32| match file == path {
        true => *lines.get((line as usize).checked_sub(1)?)?,
        false => Some(line),
    };
    facts.uses.retain_mut(|used| {
        used.place
            .iter_mut()
            .all(|place| moved(place.path, place.line).map(|line| place.line = line).is_some())
    });
    let Some(old) = facts.outside_uses.as_mut().filter(|table| table.path.contains(&path)) else { return };
    let mut new =
        OutsideUses { headers: old.headers.clone(), names: old.names.clone(), ..OutsideUses::default() };
    let mut last = 0;
    for (row, name) in old.rows().zip(&old.name) {
        let Some(line) = moved(row.place.path, row.place.line) else { continue };
        new.name.push(*name);
        new.line_step.push(line as i32 - std::mem::replace(&mut last, line as i32));
        new.column.push(row.place.column);
        new.path.push(row.place.path);
        new.origin_line.push(row.origin_line.unwrap_or_default());
    }
    *old = new;
}
