//! SARIF 2.1.0, for code scanning services.

use std::io::{self, Write};

use modscan_index::{Index, Location};
use modscan_rules::{Finding, Rule};
use serde::Serialize;
use serde_json::{Value, json};

use crate::{Findings, Streamed, count, limit::Limited, source::Sources, write_json};

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

/// GitHub refuses the whole file if a run has more results, or a result more locations.
const MOST_RESULTS: usize = 25_000;
const MOST_LOCATIONS: usize = 1_000;

#[derive(Serialize)]
struct Log<R> {
    #[serde(rename = "$schema")]
    schema: &'static str,
    version: &'static str,
    runs: [Run<R>; 1],
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Run<R> {
    tool: Value,
    column_kind: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    invocations: Option<Value>,
    results: R,
}

pub fn write(findings: &Findings, out: &mut dyn Write) -> io::Result<()> {
    let mut sources = Sources::new(findings.index, findings.root);
    let limited = Limited::new(findings.findings, MOST_RESULTS, MOST_RESULTS);
    let invocations = limited.left_out().map(|left_out| {
        let text = format!(
            "GitHub takes {MOST_RESULTS} SARIF results. Left out: {left_out}. --format json has all."
        );
        modscan_base::say!("modscan: warning: {text}");
        let notification = json!({"level": "warning", "message": message(&text)});
        json!([{"executionSuccessful": true, "toolExecutionNotifications": [notification]}])
    });
    let results = limited.kept.iter().map(|finding| result(findings, finding, &mut sources));
    let run = Run {
        tool: json!({"driver": {"name": "modscan", "rules": Rule::ALL.map(descriptor)}}),
        column_kind: "unicodeCodePoints",
        invocations,
        results: Streamed(results.into()),
    };
    write_json(&Log { schema: SCHEMA, version: "2.1.0", runs: [run] }, out)
}

fn descriptor(rule: Rule) -> Value {
    json!({
        "id": rule.name(),
        "shortDescription": {"text": rule.summary()},
        "defaultConfiguration": {"level": rule.severity().name()},
    })
}

fn result(findings: &Findings, finding: &Finding, sources: &mut Sources) -> Value {
    let mut text = finding.message.clone();
    text.extend(findings.advice(finding).iter().map(|(label, advice)| format!("\n{label}: {advice}")));
    let (notes, rest) = finding.notes.split_at(finding.notes.len().min(MOST_LOCATIONS - 1));
    if !rest.is_empty() {
        text += &format!("\nLeft out: {}.", count(rest.len(), "related place"));
    }
    let mut place = |location| physical_location(findings.index, location, sources);
    let related = notes.iter().enumerate().map(
        |(id, note)| json!({"id": id, "physicalLocation": place(note.location), "message": message(&note.text)}),
    );
    json!({
        "ruleId": finding.rule.name(),
        "ruleIndex": Rule::ALL.iter().position(|rule| rule.name() == finding.rule.name()),
        "level": finding.rule.severity().name(),
        "message": message(&text),
        "relatedLocations": related.collect::<Vec<_>>(),
        "locations": [{"physicalLocation": place(finding.location)}],
        "properties": {"module": findings.index.module_name(finding.module), "owner": findings.owner_name(finding)},
    })
}

fn physical_location(index: &Index, location: Location, sources: &mut Sources) -> Value {
    let columns = sources.columns(location);
    json!({
        "artifactLocation": {"uri": uri(&index[location.file].path), "uriBaseId": "%SRCROOT%"},
        "region": {"startLine": location.line.max(1), "startColumn": columns.start, "endColumn": columns.end},
    })
}

/// In a message, `{0}` is a placeholder and `[text](target)` a link, as `operator[](int)` would be.
fn message(text: &str) -> Value {
    let mut text = text.replace('{', "{{").replace('}', "}}");
    if text.contains("](") {
        text = text.replace('\\', "\\\\").replace('[', "\\[").replace(']', "\\]");
    }
    json!({"text": text})
}

fn uri(path: &str) -> String {
    let is_safe = |byte: u8| byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte);
    path.bytes()
        .map(|byte| if is_safe(byte) { char::from(byte).to_string() } else { format!("%{byte:02X}") })
        .collect()
}
