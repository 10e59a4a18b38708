//! Keeps each source's facts for as long as nothing that they depend on changes.
//!
//! The folder holds `facts/`, `manifest` and `lock`, which also guards `layers/` beside it. A facts file is never
//! rewritten and the manifest is replaced in one step, so the two agree wherever a run is cut off. In doubt a
//! source is parsed again: stale facts could be a false pass.

mod disk;
mod key;
mod lookups;
mod manifest;

use std::{
    collections::BTreeSet,
    ffi::OsString,
    fs::{self, File},
    os::unix::ffi::OsStrExt,
    path::{Component, Path, PathBuf},
    sync::Arc,
    time::{Duration, Instant, SystemTime},
};

use anyhow::{Context, Result};
use disk::{Folder, Input, Start};
pub use key::{Key, Keys, command_digest};
use lookups::Names;
use manifest::{FORMAT, Manifest, Record};
use modscan_base::{Place, Tree, say};
use modscan_config::Generated;
use modscan_driver::Shelf;
use modscan_index::Guess;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use rustix::fs::{FlockOperation, flock};

use crate::database::Source;

/// The most work that an interrupted run loses, unless the manifest is slow to write.
const SAVE_INTERVAL: Duration = Duration::from_secs(2);

/// The right to use the cache. The system releases it however the process ends.
#[derive(Debug)]
pub struct Lock(File);

impl Lock {
    fn take(folder: &Path) -> std::io::Result<Lock> {
        fs::create_dir_all(folder)?;
        let file = File::create(folder.join("lock"))?;
        if flock(&file, FlockOperation::NonBlockingLockExclusive).is_err() {
            say!("Waiting for another modscan to finish with {}", folder.display());
            flock(&file, FlockOperation::LockExclusive)?;
        }
        Ok(Lock(file))
    }
}

pub struct Cache<'a> {
    tree: &'a Tree,
    folder: PathBuf,
    lock: Lock,
    start: Start,
    /// Since 1970.
    now: Duration,
    manifest: Manifest,
    is_dirty: bool,
    next_save: Instant,
    /// The positions of the records that were there at the start.
    records: FxHashMap<Key, usize>,
    in_use: FxHashSet<Key>,
    inputs: FxHashMap<OsString, u32>,
    folders: FxHashMap<OsString, u32>,
    /// For each of the manifest's inputs.
    named: Vec<Named>,
    /// Those that are not in the manifest, because they changed during the run.
    other_inputs: FxHashSet<PathBuf>,
}

/// What an input is called in this run.
struct Named {
    place: Place,
    digest: u64,
    is_in_use: bool,
}

impl Named {
    fn new(tree: &Tree, path: &Path) -> Named {
        let place = tree.place(path);
        Named { digest: key::digest((path, place.first_party_name())) as u64, place, is_in_use: false }
    }
}

fn naming(named: &[Named], inputs: &[u32]) -> u64 {
    inputs.iter().fold(0, |sum, id| sum ^ named[*id as usize].digest)
}

impl<'a> Cache<'a> {
    /// Waits for any other run, then forgets what is stale.
    pub fn open(folder: &Path, tree: &'a Tree) -> Result<Self> {
        let unusable = || format!("cannot use the cache in {}", folder.display());
        let folder = std::path::absolute(folder)?;
        let lock = Lock::take(&folder).with_context(unusable)?;
        let start = Start::now(&lock.0).with_context(unusable)?;
        let mut manifest = Manifest::read(&folder.join("manifest"));
        let is_dirty = manifest.refresh(&folder.join("facts"), start);
        let named: Vec<_> = manifest.inputs.par_iter().map(|input| Named::new(tree, input.path())).collect();
        let cache = Cache {
            records: manifest.records.iter().map(Record::key).zip(0..).collect(),
            inputs: manifest.inputs.iter().map(|input| input.path().into()).zip(0..).collect(),
            folders: manifest.folders.iter().map(|folder| folder.path().into()).zip(0..).collect(),
            named,
            other_inputs: FxHashSet::default(),
            in_use: FxHashSet::default(),
            tree,
            now: SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default(),
            next_save: Instant::now(),
            folder,
            lock,
            start,
            manifest,
            is_dirty,
        };
        // Release 0.2 may have left it.
        let _ = fs::remove_dir_all(cache.folder.join("scratch"));
        Ok(cache)
    }

    /// The precompiled headers that `maker` has kept.
    pub fn shelf(&self, maker: u128) -> Arc<Shelf> {
        Shelf::open(&self.folder.with_file_name("layers"), maker, self.start.0)
    }

