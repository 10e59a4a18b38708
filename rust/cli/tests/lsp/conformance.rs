//! After a check, the server's diagnostics are that check's findings.

use modscan_testkit::{Case, Project};
use rayon::prelude::*;
use serde_json::Value;

use crate::{MODSCAN, editor::Editor};

/// The line and the column from 1, the severity, the rule and the message.
type Finding = (u64, u64, String, String, String);

/// A header that has changed since the check is known only as one source reads it.
const READ_IN_TWO_WAYS: &str = "exact/header-read-under-two-sets-of-macros";

#[test]
fn diagnostics_equal_the_findings_of_every_case() {
    let cases = Vec::from_iter(Case::conformance().into_iter().filter(|case| case.fails.is_none()));
    // A few cases take as long as all the others, so no thread gets a batch.
    let problems: Vec<_> = cases.par_iter().with_max_len(1).flat_map_iter(problems_of).collect();
    assert!(problems.is_empty(), "{}", problems.join("\n"));
}

fn problems_of(case: &Case) -> Vec<String> {
    let project = Project::from_case(MODSCAN, case);
    let checked = project.check(&["--format", "json"]).json();
    let mut editor = Editor::start(&project);
    let files = Vec::from_iter(case.files.iter().filter(|(path, _)| !path.ends_with(".yaml")));
    let mut problems = Vec::new();
    let mut compare = |editor: &mut Editor, path: &str, added_lines: u64| {
        let mut diagnostics = editor.diagnostics(path);
        // Those that stand in for a file that is not open.
        diagnostics.retain(|it| {
            added_lines == 0 || it["relatedInformation"][0]["message"] != "the name is written here"
        });
        let (mut got, mut wanted) =
            (Vec::from_iter(diagnostics.iter().map(shown)), found(&checked, path, added_lines));
        got.sort();
        wanted.sort();
        problems.extend(
            (got != wanted).then(|| format!("{path}, moved by {added_lines}: {got:?}, not {wanted:?}")),
        );
    };

    files.iter().for_each(|(path, _)| editor.open(path));
    files.iter().for_each(|(path, _)| compare(&mut editor, path, 0));

    // The stored facts of the sources now speak of lines that have moved.
    files.iter().for_each(|(path, _)| editor.close(path));
    let headers = files.iter().filter(|(path, _)| !Project::is_source(path) && case.name != READ_IN_TWO_WAYS);
    for (path, text) in headers.clone() {
        editor.open_as(path, &format!("\n{}", text.trim_start_matches('\u{feff}')));
    }
    headers.for_each(|(path, _)| compare(&mut editor, path, 1));

    problems.append(&mut editor.warnings);
    problems.into_iter().map(|problem| format!("{}: {problem}", case.name)).collect()
}

fn shown(diagnostic: &Value) -> Finding {
    let [line, column] =
        ["line", "character"].map(|key| diagnostic["range"]["start"][key].as_u64().unwrap() + 1);
    let [rule, message] = ["code", "message"].map(|key| diagnostic[key].as_str().unwrap().to_owned());
    (line, column, if diagnostic["severity"] == 1 { "error" } else { "warning" }.to_owned(), rule, message)
}

fn found(checked: &Value, path: &str, added_lines: u64) -> Vec<Finding> {
    let one = |finding: &Value| {
        let [line, column] = ["line", "column"].map(|key| finding[key].as_u64().unwrap());
        let [severity, rule, message] =
            ["severity", "rule", "message"].map(|key| finding[key].as_str().unwrap().to_owned());
        (line + added_lines, column, severity, rule, message)
    };
    checked["findings"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|finding| finding["file"] == path)
        .map(one)
        .collect()
}
