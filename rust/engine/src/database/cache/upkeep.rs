//! Keeps a cache folder within its bound, and its packs few.

use std::{
    cmp::Reverse,
    fs::{self, File},
    path::Path,
    time::Duration,
};

use anyhow::Result;
use rustc_hash::{FxHashMap, FxHashSet};
use rustix::fs::{FlockOperation, flock};

use super::{
    pack::{Builder, Entry, UNFINISHED},
    store::Store,
};

/// Beyond this many, the small ones are joined.
const MOST_PACKS: usize = 8;
/// How many entries are kept for one text and command of a source. They differ in its headers, and each is tried.
const MOST_VERSIONS: usize = 16;
/// No process writes a pack for this long, unless it was killed.
const ABANDONED: Duration = Duration::from_secs(60 * 60);
/// About what the table takes for one entry, and for one group.
const ROW_SIZE: u64 = 150;

impl Store {
    /// The entries `in_use` stay, whatever they take. Nothing happens while another process does this.
    pub fn keep_up(&self, in_use: &FxHashSet<u64>, most_bytes: u64) -> Result<()> {
        self.remove_abandoned();
        let is_full = self.packs.iter().map(|pack| pack.size).sum::<u64>() > most_bytes
            && self.entries().any(|(_, entry)| !in_use.contains(&entry.id));
        if !is_full && self.packs.len() <= MOST_PACKS {
            return Ok(());
        }
        let folder = File::open(&self.folder)?;
        if flock(&folder, FlockOperation::NonBlockingLockExclusive).is_err()
            || self.packs.iter().any(|it| !it.path.exists())
        {
            return Ok(());
        }
        // A pack that is larger than all smaller ones together stays, so that each byte is rewritten only a few times.
        let mut joined = Vec::from_iter(0..self.packs.len());
        joined.sort_by_key(|at| self.packs[*at].size);
        while let Some((largest, rest)) = joined.split_last().filter(|(_, rest)| !is_full && rest.len() > 1)
            && self.packs[*largest].size > rest.iter().map(|at| self.packs[*at].size).sum()
        {
            joined.pop();
        }
        let (times, is_all) = (self.last_uses(), joined.len() == self.packs.len());
        let mut entries = Vec::from_iter(self.entries().filter(|(pack, _)| joined.contains(pack)));
        if is_all {
            // Below the bound, so that the next run need not do this again.
            entries = self.most_recent(
                entries,
                in_use,
                &times,
                if is_full { most_bytes / 4 * 3 } else { u64::MAX },
            );
        }
        let kept = self.join(&joined, &entries, &times, is_all)?.finish()?.path;
        for path in joined.iter().map(|at| &self.packs[*at].path).filter(|path| **path != kept) {
            fs::remove_file(path)?;
        }
        Ok(())
    }

    fn remove_abandoned(&self) {
        let age = |path: &Path| path.metadata().ok()?.modified().ok()?.elapsed().ok();
        let unfinished = self
            .files()
            .into_iter()
            .filter(|path| path.file_name().is_some_and(|it| it.to_string_lossy().starts_with(UNFINISHED)));
        unfinished.filter(|path| age(path) > Some(ABANDONED)).for_each(|path| _ = fs::remove_file(path));
    }

    fn most_recent<'s>(
        &'s self,
        mut entries: Vec<(usize, &'s Entry)>,
        in_use: &FxHashSet<u64>,
        times: &FxHashMap<u64, u64>,
        most_bytes: u64,
    ) -> Vec<(usize, &'s Entry)> {
        entries.sort_by_key(|(_, entry)| (!in_use.contains(&entry.id), Reverse(times[&entry.id])));
        let (is_whole, mut size) = (self.wholeness(), 0);
        let (mut ids, mut groups, mut versions) =
            (FxHashSet::default(), FxHashSet::default(), FxHashMap::default());
        entries.retain(|(pack, entry)| {
            if !is_whole(*pack, entry) || !ids.insert(entry.id) {
                return false;
            }
            let count = versions
                .entry(entry.key.unwrap_or(entry.id.into()))
                .and_modify(|count| *count += 1)
                .or_insert(1);
            if *count <= MOST_VERSIONS {
                let hashes = entry.groups.iter().map(|row| self.packs[*pack].table.groups[row].hash);
                size += ROW_SIZE + entry.inputs.size() as u64;
                size += hashes
                    .filter(|hash| groups.insert(*hash))
                    .map(|hash| ROW_SIZE + self.size_of_group(hash))
                    .sum::<u64>();
            }
            in_use.contains(&entry.id) || (*count <= MOST_VERSIONS && size <= most_bytes)
        });
        entries
    }

    /// A pack with `entries`, which are of the `packs`. Unless those are all, it has every body of theirs.
    fn join(
        &self,
        packs: &[usize],
        entries: &[(usize, &Entry)],
        times: &FxHashMap<u64, u64>,
        is_all: bool,
    ) -> Result<Builder> {
        let (mut new, mut ids) = (Builder::new(&self.folder)?, FxHashSet::default());
        for &at in packs {
            let table = &self.packs[at].table;
            let [mut groups, mut inputs, mut roots] =
                [table.groups.len(), table.inputs.len(), table.roots.len()].map(|count| vec![None; count]);
            for (_, entry) in entries.iter().filter(|(pack, entry)| *pack == at && ids.insert(entry.id)) {
                let group = |row: usize| {
                    *groups[row]
                        .get_or_insert_with(|| new.group(&table.groups[row].path, table.groups[row].hash))
                };
                let groups = entry.groups.iter().map(group).collect();
                let input = |row: usize| {
                    *inputs[row].get_or_insert_with(|| new.input(&table.inputs[row].0, table.inputs[row].1))
                };
                let inputs = entry.inputs.iter().map(input).collect();
                let roots = entry
                    .roots
                    .iter()
                    .map(|row| *roots[row].get_or_insert_with(|| new.root(&table.roots[row])))
                    .collect();
                new.table.entries.push(Entry {
                    groups,
                    inputs,
                    roots,
                    last_used: times[&entry.id],
                    ..(*entry).clone()
                });
            }
        }
        let own =
            packs.iter().flat_map(|at| &self.packs[*at].table.groups).filter(|group| !group.body.is_empty());
        let listed = Vec::from_iter(new.table.groups.iter().map(|group| group.hash));
        let bodies = if is_all { listed } else { own.map(|group| group.hash).collect() };
        for group in bodies.into_iter().filter_map(|hash| self.group(hash)) {
            let row = new.group(&group.path, group.hash);
            if new.lacks_body(row) {
                new.add_body(row, &group.body()?)?;
            }
        }
        let used = packs.iter().filter(|_| !is_all).flat_map(|at| &self.packs[*at].table.used);
        new.table.used.extend(used.filter(|(id, _)| ids.insert(*id)).map(|(id, _)| (*id, times[id])));
        Ok(new)
    }
}
