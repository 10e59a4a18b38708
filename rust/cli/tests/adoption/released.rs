//! Each folder of `tests/released/` has what that release wrote for `project.txt`. It must open whole.

use std::{fs, path::PathBuf};

use modscan_config::ModuleMap;
use modscan_index::{DeclsOptions, Index, write_merged_decls};
use modscan_testkit::{Project, repository};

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
    let modules = ModuleMap::load(&project().path("modules.yaml")).unwrap();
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
