use std::{
    env,
    path::{Path, PathBuf},
    process::Command,
};

use modscan_testkit::{Project, Run};

use crate::{TWO_VIOLATIONS, project};

const VALIDATE: &str = "
import json, sys, jsonschema
schema, log = (json.load(open(path)) for path in sys.argv[1:])
jsonschema.validate(log, schema, format_checker=jsonschema.FormatChecker())
";

/// Validates against the official schema, which tools/setup.d/sarif.sh installs.
pub fn validate(project: &Project, sarif: &str) -> Run {
    validate_against(project, "schema.json".as_ref(), sarif)
}

/// `schema` is absolute, or in the folder of the validator.
pub fn validate_against(project: &Project, schema: &Path, json: &str) -> Run {
    let home = || PathBuf::from(env::var_os("HOME").unwrap()).join(".cache");
    let folder = env::var_os("XDG_CACHE_HOME").map_or_else(home, PathBuf::from).join("modscan/sarif");
    assert!(folder.join("schema.json").exists(), "run tools/setup.d/sarif.sh");
    project.write("document.json", json);
    let mut python = Command::new("python3");
    python.env("PYTHONPATH", folder.join("python")).args(["-c", VALIDATE]);
    Run::of(python.arg(folder.join(schema)).arg(project.path("document.json")))
}

const MIXED: &str = r#"
--- src/a/a.h
#include "modscan/modules.h"
struct MOD_PUBLIC List { MOD_PRIVATE int operator[](int); };
MOD_USE_REPLACEMENT(100% {new}, really) int old();
MOD_PARENT_PRIVATE int orphan();
--- src/b/é b,1.cpp
#include "a/a.h"
int f(List list) { return /* é */ old() + list[0]; }
"#;

#[test]
fn sarif_meets_the_official_schema() {
    let project = project(MIXED);
    let run = project.check(&["--format", "sarif"]).exits(1);
    let log = run.json();
    let rules: Vec<_> =
        log["runs"][0]["results"].as_array().unwrap().iter().map(|result| &result["ruleId"]).collect();
    assert_eq!(rules, ["bad-annotation", "use-replacement", "private"]);
    validate(&project, &run.stdout).exits(0);
    // The validator does object, to a path that is no URI among other things.
    validate(&project, &run.stdout.replace("%20", " ")).exits(1).stderr_has("uri-reference");

    project.run(&["baseline"]).exits(0);
    project.edit("src/b/é b,1.cpp", "old()", "0");
    validate(&project, &project.check(&["--format", "sarif"]).exits(0).stdout).exits(0);
}

#[test]
fn github_annotations_are_escaped_lines() {
    let run = project(MIXED).check(&["--format", "github"]).exits(1);
    let lines: Vec<_> = run.stdout.lines().collect();
    assert_eq!(lines.len(), 3);
    assert!(lines[1].starts_with("::warning file=src/b/é b%2C1.cpp,line=2,col=35,title="), "{}", lines[1]);
    assert!(lines[1].contains("100%25 {new}"), "{}", lines[1]);
}

#[test]
fn text_says_where_why_and_whom_to_ask() {
    let run = project(TWO_VIOLATIONS).check(&[]).exits(1).stdout_lacks("\x1b");
    let parts = [
        "src/b/b.cpp:2:18: error: ",
        "2 | int f() { return raw(); }",
        "src/a/internal/raw.h:1:5: note: ",
        "private_files",
        "slack: team-a",
        "= help: ",
    ];
    parts.iter().fold(run, |run, part| run.stdout_has(part));
}
