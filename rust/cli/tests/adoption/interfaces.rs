//! `sync --interfaces`, and what findings and `modules` say of interfaces.

use modscan_testkit::{Case, Project};
use rayon::prelude::*;

use crate::project;

const STORE: &str = r#"
--- modules.yaml
__config__: {check_includes: true, private_namespaces: [detail]}
store:  # the engine
  files: [src/store/]
lib_a: {files: [src/a/]}
lib_b: {files: [src/b/]}
lib_c: {files: [src/c/]}
tool: {files: [src/tool/]}
--- src/store/cursor.h
#pragma once
namespace detail { struct Iterator { int next(); }; int probe(); }
struct Cursor { detail::Iterator begin(); int seek(); int rewind(); };
struct Point { int x; };
struct Handle { int fd; };
--- src/store/store.h
#pragma once
#include "store/cursor.h"
int db_open(); int db_close(); int db_sync();
int io_read(); int io_write(); int io_seek(); int io_unused();
namespace old { int trim(); }
namespace text { int trim(); }
--- src/store/all.h
#pragma once
#include "store/store.h"
--- src/a/a.cpp
#include "store/store.h"
int a() { return db_open() + db_close() + db_sync() + io_read() + io_write() + io_seek(); }
--- src/b/b.cpp
#include "store/store.h"
int b() { return db_open() + db_close() + db_sync(); }
--- src/c/c.cpp
#include "store/store.h"
int c() { return db_open() + db_close() + db_sync(); }
--- src/tool/tool.cpp
#include "store/all.h"
int t(Cursor& c, Point p, Handle*) { return c.begin().next() + c.seek() + p.x + text::trim(); }
"#;

fn interfaces_of_store(project: &Project) -> String {
    let text = project.read("modules.yaml");
    text[text.find("store:").unwrap()..text.find("lib_a:").unwrap()].to_owned()
}

#[test]
fn names_are_folded_where_that_is_exact_and_a_first_use_fails() {
    let project = project(STORE);
    project
        .run(&["sync", "--interfaces", "--names", "store"])
        .exits(0)
        .stderr_has("`interfaces` of 1 module");
    let expected = r#"store:  # the engine
  files: [src/store/]
  interfaces:
    - visible_to: ["lib_*"]
      names: ["db_*"]
    - visible_to: [lib_a]
      names: [io_read, io_seek, io_write]
    - visible_to: [tool]
      includes: [src/store/all.h]
      names: ["Cursor::begin", "Cursor::seek", "Handle::Handle", Point, "text::trim"]
"#;
    assert_eq!(interfaces_of_store(&project), expected);
    project.check(&[]).exits(0).stderr_has("Parsed 0 of");
    project.run(&["sync", "--interfaces", "store", "--names"]).exits(0).stderr_has("up to date");
    project.run(&["sync", "--check"]).exits(0);

    let source = project.read("src/tool/tool.cpp");
    for (code, message) in [
        ("io_unused()", "no interface of `store` offers it"),
        ("old::trim()", "no interface of `store` offers it"),
        ("Cursor().rewind()", "`::Cursor::rewind()` is private"),
        ("db_open()", "its interface is only for `lib_*`"),
    ] {
        project.write("src/tool/tool.cpp", format!("{source}int u() {{ return {code}; }}\n"));
        project.check(&[]).exits(1).stdout_has(message);
    }
    project.check(&[]).stdout_has("add `tool` to the `visible_to` of the interface on line 5");
}

#[test]
fn headers_leave_out_what_a_convention_hides() {
    let project = project(STORE);
    project.edit("src/b/b.cpp", "db_open()", "detail::probe()");
    let before = project.read("modules.yaml");
    project.run(&["sync", "--interfaces", "--dry-run"]).exits(0).stdout_has("+  interfaces:");
    assert_eq!(project.read("modules.yaml"), before);
    project.run(&["sync", "--interfaces"]).exits(0).stderr_has("Left out of the interfaces: 1 use");
    let expected = "store:  # the engine
  files: [src/store/]
  interfaces:
    - files: [src/store/store.h]
    - visible_to: [tool]
      files: [src/store/all.h, src/store/cursor.h]
";
    assert_eq!(interfaces_of_store(&project), expected);
    assert!(project.read("modules.yaml").contains("tool: {files: [src/tool/], interfaces: []}\n"));
    project.check(&[]).exits(1).stderr_has("1 error");
}

