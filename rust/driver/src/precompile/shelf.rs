//! The layers that are kept between checks, so that an edited source starts from the one that served it before.
//!
//! The folder holds `index.json`, and for each layer its `.pch` and a `.json` with all that it depends on. A layer is
//! used only if each file that it read is untouched, and each name that those include would find the same files.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::{Path, PathBuf},
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use modscan_base::{Listings, Macros, Pieces, Start, digest, stamp, write_atomically};
use modscan_scan::Inputs;
use serde::{Deserialize, Serialize};

use super::layer::{Built, Layer, Recipe};

/// The kept layers take no more bytes than this. Those that were used longest ago make room.
const MOST_BYTES: u64 = 1 << 30;

pub struct Shelf {
    folder: PathBuf,
    start: Start,
    most_bytes: u64,
    index: Mutex<Index>,
}

#[derive(Default, Serialize, Deserialize)]
struct Index {
    /// Stands for the scanner, libclang and their environment.
    maker: String,
    /// Counts the runs.
    run: u64,
    /// By the name of the file.
    layers: BTreeMap<String, Entry>,
    /// The layer that last served each source, by the key of that.
    users: BTreeMap<String, String>,
    /// The users that have been handed down from a layer that is lost, and not scanned since.
    lowered: BTreeSet<String>,
}

#[derive(Serialize, Deserialize)]
struct Entry {
    base: Option<String>,
    size: u64,
    last_used: u64,
}

#[derive(Serialize, Deserialize)]
struct Label {
    recipe: Recipe,
    inputs: Inputs,
    pieces: Option<Pieces>,
    surroundings: u64,
}

/// The layers that this run has asked for. None for one that no longer holds.
#[derive(Default)]
pub(super) struct Taken(BTreeMap<String, Option<Arc<Layer>>>, Listings);

