//! The merge depends on the set of facts alone: not on their order, grouping or repeats, nor on the number
//! of threads. And it refuses a facts file that is not whole.

use std::fs;

use fastrand::Rng;
use modscan_config::ModuleMap;
use modscan_facts::{Facts, FileFacts, Group};
use modscan_index::{DeclsOptions, Index, merge, write_merged_decls};
use modscan_testkit::{
    first_difference,
    synthetic::{ENTITIES, Synthetic},
};

const SEEDS: u64 = 8;

fn synthetic(seed: u64) -> Synthetic {
    Synthetic { seed, libraries: 12, includes: 5, uses: 24, rarity: 3 }
}

fn modules() -> ModuleMap {
    ModuleMap::parse(&synthetic(0).modules(), "modules.yaml").unwrap()
}

/// The index, as stored too, and merged_decls.json.
fn outputs(facts: Vec<Facts>) -> (Index, Vec<u8>, Vec<u8>) {
    let folder = tempfile::tempdir().unwrap();
    let index = merge(&Synthetic::write(facts, folder.path()), &modules()).unwrap();
    let mut json = Vec::new();
    write_merged_decls(&index, DeclsOptions { intra_module: true, unused: true }, &mut json).unwrap();
    index.write(&folder.path().join("index")).unwrap();
    (index, fs::read(folder.path().join("index")).unwrap(), json)
}

fn holds(property: impl Fn(Vec<Facts>, &mut Rng) -> (Index, Vec<u8>, Vec<u8>)) {
    for seed in 0..SEEDS {
        let facts = Vec::from_iter(synthetic(seed).facts());
        let wanted = outputs(facts.clone());
        // A class that no source saw defined is nobody's.
        assert!((12 * (ENTITIES - 1)..=12 * ENTITIES).contains(&wanted.0.decls.len()));
        assert!(wanted.0.uses.len() > 12 * 20 && !wanted.0.choices.is_empty());
        let found = property(facts, &mut Rng::with_seed(seed));
        assert_eq!(first_difference(&found.0, &wanted.0), None, "for seed {seed}");
        assert!(found == wanted, "the files differ for seed {seed}");
    }
}

#[test]
fn order_of_files_and_groups() {
    holds(|mut facts, random| {
        random.shuffle(&mut facts);
        facts.iter_mut().for_each(|one| random.shuffle(&mut one.groups));
        outputs(facts)
    });
}

#[test]
fn repeats() {
    holds(|mut facts, random| {
        for _ in 0..20 {
            facts.insert(random.usize(..facts.len()), facts[random.usize(..facts.len())].clone());
        }
        outputs(facts)
    });
}

#[test]
fn grouping_into_files() {
    holds(|mut facts, random| {
        let groups = Vec::from_iter(facts.iter_mut().flat_map(|one| std::mem::take(&mut one.groups)));
        let count = random.usize(1..=facts.len());
        groups.into_iter().for_each(|group| facts[random.usize(..count)].groups.push(group));
        outputs(facts)
    });
}

/// With a precompiled header, the uses in a file come in several groups.
#[test]
fn grouping_of_uses() {
    holds(|mut facts, random| {
        for one in &mut facts {
            let split = |group: &Group| {
                let whole = group.unpack().unwrap();
                let (some, rest) = whole.uses.iter().cloned().partition(|_| random.bool());
                [some, rest].map(|uses| Group::pack(&FileFacts { uses, ..whole.clone() }))
            };
            one.groups = one.groups.iter().flat_map(split).collect();
        }
        outputs(facts)
    });
}

#[test]
fn number_of_threads() {
    holds(|facts, random| {
        let threads = random.choice([1, 3, 16]).unwrap();
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| outputs(facts))
    });
}

#[test]
fn one_bad_file_fails_the_merge_and_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let files = Synthetic::write(synthetic(0).facts(), folder.path());
    let (bytes, whole) = (fs::read(&files[7]).unwrap(), Facts::read(&files[7]).unwrap());
    let refused = |cause: &str| {
        let error = merge(&files, &modules()).unwrap_err().to_string();
        assert!(error.contains("7.pb") && error.contains(cause), "{error}");
    };
    fs::write(&files[7], &bytes[..bytes.len() / 2]).unwrap();
    refused("truncated");
    Facts { format_version: 99, ..whole.clone() }.write(&files[7]).unwrap();
    refused("newer");
    let garbled = Group { path: "src/x.h".into(), hash: vec![1; 16], body: vec![1, 2, 3] };
    Facts { groups: vec![garbled], ..whole }.write(&files[7]).unwrap();
    refused("do not decode");
    fs::remove_file(&files[7]).unwrap();
    refused("No such file");
}
