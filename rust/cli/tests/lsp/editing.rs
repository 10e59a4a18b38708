//! Diagnostics and hovers while sources and headers are edited.

use std::os::unix::fs::symlink;

use modscan_testkit::Project;
use serde_json::json;

use crate::{HEADER, MODSCAN, USER, editor::Editor, project};

const NONE: [&str; 0] = [];

#[test]
fn violation_comes_and_goes_with_the_unsaved_text() {
    let project = project("");
    let mut editor = Editor::start(&project);
    editor.open(USER);
    assert_eq!(editor.findings(USER), NONE);
    editor.edit(USER, "shown", "hidden");
    assert_eq!(editor.findings(USER), ["3 private hidden"]);
    let declared = &editor.diagnostics(USER)[0]["relatedInformation"][0]["location"];
    assert_eq!(declared["uri"], editor.uri(HEADER));
    assert_eq!(declared["range"]["start"], json!({"line": 3, "character": 4}));
    editor.edit(USER, "hidden", "shown");
    assert_eq!(editor.findings(USER), NONE);
    assert_eq!(editor.quit(), Some(0));
    assert!(editor.warnings.is_empty() && !project.path(".modscan").exists());
}

#[test]
fn findings_stay_and_are_called_old_while_the_text_does_not_parse() {
    let project = project("int g() { return hidden(); }");
    let mut editor = Editor::start(&project);
    editor.open(USER);
    editor.settle();
    editor.edit(USER, "int g() { ", "int (\nint g() { if ");
    assert_eq!(editor.findings(USER), ["5 private hidden"]);
    assert!(editor.diagnostics(USER)[0]["message"].as_str().unwrap().contains("(old: "));
    editor.edit(USER, "int (\nint g() { if ", "int g() { ");
    assert!(!editor.diagnostics(USER)[0]["message"].as_str().unwrap().contains("(old: "));
    assert_eq!(editor.warnings, NONE);
}

#[test]
fn file_that_has_never_parsed_does_not_pass_in_silence() {
    let project = project("#include \"missing.h\"\nint g() { return hidden(); }");
    let mut editor = Editor::start(&project);
    editor.open(USER);
    assert_eq!(editor.findings(USER), NONE);
    assert!(
        editor.warnings[0].contains("src/b/b.cpp is not checked") && editor.warnings[0].contains("missing.h")
    );
    project.write("src/missing.h", "");
    editor.tell("textDocument/didSave", json!({"textDocument": {"uri": editor.uri(USER)}}));
    assert_eq!(editor.findings(USER), ["5 private hidden"]);
}

#[test]
fn positions_are_utf16_with_crlf_through_a_link_with_a_space() {
    let project = project("");
    project.edit(HEADER, "int hidden", "/* 𝄞 */ int hidden");
    let link = project.root().with_file_name("my work");
    symlink(project.root(), &link).unwrap();
    let mut editor = Editor::start_in(&project, &link, &[]);
    editor.open_as(USER, &project.read(USER).replace('\n', "\r\n"));
    editor.edit(USER, "return shown", "/* é𝄞 */ return shown");
    editor.edit(USER, "shown", "hidden");
    assert_eq!(editor.findings(USER), ["3 private hidden"]);
    let declared = &editor.diagnostics(USER)[0]["relatedInformation"][0]["location"];
    assert_eq!(
        (&declared["uri"], &declared["range"]["start"]["character"]),
        (&json!(editor.uri(HEADER)), &json!(13))
    );
    assert!(editor.hover(USER, "hidden").starts_with("::hidden()"));
}

#[test]
fn header_is_parsed_within_a_source_that_includes_it() {
    let project = project("#define FROM_SOURCE int\n#include \"b/part.h\"");
    project.write("src/b/part.h", "#ifdef FROM_FLAGS\nFROM_SOURCE g() { return shown(); }\n#endif\n");
    project.write("src/b/part.cpp", "");
    project.write_commands([project.entry("src/b/part.cpp", &[]), project.entry(USER, &["-DFROM_FLAGS"])]);
    let mut editor = Editor::start(&project);
    editor.open("src/b/part.h");
    editor.edit("src/b/part.h", "shown", "hidden");
    assert_eq!(editor.findings("src/b/part.h"), ["2 private hidden"]);
}

