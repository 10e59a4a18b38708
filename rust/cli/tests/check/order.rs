//! No verdict depends on the order of paths or of includes.
//!
//! Each case of `owners.txt` and `holes.txt` must get its findings with its folders and modules renamed, its includes
//! shuffled and its sources listed in another order. `MODSCAN_TEST_SEEDS` asks for more rounds. Where a case
//! compiles in only one order, a comment between its includes keeps them in place.

use std::{env, fs};

use fastrand::Rng;
use modscan_base::digest_of;
use modscan_testkit::{Case, Project, repository};
use rayon::prelude::*;

/// Renames the folders in `src/`, so that they sort in a random order. A module that is named as one goes with it.
fn rename_folders(case: &mut Case, random: &mut Rng) {
    let folder = |path: &str| Some(path.strip_prefix("src/")?.split_once('/')?.0.to_owned());
    let mut folders = Vec::from_iter(case.files.iter().filter_map(|(path, _)| folder(path)));
    folders.sort();
    folders.dedup();
    random.shuffle(&mut folders);
    for (at, old) in folders.iter().enumerate() {
        let new = format!("m{at}_{old}");
        for (path, text) in &mut case.files {
            *path = path.replace(&format!("src/{old}/"), &format!("src/{new}/"));
            *text = if path == "modules.yaml" {
                let words = text.split_inclusive(|c: char| !c.is_alphanumeric() && c != '_');
                let is_old = |word: &str| word.get(..word.len() - 1) == Some(old);
                words.map(|word| if is_old(word) { word.replace(old, &new) } else { word.into() }).collect()
            } else {
                text.replace(&format!("#include \"{old}/"), &format!("#include \"{new}/"))
            };
        }
    }
}

/// Shuffles each run of `#include` lines. Returns whether any moved.
fn shuffle_includes(text: &mut String, random: &mut Rng) -> bool {
    let mut lines = Vec::from_iter(text.split_inclusive('\n'));
    let is_include = |line: &str| line.starts_with("#include");
    lines.chunk_by_mut(|a, b| is_include(a) && is_include(b)).for_each(|run| random.shuffle(run));
    let shuffled = lines.concat();
    std::mem::replace(text, shuffled) != *text
}

#[test]
fn renaming_folders_and_shuffling_includes_changes_no_finding() {
    let seeds: usize = env::var("MODSCAN_TEST_SEEDS").map_or(3, |count| count.parse().unwrap());
    let read = |name| fs::read_to_string(repository().join("tests/conformance").join(name)).unwrap();
    let cases = ["owners.txt", "holes.txt"].map(|name| Case::parse_all(&read(name))).concat();
    let rounds = Vec::from_iter((0..seeds).flat_map(|seed| cases.iter().map(move |case| (case, seed))));
    let (failures, moved): (Vec<_>, Vec<usize>) = (rounds.into_par_iter())
        .map(|(case, seed)| {
            // By the name, so that a new case changes the rounds of no other.
            let (mut case, mut random) = (case.clone(), Rng::with_seed(digest_of((&case.name, seed))));
            rename_folders(&mut case, &mut random);
            random.shuffle(&mut case.files);
            let moved =
                case.files.iter_mut().map(|(_, text)| usize::from(shuffle_includes(text, &mut random)));
            let moved = moved.sum::<usize>();
            let project = Project::from_case(env!("CARGO_BIN_EXE_modscan"), &case);
            let mut problems = case.judge(&project.check(&["--format", "json", "-j", "1"]));
            // A cycle has no first use. It is shown at that of the module whose name comes first.
            let mut kinds = Vec::from_iter(problems.iter().filter_map(|problem| problem.split(": ").nth(1)));
            kinds.sort_unstable();
            if kinds == ["wanted 0 of error cycle, got 1", "wanted 1 of error cycle, got 0"] {
                problems.clear();
            }
            let describe =
                || format!("{}, seed {seed}: {problems:?} in {}", case.name, project.keep().display());
            ((!problems.is_empty()).then(describe), moved)
        })
        .unzip();
    let failures = Vec::from_iter(failures.into_iter().flatten());
    assert!(failures.is_empty(), "{}", failures.join("\n"));
    assert!(moved.iter().sum::<usize>() >= seeds, "the includes were hardly shuffled");
}
