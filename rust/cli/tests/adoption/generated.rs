//! Generated files, which the list of a workspace's files leaves out. `bazel-bin` may lack them, or hold them as
//! another configuration made them.

use std::fs;

use modscan_testkit::Project;

use crate::project;

const GENERATED: &str = r#"
flags: -Ibazel-out/other/bin
--- .gitignore
/bazel-*
--- modules.yaml
a: {files: [src/a/]}
b: {files: [src/b/, gen/]}
--- src/a/own.h
int own();
--- src/a/a.cpp
#include "a/own.h"
int own() { return 1; }
--- bazel-out/other/bin/gen/table.h
int table();
--- src/b/b.cpp
#include "gen/table.h"
int b() { return table(); }
"#;

const SCANNED: &str = "bazel-out/other/bin/gen/table.h";
const IN_BAZEL_BIN: &str = "bazel-bin/gen/table.h";

#[track_caller]
fn assert_fresh(project: &Project) {
    project.run(&["who-uses", "b"]).exits(0).stderr_lacks("changed since");
    project.run(&["private-headers", "--dry-run"]).exits(0).stdout_has("src/a/own.h");
}

#[track_caller]
fn assert_stale(project: &Project, path: &str) {
    project.run(&["private-headers", "--dry-run"]).exits(2).stderr_has("stale").stderr_has(path);
}

#[test]
fn one_that_bazel_bin_lacks_does_not_outdate_the_index() {
    let project = project(GENERATED);
    project.check(&[]).exits(0);
    assert_fresh(&project);
    project.write("gen/table.h", "int checked_in();\n");
    assert_stale(&project, "gen/table.h");
}

#[test]
fn one_that_another_configuration_made_does_not_outdate_the_index() {
    let project = project(GENERATED);
    project.write(IN_BAZEL_BIN, "long table();\n");
    project.check(&[]).exits(0);
    assert_fresh(&project);
}

#[test]
fn one_that_is_generated_anew_and_a_deleted_source_outdate_the_index() {
    let project = project(GENERATED);
    project.write(IN_BAZEL_BIN, project.read(SCANNED));
    project.check(&[]).exits(0);
    assert_fresh(&project);
    project.write(IN_BAZEL_BIN, "long table();\n");
    assert_stale(&project, "gen/table.h");
    project.check(&[]).exits(0);
    fs::remove_file(project.path("src/b/b.cpp")).unwrap();
    assert_stale(&project, "src/b/b.cpp");
}

#[test]
fn a_glob_for_one_that_the_scan_read_is_valid() {
    let project = project(GENERATED);
    project
        .run(&["modules", "--validate-modules"])
        .exits(1)
        .stdout_has("`gen/` of module `b` matches no file");
    project.check(&[]).exits(0);
    project.run(&["modules", "--validate-modules"]).exits(0);
}

#[test]
fn a_glob_for_one_in_a_build_folder_is_valid_until_it_is_deleted() {
    let project = project(
        r#"
flags: -Ibuild
--- modules.yaml
a: {files: [src/, "**/version.h"]}
--- build/CMakeCache.txt
--- build/version.h
int version();
--- src/a.cpp
#include "version.h"
int a() { return version(); }
"#,
    );
    project.check(&[]).exits(0);
    project.run(&["modules", "--validate-modules"]).exits(0);
    fs::remove_file(project.path("build/version.h")).unwrap();
    project.run(&["modules", "--validate-modules"]).exits(1).stdout_has("`**/version.h` of module `a`");
}

#[test]
fn a_finding_in_one_shows_its_line() {
    let project = project(GENERATED);
    project.edit("modules.yaml", "a: {", "__config__: {private_names: [own]}\na: {");
    for path in [SCANNED, IN_BAZEL_BIN] {
        project.write(path, "#include \"a/own.h\"\ninline int table() { return own(); }\n");
    }
    project
        .check(&[])
        .exits(1)
        .stdout_has("gen/table.h:2:")
        .stdout_has("inline int table() { return own(); }");
}
