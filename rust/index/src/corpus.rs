//! Reads facts files in parallel, decoding each distinct group once.

use std::{
    collections::BTreeSet,
    path::{Path, PathBuf},
    sync::{Arc, Mutex, PoisonError},
};

use modscan_facts::{Error, FORMAT, Facts, FileFacts, Unchecked};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

/// The distinct facts of a set of sources.
pub struct Corpus {
    /// Sorted by path, then hash.
    pub(crate) groups: Vec<Group>,
    /// The name of each source, by its number.
    pub(crate) sources: Vec<String>,
    /// Sorted by path.
    pub(crate) unchecked: Vec<Unchecked>,
    /// Each with the name of a source that was parsed on it.
    pub(crate) guesses: BTreeSet<(String, String)>,
}

#[derive(Clone)]
pub(crate) struct Group {
    pub facts: Arc<FileFacts>,
    /// The sources that saw it, sorted.
    pub seen_by: Vec<u32>,
    pub hash: Vec<u8>,
}

/// For each hash that some thread has taken on, the sources that have the group.
type Claims = Mutex<FxHashMap<Vec<u8>, Vec<u32>>>;

/// The new groups, and the rest of the file.
type Unpacked = (Vec<Group>, Facts);

impl Corpus {
    pub fn read(facts_files: &[PathBuf]) -> Result<Corpus, Error> {
        let claims = Claims::default();
        let read = |(at, path): (usize, &PathBuf)| unpack_new(Facts::read(path)?, path, at as u32, &claims);
        Corpus::assemble(facts_files.par_iter().enumerate().map(read).collect(), claims)
    }

    /// The facts of one source. Errors name `origin`.
    pub fn of(facts: Facts, origin: &Path) -> Result<Corpus, Error> {
        let claims = Claims::default();
        Corpus::assemble(vec![unpack_new(facts, origin, 0, &claims)], claims)
    }

    fn assemble(read: Vec<Result<Unpacked, Error>>, claims: Claims) -> Result<Corpus, Error> {
        let mut claims = claims.into_inner().unwrap_or_else(PoisonError::into_inner);
        let mut groups = Vec::with_capacity(claims.len());
        let (mut unchecked, mut sources, mut guesses) = (Vec::new(), Vec::new(), BTreeSet::new());
        for unpacked in read {
            let (new, facts) = unpacked?;
            groups.extend(new);
            unchecked.extend(facts.unchecked);
            guesses.extend(facts.guesses.into_iter().map(|reason| (reason, facts.source.clone())));
            sources.push(facts.source);
        }
        unchecked.sort_by(|a, b| (&a.path, &a.reason).cmp(&(&b.path, &b.reason)));
        unchecked.dedup();
        for group in &mut groups {
            group.seen_by = claims.remove(&group.hash).unwrap_or_default();
            group.seen_by.sort_unstable();
        }
        groups.par_sort_unstable_by(|a, b| (a.path(), &a.hash).cmp(&(b.path(), &b.hash)));
        Ok(Corpus { groups, sources, unchecked, guesses })
    }
}

impl Group {
    pub fn path(&self) -> &str {
        &self.facts.paths[0]
    }

    /// Whether one source saw both groups.
    pub fn was_seen_with(&self, other: &Group) -> bool {
        let (few, many) =
            if self.seen_by.len() < other.seen_by.len() { (self, other) } else { (other, self) };
        few.seen_by.iter().any(|source| many.was_seen_by(*source))
    }

    pub fn was_seen_by(&self, source: u32) -> bool {
        self.seen_by.binary_search(&source).is_ok()
    }
}

/// The groups of one facts file that no other has claimed.
fn unpack_new(mut facts: Facts, path: &Path, source: u32, claims: &Claims) -> Result<Unpacked, Error> {
    let mut groups = std::mem::take(&mut facts.groups);
    {
        let mut claims = claims.lock().unwrap_or_else(PoisonError::into_inner);
        groups.retain(|group| match claims.get_mut(&group.hash) {
            Some(sources) => {
                sources.push(source);
                false
            }
            None => claims.insert(group.hash.clone(), vec![source]).is_none(),
        });
    }
    let unpack = |group: modscan_facts::Group| {
        let mut facts = group.unpack().map_err(|cause| FORMAT.damaged(path, cause))?;
        crate::inclusions::restate(&mut facts);
        Ok(Group { facts: facts.into(), seen_by: Vec::new(), hash: group.hash })
    };
    Ok((groups.into_iter().map(unpack).collect::<Result<_, _>>()?, facts))
}
