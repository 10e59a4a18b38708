//! Nothing passes for checked that was not.

use modscan_testkit::Project;
use serde_json::json;

use crate::{Building, SNEAK, project};

/// The project without its violation, with commands for its two sources and for `more`.
fn clean(files: &str, more: &[&str]) -> Project {
    let project = project(files);
    project.edit("ui/ui.cpp", "return log_flush()", "return 0");
    let commands = ["g++ -I. -c db/db.cpp", "g++ -I. -c ui/ui.cpp"].iter().chain(more);
    project.write_commands(commands.map(
        |command| json!({"directory": project.root(), "file": command.rsplit(' ').next(), "command": command}),
    ));
    project
}

#[test]
fn every_source_and_file_is_accounted_for() {
    let project = clean(
        "--- db/kernel.cu\n--- db/windows.cpp\n--- tool.cpp\n--- third_party/z.cpp\n",
        &["nvcc -x cu -c db/kernel.cu", "g++ -c tool.cpp", "g++ -c third_party/z.cpp"],
    );
    project.check(&[]).exits(0).stderr_has("db/kernel.cu").stderr_has("1 source unchecked");
    project.check(&["--strict"]).exits(2).stderr_has("db/kernel.cu");

    let coverage = project.run(&["coverage", "--format=json"]).exits(0).json();
    let db = coverage["modules"].as_array().unwrap().iter().find(|row| row["module"] == "db").unwrap();
    assert_eq!(db["checked"], json!(["db/db.cpp", "db/db.h", "db/internal/log.h"]));
    assert_eq!(db["unchecked"][0]["file"], "db/kernel.cu");
    assert_eq!(db["unread"], json!(["db/windows.cpp"]));
    assert_eq!(coverage["in_no_module"], json!(["tool.cpp"]));
    assert_eq!(coverage["excluded"], json!(["third_party/z.cpp"]));
    let text = project.run(&["coverage"]).exits(0).stdout_has("unchecked: db/kernel.cu: ").stdout_has("CUDA");
    text.stdout_has("not read: db/windows.cpp").stdout_has("in no module: tool.cpp");

    project.edit("modules.yaml", "private_files", "exclude: ['**/*.cu'], private_files");
    project.check(&["--strict"]).exits(0).stderr_lacks("unchecked");
}

#[test]
fn check_that_cannot_fail_says_so() {
    let project = clean("", &[]);
    project.check(&[]).exits(0).stderr_lacks("warning:");
    for (map, warning) in [
        ("db: {files: [db/]}\nui: {files: [ui/]}\n", "no rule could fail"),
        ("db: {files: [src/db/]}\n", "all are in `__NONE__`"),
        ("all: {files: [db/, ui/]}\n", "in one module"),
    ] {
        project.write("modules.yaml", map);
        project.check(&[]).exits(0).stderr_has(warning);
    }
}

#[track_caller]
fn stored_result_is_refused(project: &Project, reason: &str) {
    // The upload must refuse before it connects, so nothing listens on this socket.
    let uri = format!("mongodb://{}", project.path("none.sock").to_str().unwrap().replace('/', "%2F"));
    for command in [
        &["generate-dependency-file", "--check", "edges.yaml"][..],
        &["private-headers", "--dry-run"],
        &["upload", &uri, "--commit", "abc"],
    ] {
        project.run(command).exits(2).stderr_has(reason);
    }
}

#[test]
fn result_with_a_failed_source_gives_no_verdict() {
    let project = clean("--- edges.yaml\n--- ui/broken.cpp\n}\n", &["g++ -c ui/broken.cpp"]);
    project.check(&[]).exits(2);
    stored_result_is_refused(&project, "could not scan every source");
    project.run(&["baseline"]).exits(2).stderr_has("ui/broken.cpp");
    assert!(!project.path("modscan_baseline.yaml").exists());
}

#[test]
fn result_that_is_narrower_than_the_map_gives_no_verdict() {
    let project = clean("--- edges.yaml\n", &[]);
    project.edit("modules.yaml", "private_files", "exclude: [ui/], private_files");
    project.check(&[]).exits(0);
    project.edit("modules.yaml", "exclude: [ui/], ", "");
    stored_result_is_refused(&project, "ui/ui.cpp, which is no longer excluded");
    project.run(&["baseline"]).exits(0).stderr_has("[1/1] ui/ui.cpp");
}

#[test]
fn bare_check_takes_the_one_database() {
    let project = project("");
    project.run(&["check"]).exits(2).stderr_has("CMAKE_EXPORT_COMPILE_COMMANDS");
    project.cmake("out/debug", "", "");
    project.run_in("db", &["check"]).exits(1).stdout_has(SNEAK);
    project.cmake("out/release", "", "");
    project.run(&["check"]).exits(2).stderr_has("out/debug").stderr_has("out/release");
}

#[test]
fn baseline_follows_a_file_that_is_renamed_within_its_module() {
    let project = project("");
    project.compile("g++ -I.", "ui/ui.cpp");
    project.check(&[]).exits(1);
    project.run(&["baseline"]).exits(0);
    project.shell("cp ui/ui.cpp ui/window.cpp");
    project.compile("g++ -I.", "ui/window.cpp");
    project.check(&[]).exits(1).stdout_has("ui/window.cpp:4");
    project.shell("rm ui/ui.cpp");
    project.check(&[]).exits(0);

    project.append("modules.yaml", "cli: {files: [ui/window.cpp]}");
    project.check(&[]).exits(1).stdout_has("ui/window.cpp:4");
}
