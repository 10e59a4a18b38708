//! The index of the code before a change and after it, without a second checkout or build.
//!
//! Both start from the facts of the last check. Only a source that reads a changed file is parsed again, with today's
//! command and the earlier texts in place of the files.
//!
//! Invariants: the stored results and the cache stay as they are. A source whose parse fails is in neither index.

mod overlay;
mod parser;

use std::{collections::BTreeSet, fs, path::Path, sync::Arc};

use anyhow::{Context, Result};
use modscan_base::{FileKind, split};
use modscan_config::ModuleMap;
use modscan_index::{Corpus, Index, Source};
use parser::{Parser, Wanted};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::{Workspace, database::Failure};

/// A file whose text or path has changed. Paths are from the root of the workspace.
pub struct Edit {
    /// Its path and text before. None if it was added.
    pub old: Option<(String, Vec<u8>)>,
    /// None if it was deleted.
    pub new: Option<String>,
    /// An added file that is not may be an output of the build, which the earlier code needs too.
    pub is_tracked: bool,
}

pub struct Versions {
    pub before: Index,
    pub after: Index,
    /// The sources that were to be parsed again, and could not be. Sorted.
    pub failures: Vec<Failure>,
    /// The files whose uses are missing from both indexes, because of those or because the check was partial.
    pub unseen: BTreeSet<String>,
}

/// One parse of a source.
#[derive(Clone)]
struct Unit {
    /// Empty if it is not first-party, as that of a unity build.
    source: String,
    facts: Arc<Source>,
    /// The first-party files that it read.
    reads: Vec<String>,
}

impl Edit {
    pub fn old_path(&self) -> Option<&str> {
        self.old.as_ref().map(|(path, _)| path.as_str())
    }

    /// The path that only the earlier code has.
    fn lost_path(&self) -> Option<&str> {
        self.old_path().filter(|old| self.new.as_deref() != Some(old))
    }

    /// The path that only today's code has.
    fn gained_path(&self) -> Option<&str> {
        self.new.as_deref().filter(|new| self.old_path() != Some(new))
    }
}

impl Unit {
    fn new(facts: &Arc<Source>, corpus: &Corpus) -> Unit {
        let reads = facts.groups.iter().map(|group| corpus.group(*group).path.clone()).collect();
        Unit { source: facts.name.clone(), facts: facts.clone(), reads }
    }
}

impl Workspace {
    /// The code before `edits` under the map `modules`, and today's code. `checked` is the index of the last check, and
    /// `stale` are its files that have changed since. Progress goes to stderr.
    pub fn versions(
        &self,
        checked: &Index,
        stale: &[String],
        edits: &[Edit],
        modules: &ModuleMap,
    ) -> Result<Versions> {
        let corpus = self.corpus().context("the facts of the last check cannot be read")?;
        let stored: Vec<_> = corpus.sources.par_iter().map(|source| Unit::new(source, &corpus)).collect();
        let mut parser = Parser::new(self, corpus)?;
        let mut after = self.units_today(&stored, checked, stale, edits, &mut parser)?;
        let mut before = units_before(&self.root, &after, checked, edits, modules, &mut parser)?;

        let mut unseen = BTreeSet::from_iter(parser.failures.iter().map(|it| it.source.clone()));
        for edit in edits.iter().filter(|edit| edit.old.is_some()) {
            let names = || edit.old_path().into_iter().chain(edit.new.as_deref());
            if names().any(|name| unseen.contains(name)) {
                unseen.extend(names().map(str::to_owned));
            }
        }
        let has_failed = |unit: &Unit| unseen.contains(&unit.source) || parser.has_failed(&unit.source);
        let lost = Vec::from_iter(stored.iter().chain(&after).filter(|it| has_failed(it)).cloned());
        [&mut before, &mut after].into_iter().for_each(|units| units.retain(|unit| !has_failed(unit)));
        let read = FxHashSet::from_iter(after.iter().flat_map(|unit| &unit.reads));
        unseen.extend(lost.iter().flat_map(|unit| &unit.reads).filter(|it| !read.contains(it)).cloned());
        unseen.extend(self.sources_left_out(checked)?);

        let known = checked.account.iter().flat_map(|account| account.generated.iter().cloned());
        let generated = Vec::from_iter(parser.generated().into_iter().chain(known));
        let mut failures = std::mem::take(&mut parser.failures);
        failures.sort();
        failures.dedup_by(|a, b| a.source == b.source);
        let resolve = |units: &[Unit], modules: &ModuleMap| {
            let corpus = parser.corpus.with_sources(units.iter().map(|unit| unit.facts.clone()).collect());
            corpus.resolve(&modules.with_generated(generated.iter().cloned()))
        };
        Ok(Versions {
            before: resolve(&before, modules)?,
            after: resolve(&after, &self.modules)?,
            failures,
            unseen,
        })
    }

