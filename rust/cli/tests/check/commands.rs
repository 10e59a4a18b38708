//! The forms that a compilation database takes.

use std::{fs, os::unix::fs::symlink};

use modscan_testkit::repository;
use serde_json::json;

use crate::{SNEAK, project};

fn marker_flag() -> String {
    format!("-I{}", repository().join("include").display())
}

#[test]
fn command_is_split_as_a_shell_would_and_never_run() {
    let project = project(
        "--- my include/c.h\nstatic_assert(sizeof(TEXT) == sizeof(\"a $(touch ran)\"));\n#define SNEAK\n",
    );
    let flags = r#"-I../my\ include -include c.h -DTEXT='"a $(touch ran)"' -MD -MF b.d -o b.o"#;
    let command = format!("/usr/bin/g++ -I../src '{}' {flags} -c ../src/b/b.cpp", marker_flag());
    fs::create_dir(project.path("build")).unwrap();
    project.write_commands([
        json!({"directory": project.path("build"), "file": "../src/b/b.cpp", "command": command}),
    ]);
    project.check(&[]).exits(1).stdout_has(SNEAK);
    assert_eq!(fs::read_dir(project.path("build")).unwrap().count(), 0);
}

#[test]
fn response_files_nest_and_may_be_utf16() {
    let project = project("--- outer.rsp\n-O2\r\n\"@inner flags.rsp\"\n");
    project.write(
        "inner flags.rsp",
        Vec::from_iter("\u{feff}-DSNEAK".encode_utf16().flat_map(u16::to_le_bytes)),
    );
    project.write_commands([project.entry("src/b/b.cpp", &["@outer.rsp", "@not-built-yet.o.modmap"])]);
    project.check(&[]).exits(1).stdout_has(SNEAK);
}

#[test]
fn source_listed_twice_is_parsed_once_for_each_set_of_flags() {
    let project = project("");
    let entry = |flags: &[&str]| project.entry("src/b/b.cpp", flags);
    project.write_commands([entry(&["-o", "1.o"]), entry(&["-o", "2.o"])]);
    project.check(&[]).exits(0).stderr_has("Parsed 1 of 1 source");
    project.write_commands([entry(&[]), entry(&["-DSNEAK"]), entry(&["-DSNEAK", "-O2"])]);
    let findings = project.check(&["--format", "json"]).exits(1).stderr_has("Parsed 2 of 3").json();
    assert_eq!(findings["findings"].as_array().unwrap().len(), 1);
}

#[test]
fn other_languages_and_excluded_sources_are_skipped() {
    let project = project("--- src/a/x.S\nnop\n--- src/a/y.f90\nend\n--- third_party/z.cpp\nnot C++\n");
    let sources = ["src/a/x.S", "src/a/y.f90", "third_party/z.cpp", "src/a/a.cpp"];
    project.write_commands(sources.map(|source| project.entry(source, &[])));
    project
        .check(&[])
        .exits(0)
        .stderr_has("Parsed 1 of 1")
        .stderr_has("y.f90")
        .stderr_has("2 sources unchecked");
}

#[test]
fn database_may_be_named_by_its_folder_and_have_a_byte_order_mark_and_relative_folders() {
    let project = project("");
    let mut entry = project.entry("src/b/b.cpp", &["-DSNEAK"]);
    entry["directory"] = json!("..");
    project.write("build/compile_commands.json", format!("\u{feff}[{entry}]"));
    project.run(&["check", "--compile-commands", "build"]).exits(1).stdout_has(SNEAK);
}

#[test]
fn database_may_reach_the_root_through_a_link() {
    let project = project("");
    symlink("project", project.path("../link")).unwrap();
    let mut entry = project.entry("src/b/b.cpp", &["-DSNEAK"]);
    entry["directory"] = json!(project.path("../link"));
    project.write_commands([entry]);
    project.check(&[]).exits(1).stdout_has(SNEAK).stdout_lacks("link");
}

#[test]
fn unity_source_outside_the_root_is_scanned() {
    let project = project("");
    project.write("../build/unity.cpp", format!("#include {:?}\n", project.path("src/b/b.cpp")));
    project.write_commands([project.entry("../build/unity.cpp", &["-DSNEAK"])]);
    project.check(&[]).exits(1).stdout_has(SNEAK);
}

#[test]
fn check_works_from_a_subfolder() {
    let project = project("");
    project.edit("src/b/b.cpp", "#ifdef", "#ifndef");
    project
        .run_in("src/b", &["check", "--compile-commands", "../../compile_commands.json"])
        .exits(1)
        .stdout_has(SNEAK);
    assert!(project.path("merged_decls.json").exists());
    assert_eq!(fs::read_dir(project.path("src/b")).unwrap().count(), 1);
    project.check(&[]).exits(1).stderr_has("Parsed 0 of 2");
}
