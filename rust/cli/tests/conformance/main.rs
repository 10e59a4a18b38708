//! Runs the cases of `tests/conformance/*.txt` through the real binary, on the oldest and the newest libclang.
//!
//! Each case must get its findings on both. The first library also compares it with and without the shared
//! precompiled headers, and the last with and without the standard ones. Their facts then test the incremental merge.
//!
//! `MODSCAN_TEST_CASE` and `MODSCAN_TEST_TEXT` choose among the cases, as [`Case::conformance`] says.
//! `MODSCAN_TEST_LIBCLANG` lists other libraries, separated by `:`. The folder of a case that fails is left on disk.

mod updates;

use std::{
    collections::BTreeSet,
    env, fs,
    path::{Path, PathBuf},
    sync::Mutex,
};

use modscan_config::{ModuleMap, Tree};
use modscan_engine::Workspace;
use modscan_index::{Corpus, DeclsOptions, Index, write_merged_decls};
use modscan_output::{Findings, Format};
use modscan_rules::{Finding, Policy, baseline::Baseline};
use modscan_testkit::{Case, Project, Run};
use rayon::prelude::*;
use updates::Pool;

const MODSCAN: &str = env!("CARGO_BIN_EXE_modscan");
const LIBRARIES: &str = "/usr/lib/llvm-19/lib:/usr/lib/llvm-22/lib";
const TUNED: &str = "with a precompiled header";

/// A few cases may have no use for a precompiled header.
fn runs_all_cases() -> bool {
    ["MODSCAN_TEST_CASE", "MODSCAN_TEST_TEXT"].iter().all(|name| env::var_os(name).is_none())
}

fn libraries() -> Vec<PathBuf> {
    env::split_paths(&env::var_os("MODSCAN_TEST_LIBCLANG").unwrap_or(LIBRARIES.into())).collect()
}

/// A project in which even a single source gets a precompiled header.
fn lay_out(case: &Case, library: &Path) -> Project {
    Project::from_case(MODSCAN, case).env("LIBCLANG_PATH", library).env("MODSCAN_PRECOMPILE_MIN_SOURCES", "1")
}

/// All that a check gives.
struct Checked {
    run: Run,
    merged_decls: Option<Vec<u8>>,
}

impl Checked {
    fn of(project: &Project, precompile: &str) -> Checked {
        let merged_decls = project.path("merged_decls.json");
        let _ = fs::remove_file(&merged_decls);
        let run = project.check(&["--format", "json", "--unused", "-j", "1", "--precompile", precompile]);
        Checked { run, merged_decls: fs::read(merged_decls).ok() }
    }

    fn differences(&self, plain: &Checked, precompile: &str) -> Vec<String> {
        let parts = [
            ("exit code", self.run.code == plain.run.code),
            ("findings", self.run.stdout == plain.run.stdout),
            ("merged_decls.json", self.merged_decls == plain.merged_decls),
        ];
        let changed = parts.into_iter().filter(|(_, is_same)| !is_same);
        changed.map(|(part, _)| format!("--precompile {precompile} changes the {part}")).collect()
    }
}

fn describe(case: &Case, library: &Path, problems: &[String]) -> Option<String> {
    let heading = format!("{} ({})", case.name, library.display());
    (!problems.is_empty()).then(|| format!("{heading}\n    {}", problems.join("\n    ")))
}

