//! Which sources get a precompiled header. The conformance tests show that it changes no result.

use modscan_testkit::{Project, Run};

use crate::MODSCAN;

/// A project with `files`, and for each of `folders` six sources with `text`, in which `NAME` is unique.
fn project(files: &str, folders: &[&str], extension: &str, text: &str) -> Project {
    let source = |folder: &str, at: u32| {
        format!("--- src/{folder}/{at}.{extension}\n{}\n", text.replace("NAME", &format!("{folder}{at}")))
    };
    let sources = String::from_iter(folders.iter().flat_map(|folder| (0..6).map(|at| source(folder, at))));
    Project::new(MODSCAN, &format!("{files}\n{sources}"))
}

/// Checks with `args`, and asserts that `tuned` sources used a precompiled header to no other effect.
#[track_caller]
fn check(project: &Project, args: &[&str], tuned: usize) -> Run {
    let plain = project.check(&["--precompile", "off"]).stderr_lacks("precompiled");
    let merged_decls = project.read("merged_decls.json");
    let run = project.check(args);
    assert_eq!((run.code, &run.stdout), (plain.code, &plain.stdout));
    assert_eq!(project.read("merged_decls.json"), merged_decls);
    assert!(!project.path(".modscan/cache/scratch").exists());
    if tuned == 0 {
        run.stderr_lacks("precompiled")
    } else {
        run.stderr_has(&format!("({tuned} with a precompiled"))
    }
}

const HEADER: &str = "--- src/a/a.h\n#pragma once\n#include \"modscan/modules.h\"\nint hidden(void);\n";

#[test]
fn shared_prefix_is_the_default_and_its_files_are_inputs() {
    let project = project(
        HEADER,
        &["a", "b"],
        "c",
        "/* NAME */\n#include \"a/a.h\"\nint NAME(void) { return hidden(); }",
    );
    check(&project, &[], 12).exits(1).stdout_has("src/b/5.c:3:23");
    project.check(&[]).exits(1).stderr_has("Parsed 0 of");
    project.edit("src/a/a.h", "int hidden", "MOD_PUBLIC int hidden");
    check(&project, &[], 12).exits(0);
}

#[test]
fn same_name_beside_different_sources_is_not_shared() {
    let files = format!(
        "{HEADER}--- src/a/own.h\n#pragma once\nint pick(void);\n--- src/b/own.h\n#pragma once\n#include \"a/a.h\"\n#define pick hidden\n"
    );
    let project = project(&files, &["a", "b"], "c", "#include \"own.h\"\nint NAME(void) { return pick(); }");
    check(&project, &[], 12).exits(1);
}

#[test]
fn sources_with_other_flags_are_not_grouped() {
    let project = project(HEADER, &["b"], "c", "#include \"a/a.h\"");
    let entry = |at| project.entry(&format!("src/b/{at}.c"), &[&format!("-DX={}", at % 2)]);
    project.write_commands((0..6).map(entry));
    check(&project, &[], 0).exits(0);
}

#[test]
fn header_without_a_guard_falls_back() {
    let project = project(
        &HEADER.replace("#pragma once\n", ""),
        &["b"],
        "c",
        "#include \"a/a.h\"\nint (*NAME)(void) = hidden;",
    );
    check(&project, &[], 0).exits(1);
}

#[test]
fn error_in_the_prefix_is_reported_for_the_sources() {
    let project = project("--- src/a/a.h\n#pragma once\nint x = ;", &["b"], "c", "#include \"a/a.h\"");
    project.check(&[]).exits(2).stderr_has("src/b/5.c").stderr_has("a.h:2:9").stderr_lacks("modscan-prefix");
}

#[test]
fn standard_headers_are_not_forced_on_a_source_that_prepares_its_includes() {
    let files = format!(
        "{HEADER}--- src/b/own.cpp\n#define _FILE_OFFSET_BITS 64\n#include <stdio.h>\n--- src/b/plain.c\n"
    );
    let project = project(&files, &["b"], "cpp", "#include \"a/a.h\"\nint NAME = hidden();");
    check(&project, &["--precompile", "standard"], 6).exits(1);
}