#[test]
fn what_nobody_uses_is_reported_and_removed_unless_it_is_published_or_unseen() {
    let project = project(STORE);
    let written = "  files: [src/store/]
  interfaces:
    - files: [src/store/all.h, src/store/cursor.h]
    # For the libraries.
    - visible_to: [\"lib_*\", tool]
      names:
        - db_*  # all three
        - io_*
        - old::trim
        - windows_only
    - {names: [gone]}
    - {names: [for_customers], published: true}
    - {names: [\"text::*\"]}
";
    project.edit("modules.yaml", "  files: [src/store/]\n", written);
    project.edit("src/b/b.cpp", "int b()", "#ifdef _WIN32\nint w = windows_only();\n#endif\nint b()");
    let check = project.run(&["sync", "--check"]).exits(1).stderr_has("sync --interfaces");
    let expected =
        "modules.yaml:7: error: `tool` uses nothing of an interface of module `store` that is visible to it
modules.yaml:11: error: nobody uses `old::trim` in the `names` of an interface of module `store`
modules.yaml:13: error: nobody uses `gone` in the `names` of an interface of module `store`
";
    assert_eq!(check.stdout, expected);
    project.run(&["sync", "--check", "--unseen"]).exits(1).stdout_has("windows_only");
    project.run(&["sync", "--interfaces", "store", "--names", "--add"]).exits(0).stderr_has("up to date");
    project.run(&["sync", "--interfaces", "store", "--names"]).exits(0).stderr_has("0 added and 3 removed");
    let left = written
        .replace(", tool]", "]")
        .replace("        - old::trim\n", "")
        .replace("    - {names: [gone]}\n", "");
    assert_eq!(interfaces_of_store(&project), format!("store:  # the engine\n{left}"));
    project.check(&[]).exits(0);
}

#[test]
fn slips_are_refused() {
    let project = project(STORE);
    project.run(&["sync", "--interfaces", "stor"]).exits(2).stderr_has("did you mean `store`?");
    project.run(&["sync", "--names"]).exits(2).stderr_has("--interfaces");
    project.edit("modules.yaml", "[src/store/]", "[src/store/]\n  interfaces: [{files: [store/store.h]}]");
    let message = "modules.yaml:4: error: `store/store.h` in an interface of module `store` covers no file; did you mean `src/store/store.h`?";
    project.run(&["modules", "--validate-modules"]).exits(1).stdout_has(message);
}

/// The cases of these files have every way in which API hands something out. `MODSCAN_TEST_CASE` picks others.
const HANDOUTS: [&str; 3] = ["handouts/", "interfaces/", "edges/opaque"];

#[test]
fn synced_interfaces_bring_no_new_error_and_have_nothing_to_spare() {
    let mut cases = Case::conformance();
    let is_chosen = |case: &Case| {
        std::env::var_os("MODSCAN_TEST_CASE").is_some() || HANDOUTS.iter().any(|it| case.name.starts_with(it))
    };
    cases.retain(|case| case.fails.is_none() && is_chosen(case));
    let problem = |(case, names): (&Case, &[&str])| {
        let project = Project::from_case(env!("CARGO_BIN_EXE_modscan"), case);
        let errors = || {
            let found = project.check(&["--format", "json"]).json();
            let errors = found["findings"].as_array().unwrap().iter().filter(|it| it["severity"] == "error");
            std::collections::BTreeSet::from_iter(errors.map(|it| format!("{}:{}", it["file"], it["line"])))
        };
        let (before, sync) = (errors(), [&["sync", "--interfaces"], names].concat());
        let (first, new) = (project.run(&sync), &errors() - &before);
        let second = project.run(&sync);
        let is_right = first.code == Some(0) && new.is_empty() && second.stderr.contains("up to date");
        (!is_right).then(|| {
            format!(
                "{} {names:?}: {new:?}\n{}{}in {}",
                case.name,
                first.stderr,
                second.stderr,
                project.keep().display()
            )
        })
    };
    let runs = Vec::from_iter(cases.iter().flat_map(|case| [(case, &[][..]), (case, &["--names"][..])]));
    let problems: Vec<_> = runs.into_par_iter().filter_map(problem).collect();
    assert!(problems.is_empty(), "{}", problems.join("\n\n"));
}
