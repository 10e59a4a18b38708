//! The packs of a cache folder. Any number of processes may use one at once, and two are joined by copying the files of one
//! into the other.

use std::{
    fs, io,
    path::{Path, PathBuf},
    sync::Arc,
};

use modscan_facts::Unchecked;
use modscan_index::{Body, Corpus, Packed, Source};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::pack::{Entry, Pack, digest_in_name};

/// How often the folder is listed again because another process has replaced packs in it.
const MOST_LISTINGS: usize = 8;

#[derive(Default)]
pub struct Store {
    /// That of the packs.
    pub folder: PathBuf,
    pub packs: Vec<Pack>,
    /// For the hash of each group, the pack and the row that has its body.
    bodies: FxHashMap<u128, (u32, u32)>,
}

impl Store {
    /// `digest` gives that of a file. A damaged pack is deleted, and what it held is parsed again.
    pub fn open(cache: &Path, digest: impl Fn(&Path) -> Option<u64> + Sync) -> Store {
        let mut store = Store { folder: cache.join("facts"), ..Store::default() };
        for _ in 0..MOST_LISTINGS {
            let mut paths = store.files();
            paths.retain(|path| {
                digest_in_name(path).is_some() && store.packs.iter().all(|pack| *pack.path != *path)
            });
            let read = |path: &PathBuf| {
                let pack = Pack::read(path).and_then(|pack| match digest(path) {
                    None => Err(io::ErrorKind::NotFound.into()),
                    found if found == digest_in_name(path) => Ok(pack),
                    _ => Err(io::ErrorKind::InvalidData.into()),
                });
                pack.map_err(|error| error.kind()).inspect_err(|kind| {
                    if *kind == io::ErrorKind::InvalidData {
                        _ = fs::remove_file(path)
                    }
                })
            };
            let packs: Vec<_> = paths.par_iter().map(read).collect();
            let is_outdated = packs.iter().any(|pack| matches!(pack, Err(io::ErrorKind::NotFound)));
            packs.into_iter().flatten().for_each(|pack| store.add(pack));
            if !is_outdated {
                break;
            }
        }
        store
    }

    /// All that are in the folder now, sorted.
    pub fn files(&self) -> Vec<PathBuf> {
        let mut paths =
            Vec::from_iter(fs::read_dir(&self.folder).into_iter().flatten().flatten().map(|it| it.path()));
        paths.sort();
        paths
    }

    pub fn add(&mut self, pack: Pack) {
        let rows = pack.table.groups.iter().zip(0..).filter(|(group, _)| !group.body.is_empty());
        self.bodies.extend(rows.map(|(group, row)| (group.hash, (self.packs.len() as u32, row))));
        self.packs.push(pack);
    }

    /// Each with the position of its pack.
    pub fn entries(&self) -> impl Iterator<Item = (usize, &Entry)> {
        self.packs
            .iter()
            .enumerate()
            .flat_map(|(at, pack)| pack.table.entries.iter().map(move |entry| (at, entry)))
    }

    /// By the id of each entry.
    pub fn last_uses(&self) -> FxHashMap<u64, u64> {
        let mut times = FxHashMap::default();
        let later = self.packs.iter().flat_map(|pack| pack.table.used.iter().copied());
        for (id, time) in self.entries().map(|(_, entry)| (entry.id, entry.last_used)).chain(later) {
            times.entry(id).and_modify(|last: &mut u64| *last = time.max(*last)).or_insert(time);
        }
        times
    }

    pub fn has_group(&self, hash: u128) -> bool {
        self.bodies.contains_key(&hash)
    }

    pub fn size_of_group(&self, hash: u128) -> u64 {
        let body = self
            .bodies
            .get(&hash)
            .map(|(pack, row)| &self.packs[*pack as usize].table.groups[*row as usize].body);
        body.map_or(0, |body| body.end - body.start)
    }

    pub fn group(&self, hash: u128) -> Option<Packed> {
        let (pack, row) = *self.bodies.get(&hash)?;
        let (pack, row) = (&self.packs[pack as usize], &self.packs[pack as usize].table.groups[row as usize]);
        Some(Packed::new(
            row.path.clone(),
            hash,
            Body::InFile(pack.file.clone(), row.body.clone()),
            pack.path.clone(),
        ))
    }

    /// Tells whether all groups of an entry are there, given the position of its pack.
    pub fn wholeness(&self) -> impl Fn(usize, &Entry) -> bool + Sync + use<> {
        let rows = |pack: &Pack| {
            Vec::from_iter(pack.table.groups.iter().map(|it| !it.body.is_empty() || self.has_group(it.hash)))
        };
        let is_there = Vec::from_iter(
            self.packs.iter().map(rows).map(|rows| Some(rows).filter(|it| it.contains(&false))),
        );
        move |pack, entry| {
            is_there[pack].as_ref().is_none_or(|is_there| entry.groups.iter().all(|row| is_there[row]))
        }
    }

    /// The sources whose facts have these digests. None if any is missing.
    pub fn corpus(&self, facts: &[u64]) -> Option<Corpus> {
        let is_whole = self.wholeness();
        let entries = FxHashMap::from_iter(
            self.entries().filter(|(pack, it)| is_whole(*pack, it)).map(|it| (it.1.facts, it)),
        );
        let mut numbers = Vec::from_iter(self.packs.iter().map(|pack| vec![None; pack.table.groups.len()]));
        let mut corpus = Corpus::default();
        for digest in facts {
            let (pack, entry) = *entries.get(digest)?;
            let number = |row: usize| {
                *numbers[pack][row].get_or_insert_with(|| {
                    let hash = self.packs[pack].table.groups[row].hash;
                    corpus.add(hash, || self.group(hash).expect("the entry is whole"))
                })
            };
            let groups = entry.groups.iter().map(number).collect();
            let unchecked =
                entry.unchecked.iter().cloned().map(|(path, reason)| Unchecked { path, reason }).collect();
            corpus.sources.push(Arc::new(Source {
                name: entry.source.clone(),
                groups,
                unchecked,
                guesses: entry.guesses.clone(),
            }));
        }
        Some(corpus)
    }
}
