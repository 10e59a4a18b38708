//! After any change of the facts or of the files' modules, an update gives the index and the merged_decls.json of the plain
//! merge.
//!
//! `MODSCAN_TEST_SEEDS` sets how many seeds it tries.

mod facts;

use std::{collections::BTreeMap, env, os::unix::fs::FileExt, path::Path};

use facts::{Alphabet, FILES, HEADERS, group};
use fastrand::Rng;
use modscan_config::{Claim, ModuleMap, PathGlob};
use modscan_facts::{Facts, Group};
use modscan_index::{
    Corpus, DeclsLayout, DeclsOptions, Merge, ModuleId, Redone, rewrite_merged_decls, write_merged_decls,
};
use modscan_testkit::first_difference;
use rayon::prelude::*;

const SEEDS: u64 = 600;
const STEPS: usize = 30;

const MODULES: &str = "a: {files: [a/]}\na.sub: {files: [a/sub/], visible_to: [a]}\nb: {files: [b/]}\nfake: {files: [fake/], test_only: true}
__config__:\n  private_files: ['**/internal/**']\n  forwarding_headers: [b/extern.h]\n";
const SETTINGS: [&str; 5] = [
    "  private_namespaces: [detail]\n",
    "  private_namespaces: [n]\n",
    "  check_includes: true\n",
    "  private_includes: ['**/internal/**']\n",
    "  externals: {lib: {headers: [third_party/8.h, outside.h]}}\n",
];

/// What module `a` may also have.
const INTERFACES: [&str; 4] = [
    "",
    ", interfaces: [{files: [a/0.h]}, {files: [a/1.h, a/internal/2.h, b/extern.h], visible_to: [b]}]",
    ", interfaces: [{names: ['S::In::m', T, f], visible_to: [b]}, {files: [a/0.h], visible_to: [fake]}, {namespaces: [n, '!detail']}]",
    "",
];

/// A file, and one of the two ways in which it can be read.
type Reading = (usize, bool);

struct Workspace {
    alphabet: Alphabet,
    /// The seeds of the lines.
    texts: BTreeMap<Reading, Vec<u64>>,
    /// What each source reads.
    sources: BTreeMap<usize, BTreeMap<usize, bool>>,
    map: ModuleMap,
}

impl Workspace {
    fn new(random: &mut Rng) -> Workspace {
        let alphabet = Alphabet::new(random);
        let readings = alphabet.files.iter().flat_map(|file| [(*file, false), (*file, true)]);
        let texts = readings
            .map(|reading| (reading, (0..random.usize(..4)).map(|_| random.u64(..)).collect()))
            .collect();
        let modules = MODULES.replacen("[a/]", &format!("[a/]{}", random.choice(INTERFACES).unwrap()), 1);
        let map = ModuleMap::parse(&[&modules, random.choice(SETTINGS).unwrap()].concat(), "").unwrap();
        let mut workspace = Workspace { alphabet, texts, sources: BTreeMap::new(), map };
        (0..16).for_each(|_| workspace.change_a_source(random));
        workspace
    }

    fn change_a_source(&mut self, random: &mut Rng) {
        let (headers, sources): (Vec<usize>, Vec<_>) =
            self.alphabet.files.iter().partition(|file| **file < HEADERS);
        let (source, header) = (random.choice(sources).unwrap(), random.choice(headers).unwrap());
        let reads = self.sources.entry(source).or_insert([(source, false)].into());
        match random.usize(..16) {
            0 => _ = self.sources.remove(&source),
            1..5 => _ = reads.remove(&header),
            way => _ = reads.insert(header, way < 7),
        }
    }

    fn change(&mut self, random: &mut Rng) {
        let file = *random.choice(&self.alphabet.files).unwrap();
        let lines = self.texts.get_mut(&(file, file < HEADERS && random.usize(..4) == 0)).unwrap();
        match random.usize(..8) {
            0..4 if random.usize(..4) < lines.len() => _ = lines.remove(random.usize(..lines.len())),
            0..4 => lines.insert(random.usize(..=lines.len()), random.u64(..)),
            4 => {
                let claim =
                    Claim { module: ModuleId(random.u32(..5)), glob: PathGlob::new(FILES[file], 0).unwrap() };
                self.map = self.map.with_claims([self.map.claims(), &[claim]].concat()).unwrap();
            }
            _ => self.change_a_source(random),
        }
    }

    fn corpus(&self) -> Corpus {
        let mut corpus = Corpus::default();
        for (source, reads) in &self.sources {
            let (mut open, mut groups) = (Vec::from_iter(reads.clone()), BTreeMap::new());
            while let Some(reading) = open.pop() {
                let facts = group(reading.0, &self.texts[&reading], &self.alphabet);
                groups.insert(reading.0, Group::pack(&facts));
                // A source has read each file in which its facts have a place.
                let places = facts.paths.iter().map(|path| FILES.iter().position(|it| it == path).unwrap());
                open.extend(
                    places
                        .filter(|file| !groups.contains_key(file) && !reads.contains_key(file))
                        .map(|file| (file, false)),
                );
            }
            corpus
                .add_source(Facts::new(FILES[*source].into(), groups.into_values().collect()), Path::new(""));
        }
        corpus
    }
}

/// Returns how many updates left some file alone.
fn walk(seed: u64) -> usize {
    let mut random = Rng::with_seed(seed);
    let (mut workspace, mut merge, mut partial) = (Workspace::new(&mut random), Merge::default(), 0);
    let (file, mut layout) = (tempfile::tempfile().unwrap(), DeclsLayout::default());
    for step in 0..STEPS {
        workspace.change(&mut random);
        let (corpus, map) = (workspace.corpus(), &workspace.map);
        let redone = merge.update(&corpus, map).unwrap();
        assert_eq!(
            first_difference(&merge.index, &corpus.resolve(map).unwrap()),
            None,
            "for seed {seed}, step {step}"
        );
        assert!(
            step == 0 || !map.externals().is_empty() || redone != Redone::All,
            "seed {seed} was refused at step {step}"
        );
        let (options, mut plain) =
            (DeclsOptions { intra_module: random.bool(), unused: seed.is_multiple_of(2) }, Vec::new());
        write_merged_decls(&merge.index, options, &mut plain).unwrap();
        let mut text = Vec::new();
        layout = rewrite_merged_decls(&merge.index, options, Some((&file, &layout)), &mut text).unwrap();
        assert!(text == plain, "merged_decls.json differs for seed {seed}, step {step}");
        file.write_all_at(&text, 0).unwrap();
        partial += usize::from(matches!(redone, Redone::Files(count) if count < merge.index.files.len()));
    }
    partial
}

#[test]
fn an_update_gives_the_plain_merge() {
    let seeds = env::var("MODSCAN_TEST_SEEDS").map_or(SEEDS, |seeds| seeds.parse().unwrap());
    let partial: usize = (0..seeds).into_par_iter().map(walk).sum();
    assert!(partial * 4 > seeds as usize * STEPS * 3, "only {partial} updates left a file alone");
}