#[test]
fn cases_get_their_findings_with_and_without_a_shared_prefix() {
    let (cases, libraries) = (Case::conformance(), libraries());
    let pool = Mutex::new(Pool::default());
    let judge = |case: &Case, library: &PathBuf| {
        let project = lay_out(case, library);
        let shared = Checked::of(&project, "shared");
        let mut problems = case.judge(&shared.run);
        if *library == libraries[0] {
            let plain = Checked::of(&project, "off");
            problems.extend(shared.differences(&plain, "shared"));
            if case.fails.is_none() && plain.merged_decls.is_some() {
                let modules = ModuleMap::load(
                    &modscan_config::locate(project.root()).unwrap(),
                    Tree::OnDisk(project.root()),
                )
                .unwrap();
                let corpus = corpus(&project);
                problems.extend(premature_errors(&corpus, &modules));
                pool.lock().unwrap().add(&case.name, &corpus, modules);
            } else if case.fails.is_some() {
                problems.extend(case.judge(&plain.run));
            }
        }
        let failure = describe(case, library, &problems)
            .map(|text| format!("{text}\n    in {}", project.keep().display()));
        (failure, shared.run.stderr.contains(TUNED))
    };
    let (failures, tuned): (Vec<_>, Vec<_>) = cases
        .par_iter()
        .with_max_len(1)
        .flat_map_iter(|case| libraries.iter().map(move |library| judge(case, library)))
        .unzip();
    report(failures);
    assert_mostly_tuned(&tuned);
    report(pool.into_inner().unwrap().wrong_updates());
}

/// The facts of the last check.
fn corpus(project: &Project) -> Corpus {
    Workspace::at(project.root()).corpus().unwrap()
}

/// Under Bazel each target fails on what is certain from its own facts. These are the errors that one source
/// of the last check gives in that way, and that all of them together do not, or that their baseline lacks.
fn premature_errors(corpus: &Corpus, modules: &ModuleMap) -> Vec<String> {
    let describe = |index: &Index, findings: &[Finding]| {
        let one =
            |it: &Finding| format!("{:?} at {}:{}", it.rule, index[it.location.file].path, it.location.line);
        BTreeSet::from_iter(findings.iter().map(one))
    };
    let index = corpus.resolve(modules).unwrap();
    let findings = modscan_rules::check(&index, modules);
    let (whole, baseline) = (describe(&index, &findings), Baseline::of(&index, &findings));
    let mut problems = Vec::new();
    for source in &corpus.sources {
        let index = corpus.with_sources(vec![source.clone()]).resolve(modules).unwrap();
        let certain = modscan_rules::check_certain(&index, modules, |_| true);
        let premature = &describe(&index, &certain) - &whole;
        problems.extend(premature.iter().map(|finding| format!("one source alone is certain of {finding}")));
        let unexcused = describe(&index, &baseline.apply(&index, certain).findings);
        problems
            .extend(unexcused.iter().map(|finding| format!("the baseline of all sources lacks {finding}")));
    }
    problems
}

/// Precompiling the standard headers takes seconds, so the cases share one project for it. They are scanned
/// together, and then the facts of each are merged and judged alone.
#[test]
fn precompiled_standard_headers_change_no_case() {
    let cases = Vec::from_iter(Case::conformance().into_iter().filter(|case| case.fails.is_none()));
    let (together, alone): (Vec<_>, Vec<_>) = cases.iter().partition(|case| can_share_a_project(case));
    let library = &libraries().pop().unwrap();
    let mut failures = compare_together(&together, library);
    failures.extend(alone.iter().map(|case| compare_alone(case, library)));
    report(failures);
}

fn can_share_a_project(case: &Case) -> bool {
    case.flags.iter().all(|flag| ["-std=", "-D", "-f"].iter().any(|start| flag.starts_with(start)))
        && case.files.iter().all(|(path, _)| path.starts_with("src/") || path == "modules.yaml")
}

fn compare_alone(case: &Case, library: &Path) -> Option<String> {
    let project = lay_out(case, library);
    let problems = Checked::of(&project, "standard").differences(&Checked::of(&project, "off"), "standard");
    describe(case, library, &problems)
}

