//! The incremental merge. docs/architecture.md has the argument for why it gives what the plain one does.
//!
//! It has no rule of its own about C++. From the `outline` of the last merge, `changes` tells which files differ, and `reach`
//! which others those can affect. The plain resolver works out those with the `part` that they depend on, and `splice` puts
//! the result into the index.

mod changes;
mod outline;
mod part;
mod reach;
mod splice;

use modscan_config::ModuleMap;
use modscan_facts::Error;
use outline::{FileOutline, Outline, Placement, Share, states, tidy};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::{Corpus, Index, groups::ByFile, resolve::resolve_all};

/// An index that can follow changes of its facts, and of the globs that put files into modules.
#[derive(Default)]
pub struct Merge {
    /// Only its account and `is_complete` may be changed from outside.
    pub index: Index,
    outline: Option<Outline>,
}

/// How much an update has worked out again.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Redone {
    All,
    /// The number of files whose declarations and uses were.
    Files(usize),
}

/// Why a part will not do.
enum Stop {
    Refused,
    Failed(Error),
}

impl Merge {
    /// `outline` is what [`Merge::outline`] gave for this very index, in this build of modscan.
    pub fn resume(index: Index, outline: &[u8]) -> Merge {
        let outline = postcard::from_bytes::<Outline>(outline).ok();
        Merge { outline: outline.filter(|it| it.identities.len() == index.decls.len()), index }
    }

    /// What it takes to go on from the index in another process.
    pub fn outline(&self) -> Vec<u8> {
        self.outline.as_ref().and_then(|outline| postcard::to_stdvec(outline).ok()).unwrap_or_default()
    }

    /// False if the facts of the file at `path` had no place in the file `other`.
    pub fn may_refer(&self, path: &str, other: &str) -> bool {
        let files = self.outline.as_ref().map_or(&[][..], |outline| &outline.files);
        let known = files.binary_search_by_key(&path, |file| &file.path).ok();
        known.is_none_or(|at| files[at].names.mentions.binary_search(&outline::key_of_file(other)).is_ok())
    }

    /// Makes the index what [`Corpus::resolve`] gives. After an error it is empty.
    pub fn update(&mut self, corpus: &Corpus, modules: &ModuleMap) -> Result<Redone, Error> {
        let (files, earlier) = (ByFile::new(corpus), std::mem::take(self));
        let (merge, redone) = match earlier.revised(&files, modules) {
            Ok((merge, count)) => (merge, Redone::Files(count)),
            Err(Stop::Refused) => (Merge::plain(&files, modules)?, Redone::All),
            Err(Stop::Failed(error)) => return Err(error),
        };
        *self = merge;
        (self.index.account, self.index.is_complete) = (Some(corpus.account(modules)), false);
        Ok(redone)
    }

    fn revised(self, files: &ByFile, modules: &ModuleMap) -> Result<(Merge, usize), Stop> {
        let Merge { mut index, outline } = self;
        let outline = outline.filter(|_| index.modules_digest == modules.digest()).ok_or(Stop::Refused)?;
        let (mut outline, changes) = changes::between(outline, &index, files, modules)?;
        let part = reach::resolve_part(&mut outline, &changes, &index, files, modules)?;
        let count = part.is_redone.iter().filter(|it| **it).count();
        splice::splice(&mut index, &mut outline.identities, part, &changes.new_ids).ok_or(Stop::Refused)?;
        Ok((Merge { index, outline: Some(outline) }, count))
    }

    fn plain(files: &ByFile, modules: &ModuleMap) -> Result<Merge, Error> {
        let (declared, shares) = resolve_all(files, modules, |group| Share::of(group, files, modules))?;
        let (mut sources, states) = states(files);
        sources.sort_unstable();
        let outline = |(at, (shares, state))| {
            let ((names, signs), path) = (Share::join(shares)?, files.path(at));
            Some(FileOutline {
                path: path.to_owned(),
                state,
                placement: Placement::of(path, modules),
                names,
                signs,
            })
        };
        let outlines: Option<Vec<_>> = shares.into_par_iter().zip(states).enumerate().map(outline).collect();
        let Some(mut outlines) = outlines else { return Ok(Merge { index: declared.index, outline: None }) };
        let mut given = FxHashSet::default();
        outlines.iter_mut().for_each(|file| file.signs.retain(|sign| given.insert(*sign)));
        for (file, one, other) in declared.says {
            let at = files.find(&declared.index[file].path).expect("it has groups");
            outlines[at].names.says.push((one, other));
        }
        outlines.par_iter_mut().for_each(|file| tidy(&mut file.names.says));
        let outline = Outline {
            placement: modules.placement_digest(),
            sources,
            files: outlines,
            identities: declared.identities,
        };
        Ok(Merge { index: declared.index, outline: Some(outline) })
    }
}
