//! What a baseline excuses, and its file.

use modscan_index::{Decl, DeclId, File, FileId, Index, Location, ModuleId};
use modscan_rules::{Finding, Rule, baseline::Baseline};

fn index() -> Index {
    let decl = |(name, module): (&str, u32)| Decl {
        display_name: name.into(),
        module: ModuleId(module),
        in_header: true,
        ..Decl::default()
    };
    Index {
        modules: ["a", "b", "c"].map(String::from).into(),
        files: ["x.cpp", "y: #.cpp"].map(|path| File { path: path.into(), ..File::default() }).into(),
        decls: [("::f(int)", 0), ("::f(char)", 1), ("::(unnamed struct)::x", 2)].map(decl).into(),
        is_complete: true,
        ..Index::default()
    }
}

fn finding(rule: Rule, file: u32, line: u32, decl: u32) -> Finding {
    let location = Location { file: FileId(file), line, column: 1 };
    Finding {
        severity: rule.severity(),
        edges: Vec::new(),
        external: None,
        location,
        rule,
        module: ModuleId(0),
        decl: Some(DeclId(decl)),
        uses: vec![],
        message: String::new(),
        notes: vec![],
        help: vec![],
    }
}

/// Private uses, as (file, line, declaration).
fn uses(places: &[(u32, u32, u32)]) -> Vec<Finding> {
    places.iter().map(|&(file, line, decl)| finding(Rule::Private, file, line, decl)).collect()
}

#[test]
fn only_new_violations_fail() {
    let baseline = Baseline::of(&index(), &uses(&[(0, 1, 0), (0, 2, 0)]));
    let outcome = |places: &[_]| {
        let applied = baseline.apply(&index(), uses(places));
        (applied.findings.len(), applied.excused, applied.stale.len())
    };
    assert_eq!(outcome(&[(0, 50, 0), (0, 90, 0)]), (0, 2, 0), "moved");
    assert_eq!(outcome(&[(0, 1, 0), (0, 2, 0), (0, 3, 0)]), (3, 0, 0), "one more of the same");
    assert_eq!(outcome(&[(0, 1, 0), (0, 2, 1)]), (1, 1, 1), "another overload in its place");
    assert_eq!(outcome(&[(0, 1, 0), (1, 2, 0)]), (1, 1, 1), "another file in its place");
}

#[test]
fn partial_scan_finds_nothing_stale_and_warnings_stay() {
    let findings = [finding(Rule::Private, 0, 1, 0), finding(Rule::UseReplacement, 0, 2, 1)];
    let baseline = Baseline::of(&index(), &findings);
    let applied = baseline.apply(&Index { is_complete: false, ..index() }, findings[1..].to_vec());
    assert_eq!((baseline.total(), &applied.findings[..], applied.stale.len()), (1, &findings[1..], 0));
}

#[test]
fn cycle_is_excused_wherever_it_is_reported_until_it_grows() {
    let cycle = |edges: &[(u32, u32)], file| Finding {
        edges: edges.iter().map(|(from, to)| (ModuleId(*from), ModuleId(*to))).collect(),
        ..finding(Rule::Cycle, file, 1, 1)
    };
    let baseline = Baseline::of(&index(), &[cycle(&[(0, 1), (1, 0)], 0)]);
    assert!(baseline.to_string().ends_with("cycles:\n  a:\n    - b\n  b:\n    - a\n"));
    assert_eq!(Baseline::parse(&baseline.to_string()).unwrap(), baseline);
    assert_eq!(baseline.apply(&index(), vec![cycle(&[(0, 1), (1, 0)], 1)]).excused, 1);
    let grown = baseline.apply(&index(), vec![cycle(&[(0, 1), (1, 0), (1, 2), (2, 0)], 0)]);
    assert!(grown.findings[0].help[1].starts_with("`c` uses `a`"));
}

#[test]
fn file_is_sorted_has_no_places_and_reads_back() {
    let baseline = Baseline::of(&index(), &uses(&[(1, 7, 2), (0, 1, 0), (0, 2, 0), (0, 3, 1)]));
    let text = baseline.to_string();
    let expected = r#"format_version: 1
violations:
  x.cpp:
    - {rule: private, decl: "::f(char)", count: 1}
    - {rule: private, decl: "::f(int)", count: 2}
  "y: #.cpp":
    - {rule: private, decl: "::(unnamed struct)::x", count: 1}
"#;
    assert!(text.ends_with(expected), "{text}");
    assert_eq!(Baseline::parse(&text).unwrap(), baseline);
}

#[test]
fn intersection_never_adds_and_union_never_removes() {
    let of = |places: &[_]| Baseline::of(&index(), &uses(places));
    let (old, new) = (of(&[(0, 1, 0), (0, 2, 0), (0, 3, 1)]), of(&[(0, 1, 0), (1, 1, 0)]));
    assert_eq!(old.intersection(&new), of(&[(0, 1, 0)]));
    assert_eq!(old.union(&new), of(&[(0, 1, 0), (0, 2, 0), (0, 3, 1), (1, 1, 0)]));
}

#[test]
fn bad_files_name_line_and_cause() {
    let entry = |text: &str| format!("format_version: 1\nviolations:\n  x.cpp:\n    - {text}");
    for (text, line, cause) in [
        ("format_version: 2\nnovel:".to_owned(), 1, "reads version 1"),
        ("violations:".to_owned(), 1, "is missing"),
        (entry("{rule: privat, decl: f}"), 4, "did you mean `private`?"),
        (entry("{rule: private, decl: f, cuont: 1}"), 4, "did you mean `count`?"),
        (entry("{rule: private, decl: f, count: -1}"), 4, "whole number"),
        (entry("{rule: private}"), 4, "needs a `rule` and a `decl`"),
        (entry("{rule: private, decl: f}\n    - {rule: private, decl: f}"), 5, "twice"),
        (entry("{rule: private, decl: f, expanded_by: a, instantiated_by: a}"), 4, "not both"),
    ] {
        let error = Baseline::parse(&text).unwrap_err();
        assert!(error.line == Some(line) && error.message.contains(cause), "{error}");
    }
}
