//! The files that users write, as their editors save them.

use modscan_testkit::Project;

use crate::{TWO_VIOLATIONS, project};

const FILES: [&str; 4] = ["modules.yaml", "CODEOWNERS", "modscan_baseline.yaml", "compile_commands.json"];

fn results(project: &Project) -> (String, String) {
    project.run(&["modules", "--dump-modules"]).exits(0);
    (project.check(&["--format", "json"]).exits(1).stdout, project.read("modules_dump.yaml"))
}

/// A workspace whose results depend on each of `FILES`.
fn workspace() -> Project {
    let project = project(TWO_VIOLATIONS);
    project.write("CODEOWNERS", "src/a/ @org/one\nsrc/b/ @org/two\n");
    project.run(&["baseline", "--compile-commands", "compile_commands.json"]).exits(0);
    project.edit("src/b/b.cpp", "int g()", "int h() { return other(); }\nint g()");
    project
}

#[test]
fn encoding_and_line_ends_change_nothing() {
    let project = workspace();
    let (texts, expected) = (FILES.map(|file| project.read(file)), results(&project));
    let encodings: [fn(String) -> Vec<u8>; 3] = [
        String::into_bytes,
        |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ];
    for encode in encodings {
        for (file, text) in FILES.iter().zip(&texts) {
            project.write(file, encode(format!("\u{feff}{}", text.replace('\n', "\r\n"))));
        }
        assert_eq!(results(&project), expected);
    }
}

#[test]
fn comments_anchors_dots_and_single_items_change_nothing() {
    let project = workspace();
    let expected = results(&project);
    project.write(
        "modules.yaml",
        "# c\nb: &base\n  files: ./src/b # c\na:\n  <<: *base\n  meta: {slack: team-a}\n  files: ./src/a/\n__config__: {private_files: ./**/internal/**}\n",
    );
    project.write("CODEOWNERS", "# c\n\n./src/a/\t@org/one # c\n  /src/b @org/two");
    project.write("modscan_baseline.yaml", "format_version: 1 # c\nviolations:\n  ./src/b/b.cpp: {count: 2, decl: '::raw()', rule: &r private}\n");
    assert_eq!(results(&project), expected);
}

#[test]
fn what_cannot_be_read_is_an_error_with_its_line() {
    let project = workspace();
    for file in FILES {
        let text = project.read(file);
        project.write(file, [b"\n\xff", text.as_bytes()].concat());
        let run = if file == "CODEOWNERS" {
            project.run(&["modules", "--dump-modules"])
        } else {
            project.check(&[])
        };
        run.exits(2).stderr_has(&format!("{file}:2: the byte 0xFF is not UTF-8"));
        project.write(file, text);
    }
    project.write("modules.yaml", "#".repeat(5 << 20));
    project.check(&[]).exits(2).stderr_has("larger than the limit of 4 MiB");
}
