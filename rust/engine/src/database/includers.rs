//! Finds a command for a file that has none of its own, as an editor needs for a header or a new source.

use std::{
    cmp::Reverse,
    fs,
    path::{Path, PathBuf},
};

use modscan_base::{Origins, paths::normalize_on_disk};
use modscan_config::Generated;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::database::{Build, Source};

impl Build {
    /// Each source once, those whose names start most like `name` first.
    pub fn nearest_first<'a>(&'a self, name: &str) -> impl Iterator<Item = &'a Source> + use<'a> {
        let mut seen = FxHashSet::default();
        let mut sources = Vec::from_iter(self.sources.iter().filter(|source| seen.insert(&source.name)));
        sources.sort_by_cached_key(|it| {
            Reverse(it.name.bytes().zip(name.bytes()).take_while(|(a, b)| a == b).count())
        });
        sources.into_iter()
    }

    /// The sources that include the file called `name`, directly or not and under any condition, the nearest first. To
    /// find the next one reads no more files than it takes.
    pub fn includers_of<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Source> {
        // Nearly all sources find the same files, so one that led nowhere for the first is not tried for the others.
        let mut dead_ends = FxHashSet::default();
        self.nearest_first(name).filter(move |Source { command, .. }| {
            let folders = Vec::from_iter(command.search_folders());
            let find = |beside: &Path, included: &str| {
                let folders = [beside].into_iter().chain(folders.iter().map(PathBuf::as_path));
                folders
                    .map(|folder| folder.join(included))
                    .find(|path| path.is_file())
                    .map(|path| normalize_on_disk(&path))
            };
            let mut open = vec![command.source.clone()];
            open.extend(command.forced_includes().filter_map(|forced| find(&command.directory, forced)));
            let mut seen = FxHashSet::default();
            while let Some(file) = open.pop() {
                if dead_ends.contains(&file) || !seen.insert(file.clone()) || !file.is_file() {
                    continue;
                }
                if self.tree.place(&file).name() == Some(name) {
                    return true;
                }
                let includes = modscan_base::includes(&fs::read(&file).unwrap_or_default());
                open.extend(includes.iter().filter_map(|included| find(file.parent()?, included)));
            }
            dead_ends.extend(seen);
            false
        })
    }

    /// Those of the files at these absolute paths that the build generated, with their origins.
    pub fn generated_among(&self, files: &[PathBuf]) -> Vec<Generated> {
        let generated = files.iter().filter_map(|file| Generated::at(&self.tree, &self.tree.place(file)));
        let mut generated = FxHashMap::from_iter(generated.map(|file| (file.path.clone(), file)));
        if !generated.is_empty() {
            let origins = Origins::new(self.tree.root(), &self.tree.own(&self.files));
            generated.values_mut().for_each(|file| file.trace(&origins));
        }
        generated.into_values().collect()
    }
}
