//! Short lists of globs for given files.

use std::collections::BTreeMap;

use globset::escape;

/// Globs that give each of `files` its label, where the longest glob wins. `files` are sorted by path.
pub fn dividing<L: Copy + Ord>(files: &[(&str, L)]) -> Vec<(L, String)> {
    let mut found = Vec::new();
    cover(files, "", true, &mut found);
    found
}

/// Globs that match those of `files` that are chosen, and no other. `files` are sorted by path.
pub fn matching(files: &[(&str, bool)]) -> Vec<String> {
    let mut found = Vec::new();
    cover(files, "", false, &mut found);
    found.into_iter().filter(|(is_chosen, _)| *is_chosen).map(|(_, glob)| glob).collect()
}

/// `files` are all that is below `folder`. With `may_overlap`, a glob may match files that a longer one takes from it.
fn cover<L: Copy + Ord>(files: &[(&str, L)], folder: &str, may_overlap: bool, found: &mut Vec<(L, String)>) {
    if let [(_, first), rest @ ..] = files
        && !folder.is_empty()
        && rest.iter().all(|(_, label)| label == first)
    {
        return found.push((*first, escape(folder)));
    }
    let child = |path: &str| path[folder.len()..].find('/').map(|at| path[..=folder.len() + at].to_owned());
    let own = Vec::from_iter(files.iter().filter(|(path, _)| child(path).is_none()));
    let mut counts = BTreeMap::<L, usize>::new();
    own.iter().for_each(|(_, label)| *counts.entry(*label).or_default() += 1);
    let most = counts.iter().max_by_key(|(_, count)| **count);
    let most =
        most.filter(|(_, count)| **count > 1 && (may_overlap || counts.len() == 1)).map(|(label, _)| *label);
    found.extend(most.map(|label| (label, format!("{}*", escape(folder)))));
    found.extend(
        own.iter().filter(|(_, label)| Some(*label) != most).map(|(path, label)| (*label, escape(path))),
    );
    for below in files.chunk_by(|(one, _), (next, _)| child(one) == child(next)) {
        if let Some(child) = child(below[0].0) {
            cover(below, &child, may_overlap, found);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FILES: [(&str, bool); 7] = [
        ("a/1.h", true),
        ("a/2.h", true),
        ("a/3.h", false),
        ("a/b/1.h", true),
        ("c/1.h", true),
        ("c/2.h", true),
        ("c/d/1.h", false),
    ];

    #[test]
    fn a_folder_is_one_glob_where_that_is_exact() {
        assert_eq!(matching(&FILES), ["a/1.h", "a/2.h", "a/b/", "c/*"]);
    }

    #[test]
    fn a_longer_glob_takes_a_file_from_its_neighbours() {
        let globs =
            Vec::from_iter(dividing(&FILES).into_iter().map(|(label, glob)| format!("{glob}={label}")));
        assert_eq!(globs.join(" "), "a/*=true a/3.h=false a/b/=true c/*=true c/d/=false");
    }
}
