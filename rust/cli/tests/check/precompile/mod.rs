//! Which sources get a precompiled header. The conformance tests show that it changes no result.

mod comparison;
mod kept;
mod planning;

use modscan_testkit::{Project, Run};

use crate::MODSCAN;

/// A project with `files`, and for each of `folders` six sources with `text`, in which `NAME` is unique.
fn unforced(files: &str, folders: &[&str], extension: &str, text: &str) -> Project {
    let source = |folder: &str, at: u32| {
        format!("--- src/{folder}/{at}.{extension}\n{}\n", text.replace("NAME", &format!("{folder}{at}")))
    };
    let sources = String::from_iter(folders.iter().flat_map(|folder| (0..6).map(|at| source(folder, at))));
    Project::new(MODSCAN, &format!("{files}\n{sources}"))
}

/// The same, in which any header that six sources share is precompiled.
fn project(files: &str, folders: &[&str], extension: &str, text: &str) -> Project {
    unforced(files, folders, extension, text).env("MODSCAN_PRECOMPILE_MIN_SOURCES", "6")
}

/// Enough code that it pays to precompile it. Each name starts with `prefix`.
fn filler(prefix: &str) -> String {
    (0..4000).map(|at| format!("struct {prefix}{at} {{ int first, second, third; }};\n")).collect()
}

/// Checks with `args`, and asserts that `tuned` sources used a precompiled header to no other effect.
#[track_caller]
fn check(project: &Project, args: &[&str], tuned: usize) -> Run {
    let plain = project.check(&["--precompile", "off"]).stderr_lacks("precompiled");
    let merged_decls = project.read("merged_decls.json");
    let run = project.check(args);
    assert_eq!((run.code, &run.stdout), (plain.code, &plain.stdout));
    assert_eq!(project.read("merged_decls.json"), merged_decls);
    if tuned == 0 {
        run.stderr_lacks("precompiled")
    } else {
        run.stderr_has(&format!("({tuned} with a precompiled"))
    }
}

const HEADER: &str = "--- src/a/a.h\n#pragma once\n#include \"modscan/modules.h\"\nint hidden(void);\n";
