//! The module map, the baseline, the flags and the stored check, as they change under a running server.

use std::fs;

use serde_json::json;

use crate::{USER, editor::Editor, project};

const VIOLATION: &str = "int g() { return hidden(); }";
const FOUND: [&str; 1] = ["4 private hidden"];

#[test]
fn map_and_baseline_update_open_files_with_no_parse() {
    let project = project(VIOLATION);
    project.run(&["baseline", "--compile-commands", "compile_commands.json"]).exits(0);
    let mut editor = Editor::start(&project);
    editor.open(USER);
    assert!(editor.findings(USER).is_empty());
    let written = || {
        let folder = fs::read_dir(project.path("../tmp")).unwrap().next().unwrap().unwrap().path();
        std::collections::BTreeSet::from_iter(
            fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()),
        )
    };
    let before = written();
    fs::remove_file(project.path("modscan_baseline.yaml")).unwrap();
    assert_eq!(editor.findings(USER), FOUND);
    editor.open("modules.yaml");
    editor.edit("modules.yaml", "[src/a/]", "[src/a/, src/b/b.cpp]");
    assert!(editor.findings(USER).is_empty());
    editor.close("modules.yaml");
    assert_eq!(editor.findings(USER), FOUND);
    // Each parse writes a new file of facts.
    assert_eq!(written(), before);
}

#[test]
fn baseline_excuses_only_as_many_as_it_has() {
    let project = project(VIOLATION);
    project.run(&["baseline", "--compile-commands", "compile_commands.json"]).exits(0);
    let mut editor = Editor::start(&project);
    editor.open(USER);
    editor.edit(USER, "shown", "hidden");
    assert_eq!(editor.findings(USER), ["3 private hidden", "4 private hidden"]);
}

#[test]
fn errors_in_the_map_and_the_baseline_appear_there_and_the_last_good_rules_hold() {
    let project = project(VIOLATION);
    let mut editor = Editor::start(&project);
    editor.open(USER);
    editor.open("modules.yaml");
    editor.edit("modules.yaml", "[a]  # and no more", "[utl]");
    assert_eq!(editor.findings("modules.yaml"), ["3 - depends_on: [utl]"]);
    assert!(
        editor.diagnostics("modules.yaml")[0]["message"].as_str().unwrap().contains("did you mean `util`")
    );
    project.write("modscan_baseline.yaml", "format_version: 1\nviolation: {}\n");
    assert_eq!(editor.diagnostics("modscan_baseline.yaml")[0]["range"]["start"]["line"], 1);
    assert_eq!(editor.findings(USER), FOUND);
    editor.edit("modules.yaml", "utl", "a");
    editor.open_as(".clang-format", "BasedOnStyle: Google\n");
    assert!(editor.findings("modules.yaml").is_empty() && editor.warnings.is_empty());
}

#[test]
fn missing_map_and_database_are_named_and_used_once_they_exist() {
    let project = project(VIOLATION);
    let [map, database] = ["modules.yaml", "compile_commands.json"].map(|name| project.read(name));
    ["modules.yaml", "compile_commands.json"]
        .iter()
        .for_each(|name| fs::remove_file(project.path(name)).unwrap());
    let mut editor = Editor::start(&project);
    editor.open(USER);
    editor.settle();
    project.write("modules.yaml", "a: [");
    assert_eq!(editor.diagnostics("modules.yaml").len(), 1);
    project.write("modules.yaml", map);
    editor.settle();
    project.write("compile_commands.json", "[{");
    editor.settle();
    project.write("compile_commands.json", database);
    assert_eq!(editor.findings(USER), FOUND);
    let wanted = ["modscan init", "no compile_commands.json", "not a compilation database"];
    assert!(
        editor.warnings.len() == 3
            && editor.warnings.iter().zip(wanted).all(|(text, part)| text.contains(part))
    );
}

#[test]
fn flags_follow_the_database_and_the_last_check() {
    let project = project("#ifdef X\nint g() { return hidden(); }\n#endif");
    let mut editor = Editor::start(&project);
    editor.open(USER);
    assert!(editor.findings(USER).is_empty());
    project.write_commands([project.entry(USER, &[]), project.entry(USER, &["-DX"])]);
    assert_eq!(editor.findings(USER), ["5 private hidden"]);
    project.write_commands([project.entry(USER, &[])]);
    assert!(editor.findings(USER).is_empty());
    project.check(&["--extra-arg=-DX"]).exits(1);
    assert_eq!(editor.findings(USER), ["5 private hidden"]);
}

#[test]
fn what_needs_other_sources_is_reported_once_there_is_a_check() {
    let project = project("int twice();\nint g() { return twice(); }");
    project.edit("modules.yaml", "slack: a-team", "fully_marked: true");
    let mut editor = Editor::start(&project);
    editor.open(USER);
    assert!(editor.findings(USER).is_empty());
    project.check(&[]).exits(1);
    assert_eq!(editor.findings(USER), ["5 private twice"]);
    project.write(".modscan/index.pb", "damaged");
    assert!(editor.findings(USER).is_empty());
    assert!(editor.warnings[0].contains("run `modscan check` again"));
}

#[test]
fn bad_messages_get_an_error_and_the_server_goes_on() {
    let project = project(VIOLATION);
    let mut editor = Editor::start(&project);
    assert_eq!(editor.ask("textDocument/rename", json!({})).unwrap_err().code, -32601);
    assert_eq!(editor.ask("textDocument/hover", json!({"position": 1})).unwrap_err().code, -32602);
    editor.tell("textDocument/didOpen", json!({}));
    editor.close(USER);
    editor.open(USER);
    let (document, far) =
        (json!({"uri": editor.uri(USER), "version": 1}), json!({"line": 99, "character": 99}));
    let changes = json!([{"range": {"start": far, "end": {"line": 0, "character": 0}}, "text": "\n"}]);
    editor.tell("textDocument/didChange", json!({"textDocument": document, "contentChanges": changes}));
    assert_eq!(editor.findings(USER), FOUND);
    assert!(
        editor
            .ask("textDocument/hover", json!({"textDocument": document, "position": far}))
            .unwrap()
            .is_null()
    );
}
