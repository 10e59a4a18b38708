//! The stored list of cached sources and of what each depends on.

use std::{cell::LazyCell, cmp::Reverse, path::Path};

use modscan_facts::{Facts, Format};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    disk::{Folder, Input, Start, stamp},
    key::Key,
    lookups::Names,
};

pub const FORMAT: Format = Format { name: "cache", version: 1 };

/// How long facts that no run asks for are kept.
const KEEP_DAYS: u32 = 14;
/// How many of those are kept for one source, for people who switch between a few configurations.
const KEEP_PER_SOURCE: usize = 3;

/// Inputs and folders are shared by the records, so that each is looked at once.
#[derive(Clone, PartialEq, prost::Message)]
pub struct Manifest {
    #[prost(uint32, tag = "1")]
    pub format_version: u32,
    #[prost(message, repeated, tag = "2")]
    pub inputs: Vec<Input>,
    #[prost(message, repeated, tag = "3")]
    pub folders: Vec<Folder>,
    /// Oldest first.
    #[prost(message, repeated, tag = "4")]
    pub records: Vec<Record>,
}

/// One cached source.
#[derive(Clone, PartialEq, prost::Message)]
pub struct Record {
    #[prost(bytes, tag = "1")]
    pub key: Vec<u8>,
    #[prost(string, tag = "2")]
    pub source: String,
    /// The name of its facts file.
    #[prost(string, tag = "3")]
    pub facts: String,
    #[prost(fixed64, tag = "4")]
    pub facts_stamp: u64,
    /// Positions in [`Manifest::inputs`].
    #[prost(uint32, repeated, tag = "5")]
    pub inputs: Vec<u32>,
    /// Positions in [`Manifest::folders`].
    #[prost(uint32, repeated, tag = "6")]
    pub folders: Vec<u32>,
    /// What it may look up besides the names in its inputs.
    #[prost(message, required, tag = "7")]
    pub names: Names,
    /// In days since 1970.
    #[prost(uint32, tag = "8")]
    pub last_used: u32,
    /// A digest of what its inputs were called. That changes with the build folder, or when a copy ceases to be one.
    #[prost(fixed64, tag = "9")]
    pub naming: u64,
}

impl Record {
    pub fn key(&self) -> Key {
        Key::from_le_bytes(self.key.as_slice().try_into().unwrap_or_default())
    }
}

impl Manifest {
    /// A manifest that is missing, damaged or of another version is an empty one: everything is parsed again.
    pub fn read(path: &Path) -> Manifest {
        let is_whole = |manifest: &Manifest| {
            let within = |ids: &[u32], len: usize| ids.iter().all(|&id| (id as usize) < len);
            manifest.format_version == FORMAT.version
                && manifest.records.iter().all(|record| {
                    within(&record.inputs, manifest.inputs.len())
                        && within(&record.folders, manifest.folders.len())
                })
        };
        let empty = || Manifest { format_version: FORMAT.version, ..Manifest::default() };
        FORMAT.read(path).ok().filter(is_whole).unwrap_or_else(empty)
    }

    /// Brings the inputs and folders up to date, and drops the records that a change could affect. Returns
    /// whether anything is new.
    pub fn refresh(&mut self, facts_folder: &Path, start: Start) -> bool {
        let inputs: Vec<_> = self.inputs.par_iter_mut().map(|input| refresh_input(input, start)).collect();
        let mut folders: Vec<_> =
            self.folders.par_iter_mut().map(|folder| refresh_folder(folder, start)).collect();
        self.keep_mentioned(folders.iter_mut().flatten());
        let is_current = |record: &Record| {
            let mentions = |word: &u32| {
                record.names.mention(*word)
                    || record.inputs.iter().any(|&id| self.inputs[id as usize].names.mention(*word))
            };
            record.inputs.iter().all(|&id| inputs[id as usize] != Some(Change::Text))
                && !record
                    .folders
                    .iter()
                    .filter_map(|&id| folders[id as usize].as_ref())
                    .flatten()
                    .any(mentions)
        };
        let facts_stamps: Vec<_> = (self.records.par_iter())
            .map(|record| is_current(record).then(|| stamp_if_whole(record, facts_folder))?)
            .collect();

        let mut is_new = inputs.iter().any(Option::is_some) || folders.iter().any(Option::is_some);
        let mut facts_stamps = facts_stamps.into_iter();
        self.records.retain_mut(|record| {
            let stamp = facts_stamps.next().flatten();
            is_new |= stamp != Some(record.facts_stamp);
            stamp.map(|stamp| record.facts_stamp = stamp).is_some()
        });
        is_new
    }

