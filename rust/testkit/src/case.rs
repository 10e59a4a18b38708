//! The text form of a test project.
//!
//! ```text
//! === name            starts a case; `key: value` lines may follow
//! flags: -std=c++17   extra compiler flags
//! fails: text         the case must exit 2 with this text on stderr
//! --- path            starts a file
//! // ERROR rule       on a line: an error of that rule is reported there (WARN: a warning)
//! ```
//!
//! A line has exactly the findings that it names, so one with two has two marks. A case without `modules.yaml` gets [`DEFAULT_MODULES`].

use std::{
    collections::{BTreeMap, BTreeSet},
    env, fs,
};

use crate::{Run, repository};

pub const DEFAULT_MODULES: &str = "\
a: {files: [src/a/]}
a.x: {files: [src/a/x/]}
a.y: {files: [src/a/y/]}
ab: {files: [src/ab/]}
b: {files: [src/b/]}
util: {files: [src/util/]}
";

/// How many findings there are of each file, line, severity and rule.
type Findings = BTreeMap<(String, u64, String, String), usize>;

/// A small project and the findings that it must get.
#[derive(Clone, Debug, Default)]
pub struct Case {
    pub name: String,
    pub flags: Vec<String>,
    pub fails: Option<String>,
    /// Paths and texts, in the order written.
    pub files: Vec<(String, String)>,
}

impl Case {
    /// The cases of a case file. Text before the first one is a comment.
    pub fn parse_all(text: &str) -> Vec<Case> {
        let (_, cases) = sections(text, "=== ");
        cases.into_iter().map(|(name, body)| Case { name, ..Case::parse(&body) }).collect()
    }

    /// Those of `tests/conformance/*.txt` whose `file/name` contains `$MODSCAN_TEST_CASE`, and that have
    /// `$MODSCAN_TEST_TEXT` in a file.
    pub fn conformance() -> Vec<Case> {
        let mut cases = Vec::new();
        for entry in fs::read_dir(repository().join("tests/conformance")).unwrap() {
            let path = entry.unwrap().path();
            if path.extension().is_some_and(|extension| extension == "txt") {
                let file = path.file_stem().unwrap().display();
                let in_file = Case::parse_all(&fs::read_to_string(&path).unwrap());
                cases.extend(
                    in_file.into_iter().map(|case| Case { name: format!("{file}/{}", case.name), ..case }),
                );
            }
        }
        let [name, text] =
            ["MODSCAN_TEST_CASE", "MODSCAN_TEST_TEXT"].map(|it| env::var(it).unwrap_or_default());
        cases.retain(|case| {
            case.name.contains(&name) && case.files.iter().any(|(_, own)| own.contains(&text))
        });
        assert!(!cases.is_empty(), "no case is selected");
        let names = BTreeSet::from_iter(cases.iter().map(|case| &case.name));
        assert_eq!(names.len(), cases.len(), "a name is used twice");
        cases
    }

    /// One case, without its `===` line.
    pub fn parse(text: &str) -> Case {
        let (options, files) = sections(text, "--- ");
        let mut case = Case { files, ..Case::default() };
        for line in options.lines().filter(|line| !line.trim().is_empty()) {
            match line.split_once(": ") {
                Some(("flags", flags)) => case.flags.extend(flags.split_whitespace().map(String::from)),
                Some(("fails", text)) => case.fails = Some(text.to_owned()),
                _ => panic!("unknown option of a case: {line}"),
            }
        }
        if !case.files.iter().any(|(path, _)| path.ends_with("modules.yaml")) {
            case.files.push(("modules.yaml".into(), DEFAULT_MODULES.into()));
        }
        case
    }

    /// How a run of `check --format json` differs from what the case expects.
    pub fn judge(&self, run: &Run) -> Vec<String> {
        let outcome = || format!("got exit {:?}: {}", run.code, run.stderr.trim());
        if let Some(text) = &self.fails {
            let failed = run.code == Some(2) && run.stderr.contains(text);
            return Vec::from_iter(
                (!failed).then(|| format!("wanted exit 2 naming {text:?}, {}", outcome())),
            );
        }
        let Some(got) = reported(&run.stdout) else {
            return vec![format!("no findings on stdout, {}", outcome())];
        };
        let wanted = self.expected();
        let differs = |key @ (file, line, severity, rule): &_| {
            let [wanted, got] = [&wanted, &got].map(|findings| findings.get(key).copied().unwrap_or(0));
            (wanted != got).then(|| format!("{file}:{line}: wanted {wanted} of {severity} {rule}, got {got}"))
        };
        let mut problems = Vec::from_iter(
            BTreeSet::from_iter(wanted.keys().chain(got.keys())).into_iter().filter_map(differs),
        );
        let code = i32::from(wanted.keys().any(|(_, _, severity, _)| severity == "error"));
        if problems.is_empty() && run.code != Some(code) {
            problems.push(format!("wanted exit {code}, {}", outcome()));
        }
        problems
    }

