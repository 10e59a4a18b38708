use std::{fs, os::unix::fs::PermissionsExt};

use modscan_testkit::{Project, Stalled, repository};
use serde_json::json;

use crate::{git, project};

const MARKER: &str = "#include \"modscan/modules.h\"";

const PLAIN: &str = r#"
--- CODEOWNERS
/src/b/ @org/team-b
--- src/a/shared.h
int shared();
--- src/a/own.h
#pragma once
int own();
--- src/a/x/x.cpp
#include "a/own.h"
int f() { return own(); }
--- src/b/own.h
int b();
--- src/b/b.cpp
#include "a/shared.h"
#include "b/own.h"
int g() { return shared() + b(); }
"#;

fn checked(text: &str) -> Project {
    let project = project(text);
    project.check(&[]).exits(0);
    project
}

/// The files that a run with `args` says it has marked.
fn mark(project: &Project, args: &[&str]) -> Vec<String> {
    let run = project.run(&[&["private-headers"], args].concat()).exits(0);
    run.stdout.lines().filter_map(|line| line.strip_prefix("marked ")).map(str::to_owned).collect()
}

/// Marks all that can be, and shows that the check still passes.
fn mark_and_check(text: &str) -> Vec<String> {
    let project = checked(text);
    let marked = mark(&project, &[]);
    project.check(&[]).exits(0);
    marked
}

#[test]
fn marks_once_keeps_bytes_and_mode_and_locks_the_header_in() {
    let project = project(PLAIN);
    project.write("src/a/own.h", b"\xef\xbb\xbf// caf\xe9\r\n#pragma once\r\n\r\nint own();");
    fs::set_permissions(project.path("src/a/own.h"), fs::Permissions::from_mode(0o454)).unwrap();
    project.check(&[]).exits(0);
    assert_eq!(mark(&project, &[]), ["src/a/own.h", "src/b/own.h"]);
    assert!(mark(&project, &[]).is_empty());
    let expected =
        b"\xef\xbb\xbf// caf\xe9\r\n#pragma once\r\n\r\n#include \"modscan/modules.h\"\r\n\r\nint own();";
    assert_eq!(fs::read(project.path("src/a/own.h")).unwrap(), expected);
    assert_eq!(fs::metadata(project.path("src/a/own.h")).unwrap().permissions().mode() & 0o777, 0o454);
    project.check(&[]).exits(0);
    assert!(mark(&project, &[]).is_empty());
    project.edit("src/b/b.cpp", "int g() { return ", "#include \"a/own.h\"\nint g() { return own() + ");
    project.check(&[]).exits(1);
}

/// A run whose trial of the edits waits for a header.
fn stalled() -> (Project, Stalled) {
    let project = project(PLAIN);
    let temporary = project.path("../temporary");
    fs::create_dir(&temporary).unwrap();
    project.edit("src/b/b.cpp", "int g", "#include \"../../../pipe.h\"\nint g");
    project.write("../pipe.h", "");
    project.check(&[]).exits(0);
    let project = project.env("TMPDIR", temporary);
    let stalled = Stalled::start(project.command(&["private-headers"]), &project.path("../pipe.h"));
    (project, stalled)
}

#[test]
fn killed_run_leaves_no_folder_after_the_next() {
    let (project, run) = stalled();
    let folders = || fs::read_dir(project.path("../temporary")).unwrap().count();
    run.kill();
    assert_eq!(folders(), 1);
    assert_eq!(mark(&project, &[]), ["src/a/own.h", "src/b/own.h"]);
    assert_eq!(folders(), 0);
}

#[test]
fn killed_parse_is_tried_again_and_says_nothing_against_an_edit() {
    let (_project, run) = stalled();
    run.kill_worker(1).exits(0).stdout_has("marked src/b/own.h");
    let (_project, run) = stalled();
    run.kill_worker(2).exits(2).stderr_has("memory").stdout_lacks("marked");
}

