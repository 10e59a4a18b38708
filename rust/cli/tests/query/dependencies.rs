//! The queries on the dependency graph.

use std::process::Command;

use modscan_testkit::Run;
use serde_json::json;

use crate::{ENGINE, SHAPES, each, json, named, scanned, text};

#[test]
fn who_uses_counts_each_field_for_its_own_struct() {
    let project = scanned(ENGINE);
    let expected = "\
log is used by 1 module

txn: 8 uses of 7 declarations
  types
      1  LOG
      1  LSN
  fields
      1  LOG::flags
      1  LSN::flags
  functions
      2  log_write
      1  wti_log_sync
  macros
      1  LOG_MAX
";
    assert_eq!(text(&project, "who-uses log"), expected);
    assert_eq!(project.run_in("src/meta", &["who_uses", "log/"]).exits(0).stdout, expected);

    let answer = json(&project, "who-uses log --locations");
    let places = &named(&answer["modules"][0]["decls"], "log_write")["locations"];
    assert_eq!(each(places, "loc"), ["src/txn/txn.c:6:9", "src/txn/txn.c:7:9"]);
    assert_eq!(each(places, "user"), ["txn_commit", "txn_commit"]);
}

#[test]
fn who_is_used_by_goes_the_other_way_and_can_leave_out_noise() {
    let project = scanned(ENGINE);
    let used = |query| each(&json(&project, query)["modules"], "mod").join(" ");
    assert_eq!(used("who-is-used-by meta"), "support txn");
    assert_eq!(used("who_is_used_by meta --ignore R?T"), "txn");
    assert_eq!(used("who-is-used-by meta --ignore TXN --ignore txn_*"), "support");
    assert_eq!(used("who-is-used-by txn_commit"), "log support txn");
    assert!(!text(&project, "who-is-used-by meta --ignore TXN::id").contains("TXN::id"));
    project.run(&["who-uses", "log", "--ignore", "[a"]).exits(2).stderr_has("bad name pattern");
}

#[test]
fn a_declaration_is_found_by_any_of_its_names() {
    let project = scanned(ENGINE);
    let users = |name| each(&json(&project, &format!("who-uses {name}"))["modules"], "mod").join(" ");
    for name in ["TXN::id", "txn.id", "::txn::id", "id", "TXN::row"] {
        assert_eq!(users(name), "meta", "{name}");
    }
    assert_eq!(users("TXN::flags"), "txn txn.recover");
    assert_eq!(users("::log"), "log txn");
    assert_eq!(users("LOG.stats.count"), "");
    assert_eq!(users("txn_forgotten()"), "");
    assert_eq!(json(&project, "who-uses flags")["matches"].as_array().unwrap().len(), 3);
    project.run(&["who-uses", "TXN_PTR::id"]).exits(2);

    let project = scanned(SHAPES);
    let answer = json(&project, "who-uses geo::Shape::area");
    assert_eq!((&answer["modules"][0]["mod"], &answer["modules"][0]["uses"]), (&json!("app"), &json!(2)));
    assert_eq!(each(&json(&project, "who-uses Shape")["matches"], "kind"), ["CLASS_DECL"]);
}

#[test]
fn a_generic_macro_counts_for_the_modules_that_expand_it() {
    let project = scanned(ENGINE);
    project.edit("src/support/error.h", "#define RET", "#define IS_SET(p) ((p)->flags)\n#define RET");
    project.edit("src/meta/meta.c", "txn->row", "IS_SET(txn)");
    project.edit("src/log/log.c", "log->flags", "IS_SET(log)");
    project.check(&[]);
    assert_eq!(text(&project, "who-is-used-by support"), "support uses 0 modules\n");
    let uses = project.run(&["who-uses", "TXN::flags", "--locations"]).exits(0);
    uses.stdout_has("\nmeta: 1 use")
        .stdout_has("src/support/error.h:1:25 in IS_SET, via src/meta/meta.c:4:32");
}

#[test]
fn an_unknown_name_gets_a_suggestion() {
    let project = scanned(ENGINE);
    for query in
        ["who-uses", "who-is-used-by", "list-cycles", "privacy-report", "graph", "api", "explain-cycle"]
    {
        project.run(&[query, "mtea"]).exits(2).stderr_has("`mtea`").stderr_has("did you mean `meta`?");
    }
    project.run(&["graph", "recover"]).exits(2).stderr_has("did you mean `txn.recover`?");
    project.run(&["who-uses", "log_wirte"]).exits(2).stderr_has("did you mean `log_write`?");
    project.run(&["who-uses", ""]).exits(2);
    project.run(&["graph", "zzzzzz"]).exits(2).stderr_lacks("did you mean");
}

#[test]
fn submodules_count_apart_unless_folded() {
    let project = scanned(ENGINE);
    project.run(&["who-uses", "txn"]).exits(0).stdout_has("txn.recover:").stderr_has("--depth 1");
    assert_eq!(each(&json(&project, "who-uses txn --depth 1")["modules"], "mod"), ["meta"]);
}

