//! The customs by which a code base already says what is private.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::Path,
};

use modscan_base::{Class, includes, split, tokens};
use modscan_config::{ModuleId, ModuleMap};
use rayon::prelude::*;

use super::layout::Layout;

pub const PRIVATE_FOLDERS: [&str; 6] = ["internal", "internals", "detail", "details", "private", "impl"];
const PRIVATE_WORDS: [&str; 4] = ["internal", "internals", "detail", "details"];
const PRIVATE_HEADER_ENDINGS: [&str; 2] = ["_internal.", "_private."];
/// What so many modules share is private to none.
const MANY_MODULES: usize = 3;

pub fn private_files(layout: &Layout, headers: &[&str]) -> Vec<String> {
    [private_folders(layout, headers), private_headers(headers), beside_include(layout, headers)].concat()
}

/// Globs for the namespaces whose names say that they are private. One `project::internal` that many modules fill is
/// private to the project, and to none of them.
pub fn private_namespaces(root: &Path, headers: &[&str], map: &ModuleMap) -> Vec<String> {
    let in_header = |path: &&str| {
        let opened = namespaces_in(&fs::read(root.join(path)).unwrap_or_default());
        Vec::from_iter(opened.into_iter().map(|names| (names, map.module_of(path))))
    };
    let mut fillers: BTreeMap<Vec<String>, Vec<ModuleId>> = BTreeMap::new();
    for (names, module) in headers.par_iter().flat_map(in_header).collect::<Vec<_>>() {
        fillers.entry(names).or_default().push(module);
    }
    let mut votes: BTreeMap<String, isize> = BTreeMap::new();
    for (names, modules) in &fillers {
        let Some(glob) = names.last().and_then(|name| namespace_glob(name)) else { continue };
        let is_shared = BTreeSet::from_iter(modules).len() >= MANY_MODULES;
        *votes.entry(glob).or_default() += modules.len() as isize * if is_shared { -1 } else { 1 };
    }
    votes.into_iter().filter(|(_, votes)| *votes > 0).map(|(glob, _)| glob).collect()
}

/// The headers that are named like private ones, and that most modules include, as `project_internal.h`.
pub fn shared_headers(root: &Path, sources: &[&str], map: &ModuleMap) -> Vec<String> {
    let is_private = |name: &str| PRIVATE_HEADER_ENDINGS.iter().any(|ending| name.contains(ending));
    let included = |path: &&str| {
        let names = includes(&fs::read(root.join(path)).unwrap_or_default());
        let private = names.iter().map(|name| split(name).1).filter(|name| is_private(name));
        Vec::from_iter(private.map(|name| (name.to_owned(), map.module_of(path))))
    };
    let users: BTreeSet<_> = sources.par_iter().flat_map(included).collect();
    let is_shared = |path: &&&str| {
        let name = split(path).1;
        let modules = users.iter().filter(|(included, _)| included == name).count();
        modules >= MANY_MODULES
            && modules * 2 >= map.modules().len()
            && sources.iter().filter(|other| split(other).1 == name).count() == 1
    };
    sources
        .iter()
        .filter(|path| is_private(split(path).1))
        .filter(is_shared)
        .map(|path| globset::escape(path))
        .collect()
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
    let has_folder = |path: &str, name: &str| split(path).0.split('/').any(|folder| folder == name);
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
        let name = split(path).1;
        PRIVATE_HEADER_ENDINGS
            .iter()
            .find_map(|ending| Some(format!("**/*{}", globset::escape(&name[name.find(ending)?..]))))
    };
    Vec::from_iter(headers.iter().filter_map(glob).collect::<BTreeSet<_>>())
}

fn namespace_glob(name: &str) -> Option<String> {
    let word = name.rsplit('_').next().filter(|word| PRIVATE_WORDS.contains(word))?;
    Some(if word == name { word.to_owned() } else { format!("*_{word}") })
}

/// The namespaces that `text` opens, each as its name after those of the namespaces around it.
fn namespaces_in(text: &[u8]) -> BTreeSet<Vec<String>> {
    let (mut found, mut around, mut depths) = (BTreeSet::new(), Vec::new(), Vec::new());
    // The words since `namespace`.
    let mut head: Option<Vec<String>> = None;
    for token in tokens(text).filter(|token| token.directive.is_none()) {
        match &text[token.range()] {
            b"namespace" => head = Some(Vec::new()),
            b";" => head = None,
            b"{" => {
                depths.push(around.len());
                for name in head.take().unwrap_or_default() {
                    around.push(name);
                    found.insert(around.clone());
                }
            }
            b"}" => around.truncate(depths.pop().unwrap_or(0)),
            word if token.class == Class::Word => {
                head.iter_mut().for_each(|head| head.push(String::from_utf8_lossy(word).into()))
            }
            _ => {}
        }
    }
    found
}
