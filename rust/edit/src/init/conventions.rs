//! The customs by which the names of files and namespaces say what is private.

use std::collections::{BTreeMap, BTreeSet};

use modscan_base::{is_header, split};
use modscan_config::{ModuleId, ModuleMap};

use crate::init::{code::Code, layout::Layout};

pub const PRIVATE_FOLDERS: [&str; 6] = ["internal", "internals", "detail", "details", "private", "impl"];
const PRIVATE_WORDS: [&str; 4] = ["internal", "internals", "detail", "details"];
/// These warn a reader off too, but are too common to make a rule of.
const HINTS: [&str; 5] = ["private", "priv", "impl", "aux", "dtl"];
const PRIVATE_HEADER_ENDINGS: [&str; 4] = ["_internal.", "_private.", "-internal.", "-private."];
/// What so many modules share is private to none.
pub const MANY_MODULES: usize = 3;

/// One way to name private headers, which the code may or may not follow.
pub struct Custom {
    /// As a comment calls it.
    pub title: String,
    pub globs: Vec<String>,
}

pub fn customs(layout: &Layout, code: &Code) -> Vec<Custom> {
    let headers = Vec::from_iter(code.paths().into_iter().filter(|path| is_header(path)));
    let folders = PRIVATE_FOLDERS.map(|name| private_folder(name, layout, &headers));
    let all = folders.into_iter().chain(private_headers(&headers)).chain([beside_include(layout, &headers)]);
    all.filter(|custom| !custom.globs.is_empty()).collect()
}

/// Globs for the namespaces whose names say that they are private. One `project::internal` that many modules fill, or
/// a module of that name, is private to the project and to no module.
pub fn private_namespaces(code: &Code, map: &ModuleMap, modules: &[ModuleId]) -> Vec<String> {
    let mut fillers: BTreeMap<&[String], Vec<ModuleId>> = BTreeMap::new();
    for (file, module) in code.files.iter().zip(modules).filter(|(file, _)| is_header(file.path)) {
        file.declared.namespaces.iter().for_each(|names| fillers.entry(names).or_default().push(*module));
    }
    let mut votes: BTreeMap<String, isize> = BTreeMap::new();
    for (names, modules) in &fillers {
        let Some(glob) = names.last().and_then(|name| namespace_glob(name)) else { continue };
        let is_for_siblings = modules.iter().any(|module| PRIVATE_FOLDERS.contains(&&*map[*module].name));
        let is_shared = is_for_siblings || BTreeSet::from_iter(modules).len() >= MANY_MODULES;
        *votes.entry(glob).or_default() += modules.len() as isize * if is_shared { -1 } else { 1 };
    }
    votes.into_iter().filter(|(_, votes)| *votes > 0).map(|(glob, _)| glob).collect()
}

/// Whether the name of a declaration or a namespace tells a reader that it is not for general use.
pub fn looks_private(name: &str) -> bool {
    let is_hint = |word: &str| PRIVATE_WORDS.iter().chain(&HINTS).any(|it| it.eq_ignore_ascii_case(word));
    let last_hump = name.rfind(char::is_uppercase).map_or("", |at| &name[at..]);
    name.starts_with('_') || name.ends_with('_') || name.split('_').any(is_hint) || is_hint(last_hump)
}

pub fn has_private_ending(path: &str) -> bool {
    PRIVATE_HEADER_ENDINGS.iter().any(|ending| split(path).1.contains(ending))
}

/// A module that has an `include/` of its own keeps the headers of its `src/` to itself.
fn beside_include(layout: &Layout, headers: &[&str]) -> Custom {
    let has = |root: &str, folder: &str| {
        headers.iter().any(|path| path.strip_prefix(root).is_some_and(|rest| rest.starts_with(folder)))
    };
    let roots = layout.roots.iter().filter(|root| has(root, "include/") && has(root, "src/"));
    let globs = roots.map(|root| format!("{}src/", globset::escape(root))).collect();
    Custom { title: "src/ beside include/".to_owned(), globs }
}

fn private_folder(name: &str, layout: &Layout, headers: &[&str]) -> Custom {
    let has_folder = |path: &str| split(path).0.split('/').any(|folder| folder == name);
    // A module that is itself called `internal` is there for its siblings to use.
    let namesakes = Vec::from_iter(layout.roots.iter().filter(|root| has_folder(root)));
    let is_private = |path: &&str| has_folder(path) && !namesakes.iter().any(|root| path.starts_with(*root));
    let mut globs = Vec::new();
    if headers.iter().any(is_private) {
        globs.push(format!("**/{name}/**"));
        globs.extend(namesakes.iter().map(|root| format!("!{}", globset::escape(root))));
    }
    Custom { title: format!("{name}/"), globs }
}

fn private_headers(headers: &[&str]) -> impl Iterator<Item = Custom> {
    let ending = |path: &&str| {
        let name = split(path).1;
        PRIVATE_HEADER_ENDINGS.iter().find_map(|ending| Some(globset::escape(&name[name.find(ending)?..])))
    };
    let endings = BTreeSet::from_iter(headers.iter().filter_map(ending));
    endings.into_iter().map(|end| Custom { title: format!("*{end}"), globs: vec![format!("**/*{end}")] })
}

fn namespace_glob(name: &str) -> Option<String> {
    let word = name.rsplit('_').next().filter(|word| PRIVATE_WORDS.contains(word))?;
    Some(if word == name { word.to_owned() } else { format!("*_{word}") })
}
