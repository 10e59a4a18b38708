use std::collections::BTreeSet;

use modscan_testkit::Project;
use serde_json::{Value, json};

use crate::project;

/// `db` has a format that `table` needs, and `util` a dump that needs all of `db`. Two headers declare `trace`, so
/// that the move of one of them changes its owner.
const MISPLACED: &str = r#"
--- modules.yaml
__config__:
  layers: [high, middle, low]
  private_names: ["secret_*"]
  test_files: ["**/*_test.c"]
db:
  layer: high
  files:
    - src/db/
    - src/db/trace.h
table:
  layer: middle
  files:
    - src/table/
util:
  layer: low
  files:
    - src/util/
--- src/db/format.h
#pragma once
int key(void);
int secret_tag(void);
--- src/db/format.c
#include "db/format.h"
#include "util/hash.h"
int key(void) { return hash(); }
--- src/db/format_test.c
#include "db/db.h"
int t(void) { return get(); }
--- src/db/format_internal.h
--- src/db/trace.h
int trace(void);
int depth(void);
--- src/db/db.h
#pragma once
int get(void);
--- src/db/db.c
#include "db/format.h"
#include "table/table.h"
#include "util/hash.h"
int get(void) { return seek() + seek() + secret_tag() + hash(); }
--- src/table/table.h
int seek(void);
--- src/table/table.c
#include "db/format.h"
#include "util/hash.h"
int seek(void) { return key() + key() + key() + key() + hash(); }
--- src/util/hash.h
int hash(void);
int trace(void);
--- src/util/hash.c
#include "db/trace.h"
int hash(void) { return trace() + depth(); }
--- src/util/dump.c
#include "db/db.h"
int dump(void) { return get() + get() + get(); }
"#;

/// The errors of a check, and the cycle-closing uses of the graph after it.
fn checked(project: &Project) -> (BTreeSet<String>, i64) {
    let findings = project.check(&["--format", "json"]).json();
    let place = |it: &Value| json!([it["rule"], it["file"], it["line"], it["column"]]).to_string();
    let graph = project.run(&["graph", "--format", "json"]).exits(0).json();
    let closing = graph["edges"].as_array().unwrap().iter().filter(|edge| edge["closes_cycle"] == true);
    (
        findings["findings"].as_array().unwrap().iter().map(place).collect(),
        closing.map(|edge| edge["uses"].as_i64().unwrap()).sum(),
    )
}

fn make(project: &Project, one: &Value) {
    for old in one["replaces"].as_array().unwrap() {
        project.edit("modules.yaml", &format!("    - {}\n", old["glob"].as_str().unwrap()), "");
    }
    let folder = format!("    - src/{}/\n", one["to"].as_str().unwrap());
    project.edit("modules.yaml", &folder, &format!("{folder}    - {}\n", one["glob"]));
}

#[test]
fn every_figure_is_what_a_check_gives_after_the_move() {
    let project = project(MISPLACED);
    let (map, (errors, closing)) = (project.read("modules.yaml"), checked(&project));
    let answer = project.run(&["suggest-moves", "--format", "json"]).exits(0).json();
    assert_eq!(answer["today"], json!({"cycle_closing_uses": closing, "violations": errors.len()}));
    let moves = answer["moves"].as_array().unwrap();
    assert_eq!(
        Value::from_iter(moves.iter().map(|one| json!([one["glob"], one["to"]]))),
        json!([
            ["src/db/format{.c,.h,_internal.h,_test.c}", "table"],
            ["src/util/dump.c", "db"],
            ["src/db/trace.h", "util"],
        ])
    );
    for one in moves {
        make(&project, one);
        let (after, closing_after) = checked(&project);
        let (removed, added) = ((&errors - &after).len(), (&after - &errors).len());
        assert_eq!(one["violations"], json!({"removed": removed, "added": added}), "{one}");
        let figure = |name: &str| one["cycle_closing_uses"][name].as_i64().unwrap();
        assert_eq!(closing - figure("removed") + figure("added"), closing_after, "{one}");
        project.run(&["modules", "--validate-modules"]).exits(0);
        project.write("modules.yaml", &map);
    }
    moves.iter().for_each(|one| make(&project, one));
    let (after, closing) = checked(&project);
    assert_eq!(answer["after_all"], json!({"cycle_closing_uses": closing, "violations": after.len()}));
    assert_eq!(closing, 0);
}

#[test]
fn folded_includes_count_as_a_check_shows_them() {
    let project = project(MISPLACED);
    project.edit("modules.yaml", "  layers:", "  check_includes: true\n  fold_includes: true\n  layers:");
    let (errors, _) = checked(&project);
    let answer = project.run(&["suggest-moves", "--format", "json"]).exits(0).json();
    assert_eq!(answer["today"]["violations"], errors.len());
    make(&project, &answer["moves"][0]);
    let (after, _) = checked(&project);
    let (removed, added) = ((&errors - &after).len(), (&after - &errors).len());
    assert_eq!(answer["moves"][0]["violations"], json!({"removed": removed, "added": added}));
}

#[test]
fn moves_can_be_narrowed_and_bad_options_are_refused() {
    let project = project(MISPLACED);
    project.run(&["suggest-moves"]).exits(2).stderr_has("has not been scanned");
    project.check(&[]).exits(1);
    (project.run(&["suggest-moves", "--limit", "1"]).exits(0))
        .stdout_has("violations: removes 4, adds 1 (1 private)\n")
        .stdout_has("add to the files of table:  - \"src/db/format{.c,.h,_internal.h,_test.c}\"\n")
        .stdout_lacks("dump.c");
    project
        .run(&["suggest-moves", "--keep", "**/format.h"])
        .exits(0)
        .stdout_lacks("format")
        .stdout_has("dump.c");
    project.run(&["suggest-moves", "table"]).exits(0).stdout_has("format").stdout_lacks("dump.c");
    project.run(&["suggest-moves", "tabel"]).exits(2).stderr_has("did you mean `table`?");
    project.run(&["suggest-moves", "--keep", "a["]).exits(2).stderr_has("--keep: bad glob");
}

#[test]
fn facts_that_are_gone_are_no_empty_answer() {
    let project = project(MISPLACED);
    project.check(&[]).exits(1);
    std::fs::remove_dir_all(project.path(".modscan/cache")).unwrap();
    project
        .run(&["suggest-moves"])
        .exits(2)
        .stderr_has("run `modscan check` again")
        .stderr_has("has dropped the facts");
}
