//! The facts of a set of sources: each distinct group once and still compressed, and for each source which it has.

use std::{
    borrow::Cow,
    collections::BTreeSet,
    fs,
    ops::Range,
    os::unix::fs::FileExt,
    path::{Path, PathBuf},
    sync::{Arc, Mutex, OnceLock, PoisonError},
};

use modscan_config::ModuleMap;
use modscan_facts::{Error, FORMAT, Facts, FileFacts, Unchecked};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::{Account, Guess};

/// The order of its groups and sources changes no result. A group that no source has does not count.
#[derive(Clone, Default)]
pub struct Corpus {
    pub(crate) groups: Vec<Arc<Packed>>,
    positions: FxHashMap<u128, u32>,
    pub sources: Vec<Arc<Source>>,
}

/// One parse of a source. The fields are those of [`Facts`].
#[derive(Clone, Default)]
pub struct Source {
    pub name: String,
    /// As [`Corpus::add`] has numbered them.
    pub groups: Vec<u32>,
    pub unchecked: Vec<Unchecked>,
    pub guesses: Vec<String>,
}

/// A group, as it is stored.
pub struct Packed {
    pub path: String,
    pub hash: u128,
    body: Body,
    /// The file that errors name.
    origin: Arc<Path>,
    digest: OnceLock<u64>,
}

pub enum Body {
    Held(Vec<u8>),
    /// The file stays open, so another process may delete it.
    InFile(Arc<fs::File>, Range<u64>),
}

impl Packed {
    pub fn new(path: String, hash: u128, body: Body, origin: Arc<Path>) -> Packed {
        Packed { path, hash, body, origin, digest: OnceLock::new() }
    }

    pub(crate) fn of(group: modscan_facts::Group, origin: &Arc<Path>) -> Packed {
        let hash = group.key();
        Packed::new(group.path, hash, Body::Held(group.body), origin.clone())
    }

    pub fn body(&self) -> Result<Cow<'_, [u8]>, Error> {
        match &self.body {
            Body::Held(bytes) => Ok(bytes.into()),
            Body::InFile(file, range) => {
                let mut bytes = vec![0; (range.end - range.start) as usize];
                let read = file.read_exact_at(&mut bytes, range.start);
                read.map(|()| bytes.into())
                    .map_err(|cause| Error::Io { path: self.origin.to_path_buf(), cause })
            }
        }
    }

    pub fn unpack(&self) -> Result<FileFacts, Error> {
        self.unpack_from(&self.body()?)
    }

    pub(crate) fn unpack_from(&self, body: &[u8]) -> Result<FileFacts, Error> {
        FileFacts::unpack(&self.path, body).map_err(|cause| FORMAT.damaged(&self.origin, cause))
    }

    /// Of the text that its facts are about.
    pub(crate) fn digest(&self) -> Result<u64, Error> {
        match self.digest.get() {
            Some(digest) => Ok(*digest),
            None => self.unpack().map(|facts| *self.digest.get_or_init(|| facts.digest)),
        }
    }

    /// A group in the place of this one.
    pub(crate) fn with(&self, facts: &FileFacts) -> Packed {
        Packed::of(modscan_facts::Group::pack(facts), &self.origin)
    }
}

impl Corpus {
    /// Its sources are in the order of the files.
    pub fn read(facts_files: &[PathBuf]) -> Result<Corpus, Error> {
        let corpus = Mutex::new(Corpus::default());
        let read = |path: &PathBuf| {
            let facts = Facts::read(path)?;
            Ok(Arc::new(corpus.lock().unwrap_or_else(PoisonError::into_inner).take_groups(facts, path)))
        };
        // Of several errors, always the first.
        let sources: Vec<Result<_, Error>> = facts_files.par_iter().map(read).collect();
        let sources = sources.into_iter().collect::<Result<_, _>>()?;
        Ok(Corpus { sources, ..corpus.into_inner().unwrap_or_else(PoisonError::into_inner) })
    }

    /// The facts of one source. Errors name `origin`.
    pub fn of(facts: Facts, origin: &Path) -> Corpus {
        let mut corpus = Corpus::default();
        corpus.add_source(facts, origin);
        corpus
    }

    pub fn add_source(&mut self, facts: Facts, origin: &Path) -> Arc<Source> {
        let source = Arc::new(self.take_groups(facts, origin));
        self.sources.push(source.clone());
        source
    }

    fn take_groups(&mut self, facts: Facts, origin: &Path) -> Source {
        let origin = origin.into();
        let add = |group: modscan_facts::Group| self.add(group.key(), || Packed::of(group, &origin));
        let groups = facts.groups.into_iter().map(add).collect();
        Source { name: facts.source, groups, unchecked: facts.unchecked, guesses: facts.guesses }
    }

    /// The number of the group with `hash`, which is added if it is new.
    pub fn add(&mut self, hash: u128, group: impl FnOnce() -> Packed) -> u32 {
        *self.positions.entry(hash).or_insert_with(|| {
            self.groups.push(group().into());
            self.groups.len() as u32 - 1
        })
    }

    /// Those of the files that it has facts of. One may come twice.
    pub fn paths(&self) -> Vec<&str> {
        self.groups.iter().map(|group| &*group.path).collect()
    }

    pub fn group(&self, number: u32) -> &Packed {
        &self.groups[number as usize]
    }

    /// The same groups, with other sources.
    pub fn with_sources(&self, sources: Vec<Arc<Source>>) -> Corpus {
        Corpus { groups: self.groups.clone(), positions: self.positions.clone(), sources }
    }

    /// What the facts say of the sources that are not excluded.
    pub(crate) fn account(&self, modules: &ModuleMap) -> Account {
        let unchecked = self.sources.iter().flat_map(|source| &source.unchecked);
        let mut unchecked = Vec::from_iter(unchecked.filter(|it| !modules.is_excluded(&it.path)).cloned());
        unchecked.sort_by(|a, b| (&a.path, &a.reason).cmp(&(&b.path, &b.reason)));
        unchecked.dedup();
        let guesses = self.sources.iter().flat_map(|it| it.guesses.iter().map(|reason| (reason, &it.name)));
        let guesses =
            Vec::from_iter(BTreeSet::from_iter(guesses.filter(|(_, source)| !modules.is_excluded(source))));
        let guess = |same: &[(&String, &String)]| Guess {
            reason: same[0].0.clone(),
            paths: same.iter().map(|(_, source)| source.to_string()).collect(),
        };
        Account {
            unchecked,
            guesses: guesses.chunk_by(|a, b| a.0 == b.0).map(guess).collect(),
            ..Account::default()
        }
    }
}
