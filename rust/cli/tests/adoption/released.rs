//! Each folder of `tests/released/` has what that release wrote for `project.txt`. It must open whole.

use std::{fs, path::PathBuf, process::Command};

use modscan_config::ModuleMap;
use modscan_index::{DeclsOptions, Index, write_merged_decls};
use modscan_testkit::{Project, Run, repository};

const RELEASES: [&str; 2] = ["0.1.0", "0.2.0"];

fn released(name: &str) -> PathBuf {
    repository().join("tests/released").join(name)
}

fn project() -> Project {
    crate::project(&fs::read_to_string(released("project.txt")).unwrap())
}

fn merged_decls(index: &Index) -> String {
    let mut json = Vec::new();
    write_merged_decls(index, DeclsOptions { intra_module: true, unused: false }, &mut json).unwrap();
    String::from_utf8(json).unwrap()
}

#[test]
fn indexes_and_facts_hold_every_use() {
    let wanted = |release: &str| fs::read_to_string(released(release).join("merged_decls.json")).unwrap();
    for (release, name) in [("0.1.0", "index.pb"), ("0.1.0", "action_index.pb"), ("0.2.0", "index.pb")] {
        let index = Index::read(&released(release).join(name)).unwrap();
        assert_eq!(merged_decls(&index), wanted(release), "{release}/{name}");
    }
    let modules = ModuleMap::load(&project().path("modules.yaml"), modscan_config::Tree::Part(&[])).unwrap();
    for release in RELEASES {
        let index = modscan_index::merge(&[released(release).join("facts.pb")], &modules).unwrap();
        assert_eq!(merged_decls(&index), wanted(release), "{release}");
    }
}

#[test]
fn queries_answer_from_the_index() {
    for release in RELEASES {
        let project = project();
        project.write(".modscan/index.pb", fs::read(released(release).join("index.pb")).unwrap());
        project.run(&["who-uses", "a"]).exits(0).stdout_has("b");
    }
}

/// That check had `--extra-arg -DRELEASED`, and ran in another folder.
#[test]
fn last_check_is_repeated_with_its_options() {
    let project = project();
    project.write(".modscan/last_check.json", fs::read(released("0.2.0/last_check.json")).unwrap());
    project.edit(
        "src/b/b.cpp",
        "void named() {",
        "void named() {
#ifndef RELEASED
#error
#endif",
    );
    project.run_in("src/a", &["baseline"]).exits(0);
    let wanted = fs::read_to_string(released("0.2.0/modscan_baseline.yaml")).unwrap();
    assert_eq!(project.read("modscan_baseline.yaml"), wanted);
}

#[test]
fn baseline_still_passes_and_prunes_what_is_no_error_any_more() {
    let project = project();
    project.write("modscan_baseline.yaml", fs::read(released("0.1.0/modscan_baseline.yaml")).unwrap());
    project.check(&[]).exits(0);
    project.check(&["--strict"]).exits(1);
    project.run(&["baseline", "--prune"]).exits(0);
    let pruned = project.read("modscan_baseline.yaml");
    assert!(pruned.contains("\"::a::detail::Impl\"") && pruned.contains("probe(Iter)"), "{pruned}");
    assert!(!pruned.contains("operator*") && !pruned.contains("flush"), "{pruned}");
    project.check(&["--strict"]).exits(0);
}

/// `state` is all of `.modscan/`, with the cache.
#[test]
fn state_serves_until_the_next_check_replaces_it() {
    let project = project();
    Run::of(Command::new("cp").arg("-r").arg(released("0.2.0/state")).arg(project.path(".modscan"))).exits(0);
    // After an edit of the map, its facts are merged again.
    project.run(&["suggest-moves"]).exits(0).stdout_has("Today: 1 cycle-closing use and 3 violations");
    project.edit("modules.yaml", "b: {", "renamed: {");
    project.run(&["who-uses", "a"]).exits(0).stdout_has("renamed");

    let (run, cold) = (project.check(&[]).exits(1), self::project());
    cold.write("modules.yaml", project.read("modules.yaml"));
    assert_eq!(run.stdout, cold.check(&[]).stdout);
    assert_eq!(project.read("merged_decls.json"), cold.read("merged_decls.json"));
    let cached = |project: &Project| {
        ["", "facts"].map(|it| project.path(".modscan/cache").join(it).read_dir().unwrap().count())
    };
    assert_eq!(cached(&project), cached(&cold));
    project.check(&[]).exits(1).stderr_has("Parsed 0 of");
}
