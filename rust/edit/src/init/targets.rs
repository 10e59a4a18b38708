//! Makes a module of each library and program of a build.

use std::{cmp::Reverse, collections::BTreeMap};

use anyhow::{Result, ensure};
use modscan_base::split;

use crate::init::{
    build::Target,
    code::Code,
    globs,
    layout::{folders_of, module_name},
};

/// The names of the modules, and their globs. `by_folder` has for each file its module if there were no targets.
pub fn modules(
    targets: &[Target<String>],
    code: &Code,
    by_folder: &[&str],
) -> Result<BTreeMap<String, Vec<String>>> {
    let mut owners = listed_owners(targets, code);
    ensure!(
        owners.iter().any(Option::is_some),
        "no library or program of the build has a source in the workspace; is the build folder this project's?"
    );
    // Targets seldom list their headers. One goes with the nearest source of its name that includes it.
    let stem = |at: usize| split(code.files[at].path).1.split('.').next();
    let includers = code.includers();
    for at in (0..owners.len()).filter(|at| !code.files[*at].is_source()) {
        let sources =
            includers[at].iter().copied().filter(|it| code.files[*it].is_source() && stem(*it) == stem(at));
        let nearest =
            sources.filter(|it| owners[*it].is_some()).max_by_key(|it| by_folder[*it] == by_folder[at]);
        if let (None, Some(source)) = (&owners[at], nearest) {
            owners[at] = owners[source].clone();
        }
    }
    // Any other file goes with most of its neighbours, as far up as they are one module by their folders.
    let mut votes = BTreeMap::<(&str, &str), BTreeMap<&str, usize>>::new();
    for (at, owner) in owners.iter().enumerate().filter_map(|(at, owner)| Some((at, owner.as_ref()?))) {
        for folder in folders_of(code.files[at].path) {
            *votes.entry((by_folder[at], folder)).or_default().entry(owner).or_default() += 1;
        }
    }
    let label = |at: usize| {
        let path = code.files[at].path;
        let nearest = || folders_of(path).rev().find_map(|folder| votes.get(&(by_folder[at], folder)));
        let most = || Some(*nearest()?.iter().max_by_key(|(name, votes)| (**votes, Reverse(**name)))?.0);
        (path, owners[at].as_deref().or_else(most).unwrap_or(by_folder[at]))
    };
    let mut modules = BTreeMap::<String, Vec<String>>::new();
    for (name, glob) in globs::dividing(&Vec::from_iter((0..owners.len()).map(label))) {
        modules.entry(name.to_owned()).or_default().push(glob);
    }
    Ok(modules)
}

/// For each file, the module of the target that lists it. Of several, that is a library, and then the smaller:
/// a target that compiles another's sources again is built upon it.
fn listed_owners(targets: &[Target<String>], code: &Code) -> Vec<Option<String>> {
    let mut found = Vec::new();
    for target in targets {
        let files = Vec::from_iter(target.files.iter().filter_map(|path| code.find(path)));
        // A program for each test would make more modules than the product has.
        if target.is_library || !files.iter().any(|at| code.files[*at].is_test) {
            found.push((target, files));
        }
    }
    found.sort_by_key(|(target, files)| (!target.is_library, files.len(), target.name.len(), &target.name));
    let mut owners = vec![None; code.files.len()];
    for (target, files) in found {
        for at in files {
            owners[at].get_or_insert_with(|| module_name(&target.name));
        }
    }
    owners
}
