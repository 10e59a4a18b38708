//! Each format, on one finding whose path and text need escaping.

use std::fs;

use modscan_config::ModuleMap;
use modscan_index::{Decl, DeclId, File, FileId, Index, Location, ModuleId};
use modscan_output::{Findings, Format};
use modscan_rules::{Finding, Note, Rule, Severity};
use serde_json::{Value, json};

const USER: &str = "b/50%, a:b.cpp";
/// The name is at byte 10 and character 9.
const SOURCE: &[u8] = b"\r\n/*\xc3\xa9\x1b[*/ raw(); // \xff\r\n";

fn render(format: Format, source: Option<&[u8]>) -> String {
    render_copies(format, source, |finding| vec![finding])
}

fn render_copies(format: Format, source: Option<&[u8]>, copy: impl Fn(Finding) -> Vec<Finding>) -> String {
    let root = tempfile::tempdir().unwrap();
    if let Some(source) = source {
        fs::create_dir(root.path().join("b")).unwrap();
        fs::write(root.path().join(USER), source).unwrap();
        fs::write(root.path().join("a.h"), "\u{feff}int raw();").unwrap();
    }
    let modules = ModuleMap::parse("a: {meta: {slack: team-a}}\nb:", "modules.yaml").unwrap();
    let declared = Location { file: FileId(0), line: 1, column: 8 };
    let index = Index {
        modules: ["__NONE__", "a", "b"].map(String::from).into(),
        files: ["a.h", USER].map(|path| File { path: path.into(), ..File::default() }).into(),
        decls: vec![Decl {
            display_name: "::raw()".into(),
            location: declared,
            module: ModuleId(1),
            ..Decl::default()
        }],
        ..Index::default()
    };
    let findings = copy(Finding {
        external: None,
        location: Location { file: FileId(1), line: 2, column: 10 },
        rule: Rule::Private,
        severity: Severity::Error,
        edges: vec![],
        module: ModuleId(2),
        decl: Some(DeclId(0)),
        uses: vec![],
        message: "`raw` is private".into(),
        notes: vec![Note { location: declared, text: "declared here".into() }],
        help: vec!["use operator[](int) {0}\n::stop".into()],
    });
    let mut out = Vec::new();
    let findings =
        Findings { index: &index, modules: &modules, findings: &findings, notices: &[], root: root.path() };
    findings.write(format, false, &mut out).unwrap();
    String::from_utf8(out).unwrap()
}

#[test]
fn text_shows_the_lines_and_disarms_control_characters() {
    let expected = "\
b/50%, a:b.cpp:2:10: error: `raw` is private [private]
2 | /*é␛[*/ raw(); // \u{fffd}
  |         ^^^
a.h:1:8: note: declared here
1 | int raw();
  |     ^^^
  = ask: the owners of `a` (slack: team-a)
  = help: use operator[](int) {0}␊::stop

";
    assert_eq!(render(Format::Text, Some(SOURCE)), expected);
}

#[test]
fn text_does_without_a_source_that_is_missing_or_has_shrunk() {
    for source in [None, Some(&b""[..]), Some(b"\nshort"), Some(b"\n123456789")] {
        let text = render(Format::Text, source);
        assert!(text.lines().nth(1).unwrap().starts_with("a.h:1:8: note"), "{text}");
    }
}

#[test]
fn json_has_the_documented_fields() {
    let document: Value = serde_json::from_str(&render(Format::Json, None)).unwrap();
    let finding = &document["findings"][0];
    let fields = ["rule", "severity", "file", "line", "column", "module"].map(|key| &finding[key]);
    assert_eq!(json!(fields), json!(["private", "error", USER, 2, 10, "b"]));
    let fields = ["display_name", "loc", "mod", "meta"].map(|key| &finding["decl"][key]);
    assert_eq!(json!(fields), json!(["::raw()", "a.h:1:8", "a", {"slack": "team-a"}]));
}

#[test]
fn sarif_has_a_uri_and_counts_characters() {
    let log: Value = serde_json::from_str(&render(Format::Sarif, Some(SOURCE))).unwrap();
    let result = &log["runs"][0]["results"][0];
    let place = &result["locations"][0]["physicalLocation"];
    assert_eq!(place["artifactLocation"]["uri"], "b/50%25%2C%20a%3Ab.cpp");
    assert_eq!(place["region"], json!({"startLine": 2, "startColumn": 9, "endLine": 2, "endColumn": 12}));
    assert!(result["message"]["text"].as_str().unwrap().contains(r"operator\[\](int) {{0}}"));
}

#[test]
fn github_annotation_is_one_escaped_line() {
    assert_eq!(
        render(Format::Github, Some(SOURCE)),
        "::error file=b/50%25%2C a%3Ab.cpp,line=2,col=9,title=modscan private::`raw` is private\
         %0Aa.h:1:8: declared here%0Aask: the owners of `a` (slack: team-a)\
         %0Ahelp: use operator[](int) {0}%0A::stop\n"
    );
}

/// The warnings come first, where they would crowd out the errors.
fn render_many(format: Format, warnings: usize, errors: usize) -> String {
    render_copies(format, None, |error| {
        let error = Finding { message: "##[group]".into(), notes: vec![], help: vec![], ..error };
        let warning = Finding { rule: Rule::UseReplacement, severity: Severity::Warning, ..error.clone() };
        [vec![warning; warnings], vec![error; errors]].concat()
    })
}

#[test]
fn github_gets_ten_of_each_and_the_log_gets_the_rest() {
    assert!(!render_many(Format::Github, 10, 10).contains("::notice"));
    let text = render_many(Format::Github, 11, 12);
    let starts: Vec<_> = text.lines().map(|line| line.split(' ').next().unwrap()).collect();
    assert_eq!(starts, [&["::error"; 10][..], &["::warning"; 10], &["::notice"], &["-"; 3]].concat());
    assert!(
        text.contains("in the log: 2 errors, 1 warning.\n- b/50%, a:b.cpp:2:10: error: ## [group]"),
        "{text}"
    );
}

#[test]
fn sarif_past_the_limit_keeps_the_errors_and_counts_the_rest() {
    let log: Value = serde_json::from_str(&render_many(Format::Sarif, 25_000, 3)).unwrap();
    let run = &log["runs"][0];
    let levels: Vec<_> = run["results"].as_array().unwrap().iter().map(|result| &result["level"]).collect();
    assert_eq!(levels.len(), 25_000);
    assert_eq!(levels[..4], ["error", "error", "error", "warning"]);
    let notice = &run["invocations"][0]["toolExecutionNotifications"][0]["message"]["text"];
    assert!(notice.as_str().unwrap().contains("Left out: 0 errors, 3 warnings."), "{notice}");
    assert!(!render_many(Format::Sarif, 1, 1).contains("Left out"));
}

#[test]
fn sarif_result_has_at_most_a_thousand_locations() {
    let many = |finding: Finding| vec![Finding { notes: vec![finding.notes[0].clone(); 1001], ..finding }];
    let log: Value = serde_json::from_str(&render_copies(Format::Sarif, None, many)).unwrap();
    let result = &log["runs"][0]["results"][0];
    assert_eq!(result["relatedLocations"].as_array().unwrap().len(), 999);
    assert!(result["message"]["text"].as_str().unwrap().ends_with("Left out: 2 related places."));
}
