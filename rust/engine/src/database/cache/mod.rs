//! Keeps each source's facts for as long as nothing that they depend on changes.
//!
//! The `store` holds each group of facts once, and for each parse an entry that lists its groups and all that it depended
//! on. That is content and `portable` paths, so an entry serves any checkout in which a `survey` finds the same. In doubt
//! a source is parsed again: stale facts could be a false pass.

mod batch;
mod find;
mod folders;
mod key;
mod names;
mod pack;
mod portable;
mod store;
mod survey;
mod texts;
mod upkeep;

use std::{
    collections::BTreeSet,
    fs,
    path::{Path, PathBuf},
    sync::Arc,
    time::{Duration, Instant, SystemTime},
};

use anyhow::{Context, Result};
use batch::Batch;
use folders::Folders;
pub use key::{Key, command_digest};
use modscan_base::{Place, Start, Tree, digest_of_file, fingerprint_of};
use modscan_driver::Shelf;
use modscan_facts::Facts;
use modscan_index::Corpus;
use portable::Bases;
use rayon::prelude::*;
use rustc_hash::FxHashSet;
use store::Store;
use survey::Survey;
use texts::Texts;

use crate::{
    database::{Options, Source},
    state::Lock,
};

/// The most work that an interrupted run loses, unless saving is slow.
const SAVE_INTERVAL: Duration = Duration::from_secs(2);

/// What a checkout needs to use the cache. None of it depends on the build, so it can be read meanwhile.
pub struct Opened {
    store: Store,
    texts: Texts,
    start: Start,
}

impl Opened {
    pub fn new(options: &Options, lock: &Lock) -> Result<Opened> {
        let unusable = || format!("cannot use the cache in {}", options.cache.display());
        fs::create_dir_all(options.cache.join("facts")).with_context(unusable)?;
        let start = lock.start()?;
        let texts = Texts::open(options.state.join("digests"), start.clone());
        let store = Store::open(&std::path::absolute(&options.cache)?, |path| texts.digest(path));
        Ok(Opened { store, texts, start })
    }
}

/// The cache during the scan of a list of sources.
pub struct Cache<'a> {
    tree: &'a Tree,
    options: &'a Options,
    bases: Bases,
    store: Store,
    texts: Texts,
    start: Start,
    /// As they were before the first parse.
    folders: Arc<Folders>,
    /// In milliseconds since 1970.
    now: u64,
    common: Key,
    /// For each source.
    pub keys: Vec<Key>,
    /// For each source, the id of its entry and the digest of its facts.
    found: Vec<Option<(u64, u64)>>,
    /// The files that those read, by their absolute paths.
    read: Vec<(PathBuf, Place)>,
    batch: Option<Batch>,
    next_save: Instant,
}

/// The facts of some sources.
pub struct Cached {
    store: Store,
    /// One for each.
    pub digests: Vec<u64>,
}

impl Cached {
    /// Those that an earlier run has left in the cache at `folder`.
    pub fn open(folder: &Path, digests: Vec<u64>) -> Cached {
        Cached { store: Store::open(folder, |path| digest_of_file(path).ok()), digests }
    }

    pub fn folder(&self) -> &Path {
        self.store.folder.parent().unwrap_or(&self.store.folder)
    }

    pub fn corpus(&self) -> Result<Corpus> {
        self.store
            .corpus(&self.digests)
            .with_context(|| format!("the cache in {} has dropped the facts", self.folder().display()))
    }
}

