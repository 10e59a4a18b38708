//! A project whose marks are the inside of an attribute, as MongoDB's are.

use modscan_testkit::Project;

fn project(files: &str) -> Project {
    let marker = r#"
--- src/mongo/util/modules.h
#pragma once
#define MONGO_MOD_ATTR_(level) clang::annotate("mongo::mod::" level)
#define MONGO_MOD_PUBLIC MONGO_MOD_ATTR_("public")
#define MONGO_MOD_USE_REPLACEMENT(text) MONGO_MOD_ATTR_("use_replacement::" #text)
struct Marker {};
"#;
    crate::project(&format!("{marker}{}", files.trim_start()))
}

#[test]
fn findings_and_results_speak_as_the_project_does() {
    let project = project(
        r#"
--- src/a/a.h
#include "mongo/util/modules.h"
struct Hidden {};
[[MONGO_MOD_USE_REPLACEMENT("the \"new\" one")]] int old();
class [[MONGO_MOD_PUBLIC]] Shown { public: [[nodiscard, MONGO_MOD_PUBLIC]] int size(); };
--- src/b/b.cpp
#include "a/a.h"
static_assert(sizeof(Hidden) > 0);
int n = old();
"#,
    );
    project
        .check(&[])
        .exits(1)
        .stdout_has("mark it [[MONGO_MOD_PUBLIC]], or [[MONGO_MOD_NEEDS_REPLACEMENT]]");
    let decls = project.read_json("merged_decls.json");
    assert_eq!(decls[0]["used_from"][0]["locs"][0], "src/b/b.cpp:2:22 STATIC_ASSERT src/b/b.cpp");
    assert_eq!(decls[1]["alt"], r#"the "new" one"#);
    project
        .run(&["api", "Shown"])
        .exits(0)
        .stdout_has("  class Shown\n")
        .stdout_has("  [[nodiscard]] int size()");
}

#[test]
fn header_that_would_not_parse_is_left_as_it_is_and_the_others_are_marked() {
    let project = project(
        r#"
--- src/a/clash.h
struct Marker { int own; };
--- src/a/deep/fine.h
int fine();
--- src/a/other.h
int other();
--- src/a/clash.cpp
#include "a/clash.h"
#include "a/other.h"
--- src/a/fine.cpp
#include "a/deep/fine.h"
--- CODEOWNERS
* @org/crew
"#,
    );
    project.check(&[]).exits(0);
    let run = project.run(&["private-headers", "-m", "a", "-t", "crew", "-g", "deep"]).exits(0);
    assert_eq!(run.stdout, "marked src/a/deep/fine.h\n");
    project
        .run(&["private-headers"])
        .exits(0)
        .stderr_has("src/a/clash.h: warning: not marked: it would not parse: ")
        .stderr_has("src/a/other.h: warning: not marked: it would not parse: ")
        .stderr_has("redefinition of 'Marker'");
    assert_eq!(project.read("src/a/clash.h"), "struct Marker { int own; };\n");
    project.check(&[]).exits(0);
}

#[test]
fn one_faulty_edit_does_not_stop_those_in_the_same_source() {
    let project = project(
        r#"
--- src/a/first.h
int first();
--- src/a/inner.h
int inner();
--- src/a/last.h
int last();
--- src/a/a.cpp
#include "a/first.h"
#define Marker 1
#include "a/inner.h"
#undef Marker
#include "a/last.h"
"#,
    );
    project.edit("src/mongo/util/modules.h", "#pragma once\n", "");
    project.edit("src/mongo/util/modules.h", "struct Marker {};", "struct Marker;");
    project.check(&[]).exits(0);
    let run = project.run(&["private-headers"]).exits(0).stderr_has("src/a/inner.h: warning: not marked");
    assert_eq!(run.stdout, "marked src/a/first.h\nmarked src/a/last.h\n");
}
