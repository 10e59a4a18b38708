//! Finds the copies that a build makes of first-party files, as when it gathers headers in one include folder.

use std::{
    cell::LazyCell,
    collections::{BTreeMap, BTreeSet},
    fs,
    path::{Path, PathBuf},
};

use ignore::WalkBuilder;
use serde::{Deserialize, Serialize};

use crate::{
    FileKind,
    layout::{folders::is_downloaded, installed::Installation},
    split,
};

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

/// Whether most lines of the two are the same, as when a header was edited after the build copied it.
pub fn resemble(a: &Path, b: &Path) -> bool {
    let texts = [a, b].map(|path| String::from_utf8_lossy(&fs::read(path).unwrap_or_default()).into_owned());
    let tells = |line: &&str| {
        line.contains(char::is_alphabetic)
            && !["#pragma", "#include", "#e"].iter().any(|it| line.starts_with(it))
    };
    let [a, b] = texts.each_ref().map(|text| BTreeSet::from_iter(text.lines().filter(tells)));
    a.intersection(&b).count() * 2 >= a.len().min(b.len()).max(1)
}

/// What a file is a copy of.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Copied {
    pub original: String,
    pub is_outdated: bool,
}

/// The copies of `originals`, by their real paths. One has the same text, and in one of the `build_folders` it may have
/// another name. Where the project has installed its headers, one may also have the text of an earlier day.
pub fn find(
    root: &Path,
    originals: &[&str],
    build_folders: &BTreeSet<PathBuf>,
    installations: &[Installation],
) -> BTreeMap<String, Copied> {
    let by_name = LazyCell::new(|| group(originals, |path| Some(split(path).1)));
    let by_size = LazyCell::new(|| group(originals, |path| size_of_code(&root.join(path))));
    let best = |path: &str, candidates: Option<&Vec<&str>>, is_like: fn(&Path, &Path) -> bool| {
        let alike = candidates?.iter().filter(|original| is_like(&root.join(original), path.as_ref()));
        alike.rev().max_by_key(|original| common_ending(original, path)).map(|it| it.to_string())
    };
    let namesake = |path: &str, is_like| best(path, by_name.get(split(path).1), is_like);
    let mut copies = BTreeMap::new();
    for path in build_folders.iter().flat_map(|folder| files_below(folder)) {
        let renamed = || best(&path, by_size.get(&size_of_code(path.as_ref())?), have_one_text);
        if let Some(original) = namesake(&path, have_one_text).or_else(renamed) {
            copies.insert(path, Copied { original, is_outdated: false });
        }
    }
    for Installation { folder, is_ours } in installations {
        let files = Vec::from_iter(files_below(folder).map(|path| (namesake(&path, have_one_text), path)));
        // Most headers do not change between two installs, and so tell whose the folder is.
        let is_ours = *is_ours
            || (!folder.ancestors().any(is_downloaded) && files.iter().any(|(same, _)| same.is_some()));
        for (same, path) in files {
            let is_outdated = same.is_none();
            let may_be_outdated = is_ours && is_outdated && FileKind::of(&path).belongs_in_a_module();
            if let Some(original) = same.or_else(|| may_be_outdated.then(|| namesake(&path, resemble))?) {
                copies.entry(path).or_insert(Copied { original, is_outdated });
            }
        }
    }
    copies
}

fn files_below(folder: &Path) -> impl Iterator<Item = String> + use<> {
    let is_entered = |entry: &ignore::DirEntry| {
        let is_folder = entry.file_type().is_some_and(|kind| kind.is_dir());
        !is_folder || (entry.file_name() != "CMakeFiles" && !is_downloaded(entry.path()))
    };
    let entries = WalkBuilder::new(folder).standard_filters(false).filter_entry(is_entered).build().flatten();
    let files = entries.filter(|entry| entry.file_type().is_some_and(|kind| kind.is_file()));
    files.filter_map(|entry| entry.into_path().into_os_string().into_string().ok())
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
