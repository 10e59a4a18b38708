//! Finds a build's folders from its commands.
//!
//! CMake and Meson mark theirs. Make and SCons do not, so there it is where the commands run or put their objects.
//! A folder that is wrongly taken for one only changes what its files are called: globs that spell it out still work.

use std::{
    collections::{BTreeMap, BTreeSet},
    path::{Path, PathBuf},
};

use crate::{
    layout::{
        Files,
        folders::{cmake_source_folder, is_marked_build_folder, is_named_like_a_build_folder},
    },
    paths::Reals,
};

/// The paths in one compile command, all absolute.
pub struct Step {
    pub directory: PathBuf,
    pub source: PathBuf,
    pub output: Option<PathBuf>,
    /// Where it looks for headers, with its sysroot.
    pub searched: Vec<PathBuf>,
}

/// Real paths, none within another.
pub fn find(root: &Path, files: &Files, steps: &[Step]) -> BTreeSet<PathBuf> {
    let reals = Reals::default();
    let real = |path: &Path| reals.of_folder(path);
    // Each place where the build works, and whether it compiles the project's code there.
    let mut places = BTreeMap::<PathBuf, bool>::new();
    // The sources of one target mostly tell the same.
    let is_alike = |a: &Step, b: &Step| {
        let folders = |it: &Step| {
            [Some(&it.source), it.output.as_ref()].map(|path| Some(path?.parent()?.as_os_str().to_owned()))
        };
        let [source, output] = folders(a);
        source != output
            && [source, output] == folders(b)
            && (&a.directory, &a.searched) == (&b.directory, &b.searched)
    };
    for step in steps.chunk_by(is_alike).map(|alike| &alike[0]) {
        let folder = real(step.source.parent().unwrap_or(root));
        let searched = Vec::from_iter(step.searched.iter().map(|folder| real(folder)));
        let (directory, output) =
            (real(&step.directory), step.output.as_deref().and_then(Path::parent).map(real));
        let variant =
            (output.as_ref() == Some(&folder)).then(|| variant_folder(root, &folder, &step.source)).flatten();
        let is_ours =
            variant.is_some() || searched.iter().chain([&folder]).any(|folder| folder.starts_with(root));
        // A command that runs beside its source runs in a source tree, be it another project's.
        let apart =
            Some(directory.clone()).filter(|it| !folder.starts_with(it) || is_marked_build_folder(it));
        let objects = output.and_then(|output| object_folder(root, &output, &folder));
        for place in [apart, variant, objects].into_iter().flatten() {
            *places.entry(place).or_default() |= is_ours;
        }
        // These count only if a build tool has marked them.
        for folder in searched.into_iter().filter(|folder| folder.starts_with(root)).chain([directory]) {
            places.entry(folder).or_default();
        }
    }
    let found = places.iter().filter_map(|(place, is_ours)| around(root, files, place, *is_ours));
    let mut folders = BTreeSet::<PathBuf>::new();
    for folder in BTreeSet::from_iter(found) {
        if !folders.last().is_some_and(|outer| folder.starts_with(outer)) {
            folders.insert(folder);
        }
    }
    folders
}

/// The build folder that `place` is in.
fn around(root: &Path, files: &Files, place: &Path, is_ours: bool) -> Option<PathBuf> {
    let apart_from_root = || place.ancestors().take_while(|folder| !root.starts_with(folder));
    if let Some(marked) = apart_from_root().filter(|folder| is_marked_build_folder(folder)).last() {
        return match cmake_source_folder(marked) {
            // The project is a part of a larger one, whose other parts are not first-party.
            Some(top) if root.starts_with(&top) => {
                Some(marked.join(root.strip_prefix(top).ok()?).components().collect())
            }
            top => (is_ours || marked.starts_with(root) || top?.starts_with(root)).then(|| marked.to_owned()),
        };
    }
    if !is_ours || root.starts_with(place) || place.iter().any(|name| name == "bazel-out") {
        return None;
    }
    let Ok(inside) = place.strip_prefix(root) else { return Some(place.to_owned()) };
    let first = inside.iter().next()?.to_str()?;
    (is_named_like_a_build_folder(first) || !files.has_folder(inside.to_str()?)).then(|| place.to_owned())
}

/// The top of a tree of objects: `output` less the folders that repeat those of the source, and less a final `obj`.
fn object_folder(root: &Path, output: &Path, source_folder: &Path) -> Option<PathBuf> {
    if output == source_folder {
        return None;
    }
    let repeated = output.iter().rev().zip(source_folder.iter().rev()).take_while(|(a, b)| a == b).count();
    let top = output.ancestors().nth(repeated)?;
    let is_for_objects = ["obj", "objs", "objects", ".obj"].iter().any(|name| top.ends_with(name));
    Some(top.parent().filter(|parent| is_for_objects && !root.starts_with(parent)).unwrap_or(top).to_owned())
}

/// The folder into which `source` was copied with its path from the root, as SCons does for a variant.
fn variant_folder(root: &Path, folder: &Path, source: &Path) -> Option<PathBuf> {
    let copy = folder.join(source.file_name()?);
    let is_top = |top: &&Path| {
        let original = copy.strip_prefix(top).map(|path| root.join(path));
        original.is_ok_and(|original| crate::layout::copies::have_one_text(&original, &copy))
    };
    folder.ancestors().take_while(|top| !root.starts_with(top)).filter(is_top).last().map(Path::to_owned)
}
