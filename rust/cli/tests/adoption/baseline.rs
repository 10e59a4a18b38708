use crate::{TWO_VIOLATIONS, project};

const FILE: &str = "modscan_baseline.yaml";
const USE: &str = "int g() { return raw(); }";

fn recorded() -> modscan_testkit::Project {
    let project = project(TWO_VIOLATIONS);
    project.check(&[]).exits(1);
    project.run_in("src/b", &["baseline"]).exits(0);
    project
}

#[test]
fn recorded_violations_pass_and_unrelated_edits_leave_the_file_alone() {
    let project = recorded();
    let text = project.read(FILE);
    assert!(text.ends_with("  src/b/b.cpp:\n    - {rule: private, decl: \"::raw()\", count: 2}\n"), "{text}");
    project.edit("src/b/b.cpp", "int f()", "\n\nint added();\nint renamed()");
    project.edit("src/a/internal/raw.h", "int raw();", "int first();\nint raw();");
    project.check(&["--strict"]).exits(0);
    project.run(&["baseline"]).exits(0);
    assert_eq!(project.read(FILE), text);
}

/// Clang would print `N` as `K`, the name that it has met first.
#[test]
fn template_parameters_have_their_own_names_and_entries_with_numbers_still_match() {
    let header = "--- src/a/a.h
#include \"modscan/modules.h\"
template <class U, int K> struct MOD_PUBLIC Row {};
template <class T> struct MOD_PUBLIC Part;
template <class T, int N> struct MOD_PUBLIC Part<Row<T, N>> {
    MOD_PRIVATE void swap(Part&);
    MOD_PRIVATE void swap(Part*);
    MOD_PRIVATE operator Row<T, N>();
    MOD_PRIVATE operator T*();
    MOD_PRIVATE void put(Row<T, -N>);
};
--- src/b/b.cpp
";
    let project = project(header);
    let uses =
        "#include \"a/a.h\"\nvoid f(Part<Row<int, 1>>& p) { p.swap(p); Row<int, 1> r = p; p.put({}); }";
    project.write("src/b/b.cpp", uses);
    project.check(&[]).exits(1);
    project.run(&["baseline"]).exits(0);
    for (new, old) in [
        ("::swap(Part<Row<T, N>> &)", "::swap(Part<Row<type-parameter-0-0, K>> &)"),
        ("::put(Row<T, -N>)", "::put(Row<T, - N>)"),
        ("::operator Row<T, N>()", "::operator Row<type-parameter-0-0, K>()"),
    ] {
        project.edit(FILE, new, old);
    }
    project.check(&[]).exits(0);
    // Each entry stands for one declaration.
    for other in ["p.swap(&p);", "p.swap(p); int* t = p;"] {
        project.write("src/b/b.cpp", uses.replace("p.swap(p);", other));
        project.check(&[]).exits(1);
    }
}

#[test]
fn each_kind_of_new_violation_fails() {
    let project = recorded();
    project.edit("src/b/b.cpp", USE, "int g() { return raw() + raw(); }");
    project.check(&[]).exits(1).stdout_has("allows 2 of these in this file and there are 3");
    project.edit("src/b/b.cpp", "raw() + raw()", "other()");
    project.check(&[]).exits(1).stdout_has("src/b/b.cpp:3:18").stdout_lacks("src/b/b.cpp:2:");
}

#[test]
fn stale_entries_fail_only_under_strict_and_prune_only_removes() {
    let project = recorded();
    project.edit("src/b/b.cpp", USE, "int g() { return 0; }");
    let run = project.check(&[]).exits(0);
    assert!((run.stdout + &run.stderr).contains("2 recorded, 1 found"));
    project.check(&["--strict"]).exits(1);
    // No check follows this edit: the command must see it by itself.
    project.edit("src/b/b.cpp", "return 0", "return other()");
    project.run(&["baseline", "--prune"]).exits(0).stderr_has("1 new violation");
    assert!(
        project.read(FILE).ends_with("  src/b/b.cpp:\n    - {rule: private, decl: \"::raw()\", count: 1}\n")
    );
    project.check(&[]).exits(1);
}

#[test]
fn baseline_scans_again_when_sources_have_changed_and_keeps_the_file_if_that_fails() {
    let project = recorded();
    project.edit("src/b/b.cpp", USE, "int g() { return other(); }");
    project.run(&["baseline"]).exits(0);
    let text = project.read(FILE);
    assert!(text.contains("::other()"), "{text}");
    project.edit("src/b/b.cpp", "other()", "undeclared(");
    project.run(&["baseline"]).exits(2);
    assert_eq!(project.read(FILE), text);
}