#[test]
fn interrupted_installation_of_the_marker_is_completed() {
    let names = ["modules.h", "modules_incompletely_marked_header.h"];
    for (written, missing) in [(names[0], names[1]), (names[1], names[0])] {
        let project = project(PLAIN);
        let entry =
            |file| json!({"directory": project.root(), "file": file, "arguments": ["c++", "-Isrc", file]});
        project.write_commands(["src/a/x/x.cpp", "src/b/b.cpp"].map(entry));
        project.check(&[]).exits(0);
        let text = fs::read(repository().join("include/modscan").join(written)).unwrap();
        project.write(&format!("src/modscan/{written}"), text);
        let run = project.run(&["private-headers"]).exits(0).stdout_has("marked src/b/own.h");
        run.stdout_has(&format!("created src/modscan/{missing}")).stdout_lacks(written);
        project.check(&[]).exits(0);
    }
}

#[test]
fn dry_run_prints_a_patch_and_touches_nothing() {
    let project = checked(PLAIN);
    project.write("patch", project.run(&["private-headers", "--dry-run"]).exits(0).stdout);
    assert_eq!(project.read("src/b/own.h"), "int b();\n");
    git(&project, &["apply", "patch"]);
    assert_eq!(project.read("src/b/own.h"), format!("{MARKER}\n\nint b();\n"));
}

#[test]
fn filters_select_and_misspelt_ones_fail() {
    let project = checked(PLAIN);
    project.run(&["private-headers", "--module", "utl"]).exits(2).stderr_has("did you mean `util`?");
    project.run(&["private-headers", "--team", "team-c"]).exits(2).stderr_has("did you mean `team_b`?");
    project.run(&["private-headers", "--glob", "src/typo/"]).exits(2).stderr_has("matches no file");
    assert!(mark(&project, &["--module", "a", "--team", "team_b"]).is_empty());
    assert_eq!(mark(&project, &["--team", "@org/team-b"]), ["src/b/own.h"]);
    assert_eq!(mark(&project, &["--module", "a", "--glob", "./src/*/own.h"]), ["src/a/own.h"]);
}

#[test]
fn missing_stale_or_partial_index_is_refused() {
    let project = project(PLAIN);
    project.run(&["private-headers"]).exits(2).stderr_has("modscan check");
    project.check(&[]).exits(0);
    project.edit("src/b/b.cpp", "b()", "b() + 1");
    project.run(&["private-headers"]).exits(2).stderr_has("stale").stderr_has("src/b/b.cpp");
    project.check(&[]).exits(0);
    project.write("src/b/new.cpp", "");
    project.run(&["private-headers"]).exits(2).stderr_has("src/b/new.cpp");
    project.write("src/b/b.cpp", "broken(");
    project.check(&[]).exits(2);
    project.run(&["private-headers"]).exits(2).stderr_has("partial");
    assert!(!project.read("src/a/own.h").contains(MARKER));
}

#[test]
fn macro_bodies_and_dependent_uses_count_for_whoever_may_make_them() {
    let marked = mark_and_check(
        r#"
--- src/a/behind_macro.h
int helper();
--- src/a/argument.h
int argument();
--- src/a/only_macro.h
#define LIMIT 4
int unused();
--- src/a/api.h
#include "a/argument.h"
#include "a/behind_macro.h"
#include "a/only_macro.h"
#define CALL(x) (helper() + (x))
template <class T> int size(T t) { return t.size(); }
--- src/b/held.h
struct Held { int size(); };
--- src/b/b.cpp
#include "a/api.h"
#include "b/held.h"
int f() { return CALL(argument()) + LIMIT + size(Held()); }
"#,
    );
    assert_eq!(marked, ["src/a/behind_macro.h", "src/b/held.h"]);
}

#[test]
fn candidates_of_an_unresolved_call_stay_usable() {
    let marked = mark_and_check(
        r#"
--- src/a/one.h
int pick(int);
--- src/a/two.h
int pick(char*);
--- src/a/rival.h
int mine(int);
--- src/b/b.cpp
#include "a/one.h"
#include "a/rival.h"
#include "a/two.h"
int mine(char*);
template <class T> int f(T t) { return pick(t) + mine(t); }
"#,
    );
    assert_eq!(marked, ["src/a/rival.h"]);
}

