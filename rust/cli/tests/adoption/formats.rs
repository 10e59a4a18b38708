use std::{
    env,
    path::{Path, PathBuf},
    process::Command,
};

use modscan_testkit::{Project, Run};

use crate::{TWO_VIOLATIONS, git, project};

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

/// It prints the totals of a JUnit report, and for each case its class, its file and how it ended.
const READ_JUNIT: &str = "
import sys, xml.etree.ElementTree as xml
suite = xml.fromstring(sys.argv[1])[0]
print(*(suite.get(total) for total in ['tests', 'failures', 'errors', 'skipped']))
for case in suite: print(case.get('classname'), case.get('file'), *(end.tag for end in case))
";

fn junit(run: &Run) -> String {
    Run::of(Command::new("python3").args(["-c", READ_JUNIT, &run.stdout])).exits(0).stdout
}

#[test]
fn junit_has_a_case_for_each_finding_and_one_if_there_is_none() {
    let project = project(&MIXED.replace("really", "a<b> && \"c\""));
    let expected = "3 2 0 1\nmodscan.bad-annotation src/a/a.h failure\nmodscan.use-replacement src/b/é b,1.cpp skipped\n\
                    modscan.private src/b/é b,1.cpp failure\n";
    assert_eq!(junit(&project.check(&["--format", "junit"]).exits(1)), expected);
    project.write("src/b/é b,1.cpp", "");
    assert_eq!(junit(&project.check(&["--format", "junit"]).exits(0)), "1 0 0 0\nmodscan None\n");
}

#[test]
fn gitlabs_fingerprints_are_distinct_and_outlast_moved_lines() {
    let project = project(TWO_VIOLATIONS);
    project.edit("src/b/b.cpp", "int g() { return raw(); }", "int g() { return raw() + raw(); }");
    let column = |pointer: &str| {
        let report = project.check(&["--format", "gitlab"]).exits(1).json();
        Vec::from_iter(report.as_array().unwrap().iter().map(|issue| issue.pointer(pointer).unwrap().clone()))
    };
    assert_eq!(column("/location/lines/begin"), [2, 3, 3]);
    assert_eq!(
        (column("/check_name"), column("/severity")),
        (vec!["private".into(); 3], vec!["major".into(); 3])
    );
    let before = column("/fingerprint");
    assert!(before[0] != before[1] && before[1] != before[2]);
    project.edit("src/b/b.cpp", "int f()", "\n\n  int f()");
    assert_eq!(column("/fingerprint"), before);
}

#[test]
fn every_reason_for_a_failure_shows_in_every_format() {
    type Breakage = fn(&Project);
    let reasons: [(&str, i32, &str, Breakage); 5] = [
        ("stale-entry", 1, "1 found", |it| it.edit("src/b/b.cpp", "int g() { return raw(); }", "")),
        ("unchecked", 2, "written in CUDA", |it| {
            it.write_commands(["src/b/b.cpp", "src/b/k.cu"].map(|file| it.entry(file, &[])))
        }),
        ("guess", 2, "cannot be asked", |it| it.edit("compile_commands.json", "\"c++\"", "\"/no/c++\"")),
        ("failure", 2, "could not be scanned", |it| it.edit("src/b/b.cpp", "raw.h", "absent.h")),
        ("failure", 2, "modules.yaml:", |it| it.edit("modules.yaml", "private_files", "privat_files")),
    ];
    for (kind, code, text, breakage) in reasons {
        let project = project(TWO_VIOLATIONS);
        project.run(&["baseline"]).exits(0);
        breakage(&project);
        let report = |format| project.check(&["--strict", "--format", format]).exits(code).stdout_has(text);
        assert_eq!(report("json").json()["notices"][0]["kind"], kind);
        assert_eq!(report("gitlab").json()[0]["check_name"], kind);
        assert!(report("github").stdout.starts_with("::error "));
        assert!(junit(&report("junit")).starts_with(if code == 1 { "1 1 0 0" } else { "1 0 1 0" }));
        let sarif = report("sarif");
        assert_eq!(sarif.json()["runs"][0]["invocations"][0]["executionSuccessful"], code == 1);
        validate(&project, &sarif.stdout).exits(0);
    }
}

#[test]
fn a_stale_entry_is_shown_at_its_line_and_ahead_of_githubs_limit() {
    let project = project(TWO_VIOLATIONS);
    project.run(&["baseline"]).exits(0);
    project.write(
        "src/b/b.cpp",
        format!("#include \"a/internal/raw.h\"\nvoid f() {{ {} }}", "other();".repeat(12)),
    );
    let run = project.check(&["--strict", "--format", "github"]).exits(1).stdout_has("in the log: 3 errors");
    assert!(run.stdout.starts_with("::error file=modscan_baseline.yaml,line=6,"), "{run}");
}

#[test]
fn paths_are_of_files_that_exist_from_the_top_of_the_repository() {
    let project = project(TWO_VIOLATIONS);
    project.write("build/CMakeCache.txt", "");
    project.write("build/src/b/made.cpp", project.read("src/b/b.cpp").replace("int ", "long "));
    project.write_commands(
        ["src/b/b.cpp", "build/src/b/made.cpp"].map(|source| project.entry(source, &["-Ibuild"])),
    );
    git(&project, &["init", "--quiet", ".."]);
    for format in ["sarif", "github", "gitlab", "junit"] {
        let run = project.check(&["--format", format]).exits(1);
        run.stdout_has("project/src/b/b.cpp").stdout_has("project/build/src/b/made.cpp");
    }
    let run = project.check(&["--format", "sarif"]).json()["runs"][0].take();
    for required in [
        "/tool/driver/rules/0/help/text",
        "/tool/driver/rules/0/fullDescription/text",
        "/results/0/partialFingerprints/primaryLocationLineHash",
    ] {
        assert!(run.pointer(required).is_some(), "{required}");
    }
}
