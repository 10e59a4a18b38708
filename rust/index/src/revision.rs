//! Puts new facts of a few sources in the place of their old ones, for an editor.
//!
//! The other sources are not scanned again. Where they read a file that has changed since, they are taken to have read
//! its new text, and what they say of its macros and templates moves with its lines.

use std::{path::Path, sync::Arc};

use modscan_facts::{Error, Facts, FileFacts, OutsideUses};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Corpus, Source};

/// For each line of an old text, its number in the new one. None, or no entry, if it has changed.
type MovedLines = Vec<Option<u32>>;

/// A file that has been read with several texts.
struct Revised {
    digest: u64,
    current: Vec<u32>,
}

impl Corpus {
    /// These sources with the `newer` ones, which are in the order of their scans, and replace those of their names.
    /// `moved_lines` is asked about a file by its path, an old digest and the new one. `may_refer` tells by their paths
    /// whether the facts of one file may have a place in another.
    pub fn revised(
        &self,
        newer: Vec<(Facts, &Path)>,
        mut moved_lines: impl FnMut(&str, u64, u64) -> MovedLines,
        may_refer: impl Fn(&str, &str) -> bool,
    ) -> Result<Corpus, Error> {
        let names = FxHashSet::from_iter(
            newer.iter().map(|(facts, _)| &facts.source).filter(|name| !name.is_empty()),
        );
        let mut all =
            self.with_sources(self.sources.iter().filter(|it| !names.contains(&it.name)).cloned().collect());
        let first_new = all.sources.len();
        newer.into_iter().for_each(|(facts, origin)| _ = all.add_source(facts, origin));
        let (revised, outdated) = all.revised_files(first_new)?;
        if outdated.is_empty() {
            return Ok(all);
        }

        let (mut lines, mut moved) = (FxHashMap::default(), FxHashMap::default());
        let is_affected =
            |source: &Arc<Source>| source.groups.iter().any(|group| outdated.contains_key(group));
        let affected: Vec<_> = all.sources.par_iter().positions(is_affected).collect();
        let mut refers = vec![None; all.groups.len()];
        for at in affected {
            let mut source = Source::clone(&all.sources[at]);
            let mut texts = Vec::from_iter(
                source.groups.extract_if(.., |group| outdated.contains_key(group)).map(|it| &outdated[&it]),
            );
            texts.sort_unstable();
            texts.dedup();
            for group in &mut source.groups {
                let refers = refers[*group as usize].get_or_insert_with(|| {
                    revised.keys().any(|path| may_refer(&all.group(*group).path, path))
                });
                if !*refers {
                    continue;
                }
                let key = (*group, texts.clone());
                if !moved.contains_key(&key) {
                    let mut facts = all.group(*group).unpack()?;
                    for text @ (path, old) in texts.iter().copied() {
                        let Some(at) =
                            facts.paths.iter().position(|other| other == path).filter(|at| *at > 0)
                        else {
                            continue;
                        };
                        let lines = lines
                            .entry(text)
                            .or_insert_with(|| moved_lines(path, *old, revised[path].digest));
                        move_lines(&mut facts, at as u32, lines);
                    }
                    let packed = all.group(*group).with(&facts);
                    moved.insert(key.clone(), all.add(packed.hash, || packed));
                }
                *group = moved[&key];
            }
            source.groups.extend(texts.iter().flat_map(|(path, _)| &revised[path].current));
            source.groups.sort_unstable();
            source.groups.dedup();
            all.sources[at] = source.into();
        }
        Ok(all)
    }

    /// The files that the sources from `first_new` on have read, and that others have read with an earlier text. Then the
    /// groups of those texts, each with its path and digest.
    #[expect(clippy::type_complexity)]
    fn revised_files(
        &self,
        first_new: usize,
    ) -> Result<(FxHashMap<String, Revised>, FxHashMap<u32, (String, u64)>), Error> {
        let mut latest = FxHashMap::default();
        for group in
            self.sources[first_new..].iter().flat_map(|source| &source.groups).map(|it| self.group(*it))
        {
            latest.insert(&*group.path, Revised { digest: group.digest()?, current: Vec::new() });
        }
        let (mut is_read, mut outdated) = (vec![false; self.groups.len()], FxHashMap::default());
        self.sources
            .iter()
            .flat_map(|source| &source.groups)
            .for_each(|group| is_read[*group as usize] = true);
        for (group, number) in self.groups.iter().zip(0..).filter(|(_, number)| is_read[*number as usize]) {
            let Some(file) = latest.get_mut(&*group.path) else { continue };
            match group.digest()? {
                digest if digest == file.digest => file.current.push(number),
                digest => _ = outdated.insert(number, (group.path.clone(), digest)),
            }
        }
        let revised = outdated.values().filter_map(|(path, _)| Some((path.clone(), latest.remove(&**path)?)));
        Ok((revised.collect(), outdated))
    }
}

/// Moves the uses that are written in the file at `path` in the table of `facts`, and drops those on changed lines.
fn move_lines(facts: &mut FileFacts, path: u32, lines: &MovedLines) {
    let moved = |file: u32, line: u32| match file == path {
        true => *lines.get((line as usize).checked_sub(1)?)?,
        false => Some(line),
    };
    facts.uses.retain_mut(|used| {
        used.place
            .iter_mut()
            .all(|place| moved(place.path, place.line).map(|line| place.line = line).is_some())
    });
    let Some(old) = facts.outside_uses.as_mut().filter(|table| table.path.contains(&path)) else { return };
    let mut new =
        OutsideUses { headers: old.headers.clone(), names: old.names.clone(), ..OutsideUses::default() };
    let mut last = 0;
    for (row, name) in old.rows().zip(&old.name) {
        let Some(line) = moved(row.place.path, row.place.line) else { continue };
        new.name.push(*name);
        new.line_step.push(line as i32 - std::mem::replace(&mut last, line as i32));
        new.column.push(row.place.column);
        new.path.push(row.place.path);
        new.origin_line.push(row.origin_line.unwrap_or_default());
    }
    *old = new;
}
