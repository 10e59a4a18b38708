//! The customs by which a code base already says what is private.

use std::{collections::BTreeSet, fs, path::Path};

use rayon::prelude::*;

use super::layout::Layout;

pub const PRIVATE_FOLDERS: [&str; 6] = ["internal", "internals", "detail", "details", "private", "impl"];
const PRIVATE_WORDS: [&str; 4] = ["internal", "internals", "detail", "details"];
const PRIVATE_HEADER_ENDINGS: [&str; 2] = ["_internal.", "_private."];

pub fn private_files(layout: &Layout, headers: &[&str]) -> Vec<String> {
    [private_folders(layout, headers), private_headers(headers), beside_include(layout, headers)].concat()
}

pub fn private_namespaces(root: &Path, headers: &[&str]) -> Vec<String> {
    let in_header =
        |path: &&str| namespaces_in(&String::from_utf8_lossy(&fs::read(root.join(path)).unwrap_or_default()));
    Vec::from_iter(headers.par_iter().flat_map(in_header).collect::<BTreeSet<_>>())
}

/// A module that has an `include/` of its own keeps the headers of its `src/` to itself.
fn beside_include(layout: &Layout, headers: &[&str]) -> Vec<String> {
    let has = |root: &str, folder: &str| {
        headers.iter().any(|path| path.strip_prefix(root).is_some_and(|rest| rest.starts_with(folder)))
    };
    let roots = layout.roots.iter().filter(|root| has(root, "include/") && has(root, "src/"));
    roots.map(|root| format!("{}src/", globset::escape(root))).collect()
}

fn private_folders(layout: &Layout, headers: &[&str]) -> Vec<String> {
    let has_folder =
        |path: &str, name: &str| modscan_layout::split(path).0.split('/').any(|folder| folder == name);
    let mut globs = Vec::new();
    for name in PRIVATE_FOLDERS {
        let private: Vec<_> = headers.iter().filter(|path| has_folder(path, name)).collect();
        let is_inside = |root: &&String| {
            private.iter().filter_map(|path| path.strip_prefix(*root)).any(|rest| has_folder(rest, name))
        };
        if layout.roots.iter().any(|root| has_folder(root, name)) {
            // A module that is itself called `internal` is there for its siblings to use.
            globs.extend(
                layout
                    .roots
                    .iter()
                    .filter(is_inside)
                    .map(|root| format!("{}**/{name}/**", globset::escape(root))),
            );
        } else if !private.is_empty() {
            globs.push(format!("**/{name}/**"));
        }
    }
    globs
}

fn private_headers(headers: &[&str]) -> Vec<String> {
    let glob = |path: &&str| {
        let name = modscan_layout::split(path).1;
        PRIVATE_HEADER_ENDINGS
            .iter()
            .find_map(|ending| Some(format!("**/*{}", globset::escape(&name[name.find(ending)?..]))))
    };
    Vec::from_iter(headers.iter().filter_map(glob).collect::<BTreeSet<_>>())
}

/// Globs for the namespaces that `text` opens and whose names say that they are private.
fn namespaces_in(text: &str) -> Vec<String> {
    let glob = |name: &str| {
        let word = name.rsplit('_').next().filter(|word| PRIVATE_WORDS.contains(word))?;
        Some(if word == name { word.to_owned() } else { format!("*_{word}") })
    };
    let opened = text.lines().map(str::trim_start).filter(|line| line.starts_with("namespace "));
    let heads = opened
        .flat_map(|line| line.split('{'))
        .filter(|head| head.trim_start().starts_with("namespace ") && !head.contains('='));
    heads.flat_map(|head| head.split([' ', ':', '\t'])).filter_map(glob).collect()
}