#[test]
fn forward_declarations_neither_hide_a_use_nor_make_one() {
    let marked = mark_and_check(
        r#"
--- src/a/type.h
struct Type {};
int twice();
--- src/a/fwd.h
struct Type;
--- src/a/a.cpp
#include "a/type.h"
int twice() { return 0; }
--- src/util/again.h
int twice();
int more();
--- src/b/local.h
struct Type;
int take(Type*);
--- src/b/b.cpp
#include "a/fwd.h"
#include "b/local.h"
#include "util/again.h"
int f(Type* type) { return take(type) + twice(); }
"#,
    );
    assert_eq!(marked, ["src/b/local.h"]);
}

#[test]
fn half_marked_headers_are_finished_only_if_that_takes_nothing_away() {
    let project = checked(
        r#"
--- src/a/half.h
#include "modscan/modules_incompletely_marked_header.h"
MOD_PUBLIC int shown();
int inside();
--- src/a/used.h
#include "modscan/modules_incompletely_marked_header.h"
namespace MOD_PUBLIC a { namespace detail { int leaked(); } }
--- src/a/exposed.h
#include "modscan/modules_incompletely_marked_header.h"
namespace MOD_PRIVATE a_detail { int fine(); }
--- src/b/b.cpp
#include "a/exposed.h"
#include "a/half.h"
#include "a/used.h"
int f() { return a::detail::leaked(); }
"#,
    );
    assert_eq!(mark(&project, &[]), ["src/a/exposed.h", "src/a/half.h"]);
    assert_eq!(project.read("src/a/half.h"), format!("{MARKER}\nMOD_PUBLIC int shown();\nint inside();\n"));
    project.check(&[]).exits(0);
}

#[test]
fn for_test_use_outside_the_family_and_unscanned_user_are_warned_of() {
    let project = project(
        r#"
--- src/a/clock.h
void reset_forTest();
--- src/a/timer.h
void stop_forTest();
--- src/a/windows.h
int handle();
--- src/a/timer_test.cpp
#include "a/clock.h"
#include "a/timer.h"
#include "a/windows.h"
void f() { reset_forTest(); stop_forTest(); }
"#,
    );
    project.write("src/b/b_win.cpp", "#include \"a/windows.h\"\n");
    project.check(&[]).exits(0);
    let run = project
        .run(&["private-headers"])
        .exits(0)
        .stderr_has("src/a/timer_test.cpp:4:12: warning: `::reset_forTest()`");
    assert_eq!(run.stderr_has("src/b/b_win.cpp of another module").stdout, "marked src/a/timer.h\n");
    project.check(&[]).exits(0);
}

#[test]
fn generated_header_is_marked_through_its_idl_file() {
    let project = checked(
        "--- src/a/x.idl\nglobal:\n    cpp_namespace: a\n--- src/a/x_gen.h\nint x();\n--- src/a/a.cpp\n#include \"a/x_gen.h\"\n",
    );
    assert_eq!(mark(&project, &[]), ["src/a/x.idl"]);
    assert!(mark(&project, &[]).is_empty());
    assert_eq!(project.read("src/a/x.idl"), "global:\n    mod_visibility: private\n    cpp_namespace: a\n");
    assert_eq!(project.read("src/a/x_gen.h"), "int x();\n");
}

#[test]
fn marker_is_installed_where_the_compiler_would_not_find_it() {
    let project = project("--- src/a/a.h\nint a();\n--- src/a/a.cpp\n#include \"a.h\"\n");
    let compile = |flag: &str| {
        project.write_commands([json!({"directory": project.root(), "file": "src/a/a.cpp", "arguments": ["c++", flag, "-c", "src/a/a.cpp"]})]);
        project.check(&[]).exits(0);
    };
    compile("-O1");
    project.run(&["private-headers"]).exits(2).stderr_has("would not compile");
    assert_eq!(project.read("src/a/a.h"), "int a();\n");
    compile("-Isrc");
    project.run(&["private-headers"]).exits(0).stdout_has("created src/modscan/modules.h");
    project.check(&[]).exits(0);
    project.run(&["modules", "--validate-modules"]).stdout_lacks("src/modscan");
}