    fn expected(&self) -> Findings {
        let mut findings = Findings::new();
        for (path, text) in &self.files {
            for (line, number) in text.lines().zip(1..) {
                for (mark, severity) in [("// ERROR ", "error"), ("// WARN ", "warning")] {
                    for rest in line.split(mark).skip(1) {
                        let rule = rest.chars().take_while(|c| c.is_alphanumeric() || *c == '-').collect();
                        *findings.entry((path.clone(), number, severity.into(), rule)).or_default() += 1;
                    }
                }
            }
        }
        findings
    }
}

fn reported(stdout: &str) -> Option<Findings> {
    let report: serde_json::Value = serde_json::from_str(stdout).ok()?;
    let mut findings = Findings::new();
    for finding in report["findings"].as_array()? {
        let text = |key: &str| finding[key].as_str().map(String::from);
        let at = (text("file")?, finding["line"].as_u64()?, text("severity")?, text("rule")?);
        *findings.entry(at).or_default() += 1;
    }
    Some(findings)
}

/// Splits `text` at the lines that start with `mark`: the text before the first, then titles and bodies.
fn sections(text: &str, mark: &str) -> (String, Vec<(String, String)>) {
    let mut preamble = String::new();
    let mut sections: Vec<(String, String)> = Vec::new();
    for line in text.split_inclusive('\n') {
        match line.strip_prefix(mark) {
            Some(title) => sections.push((title.trim().to_owned(), String::new())),
            None => sections.last_mut().map_or(&mut preamble, |(_, body)| body).push_str(line),
        }
    }
    (preamble, sections)
}

#[cfg(test)]
mod tests {
    use super::*;

    const CASES: &str = "A comment.\n=== one\nflags: -DX -DY\n--- b.cpp\nint a;\nint b;  // ERROR private\n\
                         === two\nfails: b.cpp\n--- b.cpp\n}\n";

    fn run(code: i32, lines: &[u32], stderr: &str) -> Run {
        let finding =
            |line| serde_json::json!({"file": "b.cpp", "line": line, "severity": "error", "rule": "private"});
        let stdout = serde_json::json!({"findings": Vec::from_iter(lines.iter().map(finding))}).to_string();
        Run { command: String::new(), code: Some(code), stdout, stderr: stderr.into() }
    }

    #[test]
    fn findings_and_exit_code_must_both_match() {
        let case = &Case::parse_all(CASES)[0];
        assert_eq!(case.flags, ["-DX", "-DY"]);
        assert!(case.judge(&run(1, &[2], "")).is_empty());
        assert_eq!(case.judge(&run(0, &[], "")), ["b.cpp:2: wanted 1 of error private, got 0"]);
        assert_eq!(case.judge(&run(1, &[1, 2], "")), ["b.cpp:1: wanted 0 of error private, got 1"]);
        assert!(case.judge(&run(0, &[2], ""))[0].starts_with("wanted exit 1"));
    }

    #[test]
    fn an_expected_line_may_have_no_second_and_no_other_finding() {
        let case = &Case::parse_all(CASES)[0];
        let mut twice = run(1, &[2, 2], "");
        assert_eq!(case.judge(&twice), ["b.cpp:2: wanted 1 of error private, got 2"]);
        assert!(Case::parse("--- b.cpp\n\n// ERROR private // ERROR private\n").judge(&twice).is_empty());
        twice.stdout = twice.stdout.replacen("private", "layer", 1);
        assert_eq!(case.judge(&twice), ["b.cpp:2: wanted 0 of error layer, got 1"]);
    }

    #[test]
    fn a_failure_needs_exit_2_and_its_text() {
        let case = &Case::parse_all(CASES)[1];
        assert!(case.judge(&run(2, &[], "b.cpp:1: error")).is_empty());
        assert_eq!(case.judge(&run(2, &[], "other")).len(), 1);
        assert_eq!(case.judge(&run(1, &[], "b.cpp")).len(), 1);
    }
}
