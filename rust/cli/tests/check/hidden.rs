//! What a check says of a hidden class.

use modscan_testkit::Project;

const PROJECT: &str = r#"
--- modules.yaml
__config__: {private_namespaces: [detail]}
a: {files: [src/a/]}
b: {files: [src/b/]}
--- src/a/a.h
namespace a {
namespace detail {
struct Iter { int operator*() const; };
struct Impl { void flush(); };
struct State { int pins; };
enum class Mode { fast };
struct Latch { Latch(); void lock(); };
}
struct List { detail::Iter begin(); detail::Impl* handle(); detail::State state; };
}
--- src/b/b.cpp
#include "a/a.h"
int allowed(a::List& list) { return *list.begin(); }
void named(a::List& list) { a::detail::Iter it = list.begin(); }
void pointer(a::List& list) { list.handle()->flush(); }
int field(a::List& list) { return list.state.pins; }
void once() { a::detail::Latch latch; latch.lock(); }
auto mode = a::detail::Mode::fast;
"#;

#[test]
fn a_finding_says_why_the_class_is_not_handed_out() {
    (Project::new(env!("CARGO_BIN_EXE_modscan"), PROJECT).check(&[]).exits(1))
        .stdout_has("`::a::List::begin` hands it out, so it may be used, but it may not be named")
        .stdout_has("`::a::List::handle` has only a handle to it")
        .stdout_has("hands out `::a::detail::State`; `::a::List::state` only holds one")
        .stdout_has("a hidden type may not be named");
}

#[test]
fn one_cause_is_one_finding_and_every_use_is_listed() {
    let project = Project::new(env!("CARGO_BIN_EXE_modscan"), PROJECT);
    let report = project.check(&["--format", "json"]).exits(1).json();
    let lines = report["findings"].as_array().unwrap().iter().map(|finding| &finding["line"]);
    assert_eq!(Vec::from_iter(lines), [3, 4, 5, 6, 7]);
    let decls = project.read_json("merged_decls.json");
    for name in ["::a::detail::Iter::operator*() const", "::a::detail::Latch::lock()"] {
        let decl = decls.as_array().unwrap().iter().find(|decl| decl["display_name"] == name).unwrap();
        assert_eq!((&decl["visibility"], &decl["used_from"][0]["mod"]), (&"private".into(), &"b".into()));
    }
}
