//! `merged_decls.json` and the findings.

use modscan_testkit::Project;
use serde_json::json;

use crate::{MODSCAN, project};

const STORE: &str = r#"
--- src/a/store.h
#pragma once
#include "modscan/modules.h"
namespace MOD_PUBLIC a {
class Store {
public:
    int size() const;
    MOD_USE_REPLACEMENT(size) int count() const;
};
}
int hidden();
int unused();
static inline int local() { return 0; }
--- src/a/x/store.cpp
#include "a/store.h"
int a::Store::size() const { return hidden() + local(); }
--- src/b/fwd.h
namespace a { class Store; }
--- src/b/b.cpp
#include "b/fwd.h"
#include "a/store.h"
namespace b {
int f(const a::Store& store) { return store.size() + store.count(); }
}
"#;

fn names(project: &Project, args: &[&str]) -> Vec<String> {
    project.check(args).exits(0);
    let decls = project.read_json("merged_decls.json");
    let mut names = Vec::from_iter(
        decls.as_array().unwrap().iter().map(|decl| decl["spelling"].as_str().unwrap().to_owned()),
    );
    names.sort();
    names
}

#[test]
fn shape_of_merged_decls() {
    let project = Project::new(MODSCAN, STORE);
    project.check(&[]).exits(0);
    insta::assert_snapshot!(project.read("merged_decls.json"));
}

#[test]
fn options_choose_the_declarations() {
    let project = Project::new(MODSCAN, STORE);
    let used = ["Store", "count", "hidden", "local", "size"];
    assert_eq!(names(&project, &[]), used);
    assert_eq!(names(&project, &["--no-intra-module"]), ["Store", "count", "size"]);
    assert_eq!(names(&project, &["--no-intra-module", "--intra-module"]), used);
    assert_eq!(names(&project, &["--unused"]), [&used[..], &["unused"]].concat());
}

#[test]
fn two_checkouts_give_the_same_bytes_with_any_order_and_number_of_jobs() {
    let [one, two] = [(); 2].map(|()| Project::new(MODSCAN, STORE));
    two.write_commands(two.read_json("compile_commands.json").as_array().unwrap().iter().rev().cloned());
    let findings =
        one.check(&["--unused", "--format", "json", "-j", "1"]).exits(0).stdout_has("use-replacement").stdout;
    assert_eq!(two.check(&["--unused", "--format", "json", "-j", "4"]).stdout, findings);
    assert_eq!(one.read("merged_decls.json"), two.read("merged_decls.json"));
}

#[test]
fn failed_check_has_json_findings_and_still_writes_merged_decls() {
    let project = project("");
    project.edit("src/b/b.cpp", "#ifdef", "#ifndef");
    let report = project.check(&["--format", "json"]).exits(1).json();
    let [finding] = &report["findings"].as_array().unwrap()[..] else { panic!("{report}") };
    let fields = [
        "/rule",
        "/severity",
        "/file",
        "/line",
        "/column",
        "/module",
        "/decl/display_name",
        "/decl/loc",
        "/decl/mod",
    ];
    assert_eq!(
        json!(fields.map(|field| finding.pointer(field))),
        json!(["private", "error", "src/b/b.cpp", 4, 18, "b", "::hidden()", "src/a/a.h:4:5", "a"])
    );
    assert!(project.read("merged_decls.json").contains("src/b/b.cpp:4:18 FUNCTION_DECL ::g"));
}

#[test]
fn template_is_one_entity_whichever_operators_its_users_see() {
    let project = Project::new(
        MODSCAN,
        r#"
--- src/a/a.h
template <bool> struct If { using type = int; };
template <class T, typename If<!T::flag>::type = 0> int put(T);
struct Item { static const bool flag = false; };
--- src/b/plain.cpp
#include "a/a.h"
int f() { return put(Item()); }
--- src/b/with_operator.cpp
struct Mask {};
bool operator!(Mask);
#include "a/a.h"
int g() { return put(Item()); }
"#,
    );
    project.check(&[]).exits(0);
    let decls = project.read_json("merged_decls.json");
    let puts = Vec::from_iter(decls.as_array().unwrap().iter().filter(|decl| decl["spelling"] == "put"));
    assert_eq!(puts.len(), 1, "{puts:?}");
    assert_eq!(puts[0]["used_from"][0]["locs"].as_array().unwrap().len(), 2);
}
