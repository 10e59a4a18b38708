//! The rules between modules, from the command line. tests/conformance/architecture.txt has what each of them means.

use modscan_testkit::Project;
use serde_json::{Value, json};

use crate::{formats, project};

const CODE: &str = r#"
--- modules.yaml
low: {files: [src/low/]}
others: {files: [src/]}
--- src/top/top.h
int top(void);
--- src/disk/disk.h
int seek(void);
--- src/old/old.h
int stale(void);
--- src/fakes/fakes.h
int fake(void);
--- src/low/low.c
#include <stdio.h>
#include "top/top.h"
#include "all.h"

int f(void) { return top(); }
int g(void) { return seek(); }
int h(void) { return stale(); }
int i(void) { return fake(); }
int wt_alone(void) { return puts(""); }
--- src/all.h
#include "disk/disk.h"
#include "fakes/fakes.h"
#include "old/old.h"
"#;

/// Each rule, with the line of low.c that breaks it.
const BROKEN: [(&str, u32); 8] = [
    ("not-visible", 1),
    ("layer", 2),
    ("layer", 5),
    ("not-visible", 6),
    ("forbidden-dependency", 7),
    ("test-only", 8),
    ("overexposed-name", 9),
    ("not-visible", 9),
];

fn rules() -> Value {
    json!({
        "top": {"files": ["src/top/"], "layer": "high"},
        "low": {"files": ["src/low/"], "layer": "low", "cannot_depend_on": ["ol*"]},
        "disk": {"files": ["src/disk/"], "visible_to": ["top", "all"]},
        "old": {"files": ["src/old/"]},
        "fakes": {"files": ["src/fakes/"], "test_only": true},
        "all": {"files": ["src/all.h"]},
        "__config__": {
            "layers": ["high", "low"],
            "test_files": ["src/all.h"],
            "check_includes": true,
            "used_outside_module": ["wt_*"],
            "externals": {"io": {"headers": ["stdio.h"], "visible_to": []}},
        },
    })
}

/// Scanned before its map had any rule.
fn with_rules() -> Project {
    let project = project(CODE);
    project.check(&[]).exits(0);
    project.write("modules.yaml", rules().to_string());
    project
}

#[test]
fn each_rule_is_in_each_format_and_none_needs_a_scan() {
    let project = with_rules();
    let findings = project.check(&["--format", "json"]).exits(1).stderr_has("Parsed 0 ").json();
    let all = findings["findings"].as_array().unwrap().iter();
    assert_eq!(Value::from_iter(all.clone().map(|it| json!([it["rule"], it["line"]]))), json!(BROKEN));
    let external = &all.clone().next_back().unwrap()["decl"];
    assert_eq!([&external["display_name"], &external["loc"], &external["mod"]], ["puts", "stdio.h", "io"]);

    let [text, github, sarif] =
        ["text", "github", "sarif"].map(|it| project.check(&["--format", it]).exits(1));
    formats::validate(&project, &sarif.stdout).exits(0);
    let results = sarif.json()["runs"][0]["results"].clone();
    for (rule, line) in BROKEN {
        let has =
            |output: &str, place: String| output.lines().any(|it| it.contains(&place) && it.contains(rule));
        assert!(has(&text.stdout, format!("src/low/low.c:{line}:")), "{text}");
        assert!(has(&github.stdout, format!("file=src/low/low.c,line={line},")), "{github}");
        let start =
            |result: &Value| result["locations"][0]["physicalLocation"]["region"]["startLine"] == line;
        assert!(results.as_array().unwrap().iter().any(|result| result["ruleId"] == rule && start(result)));
    }
}

#[test]
fn the_baseline_excuses_each_rule_and_no_further_use() {
    let project = with_rules();
    project.check(&[]).exits(1);
    project.run(&["baseline"]).exits(0);
    project.check(&["--strict"]).exits(0);
    let source = project.read("src/low/low.c");
    for (added, rule) in [("top()", "layer"), ("fake()", "test-only"), ("getchar()", "not-visible")] {
        project.write("src/low/low.c", format!("\n\n{source}int more(void) {{ return {added}; }}\n"));
        project.check(&[]).exits(1).stdout_has(&format!("[{rule}]")).stdout_lacks("stale");
    }
}

#[test]
fn an_editor_would_accept_the_map_and_flag_a_slip() {
    let project = project(CODE);
    project.write("schema.json", project.run(&["schema"]).exits(0).stdout);
    let validate = |map: String| formats::validate_against(&project, &project.path("schema.json"), &map);
    validate(rules().to_string()).exits(0);
    validate(rules().to_string().replace("\"layer\"", "\"tier\""))
        .exits(1)
        .stderr_has("'tier' does not match");
    validate(rules().to_string().replace("true", "[]")).exits(1).stderr_has("is not of type 'boolean'");
}

#[test]
fn bad_rules_stop_every_command_and_idle_globs_fail_validation() {
    let project = project(CODE);
    let map = project.read("modules.yaml");
    let bad = map.replace("[src/]}", "[src/], visible_to: [\"otherz*\"]}");
    project.write("modules.yaml", &bad);
    for command in ["check", "sync", "suggest-moves"] {
        project.run(&[command]).exits(2).stderr_has("modules.yaml:2: ").stderr_has("did you mean `other*`?");
    }
    assert_eq!(project.read("modules.yaml"), bad);

    project.write("modules.yaml", map + "__config__: {test_files: [\"*.c\", \"**/*.c\"]}");
    let run = project.run(&["modules", "--validate-modules"]).exits(1);
    assert_eq!(
        run.stdout,
        "modules.yaml:3: error: `*.c` of `test_files` matches no file; for any folder, write `**/*.c`\n"
    );
}
