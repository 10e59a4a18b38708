//! Sources that strain clang cost at most themselves.

use modscan_testkit::{Project, Stalled};

use crate::{make_pipe, project};

/// The clean project with one more source, whose last line has a private use.
fn with_source(text: impl AsRef<[u8]>) -> Project {
    let project = project("--- src/b/hard.cpp\n");
    project.write("src/b/hard.cpp", [b"#include \"a/a.h\"\n", text.as_ref()].concat());
    project
}

#[test]
fn crash_costs_one_source() {
    for how in ["crash", "parser_crash", "llvm_fatal_error"] {
        let project =
            with_source(format!("#pragma clang __debug {how}\n// {}\n", "largest, so first ".repeat(9)));
        project.check(&["-j", "1"]).exits(2).stderr_has("hard.cpp").stderr_has("crash");
        project.write("src/b/hard.cpp", "");
        project.check(&[]).exits(0).stderr_has("Parsed 1 of 3");
    }
}

fn stalled() -> (Project, Stalled) {
    let project = with_source("#include \"../../../pipe.h\"\nint last = hidden();\n");
    project.write("../pipe.h", "");
    let stalled = Stalled::start(project.command(&["check", "-j", "2"]), &project.path("../pipe.h"));
    (project, stalled)
}

#[test]
fn killed_parse_is_tried_again() {
    let (_project, check) = stalled();
    check.kill_worker(1).exits(1).stdout_has("src/b/hard.cpp:3:12").stderr_lacks("killed");
}

#[test]
fn parse_that_is_killed_twice_gets_advice_on_memory() {
    let (_project, check) = stalled();
    let run = check.kill_worker(2).exits(2).stderr_has("src/b/hard.cpp: the parse was killed");
    run.stderr_has("memory").stderr_has("-j").stderr_lacks("crash").stderr_lacks("LIBCLANG_PATH");
}

#[test]
fn hang_costs_one_source() {
    let project = with_source("");
    project.check(&[]).exits(0);
    project.write("src/b/hard.cpp", "#include \"pipe.h\"\n");
    make_pipe(&project, "src/b/pipe.h");
    project.check(&["--timeout", "1"]).exits(2).stderr_has("src/b/hard.cpp: timed out after 1s");
    project.write("src/b/hard.cpp", "");
    project.check(&[]).exits(0).stderr_has("Parsed 1 of 3");
}

#[test]
fn expression_of_ten_thousand_terms() {
    let project = with_source(format!("int sum() {{ return hidden(){}; }}\n", " + shown()".repeat(9_999)));
    project.check(&[]).exits(1).stdout_has("src/b/hard.cpp:2:20");
}

#[test]
fn source_of_two_hundred_thousand_lines() {
    let rows = "    {1, \"generated\"},\n".repeat(190_000);
    let functions = String::from_iter((0..10_000).map(|at| format!("int f{at}() {{ return shown(); }}\n")));
    let table = format!("struct Row {{ int id; const char* name; }} rows[] = {{\n{rows}}};\n");
    with_source(format!("{table}{functions}int last = hidden();\n"))
        .check(&[])
        .exits(1)
        .stdout_has("hard.cpp:200004:12");
}

#[test]
fn source_in_latin_1() {
    let project = with_source(b"// Gr\xfc\xdfe\nconst char* s = \"caf\xe9\"; int x = hidden();\n");
    project.check(&[]).exits(1).stdout_has("src/b/hard.cpp:3:33");
    assert_eq!(project.check(&["--format", "json"]).exits(1).json()["findings"][0]["column"], 33);
}

#[test]
fn source_in_utf16_is_refused() {
    let project = with_source("");
    project
        .write("src/b/hard.cpp", Vec::from_iter("\u{feff}int x;".encode_utf16().flat_map(u16::to_le_bytes)));
    project.check(&[]).exits(2).stderr_has("hard.cpp");
    // Clang 22 crashes before it can say why.
    project.env("LIBCLANG_PATH", "/usr/lib/llvm-19/lib").check(&[]).exits(2).stderr_has("UTF-16");
}

#[test]
fn names_with_spaces_and_accents() {
    let project = project("--- src/b/größe 1.cpp\n#include \"a/a.h\"\nint größe = hidden();\n");
    project.check(&[]).exits(1).stdout_has("src/b/größe 1.cpp:2:15");
}