#[test]
fn broken_baseline_fails_the_check_and_is_not_overwritten() {
    let project = recorded();
    let text = project.read(FILE);
    project.write(FILE, format!("<<<<<<< ours\n{text}=======\n{text}>>>>>>> theirs\n"));
    project.check(&[]).exits(2).stderr_has("modscan_baseline.yaml:1: an unresolved merge conflict");
    project.run(&["baseline"]).exits(2);
    assert!(project.read(FILE).starts_with("<<<<<<<"));
}

#[test]
fn recorded_cycle_passes_until_it_grows() {
    let project = project(
        r#"
--- modules.yaml
__config__: {forbid_cycles: true}
a: {files: [src/a/]}
b: {files: [src/b/]}
c: {files: [src/c/]}
--- src/a/a.h
int a();
--- src/b/b.h
int b();
--- src/c/c.h
int c();
--- src/a/a.cpp
#include "b/b.h"
#include "c/c.h"
int f() { return b() + c(); }
--- src/b/b.cpp
#include "a/a.h"
int g() { return a(); }
--- src/c/c.cpp
#include "a/a.h"
int h() { return 0; }
"#,
    );
    project.check(&[]).exits(1).stdout_has("[cycle]");
    project.run(&["baseline"]).exits(0);
    project.edit("src/b/b.cpp", "return a()", "return a() + a()");
    project.check(&["--strict"]).exits(0);
    project.edit("src/c/c.cpp", "return 0", "return a()");
    project.check(&[]).exits(1).stdout_has("`c` uses `a`");
}

#[test]
fn recorded_use_in_a_template_fails_when_another_module_instantiates_it() {
    let project = project(
        r#"
--- src/a/a.h
#include "modscan/modules.h"
template <class T> struct MOD_PUBLIC Box;
template <class T> struct MOD_PUBLIC Box<T*> { MOD_PRIVATE Box(); };
--- src/util/make.h
#include "a/a.h"
template <class T> void make() { T made; }
--- src/b/b.cpp
#include "util/make.h"
void f() { make<Box<int*>>(); }
--- src/ab/ab.cpp
#include "util/make.h"
void g() {}
"#,
    );
    project.run(&["baseline", "--compile-commands", "compile_commands.json"]).exits(0);
    let text = project.read(FILE);
    assert!(text.contains(">::Box()\", instantiated_by: b, count: 1}"), "{text}");
    project.check(&["--strict"]).exits(0);
    project.edit("src/ab/ab.cpp", "{}", "{ make<Box<int*>>(); }");
    project.check(&[]).exits(1).stdout_has("instantiated by `ab` at src/ab/ab.cpp:2:");
}

#[test]
fn recorded_use_in_a_macro_fails_when_another_module_expands_it() {
    let project = project(
        r#"
--- src/a/a.h
#include "modscan/modules.h"
int raw();
--- src/util/call.h
#include "a/a.h"
#define CALL() raw()
--- src/b/b.cpp
#include "util/call.h"
int f() { return CALL(); }
--- src/ab/ab.cpp
#include "util/call.h"
int g() { return 0; }
"#,
    );
    project.run(&["baseline", "--compile-commands", "compile_commands.json"]).exits(0);
    let text = project.read(FILE);
    assert!(text.ends_with("{rule: private, decl: \"::raw()\", expanded_by: b, count: 1}\n"), "{text}");
    project.edit("src/b/b.cpp", "CALL()", "CALL() + CALL()");
    project.check(&["--strict"]).exits(0);
    project.edit("src/ab/ab.cpp", "return 0", "return CALL()");
    project.check(&[]).exits(1).stdout_has("expanded by `ab` at src/ab/ab.cpp:2:");
}

#[test]
fn recorded_dependency_of_a_template_fails_when_another_module_instantiates_it() {
    let project = project(
        r#"
--- modules.yaml
a: {files: [src/a/]}
util: {files: [src/util/], depends_on: []}
b: {files: [src/b/], depends_on: [util]}
c: {files: [src/c/], depends_on: [util]}
glue: {files: [src/glue/]}
--- src/a/a.h
struct Page { void pin(); };
--- src/glue/glue.h
#include "a/a.h"
Page& page();
--- src/util/pin.h
template <class T> void pin(T& it) { it.pin(); }
--- src/b/b.cpp
#include "glue/glue.h"
#include "util/pin.h"
void f() { pin(page()); }
--- src/c/c.cpp
#include "glue/glue.h"
#include "util/pin.h"
void g() { page(); }
"#,
    );
    project.run(&["baseline", "--compile-commands", "compile_commands.json"]).exits(0);
    project.check(&["--strict"]).exits(0);
    project.edit("src/c/c.cpp", "page();", "pin(page());");
    project.check(&[]).exits(1).stdout_has("instantiated by `c` at src/c/c.cpp:3:");
}

#[test]
fn prune_creates_no_baseline() {
    let project = project(TWO_VIOLATIONS);
    project.run(&["baseline", "--prune"]).exits(0).stderr_has("nothing to prune");
    assert!(!project.path(FILE).exists());
}
