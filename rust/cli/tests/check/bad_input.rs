//! What cannot be checked is exit 2 with the file and the cause: never a pass, never a panic.

use std::fs;

use serde_json::json;

use crate::{SNEAK, project};

#[test]
fn every_source_that_does_not_parse_is_named_each_time() {
    let project = project("--- src/b/syntax.cpp\nint x = ;\n--- src/b/include.cpp\n#include \"gone.h\"\n");
    for _ in 0..2 {
        let run = project.check(&[]).exits(2);
        run.stderr_has("syntax.cpp:1:9")
            .stderr_has("expected expression")
            .stderr_has("'gone.h' file not found");
    }
}

#[test]
fn code_that_only_an_older_clang_accepts_leads_to_the_choice_of_libclang() {
    let source = "--- src/b/old.cpp\n#if __clang_major__ > 19\n#error too new\n#endif\n";
    let project = project(source).env("LIBCLANG_PATH", "/usr/lib/llvm-22/lib");
    project.check(&[]).exits(2).stderr_has("libclang is /usr/lib/llvm-22/").stderr_has("set LIBCLANG_PATH");
    project.env("LIBCLANG_PATH", "/usr/lib/llvm-19/lib").check(&[]).exits(0);
}

#[test]
fn findings_of_the_other_sources_are_still_shown() {
    let project = project("--- src/b/broken.cpp\n}\n");
    project.edit("src/b/b.cpp", "#ifdef", "#ifndef");
    project.check(&[]).exits(2).stdout_has(SNEAK).stderr_has("broken.cpp:1:1");
}

#[test]
fn scan_without_any_result_leaves_the_previous_outputs() {
    let project = project("");
    project.check(&[]).exits(0);
    let before = project.read("merged_decls.json");
    project.write("src/a/a.h", "}");
    project.check(&[]).exits(2);
    assert_eq!(project.read("merged_decls.json"), before);
}

#[test]
fn missing_source() {
    let project = project("");
    fs::remove_file(project.path("src/b/b.cpp")).unwrap();
    project.check(&[]).exits(2).stderr_has("\nsrc/b/b.cpp: No such file");
}

#[test]
fn missing_libclang_is_an_error_even_with_a_full_cache() {
    let project = project("");
    project.check(&[]).exits(0);
    project
        .env("LIBCLANG_PATH", "/no/such/folder")
        .check(&[])
        .exits(2)
        .stderr_has("libclang")
        .stderr_has("/no/such");
}

#[test]
fn unusable_libclang_is_reported_once() {
    let project = project("--- lib/libclang.so\nnot a library\n");
    let library = project.path("lib/libclang.so");
    let run = project.env("LIBCLANG_PATH", library).check(&[]).exits(2).stderr_has("lib/libclang.so");
    assert_eq!(run.stderr.matches("cannot use the libclang").count(), 1, "{run}");
}

#[test]
fn invalid_or_missing_module_map() {
    let project = project("");
    project.write("modules.yaml", "a:\n  fiels: [src/a/]\n");
    project.check(&[]).exits(2).stderr_has("modules.yaml:2").stderr_has("fiels");
    fs::remove_file(project.path("modules.yaml")).unwrap();
    project.check(&[]).exits(2).stderr_has("modules.yaml");
}

#[test]
fn invalid_database() {
    let project = project("");
    for (text, cause) in [
        ("", "EOF"),
        ("[{\"directory\": \"/\",\n", "line 2"),
        ("{}", "expected a sequence"),
        ("[1]", "expected an object with `directory`"),
        (r#"[{"directory": "/", "command": "cc"}]"#, "missing field `file`"),
        (r#"[{"directory": "/", "file": "a.c"}]"#, "entry 1 (a.c): it has neither"),
        (r#"[{"directory": "/", "file": "a.c", "arguments": []}]"#, "command is empty"),
        (r#"[{"directory": "/", "file": "a.c", "command": "cc '-DX a.c"}]"#, "quote is not closed"),
        ("[]", "no source to scan"),
        (r#"[{"directory": "/", "file": "a.S", "command": "cc a.S"}]"#, "no source to scan"),
    ] {
        project.write("compile_commands.json", text);
        project.check(&[]).exits(2).stderr_has("compile_commands.json").stderr_has(cause);
    }
    project.run(&["check", "--compile-commands", "gone.json"]).exits(2).stderr_has("gone.json");
}

#[test]
fn database_of_another_checkout_is_no_pass() {
    let (ours, theirs) = (project(""), project(""));
    ours.write("compile_commands.json", theirs.read("compile_commands.json"));
    ours.check(&[])
        .exits(2)
        .stderr_has("no source to scan below")
        .stderr_has(theirs.root().to_str().unwrap());
}

#[test]
fn excluding_every_file_is_no_pass() {
    let project = project("--- modules.yaml\na: {files: [src/a/]}\n__config__: {exclude: [src/]}\n");
    project.check(&[]).exits(2).stderr_has("nothing was checked");
}

#[test]
fn missing_or_circular_response_file() {
    let project = project("--- circle.rsp\n@circle.rsp\n");
    project.write_commands([
        project.entry("src/a/a.cpp", &["@gone.rsp"]),
        project.entry("src/b/b.cpp", &["@circle.rsp"]),
    ]);
    let run = project.check(&[]).exits(2).stderr_has("src/a/a.cpp: response file").stderr_has("gone.rsp");
    run.stderr_has("circle.rsp names itself");
}

#[test]
fn missing_working_folder() {
    let project = project("");
    let file = project.path("src/a/a.cpp");
    project
        .write_commands([json!({"directory": project.path("gone"), "file": file, "command": "c++ a.cpp"})]);
    project.check(&[]).exits(2).stderr_has("src/a/a.cpp").stderr_has("project/gone");
}

#[test]
fn outputs_that_cannot_be_written() {
    project("--- .modscan\na file\n").check(&[]).exits(2).stderr_has(".modscan");
    project("--- merged_decls.json/x\n").check(&[]).exits(2).stderr_has("merged_decls.json");
}
