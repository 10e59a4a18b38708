//! `modscan scan FILE`.

use std::fs;

use modscan_testkit::repository;

use crate::{SNEAK, project};

#[test]
fn flags_come_from_the_database() {
    let project = project("");
    project.write_commands([project.entry("src/a/a.cpp", &[]), project.entry("src/b/b.cpp", &["-DSNEAK"])]);
    project.run(&["scan", "src/b/b.cpp"]).exits(0);
    let decls = project.read("decls.yaml");
    assert!(decls.contains("::hidden()") && decls.contains(SNEAK), "{decls}");
}

#[test]
fn given_flags_are_relative_to_the_current_folder() {
    let project = project("");
    fs::remove_file(project.path("compile_commands.json")).unwrap();
    let marker = format!("-I{}", repository().join("include").display());
    project.run_in("src/b", &["scan", "b.cpp", "--", "-I..", &marker, "-DSNEAK"]).exits(0);
    assert!(project.read("decls.yaml").contains(SNEAK));
}

#[test]
fn source_that_is_missing_broken_or_crashes_clang_writes_nothing() {
    let project =
        project("--- src/b/broken.cpp\nint x = ;\n--- src/b/crash.cpp\n#pragma clang __debug crash\n");
    project.run(&["scan", "src/b/gone.cpp"]).exits(2).stderr_has("gone.cpp");
    project.run(&["scan", "src/b/broken.cpp"]).exits(2).stderr_has("broken.cpp:1:9");
    project.run(&["scan", "src/b/crash.cpp"]).exits(2).stderr_has("crash.cpp");
    assert!(!project.path("decls.yaml").exists());
}