impl<'a> Cache<'a> {
    /// Looks for each of `sources`.
    pub fn new(
        opened: Opened,
        tree: &'a Tree,
        sources: &[Source],
        options: &'a Options,
        libclang: &Path,
    ) -> Result<Self> {
        let (Opened { store, texts, mut start }, bases, folders) =
            (opened, Bases::of(tree), Folders::default());
        let common = key::common(options, libclang, &bases, &texts)?;
        let keys = key::of_sources(sources, common, &bases, &texts);
        let mut survey = Survey::new(tree, &bases, &texts, &folders);
        let own = Vec::from_iter(
            sources.iter().map(|it| survey.files.number(&bases.hide_path(&it.command.source))),
        );
        let entries = find::entries(&store, &mut survey, sources, keys.iter().copied().zip(own));
        let mut is_read = vec![false; survey.inputs.len()];
        entries.iter().flatten().flat_map(|(_, inputs)| inputs).for_each(|at| is_read[*at as usize] = true);
        let read = survey
            .inputs
            .into_iter()
            .zip(is_read)
            .filter(|(_, it)| *it)
            .map(|(it, _)| (it.path, it.place))
            .collect();
        let found =
            Vec::from_iter(entries.into_iter().map(|it| it.map(|(entry, _)| (entry.id, entry.facts))));

        let pending =
            sources.iter().zip(&found).filter(|(_, found)| found.is_none()).map(|(it, _)| &it.command);
        let searched = BTreeSet::from_iter(pending.flat_map(|it| {
            names::stated_roots(it).into_iter().chain(it.source.parent().map(Path::to_owned))
        }));
        searched.par_iter().for_each(|folder| _ = folders.listing(folder));
        searched.iter().map(PathBuf::as_path).chain([tree.root()]).for_each(|folder| start.note(folder));
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_millis() as u64;
        Ok(Cache {
            tree,
            options,
            bases,
            store,
            texts,
            start,
            folders: folders.into(),
            now,
            common,
            keys,
            found,
            read,
            batch: None,
            next_save: Instant::now(),
        })
    }

    pub fn has(&self, source: usize) -> bool {
        self.found[source].is_some()
    }

    /// The precompiled headers that this checkout has kept.
    pub fn shelf(&self) -> Arc<Shelf> {
        Shelf::open(
            &self.options.state.join("layers"),
            fingerprint_of((self.common, self.tree.root())),
            self.start.clone(),
        )
    }

    /// Takes the facts of a parse that read `inputs`. `at` is the position of its source.
    pub fn insert(&mut self, at: usize, source: &Source, facts: Facts, inputs: &[PathBuf]) -> Result<()> {
        let insert = || {
            let batch = match &mut self.batch {
                Some(batch) => batch,
                none => none.insert(Batch::new(&self.store)?),
            };
            batch.add(&self.store, (at, self.keys[at], &source.command), facts, inputs)
        };
        insert().with_context(|| self.unwritable())?;
        let before = Instant::now();
        if before >= self.next_save {
            self.save()?;
            self.next_save = Instant::now() + SAVE_INTERVAL.max(before.elapsed() * 50);
        }
        Ok(())
    }

    fn unwritable(&self) -> String {
        format!("cannot write to the cache in {}", self.options.cache.display())
    }

    fn save(&mut self) -> Result<()> {
        let Some(mut batch) = self.batch.take() else { return Ok(()) };
        let folders = Folders::since(self.start.clone(), self.folders.clone());
        let mut survey = Survey::new(self.tree, &self.bases, &self.texts, &folders);
        let sources = batch.seal(&mut survey, &self.bases, self.now);
        for (source, entry) in sources.into_iter().zip(&batch.pack.table.entries) {
            self.found[source] = Some((entry.id, entry.facts));
        }
        self.read.extend(survey.inputs.into_iter().map(|input| (input.path, input.place)));
        let pack = batch.pack.finish().with_context(|| self.unwritable())?;
        self.store.add(pack);
        Ok(())
    }

