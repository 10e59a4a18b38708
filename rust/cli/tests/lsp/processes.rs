//! Crashes, hangs and the end of the editor.

use std::{fs, process::Command};

use modscan_testkit::{Project, Run};

use crate::{
    USER,
    editor::{Editor, wait_until},
    project,
};

/// Clang blocks for good when it opens a pipe that nobody writes to.
const HANG: &str = "\n#include \"pipe\"\n";

fn project_with_a_pipe() -> Project {
    let project = project("int g() { return hidden(); }");
    Run::of(Command::new("mkfifo").arg(project.path("src/pipe"))).exits(0);
    project
}

/// Edits the source so that its parse hangs, and returns the worker that does.
fn hang(editor: &mut Editor) -> String {
    editor.edit(USER, "\n", HANG);
    let is_blocked = |id: &String| {
        let mut threads = fs::read_dir(format!("/proc/{id}/task")).into_iter().flatten().flatten();
        // The one that parses is the third.
        threads.nth(2).is_some()
    };
    let mut found = None;
    wait_until(|| {
        found = editor.workers().into_iter().find(is_blocked);
        found.is_some()
    });
    found.unwrap()
}

fn is_running(id: &str) -> bool {
    fs::read_to_string(format!("/proc/{id}/status")).is_ok_and(|status| !status.contains("State:\tZ"))
}

#[test]
fn crash_costs_one_parse() {
    let project = project("int g() { return hidden(); }");
    let mut editor = Editor::start(&project);
    editor.open(USER);
    editor.settle();
    editor.edit(USER, "int g", "#pragma clang __debug crash\nint g");
    assert_eq!(editor.findings(USER), ["5 private hidden"]);
    assert!(editor.warnings[0].contains("clang crashed"), "{:?}", editor.warnings);
    editor.edit(USER, "#pragma clang __debug crash\nint g() { return hidden", "int g() { return shown");
    assert!(editor.findings(USER).is_empty());
}

#[test]
fn hang_ends_with_the_timeout() {
    let project = project_with_a_pipe();
    let mut editor = Editor::start_in(&project, project.root(), &["--timeout", "1"]);
    editor.open_as(USER, &(project.read(USER) + HANG));
    editor.settle();
    assert!(editor.warnings[0].contains("clang did not finish in 1s"), "{:?}", editor.warnings);
}

#[test]
fn edit_ends_a_parse_that_hangs_and_a_burst_gives_the_last_text() {
    let project = project_with_a_pipe();
    let mut editor = Editor::start(&project);
    editor.open(USER);
    editor.settle();
    let worker = hang(&mut editor);
    assert!(editor.published.len() == 1 && is_running(&worker));
    editor.edit(USER, HANG, "\n");
    for _ in 0..200 {
        editor.edit(USER, "int g", "\nint g");
    }
    assert_eq!(editor.findings(USER), ["204 private hidden"]);
    assert!(!is_running(&worker) && editor.published.len() < 100 && editor.warnings.is_empty());
}

#[test]
fn nothing_outlives_the_editor_or_a_killed_server() {
    let project = project_with_a_pipe();
    let folders = || fs::read_dir(project.path("../tmp")).unwrap().count();
    for kills_server in [true, false] {
        let mut editor = Editor::start(&project);
        editor.open(USER);
        editor.settle();
        // That of the killed server is gone.
        assert_eq!(folders(), 1);
        let worker = hang(&mut editor);
        if kills_server {
            editor.server.kill().unwrap();
        }
        // This closes its input.
        editor.server.wait().unwrap();
        wait_until(|| !is_running(&worker));
    }
    assert_eq!(folders(), 0);
}

#[test]
fn many_open_files_share_two_workers_and_a_few_preambles() {
    let project = project("");
    let mut editor = Editor::start(&project);
    for number in 0..8 {
        let path = format!("src/b/{number}.cpp");
        editor.open_as(&path, "#include \"a/a.h\"\nstatic int g() { return hidden(); }\n");
        assert_eq!(editor.findings(&path), ["2 private hidden"]);
    }
    let folder = fs::read_dir(project.path("../tmp")).unwrap().next().unwrap().unwrap().path();
    let is_preamble = |entry: &fs::DirEntry| entry.file_name().to_string_lossy().ends_with(".pch");
    assert_eq!(fs::read_dir(folder).unwrap().flatten().filter(is_preamble).count(), 4);
    assert!(editor.workers().len() <= 2);
}
