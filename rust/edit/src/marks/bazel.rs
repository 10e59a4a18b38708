//! The Bazel targets that need the marker header once their headers include it.
//!
//! This reads BUILD files as text. It only words advice, and must not wait for Bazel or need it.

use std::{collections::BTreeSet, fs, path::Path};

use modscan_base::printable;

use super::{Marker, marker::OWN_SPELLING};
use crate::Edit;

/// The target of modscan's own marker header.
const MARKER_TARGET: &str = "@modscan//:modules";

/// Lines that say which targets need which dependency after `edits`. Empty if none does.
pub fn dependency_advice(root: &Path, edits: &[Edit], marker: &Marker) -> String {
    let dependency = match marker.path.as_deref().filter(|path| root.join(path).exists()) {
        Some(path) => targets_to_update(root, [path].into_iter(), None).pop_first(),
        None => (marker.spelling == OWN_SPELLING).then(|| MARKER_TARGET.to_owned()),
    };
    let dependency = dependency.unwrap_or_else(|| format!("the target that holds {}", marker.spelling));
    let mut targets = targets_to_update(root, edits.iter().map(|edit| edit.path.as_str()), Some(&dependency));
    targets.remove(&dependency);
    let heading = (!targets.is_empty()).then(|| format!("These now need {dependency} in their deps:"));
    let lines = heading.into_iter().chain(targets.iter().map(|target| format!("  {target}")));
    lines.map(|line| format!("{}\n", printable(&line))).collect()
}

/// The labels of the targets that hold one of `headers` and do not name `dependency`. Where a BUILD file does
/// not show the target, as with a glob, the header's own label stands in.
fn targets_to_update<'a>(
    root: &Path,
    headers: impl Iterator<Item = &'a str>,
    dependency: Option<&str>,
) -> BTreeSet<String> {
    let mut labels = BTreeSet::new();
    for header in headers {
        let (package, text) = package_of(root, header).unwrap_or_default();
        let name = header[package.len()..].trim_start_matches('/');
        let holders = holders(&text, name);
        let unnamed = || format!("the target that holds //{package}:{name}");
        labels.extend(holders.is_empty().then(unnamed));
        let lacking = holders.iter().filter(|call| !dependency.is_some_and(|label| has_string(call, label)));
        labels
            .extend(lacking.map(|call| {
                target_name(call).map_or_else(unnamed, |target| format!("//{package}:{target}"))
            }));
    }
    labels
}

/// The calls in a BUILD file that list the file `name`; else the only one with a glob.
fn holders(build: &str, name: &str) -> Vec<String> {
    let libraries = calls(build).into_iter().filter(|call| call.contains("hdrs") || call.contains("srcs"));
    let (listing, mut others): (Vec<_>, Vec<_>) = libraries.partition(|call| has_string(call, name));
    others.retain(|call| call.contains("glob("));
    if listing.is_empty() && others.len() == 1 { others } else { listing }
}

/// The nearest package, and the text of its BUILD file.
fn package_of<'a>(root: &Path, path: &'a str) -> Option<(&'a str, String)> {
    let folders = path.rmatch_indices('/').map(|(at, _)| &path[..at]).chain([""]);
    let mut builds = folders
        .flat_map(|folder| ["BUILD.bazel", "BUILD"].map(|name| (folder, root.join(folder).join(name))));
    builds.find_map(|(folder, file)| Some((folder, fs::read_to_string(file).ok()?)))
}

/// The top-level statements, without comment lines. Each starts with a letter in the first column.
fn calls(text: &str) -> Vec<String> {
    let mut calls: Vec<String> = Vec::new();
    for line in text.lines().filter(|line| !line.trim_start().starts_with('#')) {
        match calls.last_mut() {
            Some(call) if !line.starts_with(char::is_alphabetic) => call.push_str(line),
            _ => calls.push(line.to_owned()),
        }
    }
    calls
}

fn has_string(call: &str, wanted: &str) -> bool {
    call.split(['"', '\'']).any(|text| text.trim_start_matches(':') == wanted)
}

fn target_name(call: &str) -> Option<&str> {
    let value = call
        .split(['(', ','])
        .find_map(|argument| argument.trim().strip_prefix("name")?.trim().strip_prefix('='))?;
    value.trim().strip_prefix(['"', '\''])?.split(['"', '\'']).next()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_the_targets_that_lack_the_dependency() {
        let root = tempfile::tempdir().unwrap();
        let build = r#"
cc_library(
    name = "listed",
    hdrs = ["internal/x.h"],
)
cc_library(name = "done", hdrs = ["y.h"], deps = ["@modscan//:modules"])
# cc_library(name = "old", hdrs = ["internal/x.h"])
"#;
        fs::create_dir(root.path().join("a")).unwrap();
        fs::write(root.path().join("a/BUILD"), build).unwrap();
        fs::write(root.path().join("BUILD.bazel"), "cc_library(name='all', hdrs=glob(['b/*.h']))").unwrap();
        let headers = ["a/internal/x.h", "a/y.h", "a/z.h", "b/b.h"];
        let labels = targets_to_update(root.path(), headers.into_iter(), Some(MARKER_TARGET));
        assert_eq!(Vec::from_iter(labels), ["//:all", "//a:listed", "the target that holds //a:z.h"]);
    }
}