fn name_of(file: &Path) -> String {
    file.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

fn pieces_of(Recipe { request, .. }: &Recipe, inputs: &Inputs) -> Option<Pieces> {
    let read = |file: &PathBuf| {
        Some(request.directory.join(file)).filter(|it| it.is_file()).and_then(|it| fs::read(it).ok())
    };
    let texts = Vec::from_iter(inputs.files.iter().filter_map(read));
    texts.iter().any(|text| Macros::may_ask(text)).then_some(())?;
    let flags = Macros::in_flags(request.settings.macros.iter().filter_map(|flag| flag.strip_prefix("-D")));
    Pieces::of(&Vec::from_iter(texts.iter().map(|text| Macros::in_file(text)).chain([flags])))
}

impl Shelf {
    /// The caller must hold off other runs, until the shelf is dropped. What another `maker` has left is deleted.
    pub fn open(folder: &Path, maker: u128, start: Start) -> Arc<Shelf> {
        let (text, maker) = (fs::read(folder.join("index.json")).unwrap_or_default(), format!("{maker:x}"));
        let index = serde_json::from_slice::<Index>(&text)
            .ok()
            .filter(|index| index.maker == maker)
            .unwrap_or_default();
        let index = Index { maker, run: index.run + 1, ..index };
        Arc::new(Shelf { folder: folder.to_owned(), start, most_bytes: MOST_BYTES, index: index.into() })
    }

    fn index(&self) -> MutexGuard<'_, Index> {
        self.index.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The path for the text of this run's layer with `number`. No kept layer has it, even after a run was cut off.
    pub(super) fn new_path(&self, number: usize) -> PathBuf {
        self.folder.join(format!("modscan-{}-{}-{number}.h", self.start.time.0, self.start.time.1))
    }

    /// The highest layer that has served the source with `key` and still holds, and whether none above it is lost.
    pub(super) fn take(&self, key: u128, taken: &mut Taken) -> Option<(Arc<Layer>, bool)> {
        let (mut index, key) = (self.index(), format!("{key:x}"));
        let names = index.chain(index.users.get(&key)?);
        let (mut found, run) = (None, index.run);
        for name in names.iter().rev() {
            let base = found.clone();
            let layer =
                taken.0.entry(name.clone()).or_insert_with(|| self.load(name, base, &mut taken.1)).clone();
            let Some((layer, entry)) = layer.zip(index.layers.get_mut(name)) else {
                index.drop_with_those_above(name, &self.folder);
                break;
            };
            entry.last_used = run;
            found = Some(layer);
        }
        Some((found?, !index.lowered.contains(&key)))
    }

    fn load(&self, name: &str, base: Option<Arc<Layer>>, listings: &mut Listings) -> Option<Arc<Layer>> {
        let file = Some(self.folder.join(name)).filter(|file| file.is_file())?;
        let label: Label = serde_json::from_slice(&fs::read(file.with_extension("json")).ok()?).ok()?;
        (self.surroundings(&label, listings)? == label.surroundings).then(|| {
            let mut layer = Layer::default();
            (layer.recipe, layer.below) = (Some(label.recipe), base.clone());
            layer.built = Some(Built { file, base, made: None }).into();
            layer.into()
        })
    }

    /// Changes whenever a parse of the layer could. None if a file is gone, or has changed during the run.
    fn surroundings(
        &self,
        Label { recipe, inputs, pieces, .. }: &Label,
        listings: &mut Listings,
    ) -> Option<u64> {
        let (request, mut all) = (&recipe.request, Vec::new());
        let mut add = |path: &Path| {
            let file = path.metadata().ok().filter(|it| self.start.is_after_change(it));
            file.filter(|_| !path.is_symlink() || self.start.has_stayed(path))
                .map(|it| all.extend(stamp(&it).to_le_bytes()))
        };
        let files = Vec::from_iter(inputs.files.iter().map(|file| request.directory.join(file)));
        files.iter().try_for_each(|file| add(file))?;
        let beside =
            BTreeSet::from_iter(files.iter().filter_map(|file| file.parent()).chain([&*request.directory]));
        let searched = request.settings.folders.iter().map(|folder| &*folder.path);
        let mut existing = searched.clone().filter(|folder| folder.exists()).chain(beside.iter().copied());
        existing.all(|folder| self.start.has_stayed(folder)).then_some(())?;
        for name in &inputs.names {
            for folder in searched.clone().chain(beside.iter().copied().filter(|_| name.starts_with('"'))) {
                // Only the files that were read must be the same: of the others it counts that they are there.
                listings
                    .file(folder, &name[1..])
                    .iter()
                    .for_each(|file| all.extend(file.as_os_str().as_encoded_bytes()));
            }
        }
        for folder in searched.chain(beside).chain([Path::new("/")]) {
            let made = pieces.iter().flat_map(|pieces| pieces.files_in(folder, |_| ()));
            made.for_each(|file| all.extend(folder.join(file).as_os_str().as_encoded_bytes()));
        }
        Some(digest(&all))
    }

    pub(super) fn note_use(&self, key: u128, file: Option<&Path>) {
        let (mut index, key) = (self.index(), format!("{key:x}"));
        index.lowered.remove(&key);
        match file {
            Some(file) => index.users.insert(key, name_of(file)),
            None => index.users.remove(&key),
        };
    }

    /// Whether the layer in `file`, which this run has made and is done with, stays there.
    pub(super) fn keep(
        &self,
        file: &Path,
        size: u64,
        base: Option<&Path>,
        recipe: Recipe,
        inputs: Inputs,
    ) -> bool {
        let mut label = Label { pieces: pieces_of(&recipe, &inputs), recipe, inputs, surroundings: 0 };
        let surroundings = self.surroundings(&label, &mut Listings::default());
        let Some(surroundings) = surroundings.filter(|_| size <= self.most_bytes) else { return false };
        let (mut index, name) = (self.index(), name_of(file));
        // A layer is done after those on top of it, which are of no use without it.
        while index.layers.values().map(|entry| entry.size).sum::<u64>() + size > self.most_bytes {
            let is_needed = index.layers.values().any(|entry| entry.base.as_ref() == Some(&name));
            let is_top = |name: &String| index.layers.values().all(|entry| entry.base.as_ref() != Some(name));
            let spare = index
                .layers
                .iter()
                .filter(|(name, entry)| entry.last_used < index.run || (is_needed && is_top(name)));
            let Some(oldest) = spare.min_by_key(|(_, entry)| entry.last_used).map(|(name, _)| name.clone())
            else {
                index.hand_down(&name, base.map(name_of));
                return false;
            };
            index.drop_with_those_above(&oldest, &self.folder);
        }
        let entry = Entry { base: base.map(name_of), size, last_used: index.run };
        label.surroundings = surroundings;
        let label = serde_json::to_vec(&label).ok();
        let is_written = label.is_some_and(|label| fs::write(file.with_extension("json"), label).is_ok());
        index.layers.extend(is_written.then_some((name, entry)));
        is_written
    }
}

impl Index {
    /// The layer `top`, and then those below it.
    fn chain(&self, top: &str) -> Vec<String> {
        Vec::from_iter(std::iter::successors(Some(top.to_owned()), |name| {
            self.layers.get(name)?.base.clone()
        }))
    }

    /// The users of the layer `name` get its `base`.
    fn hand_down(&mut self, name: &str, base: Option<String>) {
        self.lowered
            .extend(self.users.iter().filter(|(_, layer)| *layer == name).map(|(key, _)| key.clone()));
        self.users.retain(|_, layer| {
            layer != name || base.as_ref().inspect(|base| layer.clone_from(base)).is_some()
        });
    }

    fn drop_with_those_above(&mut self, name: &str, folder: &Path) {
        while let Some((above, _)) = self.layers.iter().find(|(_, entry)| entry.base.as_deref() == Some(name))
        {
            self.drop_with_those_above(&above.clone(), folder);
        }
        let base = self.layers.remove(name).and_then(|entry| entry.base);
        self.hand_down(name, base);
        let _ = fs::remove_file(folder.join(name));
    }
}

impl Drop for Shelf {
    /// Saves the index, and deletes all that serves no source.
    fn drop(&mut self) {
        let mut index = self.index();
        let chains = BTreeSet::from_iter(index.users.values()).into_iter().map(|top| index.chain(top));
        let whole = BTreeSet::from_iter(
            chains.filter(|names| names.iter().all(|it| index.layers.contains_key(it))).flatten(),
        );
        index.layers.retain(|name, _| whole.contains(name));
        let Index { users, lowered, .. } = &mut *index;
        users.retain(|_, name| whole.contains(name));
        lowered.retain(|key| users.contains_key(key));
        for file in fs::read_dir(&self.folder).into_iter().flatten().flatten().map(|entry| entry.path()) {
            if !whole.contains(&name_of(&file.with_extension("pch"))) {
                let _ = fs::remove_file(file);
            }
        }
        match serde_json::to_vec(&*index) {
            Ok(text) if !whole.is_empty() => _ = write_atomically(&self.folder.join("index.json"), &text),
            _ => _ = fs::remove_dir(&self.folder),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::command::tests::command;

    #[test]
    fn layers_that_were_used_longest_ago_make_room() {
        let folder = tempfile::tempdir().unwrap();
        // Each run has a source with a layer of this size, and returns which of all the layers are left.
        let run = |key: u128, size: u64| {
            let mut shelf =
                Shelf::open(folder.path(), 1, Start::now(&tempfile::tempfile().unwrap()).unwrap());
            Arc::get_mut(&mut shelf).unwrap().most_bytes = 10;
            if shelf.take(key, &mut Taken::default()).is_none() {
                let file = folder.path().join(format!("{key}.pch"));
                let layout =
                    modscan_base::Layout::Bazel { first_party_repos: Vec::new(), aliases: Vec::new() };
                let recipe =
                    Recipe { request: command("/none/cc a.c").request(&layout), text: String::new() };
                fs::write(&file, "").unwrap();
                shelf.note_use(key, Some(&file));
                shelf.keep(&file, size, None, recipe, Inputs::default());
            }
            drop(shelf);
            Vec::from_iter((1..6).filter(|key| folder.path().join(format!("{key}.pch")).exists()))
        };
        assert_eq!([run(1, 4), run(2, 4), run(1, 4)], [vec![1], vec![1, 2], vec![1, 2]]);
        assert_eq!(run(3, 4), [1, 3]);
        assert_eq!(run(4, 11), [1, 3]);
    }
}