#[test]
fn new_files_borrow_the_flags_of_a_neighbour() {
    let project = project("");
    let mut editor = Editor::start(&project);
    for path in ["src/b/new.cpp", "src/b/new.h"] {
        editor.open_as(path, "#include \"a/a.h\"\ninline int g() { return hidden(); }\n");
        assert_eq!(editor.findings(path), ["2 private hidden"]);
    }
}

#[test]
fn change_of_a_header_reaches_its_readers_saved_or_not() {
    let project = project("int g() { return shown(); }");
    let mut editor = Editor::start(&project);
    editor.open(USER);
    editor.settle();
    editor.open(HEADER);
    editor.edit(HEADER, "MOD_PUBLIC int shown();", "int shown(int = 0);");
    assert_eq!(editor.findings(USER), ["3 private shown", "4 private shown"]);
    // The includes that stay parsed have the unsaved text.
    editor.edit(USER, "shown()", "0");
    editor.edit(USER, "0", "shown(1)");
    assert_eq!(editor.findings(USER), ["3 private shown", "4 private shown"]);
    editor.close(HEADER);
    editor.edit(USER, "shown(1)", "hidden()");
    assert_eq!(editor.findings(USER), ["4 private hidden"]);
    project.edit(HEADER, "int hidden", "MOD_PUBLIC int hidden");
    assert_eq!(editor.findings(USER), NONE);
    assert_eq!(editor.warnings, NONE);
}

#[test]
fn use_in_a_template_shows_where_it_is_written_and_where_it_is_brought_about() {
    let project = project("");
    project.edit("modules.yaml", "[a]", "[a, util]");
    let mut editor = Editor::start(&project);
    editor.open(USER);
    editor.edit(USER, "shown()", "peek(Key())");
    assert_eq!(editor.findings(USER), ["3 private peek"]);
    editor.open("src/util/u.h");
    assert_eq!(editor.findings("src/util/u.h"), ["3 private raw"]);
    let related = &editor.diagnostics("src/util/u.h")[0]["relatedInformation"];
    assert_eq!(
        [&related[0]["location"]["uri"], &related[1]["location"]["uri"]],
        [&editor.uri(USER), &editor.uri(HEADER)]
    );
}

#[test]
fn edited_function_of_a_long_file_is_reported_before_the_others_are_parsed() {
    let body = "shown();".repeat(300);
    let project = project(&format!("void g() {{ {body} hidden(); }}\nint h() {{ return shown(); }}"));
    project.write("src/util/u.h", "#pragma once\n");
    project.write(HEADER, project.read(HEADER) + "MOD_USE_REPLACEMENT(shown) int legacy();\n");
    project.check(&[]).exits(1);
    let mut editor = Editor::start(&project);
    editor.open(USER);
    editor.settle();
    editor.published.clear();
    editor.edit(USER, "shown()", "hidden() + legacy()");
    assert_eq!(editor.findings(USER), ["4 private hidden", "5 private hidden", "5 use-replacement legacy"]);
    // The first answer has the new error, and has lost nothing of the rest.
    assert_eq!(editor.published[0]["diagnostics"].as_array().unwrap().len(), 2);
}

#[test]
fn includes_that_would_change_the_facts_do_not_stay_parsed() {
    let project = Project::new(
        MODSCAN,
        "--- src/a/a.h\n#pragma once\n#include \"modscan/modules.h\"\nint hidden();\n#define LATER\n\
         --- src/b/b.cpp\n#ifndef LATER\n#define CALL hidden()\n#endif\n#include \"a/a.h\"\nint f() { return 0; }\n",
    );
    let mut editor = Editor::start(&project);
    editor.open(USER);
    editor.settle();
    editor.edit(USER, "0", "CALL");
    assert_eq!(editor.findings(USER), ["2 private hidden"]);
}

#[test]
fn hover_tells_the_module_the_level_whom_to_ask_and_the_users() {
    let project = project("int g() { return hidden(); }");
    let mut editor = Editor::start(&project);
    editor.open(USER);
    assert!(editor.hover(USER, "hidden").ends_with("Used by, in the open files and their includes: b (1)"));
    project.check(&[]).exits(1);
    editor.edit(USER, "int g", "not C++\nint g");
    assert_eq!(
        editor.hover(USER, "hidden"),
        "::hidden()\nModule: a (Stores things)\nLevel: private, because it has no mark, and that is the default in a \
         marked header\nAsk: the owners of `a` (slack: a-team)\nUsed by: a (2), b (1)"
    );
    assert_eq!(editor.hover(USER, "return"), "");
}
