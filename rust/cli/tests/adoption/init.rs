use std::fs;

use modscan_testkit::Project;

use crate::{TWO_VIOLATIONS, project};

fn unconfigured() -> Project {
    let project = project(TWO_VIOLATIONS);
    fs::remove_file(project.path("modules.yaml")).unwrap();
    project
}

#[test]
fn from_nothing_to_an_enforced_workspace() {
    let project = unconfigured();
    project.write("src/a/a.h", "namespace a::text_internal {\nint helper();\n}\n");
    project.write("vendor/z/internal/z.h", "");
    project.run(&["init"]).exits(0).stdout_has("2 modules").stdout_has("*_internal").stdout_lacks("bazel");
    project.run(&["modules", "--validate-modules"]).exits(0);
    project.run(&["modules", "--dump-modules-list"]).exits(0).stdout_lacks("vendor");
    project.check(&[]).exits(1);
    project.run(&["baseline"]).exits(0);
    project.check(&[]).exits(0);
    project.edit(
        "src/b/b.cpp",
        "int g()",
        "#include \"a/a.h\"\nint h() { return a::text_internal::helper(); }\nint g()",
    );
    project.check(&[]).exits(1).stdout_has("src/b/b.cpp:4:");
}

#[test]
fn init_prints_the_wiring_that_is_missing_and_overwrites_nothing() {
    let project = unconfigured();
    project.write("MODULE.bazel", "module(name = \"x\")\n");
    let proposal = project.run(&["init", "--dry-run"]).exits(0).stdout;
    assert!(!project.path("modules.yaml").exists());
    project
        .run_in("src/b", &["init"])
        .exits(0)
        .stdout_has("bazel_dep(name = \"modscan\"")
        .stdout_has("build:mod-scanner --keep_going");
    assert_eq!(project.read("modules.yaml"), proposal);

    project.write("modules.yaml", "mine: [");
    project.write(".bazelrc", "build:mod-scanner --keep_going\n");
    project.run(&["init"]).exits(0).stdout_has("exists already").stdout_lacks(".bazelrc");
    assert_eq!(
        [project.read("modules.yaml"), project.read("MODULE.bazel")],
        ["mine: [", "module(name = \"x\")\n"]
    );
}

#[test]
fn init_names_the_database_that_is_there() {
    let project = unconfigured();
    project.write("build/compile_commands.json", project.read("compile_commands.json"));
    fs::remove_file(project.path("compile_commands.json")).unwrap();
    let run = project.run(&["init"]).exits(0);
    run.stdout_has("modscan check --compile-commands build/compile_commands.json\n");

    fs::remove_file(project.path("build/compile_commands.json")).unwrap();
    project.run(&["init"]).exits(0).stdout_has("modscan check --compile-commands FILE");
}

#[test]
fn init_without_sources_fails() {
    let project = unconfigured();
    fs::remove_dir_all(project.path("src")).unwrap();
    project.run(&["init"]).exits(2).stderr_has("no C or C++ file");
}