#[test]
fn cycles_are_listed_shortest_last_within_the_limits() {
    let project = scanned(ENGINE);
    project.edit("src/meta/meta.c", "txn->row", "LOG_MAX");
    project.check(&[]);
    assert_eq!(text(&project, "list-cycles meta"), "meta -> txn -> log -> meta\nmeta -> log -> meta\n");
    assert_eq!(json(&project, "list_cycles")["cycles"], json!([["log", "meta", "txn"], ["log", "meta"]]));
    assert_eq!(text(&project, "list-cycles --ignore LOG_MAX"), "log -> meta -> txn -> log\n");

    let cut = json(&project, "list-cycles --limit 1");
    assert_eq!((&cut["cycles"], &cut["truncated"]), (&json!([["log", "meta"]]), &json!(true)));
    project
        .run(&["list-cycles", "txn", "--max-length", "2"])
        .exits(0)
        .stdout_lacks("->")
        .stderr_has("longer ones");
    project.run(&["list-cycles", "support"]).exits(0).stderr_has("no cycles through support");
}

#[test]
fn a_cycle_is_explained_in_any_notation() {
    let project = scanned(ENGINE);
    let explained = text(&project, "explain-cycle log meta txn");
    assert!(explained.starts_with("log -> meta: 1 use of 1 declaration\n  functions\n      1  meta_read\n"));
    assert!(explained.ends_with("Cheapest to cut: log -> meta (1 use of 1 declaration).\n"));
    for notation in ["['log', 'meta', 'txn']", "log -> meta -> txn -> log", r#"["log","meta","txn"]"#] {
        assert_eq!(project.run(&["explain_cycle", notation]).exits(0).stdout, explained);
    }
    assert_eq!(
        json(&project, "explain-cycle meta txn log")["cheapest"],
        json!({"from": "log", "to": "meta"})
    );

    project
        .run(&["explain-cycle", "log", "meta"])
        .exits(1)
        .stdout_has("no edge meta -> log")
        .stdout_lacks("Cheapest");
    project.run(&["explain-cycle", "[]"]).exits(2).stderr_has("at least two");
}

const EDGES: &str = "\
log -> meta
log -> support
meta -> support
meta -> txn
txn -> log
txn -> support
txn.recover -> txn
";

#[test]
fn the_dependency_file_catches_a_new_edge() {
    let project = scanned(ENGINE);
    project.run(&["generate_dependency_file"]).exits(0);
    assert_eq!(project.read("dep_file.new"), EDGES);
    let check = || project.run(&["generate-dependency-file", "--check", "dep_file.new"]);
    check().exits(0);

    project.edit("src/meta/meta.c", "txn->row", "LOG_MAX");
    check().exits(2).stderr_has("src/meta/meta.c").stderr_has("could hide a new edge");
    project.check(&[]);
    check().exits(1).stdout_has("new edge meta -> log").stdout_has("src/meta/meta.c:4:32 in meta_read");
    assert_eq!(project.read("dep_file.new"), EDGES);
}

#[test]
fn the_dependency_file_may_be_written_by_hand() {
    let project = scanned(ENGINE);
    let check = |content: String| {
        project.write("deps", content);
        project.run(&["generate-dependency-file", "--check", "deps"])
    };
    let by_hand = format!("\u{feff}# Ours.\n\n{}  log->gone # old\n", EDGES).replace('\n', "\r\n");
    check(by_hand).exits(0).stdout_has("no longer needed: log -> gone");
    check(format!("{EDGES}log meta\n")).exits(2).stderr_has("deps:8: expected `user -> used`");
    check(String::new()).exits(1).stdout_has("7 edges not in deps");
    project.run(&["generate-dependency-file", "--check", "absent"]).exits(2).stderr_has("absent");
}

#[test]
fn the_graph_is_drawn_whole_or_around_a_module() {
    let project = scanned(ENGINE);
    project.write("graph.dot", text(&project, "graph"));
    let laid_out = Run::of(Command::new("dot").arg("-Tplain").arg(project.path("graph.dot"))).exits(0).stdout;
    let edges = laid_out.lines().filter_map(|line| line.strip_prefix("edge "));
    let (in_cycle, others): (Vec<_>, Vec<_>) = edges.partition(|edge| edge.ends_with("#c62828"));
    assert_eq!((in_cycle.len(), others.len()), (3, 4));

    let expected = "\
flowchart TD
  m0[\"log\"]
  m1[\"meta\"]
  m2[\"txn\"]
  m0 -->|1| m1
  m2 -->|8| m0
  style m0 stroke-width:3px
  linkStyle 0,1 stroke:#c62828
";
    assert_eq!(text(&project, "graph log --format mermaid --ignore RET"), expected);
    assert_eq!(
        json(&project, "graph support")["edges"][2],
        json!({"from": "txn", "to": "support", "uses": 2, "in_cycle": false})
    );
}

#[test]
fn a_query_follows_the_module_map_and_warns_of_changed_files() {
    let project = scanned(ENGINE);
    project.edit("modules.yaml", "meta:", "catalog:");
    project.run(&["who-uses", "txn"]).exits(0).stdout_has("catalog:").stderr_lacks("warning");
    project.write("src/meta/meta.c", "");
    project.run(&["who-uses", "txn"]).exits(0).stderr_has("1 file changed since the scan");
}
