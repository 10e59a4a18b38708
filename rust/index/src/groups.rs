//! The groups of a corpus by file, and a group as the resolver reads it.

use std::borrow::Cow;

use modscan_base::fingerprint;
use modscan_config::ModuleMap;
use modscan_facts::{Error, FileFacts, Reach, Route};
use rayon::prelude::*;

use crate::{Corpus, corpus::Packed};

/// The files that the sources of a corpus have read, excluded ones too, sorted by path.
pub struct ByFile<'c> {
    pub corpus: &'c Corpus,
    /// The numbers of the groups, by path and then by hash.
    order: Vec<u32>,
    /// Where each file starts in `order`, and then where the last ends.
    bounds: Vec<usize>,
    /// For each group, the positions of the sources that have it, ascending.
    readers: Vec<Vec<u32>>,
}

impl<'c> ByFile<'c> {
    pub fn new(corpus: &'c Corpus) -> Self {
        let mut readers = vec![Vec::new(); corpus.groups.len()];
        for (source, at) in corpus.sources.iter().zip(0..) {
            source.groups.iter().for_each(|group| readers[*group as usize].push(at));
        }
        let mut order =
            Vec::from_iter((0..readers.len() as u32).filter(|it| !readers[*it as usize].is_empty()));
        order.par_sort_by_key(|group| (&corpus.group(*group).path, corpus.group(*group).hash));
        let mut bounds = vec![0];
        for file in order.chunk_by(|a, b| corpus.group(*a).path == corpus.group(*b).path) {
            bounds.push(bounds[bounds.len() - 1] + file.len());
        }
        ByFile { corpus, order, bounds, readers }
    }

    pub fn count(&self) -> usize {
        self.bounds.len() - 1
    }

    pub fn path(&self, file: usize) -> &'c str {
        &self.corpus.group(self.order[self.bounds[file]]).path
    }

    pub fn find(&self, path: &str) -> Option<usize> {
        let path_at = |start: &usize| &*self.corpus.group(self.order[*start]).path;
        self.bounds[..self.count()].binary_search_by_key(&path, path_at).ok()
    }

    /// The numbers of its groups.
    pub fn groups(&self, file: usize) -> &[u32] {
        &self.order[self.bounds[file]..self.bounds[file + 1]]
    }

    pub fn readers(&self, group: u32) -> &[u32] {
        &self.readers[group as usize]
    }

    /// The groups of `file`, each with what `look` makes of all its facts.
    pub fn unpack<T>(
        &'c self,
        file: usize,
        modules: &ModuleMap,
        look: impl Fn(&Group) -> T,
    ) -> Result<Vec<(Group<'c>, T)>, Error> {
        let unpack = |number: &u32| {
            let group = Group::new(self.corpus.group(*number), self.readers(*number), modules)?;
            let seen = look(&group);
            Ok((group.without_uses(), seen))
        };
        // Most files have one, and `collect` would make room for four.
        let mut groups = Vec::with_capacity(self.groups(file).len());
        for number in self.groups(file) {
            groups.push(unpack(number)?);
        }
        Ok(groups)
    }
}

pub struct Group<'c> {
    /// Without the uses, and the USRs that only those have. They are most of the facts, and [`Group::whole`] gives them.
    pub facts: FileFacts,
    /// The fingerprint of each USR.
    pub names: Vec<u128>,
    /// Among the USRs: the macros that it tests.
    pub tested: Vec<u32>,
    /// The same for all that it names directly, if it is a header.
    pub named: Vec<u32>,
    /// The sources that saw it, sorted.
    pub seen_by: &'c [u32],
    pub hash: u128,
    pub use_count: usize,
    body: Cow<'c, [u8]>,
    has_inclusions: bool,
}

impl<'c> Group<'c> {
    fn new(packed: &'c Packed, seen_by: &'c [u32], modules: &ModuleMap) -> Result<Self, Error> {
        let (body, has_inclusions) = (packed.body()?, modules.judges_includes());
        let mut facts = packed.unpack_from(&body)?;
        if has_inclusions {
            crate::inclusions::restate(&mut facts);
        }
        let targets = |is_wanted: &dyn Fn(&&modscan_facts::Use) -> bool| {
            let mut all = Vec::from_iter(
                facts.uses.iter().filter(is_wanted).flat_map(|it| it.targets.first()).copied(),
            );
            all.sort_unstable();
            all.dedup();
            all
        };
        let is_header = crate::is_header(&packed.path);
        Ok(Group {
            names: facts.usrs.iter().map(|usr| fingerprint(usr.as_bytes())).collect(),
            tested: targets(&|used| used.reach() == Reach::Tested),
            named: targets(&|used| is_header && used.route() == Route::Direct && used.targets.len() == 1),
            hash: packed.hash,
            use_count: facts.uses.len(),
            facts,
            seen_by,
            body,
            has_inclusions,
        })
    }

    fn without_uses(mut self) -> Self {
        let FileFacts { usrs, declarations, uses, includes, .. } = &mut self.facts;
        let mut is_kept = vec![false; usrs.len()];
        declarations.iter().flat_map(|one| one.usrs()).for_each(|usr| is_kept[usr as usize] = true);
        let end = is_kept.iter().rposition(|it| *it).map_or(0, |last| last + 1);
        // Into new memory: the gaps between the old strings could serve nothing else.
        *usrs = usrs[..end]
            .iter()
            .zip(is_kept)
            .map(|(usr, is_kept)| if is_kept { usr.clone() } else { String::new() })
            .collect();
        *uses = Vec::new();
        declarations.shrink_to_fit();
        includes.shrink_to_fit();
        self
    }

    pub fn forget_declarations(&mut self) {
        self.facts = FileFacts { paths: std::mem::take(&mut self.facts.paths), ..FileFacts::default() };
        (self.names, self.tested, self.named) = Default::default();
    }

    pub fn whole(&self) -> FileFacts {
        let mut facts =
            FileFacts::unpack(self.path(), &self.body).expect("these bytes have been decoded before");
        if self.has_inclusions {
            crate::inclusions::restate(&mut facts);
        }
        facts
    }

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
