//! The class reference as text and JSON.

use std::fs;

use modscan_testkit::{Project, repository};
use serde_json::json;

use crate::{ENGINE, SHAPES, each, json, named, scanned, text};

#[test]
fn class_pages_have_everything() {
    let project = scanned(SHAPES);
    let pages = ["geo::Shape", "Polygon", "app::Square"].map(|class| text(&project, &format!("api {class}")));
    insta::assert_snapshot!(pages.join("\n"));
}

#[test]
fn a_module_page_lists_its_headers() {
    insta::assert_snapshot!(text(&scanned(SHAPES), "api geo"));
}

#[test]
fn c_structs_go_by_their_typedefs_and_functions_have_the_comment_of_their_definition() {
    let project = scanned(ENGINE);
    let page = json(&project, "api LOG");
    assert_eq!(
        (&page["doc"]["brief"], &page["include"]),
        (&json!("The state of the log."), &json!("src/log/log.h"))
    );
    assert_eq!(
        each(&page["members"], "signature"),
        ["int flags", "long first", "long last", "struct {…} stats"]
    );
    assert_eq!(each(&page["members"][3]["values"], "name"), ["LOG::stats::count"]);
    assert_eq!(page["members"][0]["doc"]["brief"], "What is on.");

    let page = json(&project, "api log");
    assert_eq!(named(&page["headers"][0]["decls"], "log_write")["doc"]["brief"], "Write a record.");
    assert_eq!(
        each(&page["headers"][1]["decls"], "signature"),
        ["struct log", "struct LSN", "#define LOG_MAX 9"]
    );
    project.run(&["api", "TXN"]).exits(0).stdout_has("int column");
}

#[test]
fn a_name_must_mean_one_class() {
    let project = scanned(SHAPES);
    assert_eq!(json(&project, "api Box")["signature"], "template <class T> struct Box");
    assert_eq!(json(&project, "api Square::Corner")["mod"], "app");
    project
        .run(&["api", "Corner"])
        .exits(2)
        .stderr_has("Polygon::Corner")
        .stderr_has("src/app/square.h:8:12");
    assert_eq!(json(&project, "api src/app/square.h:8:12")["name"], "app::Square::Corner");
    project.run(&["api", "Shape::touch"]).exits(2).stderr_has("is a member of");
}

#[test]
fn a_class_may_derive_from_itself() {
    let project = scanned(
        "
--- src/a/a.cpp
template <int N> struct Count;
template <> struct Count<0> { int zero; };
template <int N> struct Count : Count<N - 1> { int more; };
template <class T> struct Even;
template <class T> struct Odd : Even<T> { int odd; };
template <class T> struct Even : Odd<T*> { int even; };
Count<3> three;
",
    );
    project.run(&["api", "Count"]).exits(0).stdout_has("int more");
    project.run(&["api", "Odd"]).exits(0).stdout_has("int odd").stdout_has("Even");
    project.run(&["report"]).exits(0);
}

#[test]
fn changed_text_is_never_shown_as_a_signature() {
    let project = scanned(SHAPES);
    let header = project.read("src/geo/shape.h");
    project.write("src/geo/shape.h", format!("// One more line.\n{header}"));
    let api = || project.run(&["api", "Shape"]).exits(0);
    api().stdout_has("Shape::area(double) const").stdout_lacks("Measures").stderr_has("names stand in");

    fs::remove_file(project.path("src/geo/shape.h")).unwrap();
    api().stdout_lacks("Measures").stderr_has("src/geo/shape.h");
    project.write("bazel-bin/src/geo/shape.h", header);
    api().stdout_has("Measures").stderr_lacks("names stand in");
}

#[test]
fn a_comment_cannot_command_the_terminal() {
    let project = scanned("--- src/a/a.cpp\nstruct A {};\n");
    project.write("src/a/a.cpp", b"/// Caf\xe9 \x1b[2J done.\r\nstruct A {};\r\n");
    project.check(&[]).exits(0);
    project.run(&["api", "A"]).exits(0).stdout_has("Caf\u{fffd} \u{fffd}[2J done.\n");
}

#[test]
fn the_storage_example_shows_its_cursors() {
    let project = Project::new(env!("CARGO_BIN_EXE_modscan"), "--- modules.yaml\n");
    let (mut pending, mut commands) =
        (vec!["modules.yaml".to_owned(), "examples/storage".to_owned()], Vec::new());
    while let Some(path) = pending.pop() {
        match fs::read_dir(repository().join(&path)) {
            Ok(entries) => pending
                .extend(entries.map(|entry| format!("{path}/{}", entry.unwrap().file_name().display()))),
            Err(_) => project.write(&path, fs::read(repository().join(&path)).unwrap()),
        }
        commands.extend(Project::is_source(&path).then(|| project.entry(&path, &["-I."])));
    }
    project.write_commands(commands);
    project.check(&[]).exits(0);

    let base = project.run(&["api", "RecordCursor"]).exits(0);
    let parts = [
        "#include \"examples/storage/",
        "Level: open",
        "Public types",
        "Protected ",
        "Private ",
        "Implemented in: ",
    ];
    parts.iter().fold(base, |run, part| run.stdout_has(part));
    let seekable = project.run(&["api", "SeekableRecordCursor"]).exits(0);
    let parts = [
        "└── storage::SeekableRecordCursor",
        "Inherited from storage::RecordCursor",
        "Parameter id: ",
        "query (1)",
    ];
    parts.iter().fold(seekable, |run, part| run.stdout_has(part));
    project.run(&["api", "memory::Cursor"]).exits(0).stdout_has("Implements: storage::RecordCursor::next");
}