    /// The facts file for `key`, if it is current. The key counts as in use either way.
    pub fn take(&mut self, key: Key) -> Option<PathBuf> {
        self.in_use.insert(key);
        let today = self.today();
        let record = &mut self.manifest.records[*self.records.get(&key)?];
        // Only this build's records can be judged so. Another's files have other names while its folder is not known.
        if record.naming != naming(&self.named, &record.inputs) {
            return None;
        }
        self.is_dirty |= std::mem::replace(&mut record.last_used, today) != today;
        record.inputs.iter().for_each(|id| self.named[*id as usize].is_in_use = true);
        Some(self.folder.join("facts").join(&record.facts))
    }

    /// A path that no earlier run has used.
    pub fn new_facts_file(&self, key: Key) -> PathBuf {
        self.folder.join(format!("facts/{:032x}.pb", key::digest((key, self.now))))
    }

    /// Remembers the facts of a parse that read `inputs`, unless one of those changed during the run.
    pub fn insert(&mut self, key: Key, source: &Source, facts_file: &Path, inputs: &[PathBuf]) -> Result<()> {
        let command = &source.command;
        let absolute = |input: &PathBuf| PathBuf::from_iter(command.directory.join(input).components());
        let paths = Vec::from_iter(inputs.iter().chain([&command.source]).map(absolute));
        if let Some(record) = self.record(key, source, facts_file, &paths) {
            record.inputs.iter().for_each(|id| self.named[*id as usize].is_in_use = true);
            match self.records.get(&key) {
                Some(outdated) => self.manifest.records[*outdated] = record,
                None => self.manifest.records.push(record),
            }
            self.is_dirty = true;
        } else {
            self.other_inputs.extend(paths);
        }
        let before = Instant::now();
        if before >= self.next_save {
            self.save()?;
            self.next_save = Instant::now() + SAVE_INTERVAL.max(before.elapsed() * 50);
        }
        Ok(())
    }

    /// The generated files that the sources of this run read, sorted, as yet without their origins.
    pub fn generated_files(&self) -> Vec<Generated> {
        let others = Vec::from_iter(self.other_inputs.iter().map(|path| self.tree.place(path)));
        let places = self.named.iter().filter(|it| it.is_in_use).map(|it| &it.place).chain(&others);
        let mut files = Vec::from_iter(places.filter_map(|place| Generated::at(self.tree, place)));
        files.sort_by(|a, b| (&a.path, &a.built_at).cmp(&(&b.path, &b.built_at)));
        files.dedup();
        // Each configuration has its own config.h. The index describes the one with the greatest digest.
        let digest = |file: &&Generated| {
            fs::read(self.tree.root().join(&file.built_at)).ok().map(|it| modscan_base::digest(&it))
        };
        let chosen = |same: &[Generated]| {
            if same.len() > 1 { same.iter().rev().max_by_key(digest) } else { same.first() }.cloned()
        };
        files.chunk_by(|a, b| a.path == b.path).filter_map(chosen).collect()
    }

    /// A guess for the installed headers that the sources of this run read, and that differ from their originals.
    pub fn outdated_copies(&self) -> Option<Guess> {
        let read = self.manifest.inputs.iter().zip(&self.named).filter(|(_, named)| named.is_in_use);
        let read = read.map(|(input, _)| input.path()).chain(self.other_inputs.iter().map(PathBuf::as_path));
        let outdated = self.tree.outdated_among(read);
        let ((copy, _), paths) =
            (outdated.first()?, outdated.iter().map(|(_, original)| original.to_string()));
        let reason = format!(
            "the build reads an installed copy that is out of date, such as {copy}; install the headers again"
        );
        Some(Guess { reason, paths: Vec::from_iter(BTreeSet::from_iter(paths)) })
    }

    /// Saves the manifest. Also deletes the facts files that are neither cached nor among the `results`.
    pub fn close(mut self, results: &[PathBuf]) -> Result<Lock> {
        self.is_dirty |= self.manifest.retire(&self.in_use, self.today());
        if self.is_dirty {
            self.manifest.compact();
            self.save()?;
        }
        // Without results the previous index stays in use, and so do the facts that it was made from.
        if !results.is_empty() {
            let cached = self.manifest.records.iter().map(|record| record.facts.as_ref());
            let kept = FxHashSet::from_iter(cached.chain(results.iter().filter_map(|path| path.file_name())));
            for entry in fs::read_dir(self.folder.join("facts")).into_iter().flatten().flatten() {
                if !kept.contains(&*entry.file_name()) {
                    let _ = fs::remove_file(entry.path());
                }
            }
        }
        Ok(self.lock)
    }

    fn today(&self) -> u32 {
        (self.now.as_secs() / (24 * 60 * 60)) as u32
    }

