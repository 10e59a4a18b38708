//! A reader that leaves early, as in `modscan check | head` under `pipefail`, changes no exit code.

use std::{fs::File, process::Stdio};

use crate::project;

#[test]
fn every_command_exits_as_it_would_with_a_reader() {
    let project = project("--- src/stray/in_no_module.h\n--- no_edges\n");
    project.edit("src/b/b.cpp", "#ifdef", "#ifndef");
    project.edit("modules.yaml", "a: {files: [src/a/]}", "a: {files: [src/a/], depends_on: [b]}");
    for (line, code) in [
        ("check", 1),
        ("check --format sarif", 1),
        ("modules --dump-modules-list", 0),
        ("modules --dump-modules-list --validate-modules", 1),
        ("sync --check", 1),
        ("generate-dependency-file --check no_edges", 1),
        ("explain-cycle a b", 1),
        ("who-uses a --format json", 0),
        ("coverage", 0),
        ("schema", 0),
    ] {
        let arguments = Vec::from_iter(line.split(' '));
        assert_ne!(project.run(&arguments).exits(code).stdout, "", "{line}");
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let status = project.command(&arguments).stdout(writer).stderr(Stdio::null()).status().unwrap();
        assert_eq!(status.code(), Some(code), "{line}");
    }
}

#[test]
fn output_that_is_lost_in_another_way_is_an_error() {
    let full = File::options().write(true).open("/dev/full").unwrap();
    let output = project("").command(&["check", "--format=json"]).stdout(full).output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&output.stderr).contains("cannot print the findings"));
}