    /// Drops from each list the words that nothing mentions. A build in the source tree adds thousands of
    /// those, and each would be tried on every input of every record.
    fn keep_mentioned<'a>(&self, lists: impl Iterator<Item = &'a mut Vec<u32>>) {
        let mentioned = LazyCell::new(|| {
            let of_inputs = self.inputs.iter().map(|input| &input.names);
            let all = of_inputs.chain(self.records.iter().map(|record| &record.names));
            FxHashSet::from_iter(all.flat_map(|names| &names.words))
        });
        lists.for_each(|words| words.retain(|word| mentioned.contains(word)));
    }

    /// Drops the records that are not `in_use` and are old or many. Returns whether there were any.
    pub fn retire(&mut self, in_use: &FxHashSet<Key>, today: u32) -> bool {
        let mut idle =
            Vec::from_iter(self.records.iter().rev().filter(|record| !in_use.contains(&record.key())));
        idle.sort_by_key(|record| Reverse(record.last_used));
        let mut counts = FxHashMap::<&str, usize>::default();
        let mut retired = FxHashSet::default();
        for record in idle {
            let count = counts.entry(&record.source).or_default();
            *count += 1;
            if *count > KEEP_PER_SOURCE || today.saturating_sub(record.last_used) > KEEP_DAYS {
                retired.insert(record.key());
            }
        }
        self.records.retain(|record| !retired.contains(&record.key()));
        !retired.is_empty()
    }

    /// Drops the inputs and folders that no record has.
    pub fn compact(&mut self) {
        compact(&mut self.inputs, self.records.iter_mut().flat_map(|record| &mut record.inputs));
        compact(&mut self.folders, self.records.iter_mut().flat_map(|record| &mut record.folders));
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Change {
    /// Touched, or checked out again.
    StampOnly,
    Text,
}

fn refresh_input(input: &mut Input, start: Start) -> Option<Change> {
    if input.is_untouched() {
        return None;
    }
    let Some(now) = Input::read(input.path(), start) else { return Some(Change::Text) };
    let before = std::mem::replace(input, now);
    Some(if before.digest == input.digest { Change::StampOnly } else { Change::Text })
}

/// If the folder has changed, the words of the entries that came or went.
fn refresh_folder(folder: &mut Folder, start: Start) -> Option<Vec<u32>> {
    let now =
        (!folder.is_untouched()).then(|| Folder::read(folder.path(), start)).filter(|now| now != folder)?;
    Some(std::mem::replace(folder, now).difference(folder))
}

fn stamp_if_whole(record: &Record, facts_folder: &Path) -> Option<u64> {
    let path = facts_folder.join(&record.facts);
    let stamp = stamp(&path.metadata().ok()?);
    (stamp == record.facts_stamp || Facts::read(&path).is_ok()).then_some(stamp)
}

/// Keeps the `items` that `ids` refer to, and renumbers those.
fn compact<'a, T: Default>(items: &mut Vec<T>, ids: impl Iterator<Item = &'a mut u32>) {
    let mut old = std::mem::take(items);
    let mut new_ids = vec![None; old.len()];
    for id in ids {
        *id = *new_ids[*id as usize].get_or_insert_with(|| {
            items.push(std::mem::take(&mut old[*id as usize]));
            items.len() as u32 - 1
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn idle_records_go_when_old_or_many() {
        let record = |(key, source, last_used): (Key, &str, u32)| Record {
            key: key.to_le_bytes().into(),
            source: source.into(),
            last_used,
            ..Record::default()
        };
        let records = [
            (1, "a", 85),
            (2, "b", 86),
            (3, "c", 99),
            (4, "c", 99),
            (5, "c", 99),
            (6, "c", 99),
            (7, "c", 99),
        ];
        let mut manifest = Manifest { records: records.map(record).into(), ..Manifest::default() };
        assert!(manifest.retire(&FxHashSet::from_iter([3]), 100));
        assert_eq!(Vec::from_iter(manifest.records.iter().map(Record::key)), [2, 3, 5, 6, 7]);
    }
}
