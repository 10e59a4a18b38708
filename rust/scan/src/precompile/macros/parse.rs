//! The traces of a source and its layers, with what holds in any order of their steps.

use std::cell::OnceCell;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{pasted::Pasted, state::INERT_MACROS};
use crate::{
    digest::{Digest, FileKey, Word},
    precompile::trace::{Entry, Event, MAIN, Step, Trace},
};

/// A trace, and an entry in it.
pub type EntryId = (usize, usize);

pub struct Parse<'t> {
    /// Those of the layers, and last the source's.
    pub traces: &'t [&'t Trace],
    /// The readings of each file.
    pub by_file: FxHashMap<FileKey, Vec<EntryId>>,
    pub inert: [Word; 3],
    pasted: OnceCell<Pasted<'t>>,
}

impl<'t> Parse<'t> {
    pub fn new(traces: &'t [&'t Trace]) -> Self {
        let (by_file, pasted) = Default::default();
        let mut parse = Parse { traces, by_file, inert: INERT_MACROS.map(Word::of), pasted };
        for (id, entry) in parse.entries() {
            if id.1 > MAIN || id == parse.source() {
                parse.by_file.entry(entry.file).or_default().push(id);
            }
        }
        parse
    }

    pub fn entries(&self) -> impl Iterator<Item = (EntryId, &'t Entry)> + use<'t> {
        let traces = self.traces.iter().enumerate();
        traces.flat_map(|(trace, own)| {
            own.entries.iter().enumerate().map(move |(at, entry)| ((trace, at), entry))
        })
    }

    pub fn entry(&self, (trace, at): EntryId) -> &'t Entry {
        &self.traces[trace].entries[at]
    }

    pub fn source(&self) -> EntryId {
        (self.traces.len() - 1, MAIN)
    }

    /// Whether it is a guarded file that was met again through a circle of includes, and left at once.
    pub fn is_idle(&self, id: EntryId) -> bool {
        let entry = self.entry(id);
        entry.is_guarded
            && entry.steps.len() == 1
            && self.by_file.get(&entry.file).is_some_and(|all| all[0] != id)
    }

    /// Whether only the first of the `readings` of a file has code or changes a macro, as if it had a guard.
    pub fn acts_once(&self, readings: &[EntryId]) -> bool {
        let is_void = |step: &Step| {
            matches!(step.event, Event::None | Event::Include { .. })
                && step.code.as_ref().is_none_or(|it| it.words.is_empty())
        };
        readings.len() > 1 && readings[1..].iter().all(|id| self.entry(*id).steps.iter().all(is_void))
    }

    /// Whether the file of `id` includes `wanted`, itself or through others that are not standard.
    pub fn includes(&self, id: EntryId, wanted: FileKey) -> bool {
        let mut open = vec![self.entry(id).file];
        let mut seen = FxHashSet::from_iter(open.clone());
        while let Some(file) = open.pop() {
            let readings = self.by_file.get(&file).into_iter().flatten().map(|id| self.entry(*id));
            for step in readings.filter(|entry| !entry.is_standard()).flat_map(|entry| &entry.steps) {
                if let Event::Include { file, .. } = step.event {
                    open.extend(seen.insert(file).then_some(file));
                }
            }
        }
        seen.contains(&wanted)
    }

    /// The other macros that `##` could make of one of the `stems`, then `words` and numbers, sorted, each with whether it is a word and a number.
    pub fn names_made_of(&self, stems: &FxHashSet<Word>, words: &FxHashSet<Word>) -> Vec<(Word, bool)> {
        self.pasted.get_or_init(|| Pasted::of(self)).made_of(stems, words)
    }
}
