//! What the account of a scan says of the files that its sources read. Each is given by its absolute path and its place.

use std::{collections::BTreeSet, fs, path::PathBuf};

use modscan_base::{Place, Tree};
use modscan_config::Generated;
use modscan_index::Guess;
use rayon::prelude::*;

/// Sorted, and as yet without their origins.
pub fn generated_files(tree: &Tree, read: &[(PathBuf, Place)]) -> Vec<Generated> {
    let mut files: Vec<_> = read.par_iter().filter_map(|(_, place)| Generated::at(tree, place)).collect();
    files.sort_by(|a, b| (&a.path, &a.built_at).cmp(&(&b.path, &b.built_at)));
    files.dedup();
    // Each configuration has its own config.h. The index describes the one with the greatest digest.
    let digest = |file: &&Generated| {
        fs::read(tree.root().join(&file.built_at)).ok().map(|it| modscan_base::digest(&it))
    };
    let chosen = |same: &[Generated]| {
        if same.len() > 1 { same.iter().rev().max_by_key(digest) } else { same.first() }.cloned()
    };
    files.chunk_by(|a, b| a.path == b.path).filter_map(chosen).collect()
}

/// A guess for the installed headers that differ from their originals.
pub fn outdated_copies(tree: &Tree, read: &[(PathBuf, Place)]) -> Option<Guess> {
    let outdated = tree.outdated_among(read.iter().map(|(path, _)| path.as_path()));
    let ((copy, _), paths) = (outdated.first()?, outdated.iter().map(|(_, original)| original.to_string()));
    let reason = format!(
        "the build reads an installed copy that is out of date, such as {copy}; install the headers again"
    );
    Some(Guess { reason, paths: Vec::from_iter(BTreeSet::from_iter(paths)) })
}