fn compare_together(cases: &[&Case], library: &Path) -> Vec<Option<String>> {
    if cases.is_empty() {
        return Vec::new();
    }
    // A layer for each case would take minutes.
    let project = lay_out(&Case::parse(""), library)
        .env("MODSCAN_PRECOMPILE_MIN_SOURCES", cases.len().min(6).to_string());
    let entries =
        Vec::from_iter(cases.iter().enumerate().flat_map(|(at, case)| add_case(&project, at, case)));
    project.write_commands(entries);
    // The cases' declarations clash in this merge, so only the scan counts.
    let [plain, standard] = ["off", "standard"].map(|precompile| {
        let scan = project.check(&["--precompile", precompile]).stderr_lacks("could not be scanned");
        assert!(precompile == "off" || !runs_all_cases() || scan.stderr.contains(TUNED), "{scan}");
        let corpus = corpus(&project);
        Vec::from_iter((0..cases.len()).map(|at| outputs_of_case(&project, at, &corpus)))
    });
    let compare = |(at, case): (usize, &&Case)| {
        let parts = ["findings", "merged_decls.json"].iter().zip(plain[at].iter().zip(&standard[at]));
        let changed = parts.filter(|(_, (plain, standard))| plain != standard);
        let problems =
            Vec::from_iter(changed.map(|(part, _)| format!("--precompile standard changes the {part}")));
        describe(case, library, &problems)
            .map(|text| format!("{text}\n    in {} with {at}.json and {at}.yaml", project.root().display()))
    };
    let failures = Vec::from_iter(cases.iter().enumerate().map(compare));
    if failures.iter().any(Option::is_some) {
        project.keep();
    }
    failures
}

/// The findings and merged_decls.json of one case of a shared project.
fn outputs_of_case(project: &Project, at: usize, all: &Corpus) -> [Vec<u8>; 2] {
    let own = all.sources.iter().filter(|source| source.name.starts_with(&format!("src/{at}/")));
    let own = all.with_sources(own.cloned().collect());
    assert!(!own.sources.is_empty(), "case {at} was not scanned with the others");
    let modules = &ModuleMap::load(&project.path(&format!("{at}.yaml")), Tree::Part(&own.paths())).unwrap();
    let index = &Index { is_complete: true, ..own.resolve(modules).unwrap() };
    let findings = &Policy::on_disk(modules, Baseline::default(), project.root()).judge(index).findings;
    let [mut json, mut decls] = [Vec::new(), Vec::new()];
    Findings { index, modules, findings, notices: &[], root: project.root() }
        .write(Format::Json, false, &mut json)
        .unwrap();
    write_merged_decls(index, DeclsOptions { intra_module: true, unused: true }, &mut decls).unwrap();
    [json, decls]
}

/// Moves the case's `src/` to `src/<at>/`, and writes its `<at>.yaml` and `<at>.json`. Returns the entries.
fn add_case(project: &Project, at: usize, case: &Case) -> Vec<serde_json::Value> {
    let names = Vec::from_iter(case.files.iter().filter_map(|(path, _)| path.strip_prefix("src/")));
    let flags = Vec::from_iter(case.flags.iter().map(String::as_str));
    let mut entries = Vec::new();
    for (path, text) in &case.files {
        let moved = |text: &str| text.replace("src/", &format!("src/{at}/"));
        if path == "modules.yaml" {
            project.write(&format!("{at}.yaml"), moved(text));
            continue;
        }
        let text = names.iter().fold(text.clone(), |text, name| {
            (text.replace(&format!("\"{name}\""), &format!("\"{at}/{name}\"")))
                .replace(&format!("<{name}>"), &format!("<{at}/{name}>"))
        });
        project.write(&moved(path), text);
        entries.extend(Project::is_source(path).then(|| project.entry(&moved(path), &flags)));
    }
    project.write(&format!("{at}.json"), serde_json::to_string(&entries).unwrap());
    entries
}

fn report(results: Vec<Option<String>>) {
    let total = results.len();
    let failures = Vec::from_iter(results.into_iter().flatten());
    assert!(failures.is_empty(), "{} of {total} runs failed:\n{}", failures.len(), failures.join("\n"));
}

/// The comparison proves nothing if the plain parse was used on both sides. It is for a header with templates.
fn assert_mostly_tuned(tuned: &[bool]) {
    let count = tuned.iter().filter(|is_tuned| **is_tuned).count();
    assert!(!runs_all_cases() || count * 4 > tuned.len(), "only {count} of {} runs were tuned", tuned.len());
}
