//! The files in `tests/released/` were written by release 0.1.0 for `project.txt`. They must open whole.

use std::{fs, path::PathBuf};

use modscan_index::{DeclsOptions, Index, write_merged_decls};
use modscan_modules::ModuleMap;
use modscan_testkit::{Project, repository};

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
    let wanted = fs::read_to_string(released("merged_decls.json")).unwrap();
    for name in ["index.pb", "action_index.pb"] {
        assert_eq!(merged_decls(&Index::read(&released(name)).unwrap()), wanted, "{name}");
    }
    let modules = ModuleMap::load(&project().path("modules.yaml")).unwrap();
    assert_eq!(merged_decls(&modscan_index::merge(&[released("facts.pb")], &modules).unwrap()), wanted);
}

#[test]
fn queries_answer_from_the_index() {
    let project = project();
    project.write(".modscan/index.pb", fs::read(released("index.pb")).unwrap());
    project.run(&["who-uses", "a"]).exits(0).stdout_has("b");
}

#[test]
fn baseline_still_passes_and_prunes_what_is_no_error_any_more() {
    let project = project();
    project.write("modscan_baseline.yaml", fs::read(released("modscan_baseline.yaml")).unwrap());
    project.check(&[]).exits(0);
    project.check(&["--strict"]).exits(1);
    project.run(&["baseline", "--prune"]).exits(0);
    let pruned = project.read("modscan_baseline.yaml");
    assert!(pruned.contains("\"::a::detail::Impl\"") && pruned.contains("probe(Iter)"), "{pruned}");
    assert!(!pruned.contains("operator*") && !pruned.contains("flush"), "{pruned}");
    project.check(&["--strict"]).exits(0);
}
