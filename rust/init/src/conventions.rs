//! The customs by which a code base already says what is private.

use std::{collections::BTreeSet, fs, path::Path};

use rayon::prelude::*;

use super::layout::Layout;

pub const PRIVATE_FOLDERS: [&str; 6] = ["internal", "internals", "detail", "details", "private", "impl"];
const PRIVATE_WORDS: [&str; 4] = ["internal", "internals", "detail", "details"];
const PRIVATE_HEADER_ENDINGS: [&str; 2] = ["_internal.", "_private."];
const DEFAULT_VENDOR_FOLDER: &str = "third_party";
const VENDOR_FOLDERS: [&str; 6] =
    [DEFAULT_VENDOR_FOLDER, "third-party", "thirdparty", "3rdparty", "3rd_party", "vendor"];

pub struct Conventions {
    pub exclude: Vec<String>,
    pub private_files: Vec<String>,
    pub private_namespaces: Vec<String>,
}

impl Conventions {
    pub fn spot(
        root: &Path,
        layout: &Layout,
        sources: &[&str],
        vendored: &[&str],
        checkouts: &BTreeSet<&str>,
    ) -> Self {
        let headers: Vec<_> =
            sources.iter().copied().filter(|path| modscan_layout::is_header(path)).collect();
        let in_header = |path: &&str| {
            private_namespaces(&String::from_utf8_lossy(&fs::read(root.join(path)).unwrap_or_default()))
        };
        Conventions {
            exclude: exclude(vendored, checkouts),
            private_files: [private_folders(layout, &headers), private_headers(&headers)].concat(),
            private_namespaces: Vec::from_iter(
                headers.par_iter().flat_map(in_header).collect::<BTreeSet<_>>(),
            ),
        }
    }
}

pub fn vendor_folder(path: &str) -> Option<&str> {
    modscan_layout::split(path).0.split('/').find(|folder| VENDOR_FOLDERS.contains(folder))
}

/// Nothing where the default will do.
fn exclude(vendored: &[&str], checkouts: &BTreeSet<&str>) -> Vec<String> {
    let folders: BTreeSet<_> =
        vendored.iter().filter_map(|path| vendor_folder(path)).chain([DEFAULT_VENDOR_FOLDER]).collect();
    if folders.len() == 1 && checkouts.is_empty() {
        Vec::new()
    } else {
        folders
            .iter()
            .map(|folder| format!("**/{folder}/**"))
            .chain(checkouts.iter().map(|it| globset::escape(it)))
            .collect()
    }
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
fn private_namespaces(text: &str) -> Vec<String> {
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
