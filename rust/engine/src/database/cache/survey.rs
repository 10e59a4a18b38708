//! One look at all that parses depend on: the files that they read, and those that their lookups find.
//!
//! Before a scan it tells which entries of the cache hold. After parses it gives the same digests for their new entries, but
//! none for what may have changed under clang's eyes.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use modscan_base::{Pieces, Place, Tree, digest, digest_of, paths::Reals};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    folders::{Folders, Found, Listing, word},
    names::{Names, endings},
    portable::Bases,
    texts::{Text, Texts},
};

/// A file that a parse has read.
pub struct Input {
    pub path: PathBuf,
    pub place: Place,
    /// Of its text, its name in facts, and what its names find beside it.
    pub digest: Found,
    pub text: Option<Arc<Text>>,
}

impl Input {
    pub fn names(&self) -> Option<&Names> {
        self.text.as_ref()?.names.as_ref()
    }
}

/// The lookups of one parse in the folders that it searches.
pub struct Lookups<'a> {
    /// Positions in [`Survey::inputs`].
    pub inputs: Vec<u32>,
    /// The same for [`Survey::roots`].
    pub roots: Vec<u32>,
    /// Those of its command.
    pub names: Vec<&'a str>,
    pub pieces: Option<&'a Pieces>,
}

/// Numbers portable paths in the order in which they come.
#[derive(Default)]
pub struct Numbering {
    numbers: FxHashMap<Arc<str>, u32>,
    pub paths: Vec<Arc<str>>,
}

impl Numbering {
    pub fn number(&mut self, path: &str) -> u32 {
        self.numbers.get(path).copied().unwrap_or_else(|| {
            self.paths.push(path.into());
            *self
                .numbers
                .entry(self.paths[self.paths.len() - 1].clone())
                .or_insert(self.paths.len() as u32 - 1)
        })
    }
}

pub struct Survey<'a> {
    tree: &'a Tree,
    bases: &'a Bases,
    texts: &'a Texts,
    reals: Reals,
    pub folders: &'a Folders,
    pub files: Numbering,
    pub roots: Numbering,
    /// For those of the `files` that have been examined.
    pub inputs: Vec<Input>,
}

/// The roots in which some names find something.
type Hits = Vec<(u32, Found)>;

impl<'a> Survey<'a> {
    pub fn new(tree: &'a Tree, bases: &'a Bases, texts: &'a Texts, folders: &'a Folders) -> Self {
        Survey {
            tree,
            bases,
            texts,
            folders,
            reals: Reals::default(),
            files: Numbering::default(),
            roots: Numbering::default(),
            inputs: Vec::new(),
        }
    }

    /// Looks at the files that have been numbered since the last time.
    pub fn examine(&mut self) {
        let new: Vec<_> = self.files.paths[self.inputs.len()..]
            .par_iter()
            .map(|path| self.input(self.bases.restore(path)))
            .collect();
        self.inputs.extend(new);
    }

    fn input(&self, path: PathBuf) -> Input {
        let (folder, own) =
            (self.folders.listing(path.parent().unwrap_or(&path)), path.symlink_metadata().ok());
        let is_link = own.as_ref().is_some_and(|it| it.is_symlink());
        let (file, real) = (if is_link { path.metadata().ok() } else { own }, self.reals.of(&path, is_link));
        let is_as_parsed = |file: &std::fs::Metadata| {
            let has_stayed = |(start, _): &(modscan_base::Start, _)| {
                start.is_after_change(file) && (!is_link || start.has_stayed(&path))
            };
            !folder.has_moved && self.folders.before.as_ref().is_none_or(has_stayed)
        };
        let text = file.filter(is_as_parsed).and_then(|file| self.texts.text(&path, &file, true));
        let mut input = Input { place: self.tree.place_of_real(&path, &real), digest: None, text, path };
        input.digest = input.text.as_ref().zip(input.names()).and_then(|(text, names)| {
            let beside = sum(names.iter().map(|name| self.find(&folder, name)))?;
            Some(digest_of((text.digest, input.place.first_party_name(), beside)))
        });
        input
    }

    fn find(&self, folder: &Listing, name: &str) -> Found {
        self.folders.find(folder, name).map(|found| found.wrapping_mul(digest(name.as_bytes()) | 1))
    }

