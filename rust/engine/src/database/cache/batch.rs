//! Turns the parses of a few seconds into a pack.

use std::{
    collections::BTreeSet,
    fs,
    path::{Path, PathBuf},
};

use anyhow::Result;
use modscan_base::{Macros, Pieces, digest_of};
use modscan_driver::{ClangFlags, Command};
use modscan_facts::Facts;
use rustc_hash::FxHashMap;

use super::{
    find::with_text,
    key::Key,
    names::{self, Names},
    pack::{Builder, Entry},
    portable::Bases,
    store::Store,
    survey::{Input, Lookups, Survey},
};

/// A parse whose groups are in the pack.
struct Parsed {
    /// The position of its source in the build.
    source: usize,
    key: Key,
    command: Command,
    /// Positions among the survey's files. The source is the first.
    inputs: Vec<u32>,
    entry: Entry,
}

pub struct Batch {
    pub pack: Builder,
    /// The absolute path of each file that was read, and its position.
    files: FxHashMap<std::ffi::OsString, u32>,
    parsed: Vec<Parsed>,
}

impl Batch {
    pub fn new(store: &Store) -> Result<Batch> {
        Ok(Batch { pack: Builder::new(&store.folder)?, files: FxHashMap::default(), parsed: Vec::new() })
    }

    pub fn add(
        &mut self,
        store: &Store,
        (source, key, command): (usize, Key, &Command),
        facts: Facts,
        inputs: &[PathBuf],
    ) -> Result<()> {
        let mut rows = Vec::new();
        for group in &facts.groups {
            let row = self.pack.group(&group.path, group.key());
            if self.pack.lacks_body(row) && !store.has_group(group.key()) {
                self.pack.add_body(row, &group.body)?;
            }
            rows.push(row);
        }
        let hashes = Vec::from_iter(facts.groups.iter().map(|group| group.key()));
        let entry = Entry {
            facts: digest_of((&facts.source, hashes, &facts.guesses, &facts.unchecked)),
            source: facts.source,
            groups: rows.into_iter().collect(),
            guesses: facts.guesses,
            unchecked: facts.unchecked.into_iter().map(|it| (it.path, it.reason)).collect(),
            ..Entry::default()
        };
        let number = |input: &PathBuf| {
            let next = self.files.len() as u32;
            *self.files.entry(command.directory.join(input).into()).or_insert(next)
        };
        let inputs = [&command.source].into_iter().chain(inputs).map(number).collect();
        self.parsed.push(Parsed { source, key, command: command.clone(), inputs, entry });
        Ok(())
    }

    /// Adds the entries to the pack, and returns for each the position of its source. `survey` is a new one.
    pub fn seal(&mut self, survey: &mut Survey, bases: &Bases, now: u64) -> Vec<usize> {
        let mut numbers = vec![0; self.files.len()];
        for (path, at) in &self.files {
            numbers[*at as usize] =
                survey.files.number(&bases.hide_path(&PathBuf::from_iter(Path::new(path).components())));
        }
        survey.examine();
        let (mut macros, mut surroundings) = (FxHashMap::default(), Vec::new());
        for Parsed { command, inputs, .. } in &mut self.parsed {
            let own = numbers[inputs[0] as usize];
            let others =
                BTreeSet::from_iter(inputs.iter().map(|at| numbers[*at as usize]).filter(|at| *at != own));
            *inputs = [own].into_iter().chain(others).collect();
            let read = Vec::from_iter(inputs.iter().map(|at| &survey.inputs[*at as usize]));
            let pieces = pieces(command, &read, &mut macros);
            let roots = roots(command, &read, pieces.is_some());
            surroundings.push((
                Vec::from_iter(roots.iter().map(|root| survey.roots.number(&bases.hide_path(root)))),
                pieces,
            ));
        }
        let parses =
            Vec::from_iter(self.parsed.iter().zip(&surroundings).map(|(parsed, (roots, pieces))| Lookups {
                inputs: parsed.inputs.clone(),
                roots: roots.clone(),
                names: names::in_command(&parsed.command).collect(),
                pieces: pieces.as_ref(),
            }));
        let lookups = survey.lookups(&parses);

        let row = |(path, input): (&std::sync::Arc<str>, &Input)| {
            Some((self.pack.input(path, input.digest?), digest_of((path, input.digest))))
        };
        let rows = Vec::from_iter(survey.files.paths.iter().zip(&survey.inputs).map(row));
        let mut sources = Vec::new();
        for ((Parsed { source, key, inputs, mut entry, .. }, (roots, pieces)), lookups) in
            self.parsed.drain(..).zip(surroundings).zip(lookups)
        {
            let own: Option<Vec<_>> = inputs.iter().map(|at| rows[*at as usize]).collect();
            let mut read = 0;
            if let (Some(own), Some(lookups)) = (own, lookups) {
                read = own.iter().map(|(_, digest)| *digest).fold(0, u64::wrapping_add);
                entry = Entry {
                    key: with_text(key, &survey.inputs[inputs[0] as usize]),
                    inputs: own.into_iter().map(|(row, _)| row).collect(),
                    roots: roots.iter().map(|at| self.pack.root(&survey.roots.paths[*at as usize])).collect(),
                    pieces,
                    lookups,
                    ..entry
                };
            }
            self.pack.table.entries.push(Entry {
                id: digest_of((entry.key, read, entry.lookups, entry.facts)),
                last_used: now,
                ..entry
            });
            sources.push(source);
        }
        sources
    }
}

/// `known` has the macros of the files that have been read for this.
fn pieces(command: &Command, read: &[&Input], known: &mut FxHashMap<PathBuf, Macros>) -> Option<Pieces> {
    let in_flags = command.values_of(&["-D"]).any(|value| value.contains("__has_include"));
    (in_flags || read.iter().filter_map(|input| input.names()).any(|names| names.asks_by_macro))
        .then_some(())?;
    for input in read.iter().filter(|input| input.text.is_some()) {
        known
            .entry(input.path.clone())
            .or_insert_with_key(|path| Macros::in_file(&fs::read(path).unwrap_or_default()));
    }
    let flags = Macros::in_flags(command.values_of(&["-D"]));
    Pieces::of(read.iter().filter_map(|input| known.get(&input.path)).chain([&flags]))
}

/// The folders in which any name may have been looked for.
fn roots(command: &Command, read: &[&Input], has_pieces: bool) -> BTreeSet<PathBuf> {
    let all_names = || read.iter().filter_map(|input| input.names());
    let outside = read.iter().filter(|input| input.place.name().is_none()).map(|input| &*input.path);
    let mut roots = names::stated_roots(command);
    // The parse has asked the compiler for its own.
    roots.extend(ClangFlags::of(command).settings(&command.directory).folders.into_iter().map(|it| it.path));
    roots.extend(names::implied_roots(outside, all_names().flat_map(Names::iter)));
    // A macro takes a name from one file to another.
    if has_pieces
        || all_names().any(|names| names.includes_by_macro)
        || names::looks_beside_includers(command)
    {
        roots.extend(read.iter().filter_map(|input| input.path.parent()).map(Path::to_owned));
    }
    roots.extend(has_pieces.then(|| "/".into()));
    roots
}