    fn save(&self) -> Result<()> {
        Ok(FORMAT.write(&self.manifest, &self.folder.join("manifest"))?)
    }

    fn record(&mut self, key: Key, source: &Source, facts_file: &Path, paths: &[PathBuf]) -> Option<Record> {
        let inputs = paths.iter().map(|path| self.watch_input(path)).collect::<Option<BTreeSet<u32>>>()?;

        let mut roots = lookups::stated_roots(&source.command);
        let names = Names::in_command(&source.command, &roots, paths);
        let all_names = inputs.iter().map(|&id| &self.manifest.inputs[id as usize].names).chain([&names]);
        let named =
            BTreeSet::from_iter(all_names.flat_map(|names| &names.folders)).into_iter().cloned().collect();
        roots.append(&mut lookups::implied_roots(paths, &named));
        let mut folders = BTreeSet::new();
        let named = Vec::from_iter(named.iter().map(Path::new));
        for root in &roots {
            self.watch_lookups(root, &named, &mut folders);
        }
        let inputs = Vec::from_iter(inputs);
        Some(Record {
            naming: naming(&self.named, &inputs),
            key: key.to_le_bytes().into(),
            source: source.name.clone(),
            facts: facts_file.file_name()?.to_str()?.to_owned(),
            facts_stamp: disk::stamp(&facts_file.metadata().ok()?),
            inputs,
            folders: Vec::from_iter(folders),
            names,
            last_used: self.today(),
        })
    }

    /// None if the file has changed since the run began.
    fn watch_input(&mut self, path: &Path) -> Option<u32> {
        if let Some(&id) = self.inputs.get(path.as_os_str()) {
            return self.manifest.inputs[id as usize].is_untouched().then_some(id);
        }
        let id = self.manifest.inputs.len() as u32;
        self.manifest.inputs.push(Input::read(path, self.start)?);
        self.named.push(Named::new(self.tree, path));
        self.inputs.insert(path.into(), id);
        Some(id)
    }

    /// Adds `root` to `watched`, with the folders on the way from it to each of `named`, as far as they exist.
    fn watch_lookups(&mut self, root: &Path, named: &[&Path], watched: &mut BTreeSet<u32>) {
        let root = self.watch_folder(root);
        watched.insert(root);
        for name in named {
            let mut id = root;
            for component in name.components() {
                let folder = &self.manifest.folders[id as usize];
                if matches!(component, Component::Normal(name) if !folder.has(lookups::word(name.as_bytes())))
                {
                    break;
                }
                id = self.watch_folder(&PathBuf::from_iter(folder.path().join(component).components()));
                watched.insert(id);
            }
        }
    }

    fn watch_folder(&mut self, path: &Path) -> u32 {
        if let Some(&id) = self.folders.get(path.as_os_str()) {
            return id;
        }
        let id = self.manifest.folders.len() as u32;
        self.manifest.folders.push(Folder::read(path, self.start));
        self.folders.insert(path.into(), id);
        id
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::database::entries::tests::command;

    /// Whether a source that read `late/a.h` is still cached, after `during` ran between its parse and the
    /// recording of it.
    fn is_cached_after(during: impl Fn(&dyn Fn(&str, &str))) -> bool {
        let folder = tempfile::tempdir().unwrap();
        let root = folder.path();
        let write = |path: &str, text: &str| {
            modscan_base::write_atomically(&root.join(path), text.as_bytes()).unwrap()
        };
        write("a.c", "#include <a.h>\n");
        write("early/other.h", "");
        write("late/a.h", "int a;");
        let source = Source { name: "a.c".into(), command: command(root, "cc -Iearly -Ilate a.c") };
        let tree = Tree::new(root);

        let mut cache = Cache::open(&root.join("cache"), &tree).unwrap();
        assert_eq!(cache.take(1), None);
        let facts_file = cache.new_facts_file(1);
        modscan_facts::Facts::new("a.c".into(), Vec::new()).write(&facts_file).unwrap();
        during(&write);
        cache.insert(1, &source, &facts_file, &["late/a.h".into()]).unwrap();
        cache.close(&[]).unwrap();
        Cache::open(&root.join("cache"), &tree).unwrap().take(1).is_some()
    }

    #[test]
    fn change_during_a_parse_is_not_mistaken_for_what_was_parsed() {
        assert!(is_cached_after(|_| ()));
        assert!(is_cached_after(|write| write("early/unrelated.h", "")));
        assert!(!is_cached_after(|write| write("late/a.h", "int b;")));
        assert!(!is_cached_after(|write| write("a.c", "")));
        assert!(!is_cached_after(|write| write("early/a.h", "")));
    }
}
