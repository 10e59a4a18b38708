//! The incremental merge must give the index of the plain one.
//!
//! The cases have every kind of declaration that the resolver knows, and share their paths and many names. So to put a
//! source of one among those of another is an edit that no one would think of. `MODSCAN_TEST_STEPS` asks for more of those.

use std::{collections::BTreeSet, env, path::Path, sync::Arc};

use fastrand::Rng;
use modscan_config::{Claim, ModuleMap, PathGlob};
use modscan_index::{Body, Corpus, Merge, ModuleId, Packed, Redone, Source};
use modscan_testkit::first_difference;
use rayon::prelude::*;

const STEPS: usize = 8;

/// The facts of all cases.
#[derive(Default)]
pub struct Pool {
    groups: Corpus,
    cases: Vec<Scanned>,
}

struct Scanned {
    name: String,
    sources: Vec<Arc<Source>>,
    modules: ModuleMap,
}

/// A merge that is led through changes.
struct Walk<'p> {
    pool: &'p Pool,
    merge: Merge,
    /// What has been done, for the message.
    steps: Vec<String>,
    /// How many of those took the plain merge.
    refused: usize,
}

impl Pool {
    pub fn add(&mut self, name: &str, corpus: &Corpus, modules: ModuleMap) {
        let sources = copy(&corpus.sources, corpus, &mut self.groups);
        self.cases.push(Scanned { name: name.to_owned(), sources, modules });
    }

    /// For each case, what went wrong.
    pub fn wrong_updates(mut self) -> Vec<Option<String>> {
        self.cases.sort_by(|a, b| a.name.cmp(&b.name));
        let walk = |at: usize| {
            let mut walk = Walk { pool: &self, merge: Merge::default(), steps: Vec::new(), refused: 0 };
            let problem = walk.within(&self.cases[at]).and_then(|()| walk.among_others(at)).err();
            let describe = |problem| {
                format!("{}\n    after {}\n    {problem}", self.cases[at].name, walk.steps.join(", "))
            };
            (problem.map(describe), (walk.steps.len(), walk.refused))
        };
        let (problems, counts): (Vec<_>, Vec<_>) = (0..self.cases.len()).into_par_iter().map(walk).unzip();
        let (steps, refused) = counts.into_iter().fold((0, 0), |sum, it| (sum.0 + it.0, sum.1 + it.1));
        assert!(
            !crate::runs_all_cases() || refused * 10 < steps,
            "{refused} of {steps} updates took the plain merge"
        );
        problems
    }
}

/// The `sources` of `from`, with their groups in `to`.
fn copy(sources: &[Arc<Source>], from: &Corpus, to: &mut Corpus) -> Vec<Arc<Source>> {
    let mut copy = |number: &u32| {
        let group = from.group(*number);
        let body = || Body::Held(group.body().unwrap().into_owned());
        to.add(group.hash, || Packed::new(group.path.clone(), group.hash, body(), Path::new("").into()))
    };
    sources
        .iter()
        .map(|it| Arc::new(Source { groups: it.groups.iter().map(&mut copy).collect(), ..Source::clone(it) }))
        .collect()
}

fn moved(map: &ModuleMap, path: &str, module: ModuleId) -> ModuleMap {
    map.with_claims([map.claims(), &[Claim { module, glob: PathGlob::new(path, 0).unwrap() }]].concat())
        .unwrap()
}

impl Walk<'_> {
    /// Each source is left out, and each file is moved to each module.
    fn within(&mut self, Scanned { sources, modules, .. }: &Scanned) -> Result<(), String> {
        self.step("the start".into(), sources, modules)?;
        let files = self.merge.index.files.clone();
        for at in 0..sources.len() {
            self.step(
                format!("no {}", sources[at].name),
                &[&sources[..at], &sources[at + 1..]].concat(),
                modules,
            )?;
            self.step("all again".into(), sources, modules)?;
        }
        let inhabited = BTreeSet::from_iter(files.iter().map(|file| file.module));
        for (file, to) in files
            .iter()
            .flat_map(|file| inhabited.iter().filter(|to| **to != file.module).map(move |to| (file, *to)))
        {
            self.step(
                format!("{} in {}", file.path, modules[to].name),
                sources,
                &moved(modules, &file.path, to),
            )?;
        }
        Ok(())
    }

    fn among_others(&mut self, at: usize) -> Result<(), String> {
        let (cases, mut random) = (&self.pool.cases, Rng::with_seed(at as u64));
        let (mut sources, mut map) = (cases[at].sources.clone(), cases[at].modules.clone());
        for _ in 0..env::var("MODSCAN_TEST_STEPS").map_or(STEPS, |steps| steps.parse().unwrap()) {
            // Cases with names alike are about the same things.
            let near = (at + cases.len() * 3 + random.usize(..7) - 3) % cases.len();
            let other = &cases[if random.bool() { near } else { random.usize(..cases.len()) }];
            let (new, file) =
                (random.choice(&other.sources).unwrap(), random.choice(&self.merge.index.files));
            let step = match (random.usize(..5), file) {
                (0, Some(file)) => {
                    let to = ModuleId(random.u32(..map.modules().len() as u32));
                    map = moved(&map, &file.path, to);
                    format!("{} in {}", file.path, map[to].name)
                }
                (way, _) if (way == 1 && !sources.is_empty()) || sources.len() > 6 => {
                    format!("no {}", sources.remove(random.usize(..sources.len())).name)
                }
                (way, _) => {
                    sources.retain(|old| way == 2 || old.name != new.name);
                    sources.push(new.clone());
                    format!("{} of {}", new.name, other.name)
                }
            };
            self.step(step, &sources, &map)?;
        }
        Ok(())
    }

    fn step(&mut self, step: String, sources: &[Arc<Source>], map: &ModuleMap) -> Result<(), String> {
        self.steps.push(step);
        let mut corpus = Corpus::default();
        corpus.sources = copy(sources, &self.pool.groups, &mut corpus);
        // As it is between two checks.
        self.merge = Merge::resume(self.merge.index.clone(), &self.merge.outline());
        self.refused += usize::from(self.merge.update(&corpus, map).unwrap() == Redone::All);
        first_difference(&self.merge.index, &corpus.resolve(map).unwrap()).map_or(Ok(()), Err)
    }
}
