//! Scans programs with and without precompiling, and compares the results.
//!
//! Each source is compared alone, as one source could make up for what another loses.

use std::{
    collections::{BTreeMap, BTreeSet},
    env, fs,
    sync::Arc,
};

use modscan_engine::Workspace;
use modscan_index::Source;
use modscan_testkit::{Case, DEFAULT_MODULES, Project, Run};

use crate::MODSCAN;

pub struct Program {
    /// What it is made of, in one line.
    pub pieces: String,
    pub files: Vec<(String, String)>,
}

/// Programs with paths of their own, which share a project because loading libclang takes longer than scanning one.
pub struct Batch {
    programs: Vec<Program>,
    flags: Vec<String>,
    /// How many sources must share a header for it to be precompiled.
    min_sources: usize,
}

#[derive(Default)]
pub struct Tally {
    pub programs: usize,
    pub sources: usize,
    /// Sources that the plain parse rejects.
    pub rejected: usize,
    pub used: usize,
    pub refused: usize,
    /// A line for each program that differs.
    pub failures: Vec<String>,
}

impl Tally {
    pub fn plus(self, other: Tally) -> Tally {
        Tally {
            programs: self.programs + other.programs,
            sources: self.sources + other.sources,
            rejected: self.rejected + other.rejected,
            used: self.used + other.used,
            refused: self.refused + other.refused,
            failures: [self.failures, other.failures].concat(),
        }
    }
}

impl Program {
    fn sources(&self) -> impl Iterator<Item = &str> {
        self.files.iter().map(|(path, _)| path.as_str()).filter(|path| Project::is_source(path))
    }
}

impl Batch {
    pub fn of(programs: Vec<Program>, flags: Vec<String>, min_sources: usize) -> Batch {
        Batch { programs, flags, min_sources }
    }

    /// Keeps the folder if a program differs. Its line starts with `label`.
    pub fn compare(&self, label: &str) -> Tally {
        let project = self.lay_out();
        let [plain, shared] = ["off", "shared"].map(|precompile| Scan::of(&project, precompile));
        let root = project.root().display().to_string();
        let mut tally = Tally {
            programs: self.programs.len(),
            used: shared.log.lines().filter(|line| line.contains(" uses ")).count(),
            refused: shared.log.matches("cannot use").count(),
            ..Tally::default()
        };
        let mut is_kept = false;
        for program in &self.programs {
            let mut changes = Vec::new();
            for source in program.sources() {
                let facts = [&plain, &shared].map(|scan| scan.facts.get(source));
                tally.sources += 1;
                tally.rejected += usize::from(facts[0].is_none());
                if facts[0].is_none() && env::var_os("MODSCAN_TEST_REJECTED").is_some() {
                    println!("{label}: {}: the plain parse rejects {source} in {root}", program.pieces);
                    is_kept = true;
                }
                let change = match facts {
                    [plain, shared] if plain == shared => None,
                    [None, _] => Some("hides the error"),
                    [_, None] => Some("fails the scan"),
                    _ => self.change_in_result(&project, source),
                };
                changes.extend(change.map(|change| format!("{change} of {source}")));
            }
            if !changes.is_empty() {
                let changes = changes.join(", ");
                tally.failures.push(format!("{label}: {}: precompiling {changes} in {root}", program.pieces));
            }
        }
        if is_kept || !tally.failures.is_empty() {
            project.keep();
        }
        tally
    }

    fn lay_out(&self) -> Project {
        // A program's own map is written later, over this one.
        let mut files = vec![("modules.yaml".to_owned(), DEFAULT_MODULES.to_owned())];
        files.extend(self.programs.iter().flat_map(|program| program.files.iter().cloned()));
        let case = Case { files, flags: self.flags.clone(), ..Case::default() };
        Project::from_case(env::var("MODSCAN_TEST_PROGRAM").unwrap_or(MODSCAN.into()), &case)
            .env("MODSCAN_PRECOMPILE_MIN_SOURCES", self.min_sources.to_string())
            .env("MODSCAN_EXPLAIN_PRECOMPILING", "1")
    }

    /// Facts may differ to no effect, so this checks the source alone on each. Both results are left beside it.
    fn change_in_result(&self, project: &Project, source: &str) -> Option<&'static str> {
        let flags = Vec::from_iter(self.flags.iter().map(String::as_str));
        project.write("alone.json", format!("[{}]", project.entry(source, &flags)));
        let [plain, shared] = ["off", "shared"].map(|precompile| {
            let _ = fs::remove_file(project.path("merged_decls.json"));
            let options = ["--precompile", precompile, "--unused", "--format=json"];
            let run = project.run(&[&["check", "--compile-commands=alone.json"][..], &options].concat());
            // Parsed again, the source would have no layer.
            let Run { code, stdout, .. } = run.stderr_has("Parsed 0 of");
            let decls = fs::read_to_string(project.path("merged_decls.json")).unwrap_or_default();
            project.write(&format!("{source}.{precompile}.txt"), format!("{stdout}{decls}"));
            (code, stdout, decls)
        });
        let parts = [
            ("changes the exit code", plain.0 != shared.0),
            ("changes the findings", plain.1 != shared.1),
            ("changes merged_decls.json", plain.2 != shared.2),
        ];
        parts.into_iter().find(|(_, differs)| *differs).map(|(change, _)| change)
    }
}

/// A check of all sources of a project.
struct Scan {
    log: String,
    /// The hashes of the groups of each source that could be parsed.
    facts: BTreeMap<String, BTreeSet<u128>>,
}

impl Scan {
    fn of(project: &Project, precompile: &str) -> Scan {
        let list = project.path(".modscan/cached_facts.json");
        let _ = fs::remove_file(&list);
        let log = project.check(&["--precompile", precompile, "-j", "1"]).stderr;
        project.write(&format!("{precompile}.log"), &log);
        // There is no list if no source could be parsed.
        let corpus = Workspace::at(project.root()).corpus().unwrap_or_default();
        let hashes =
            |it: &Arc<Source>| (it.name.clone(), it.groups.iter().map(|at| corpus.group(*at).hash).collect());
        Scan { log, facts: corpus.sources.iter().map(hashes).collect() }
    }
}