    /// `stored`, brought up to date.
    fn units_today(
        &self,
        stored: &[Unit],
        checked: &Index,
        stale: &[String],
        edits: &[Edit],
        parser: &mut Parser,
    ) -> Result<Vec<Unit>> {
        let stale = FxHashSet::from_iter(stale);
        let mut outdated = readers(stored, |path| stale.contains(path));
        // A header that Bazel scanned by itself has no command. Both versions must borrow the same.
        let changed = FxHashSet::from_iter(edits.iter().filter_map(|edit| edit.new.as_deref()));
        let is_header = |source: &&str| !source.is_empty() && !FileKind::of(source).is_source();
        outdated.extend(readers(stored, |path| changed.contains(&**path)).into_iter().filter(is_header));
        let lost = FxHashSet::from_iter(edits.iter().filter_map(Edit::lost_path));
        let is_gone = |source: &str| {
            let file = checked.find_file(source).map(|file| &checked[file]);
            lost.contains(source) || file.is_some_and(|file| file.current_text(&self.root).is_none())
        };
        let mut wanted = Vec::from_iter(outdated.iter().filter(|it| !is_gone(it)).map(|it| Wanted::any(it)));
        for edit in edits {
            let Some(new) = edit.gained_path().filter(|new| is_wanted_source(new, &self.modules)) else {
                continue;
            };
            if checked.find_file(new).is_none() && checked.unchecked().iter().all(|it| it.path != new) {
                wanted.push(Wanted::if_built(new, edit.old_path()));
            }
        }
        let kept = stored.iter().filter(|unit| !outdated.contains(&*unit.source)).cloned();
        Ok(kept.chain(parser.parse(&wanted, &[], "in the working tree")?).collect())
    }

    /// The sources that may be of the build, and that a partial check has not read.
    fn sources_left_out(&self, checked: &Index) -> Result<Vec<String>> {
        if checked.is_complete {
            return Ok(Vec::new());
        }
        let failed = Vec::from_iter(checked.unchecked().iter().map(|it| it.path.clone()));
        let is_of_database = checked.account.as_ref().is_some_and(|account| !account.databases.is_empty());
        if is_of_database && !failed.is_empty() && self.no_longer_excluded(checked).is_none() {
            return Ok(failed);
        }
        let files = self.files_for(checked)?;
        let is_missing = |path: &&str| FileKind::of(path).is_source() && checked.find_file(path).is_none();
        Ok(self.modules.sources_among(&files).into_iter().filter(is_missing).map(str::to_owned).collect())
    }
}

/// The units of the code before `edits`, given those of `today`.
fn units_before(
    root: &Path,
    today: &[Unit],
    checked: &Index,
    edits: &[Edit],
    modules: &ModuleMap,
    parser: &mut Parser,
) -> Result<Vec<Unit>> {
    let changed = FxHashSet::from_iter(edits.iter().filter_map(|edit| edit.new.as_deref()));
    // An `#include` may have found the lost file, and now find another of its name.
    let lost_names = FxHashSet::from_iter(edits.iter().filter_map(Edit::lost_path).map(|it| split(it).1));
    let outdated = readers(today, |path| changed.contains(&**path) || lost_names.contains(split(path).1));
    let gained = FxHashSet::from_iter(edits.iter().filter_map(Edit::gained_path));
    let mut wanted =
        Vec::from_iter(outdated.iter().filter(|it| !gained.contains(*it)).map(|source| Wanted::any(source)));
    let included = overlay::included_names(edits);
    // No build of today knows a deleted source. It was not built if the sources that remain beside it are not.
    let built = FxHashSet::from_iter(
        today.iter().flat_map(|unit| &unit.reads).filter(|it| is_source(it)).map(|it| split(it).0),
    );
    let is_among_unbuilt = |path: &str| {
        let mut beside = fs::read_dir(root.join(split(path).0)).into_iter().flatten().flatten();
        !built.contains(split(path).0) && beside.any(|entry| is_source(&entry.file_name().to_string_lossy()))
    };
    for edit in edits {
        let Some(old) = edit.lost_path() else { continue };
        match edit.new.as_deref() {
            Some(new) if outdated.contains(new) => {
                wanted.push(Wanted { other_name: Some(new), ..Wanted::any(old) })
            }
            _ if !is_wanted_source(old, modules) => {}
            None if !included.contains(split(old).1) && !is_among_unbuilt(old) => {
                wanted.push(Wanted::any(old))
            }
            new => wanted.push(Wanted::if_built(old, new)),
        }
    }
    let excluded = checked.account.iter().flat_map(|account| &account.excluded);
    let excluded = excluded.filter(|path| is_wanted_source(path, modules) && !gained.contains(path.as_str()));
    wanted.extend(excluded.map(|path| Wanted::if_built(path, None)));
    let kept = today.iter().filter(|unit| !outdated.contains(&*unit.source)).cloned();
    Ok(kept.chain(parser.parse(&wanted, edits, "at the base")?).collect())
}

/// The sources that read a file which passes `test`, with any of their commands.
fn readers(units: &[Unit], test: impl Fn(&String) -> bool) -> BTreeSet<&str> {
    units.iter().filter(|unit| unit.reads.iter().any(&test)).map(|unit| unit.source.as_str()).collect()
}

fn is_wanted_source(path: &str, modules: &ModuleMap) -> bool {
    is_source(path) && !modules.is_excluded(path)
}

fn is_source(path: &str) -> bool {
    matches!(FileKind::of(path), FileKind::Source(_))
}