    /// For each parse, a digest of what its lookups find.
    pub fn lookups(&self, parses: &[Lookups]) -> Vec<Found> {
        let roots: Vec<_> =
            self.roots.paths.par_iter().map(|path| self.folders.listing(&self.bases.restore(path))).collect();
        let weights = Vec::from_iter(self.roots.paths.iter().map(|path| digest(path.as_bytes()) | 1));
        let is_by_macro = Vec::from_iter(
            self.inputs.iter().map(|input| input.names().is_some_and(|it| it.includes_by_macro)),
        );
        let has_macro = |parse: &Lookups| parse.inputs.iter().any(|at| is_by_macro[*at as usize]);
        // An `#include MACRO` may have named any of the files, in any way.
        let mut paths = vec![""; self.inputs.len()];
        for at in parses.iter().filter(|parse| has_macro(parse)).flat_map(|parse| &parse.inputs) {
            paths[*at as usize] = self.inputs[*at as usize].path.to_str().unwrap_or_default();
        }
        let written = |at: usize| self.inputs[at].names().into_iter().flat_map(Names::iter);
        let names = (0..paths.len()).flat_map(|at| written(at).chain(endings(paths[at])));
        let of_name = self.search(
            names.chain(parses.iter().flat_map(|parse| parse.names.iter().copied())).collect(),
            &roots,
        );
        let of_input = |at| [hits(written(at), &of_name), hits(endings(paths[at]), &of_name)];
        let of_input: Vec<_> = (0..paths.len()).into_par_iter().map(of_input).collect();
        let made = self.made(parses, &roots);

        let lookups = |is_searched: &mut Vec<bool>, parse: &Lookups| {
            is_searched.fill(false);
            parse.roots.iter().for_each(|root| is_searched[*root as usize] = true);
            let (kinds, own) =
                (1 + usize::from(has_macro(parse)), hits(parse.names.iter().copied(), &of_name));
            let all =
                parse.inputs.iter().flat_map(|at| &of_input[*at as usize][..kinds]).flatten().chain(&own);
            let made = parse
                .pieces
                .iter()
                .flat_map(|pieces| parse.roots.iter().map(|root| (*root, made[&(*pieces, *root)])));
            let found = all.copied().filter(|(root, _)| is_searched[*root as usize]).chain(made);
            sum(found.map(|(root, found)| Some(found?.wrapping_mul(weights[root as usize]))))
        };
        parses.par_iter().map_init(|| vec![false; roots.len()], lookups).collect()
    }

    /// Few roots have even the first component of a name, so those are looked up by it.
    fn search<'n>(&self, names: FxHashSet<&'n str>, roots: &[Arc<Listing>]) -> FxHashMap<&'n str, Hits> {
        let split = |name: &'n str| {
            let start = name.len() - name.trim_start_matches(['.', '/']).len();
            let (steps, rest) = name.split_at(name[..start].rfind('/').map_or(0, |at| at + 1));
            (steps, word(rest.split('/').next().unwrap_or_default().as_bytes()))
        };
        let (mut having, mut in_doubt) = (FxHashMap::<_, Vec<u32>>::default(), Vec::new());
        names.iter().for_each(|name| _ = having.entry(split(name)).or_default());
        // An absolute name has been looked for beside its file.
        for steps in
            FxHashSet::from_iter(having.keys().map(|(steps, _)| *steps).filter(|it| !it.starts_with('/')))
        {
            for (root, at) in roots.iter().zip(0..) {
                let folder = self.folders.listing(&PathBuf::from_iter(root.path.join(steps).components()));
                in_doubt.extend(folder.is_in_doubt.then_some((steps, at)));
                folder
                    .words()
                    .for_each(|word| having.get_mut(&(steps, word)).into_iter().for_each(|it| it.push(at)));
            }
        }
        let hits = |name: &'n str| {
            let found = having[&split(name)].iter().map(|at| (*at, self.find(&roots[*at as usize], name)));
            let unknown =
                in_doubt.iter().filter(|(steps, _)| *steps == split(name).0).map(|(_, at)| (*at, None));
            (name, found.chain(unknown).filter(|(_, found)| *found != Some(0)).collect())
        };
        names.into_par_iter().map(hits).collect()
    }

    /// What the names that macros make can find in each root.
    fn made<'p>(
        &self,
        parses: &[Lookups<'p>],
        roots: &[Arc<Listing>],
    ) -> FxHashMap<(&'p Pieces, u32), Found> {
        let asked = parses.iter().filter_map(|parse| Some((parse.pieces?, &parse.roots)));
        let asked = FxHashSet::from_iter(
            asked.flat_map(|(pieces, roots)| roots.iter().map(move |root| (pieces, *root))),
        );
        let found = |(pieces, root): (&'p Pieces, u32)| {
            let mut is_known = true;
            let note = |folder: &Path| {
                is_known &= self.folders.before.is_none()
                    || self.folders.listing(&PathBuf::from_iter(folder.components())).is_at_rest()
            };
            let files = pieces.files_in(&roots[root as usize].path, note);
            ((pieces, root), is_known.then(|| if files.is_empty() { 0 } else { digest_of(files) }))
        };
        asked.into_par_iter().map(found).collect()
    }
}

fn sum(mut all: impl Iterator<Item = Found>) -> Found {
    all.try_fold(0, |sum: u64, found| Some(sum.wrapping_add(found?)))
}

/// Those of all `names`, with each root once.
fn hits<'n>(names: impl Iterator<Item = &'n str>, of_name: &FxHashMap<&str, Hits>) -> Hits {
    let mut hits = Hits::new();
    names.for_each(|name| hits.extend(&of_name[name]));
    hits.sort_unstable();
    hits.chunk_by(|a, b| a.0 == b.0).map(|same| (same[0].0, sum(same.iter().map(|it| it.1)))).collect()
}
