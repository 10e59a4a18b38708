//! Finds the copies that a build makes of first-party files, as when it gathers headers in one include folder.

use std::{
    cell::LazyCell,
    collections::{BTreeMap, BTreeSet},
    fs,
    path::{Path, PathBuf},
};

use ignore::WalkBuilder;

use crate::{FileKind, layout::folders::is_downloaded, split};

pub fn have_one_text(a: &Path, b: &Path) -> bool {
    let size = |path: &Path| fs::metadata(path).ok().filter(fs::Metadata::is_file).map(|file| file.len());
    size(a).is_some()
        && size(a) == size(b)
        && fs::read(a).is_ok_and(|text| fs::read(b).is_ok_and(|other| text == other))
}

/// How many components two paths have in common at their ends.
pub fn common_ending(a: &str, b: &str) -> usize {
    a.rsplit('/').zip(b.rsplit('/')).take_while(|(a, b)| a == b && !a.is_empty()).count()
}

/// The real path of each file below `folders` that has the text of one of the `originals`, with that one. A copy
/// may have another name only in one of the `build_folders`.
pub fn find(
    root: &Path,
    originals: &[&str],
    folders: &BTreeSet<PathBuf>,
    build_folders: &BTreeSet<PathBuf>,
) -> BTreeMap<String, String> {
    let by_name = LazyCell::new(|| group(originals, |path| Some(split(path).1)));
    let by_size = LazyCell::new(|| group(originals, |path| size_of_code(&root.join(path))));
    let mut copies = BTreeMap::new();
    for folder in folders {
        let is_entered = |entry: &ignore::DirEntry| {
            let is_folder = entry.file_type().is_some_and(|kind| kind.is_dir());
            !is_folder || (entry.file_name() != "CMakeFiles" && !is_downloaded(entry.path()))
        };
        for entry in
            WalkBuilder::new(folder).standard_filters(false).filter_entry(is_entered).build().flatten()
        {
            let Some(path) =
                entry.path().to_str().filter(|_| entry.file_type().is_some_and(|it| it.is_file()))
            else {
                continue;
            };
            let best = |candidates: &Vec<&'_ str>| {
                let equal =
                    candidates.iter().filter(|original| have_one_text(&root.join(original), entry.path()));
                equal.rev().max_by_key(|original| common_ending(original, path)).map(|it| it.to_string())
            };
            let renamed = || {
                let size = build_folders.contains(folder).then(|| size_of_code(entry.path()))??;
                best(by_size.get(&size)?)
            };
            if let Some(original) = by_name.get(split(path).1).and_then(best).or_else(renamed) {
                copies.insert(path.to_owned(), original);
            }
        }
    }
    copies
}

fn size_of_code(file: &Path) -> Option<u64> {
    let is_code = FileKind::of(file.to_str()?).belongs_in_a_module();
    is_code.then(|| file.metadata().ok())?.map(|file| file.len()).filter(|size| *size > 0)
}

pub fn group<'a, K: Ord>(paths: &[&'a str], key: impl Fn(&'a str) -> Option<K>) -> BTreeMap<K, Vec<&'a str>> {
    let mut groups = BTreeMap::<K, Vec<&str>>::new();
    for path in paths {
        if let Some(key) = key(path) {
            groups.entry(key).or_default().push(path);
        }
    }
    groups
}