    /// Saves what is new, and drops what was used longest ago if the cache is over its bound. Also returns the files that
    /// the sources read, some more than once.
    pub fn close(mut self) -> Result<(Cached, Vec<(PathBuf, Place)>)> {
        self.save()?;
        let in_use = FxHashSet::from_iter(self.found.iter().flatten().map(|(id, _)| *id));
        // A cache that can only be read still serves.
        let _ = self.note_use(&in_use).and_then(|()| self.store.keep_up(&in_use, self.options.cache_size));
        self.texts.save();
        let digests = self.found.into_iter().flatten().map(|(_, facts)| facts).collect();
        Ok((Cached { store: self.store, digests }, self.read))
    }

    /// Makes the entries `in_use` the latest, unless they are.
    fn note_use(&mut self, in_use: &FxHashSet<u64>) -> Result<()> {
        let times = self.store.last_uses();
        let others = times.iter().filter(|(id, _)| !in_use.contains(id)).map(|(_, time)| *time).max();
        let mut earlier = Vec::from_iter(in_use.iter().filter(|id| Some(times[id]) <= others));
        if !earlier.is_empty() {
            earlier.sort_unstable();
            let (mut pack, now) =
                (pack::Builder::new(&self.store.folder)?, self.now.max(others.unwrap_or_default() + 1));
            pack.table.used = earlier.into_iter().map(|id| (*id, now)).collect();
            self.store.add(pack.finish()?);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use modscan_driver::Precompile;

    use super::*;
    use crate::database::entries::tests::command;

    /// Whether a source that read `gen/late/a.h` is still cached, after `during` ran between its parse and the recording
    /// of it.
    fn is_cached_after(during: impl Fn(&Path)) -> bool {
        let folder = tempfile::tempdir().unwrap();
        let root = &folder.path().canonicalize().unwrap();
        for (path, text) in [
            ("a.c", "#include <a.h>\n#if __has_include(<b.h>)\n#endif"),
            ("early/b.h", ""),
            ("gen/late/a.h", "int a;"),
            ("new/late/a.h", "int b;"),
            ("tool", ""),
        ] {
            write(root, path, text);
        }
        let sources = [Source { name: "a.c".into(), command: command(root, "cc -Iearly -Igen/late a.c") }];
        let (tree, tool, state) = (Tree::new(root), root.join("tool"), root.join(".modscan"));
        let (jobs, precompile, timeout, worker) =
            (1, Precompile::Off, Duration::MAX, vec![tool.clone().into()]);
        let options = Options {
            cache: state.join("cache"),
            cache_size: u64::MAX,
            state,
            jobs,
            precompile,
            timeout,
            worker,
        };
        let lock = Lock::take(&options.state).unwrap();
        let open =
            || Cache::new(Opened::new(&options, &lock).unwrap(), &tree, &sources, &options, &tool).unwrap();

        let mut cache = open();
        assert!(!cache.has(0));
        during(root);
        cache.insert(0, &sources[0], Facts::new("a.c".into(), Vec::new()), &["gen/late/a.h".into()]).unwrap();
        assert_eq!(cache.close().unwrap().0.digests.len(), 1);
        open().has(0)
    }

    fn write(root: &Path, path: &str, text: &str) {
        modscan_base::write_atomically(&root.join(path), text.as_bytes()).unwrap()
    }

    #[test]
    fn change_during_a_parse_is_not_mistaken_for_what_was_parsed() {
        assert!(is_cached_after(|_| ()));
        assert!(is_cached_after(|root| write(root, "early/unrelated.h", "")));
        assert!(is_cached_after(|root| write(root, "gen/late/unrelated.h", "")));
        assert!(!is_cached_after(|root| write(root, "gen/late/a.h", "int b;")));
        assert!(!is_cached_after(|root| write(root, "a.c", "")));
        assert!(!is_cached_after(|root| write(root, "early/a.h", "")));
        assert!(!is_cached_after(|root| fs::remove_file(root.join("early/b.h")).unwrap()));
        assert!(!is_cached_after(|root| {
            fs::rename(root.join("gen"), root.join("old")).unwrap();
            fs::rename(root.join("new"), root.join("gen")).unwrap();
        }));
    }
}
