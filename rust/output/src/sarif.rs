//! SARIF 2.1.0, for code scanning services.

use std::io::{self, Write};

use modscan_rules::{Rule, Severity};
use serde::Serialize;
use serde_json::{Value, json};

use crate::{
    Findings, Notice, NoticeKind, Streamed, count,
    item::{Item, Limited},
    line_hash::LineHashes,
    source::{Region, Sources},
    write_json,
};

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

/// GitHub refuses the whole file if a run has more results, or a result more locations.
const MOST_RESULTS: usize = 25_000;
const MOST_LOCATIONS: usize = 1_000;

const STALE_SUMMARY: &str = "The baseline allows a violation that no longer occurs.";
const STALE_REMEDY: &str = "Run `modscan baseline --prune`, and commit the file.";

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
    invocations: Value,
    results: R,
}

pub fn write(findings: &Findings, out: &mut dyn Write) -> io::Result<()> {
    let mut sources = Sources::new(findings.index, findings.root);
    // A stale entry is a fault of the code. The other notices are about the run.
    let is_result =
        |item: &Item| !matches!(item, Item::Notice(notice) if notice.kind != NoticeKind::StaleEntry);
    let of_run = findings.notices.iter().map(Item::Notice).filter(|item| !is_result(item));
    let limited =
        Limited::new(findings.items().into_iter().filter(is_result).collect(), MOST_RESULTS, MOST_RESULTS);
    let mut notifications = Vec::from_iter(limited.left_out().map(|left_out| {
        let text = format!(
            "GitHub takes {MOST_RESULTS} SARIF results. Left out: {left_out}. --format json has all."
        );
        modscan_base::say!("modscan: warning: {text}");
        json!({"level": "warning", "message": message(&text)})
    }));
    notifications.extend(of_run.map(|item| {
        json!({
            "descriptor": {"id": item.name()},
            "level": item.severity().name(),
            "message": message(item.message()),
            "locations": Vec::from_iter(item.region(&mut sources).map(|it| json!({"physicalLocation": physical_location(&it)}))),
        })
    }));
    let is_successful = !findings.notices.iter().any(Notice::is_trouble);
    let rules = Rule::ALL.map(|rule| descriptor(rule.name(), rule.severity(), rule.summary(), rule.remedy()));
    let stale = descriptor(NoticeKind::StaleEntry.name(), Severity::Error, STALE_SUMMARY, STALE_REMEDY);
    let mut hashes = LineHashes::default();
    let results = limited.kept.iter().map(|item| result(findings, *item, &mut sources, &mut hashes));
    let run = Run {
        tool: json!({"driver": {"name": "modscan", "rules": Vec::from_iter(rules.into_iter().chain([stale]))}}),
        column_kind: "unicodeCodePoints",
        invocations: json!([{"executionSuccessful": is_successful, "toolExecutionNotifications": notifications}]),
        results: Streamed(results.into()),
    };
    write_json(&Log { schema: SCHEMA, version: "2.1.0", runs: [run] }, out)
}

fn descriptor(name: &str, severity: Severity, summary: &str, remedy: &str) -> Value {
    json!({
        "id": name,
        "shortDescription": {"text": summary},
        "fullDescription": {"text": format!("{summary} {remedy}")},
        "help": {"text": remedy},
        "defaultConfiguration": {"level": severity.name()},
    })
}

fn result(findings: &Findings, item: Item, sources: &mut Sources, hashes: &mut LineHashes) -> Value {
    let region = item.region(sources);
    let mut result = json!({
        "ruleId": item.name(),
        "ruleIndex": Rule::ALL.iter().position(|rule| rule.name() == item.name()).unwrap_or(Rule::ALL.len()),
        "level": item.severity().name(),
        "message": message(item.message()),
        "locations": Vec::from_iter(region.iter().map(|it| json!({"physicalLocation": physical_location(it)}))),
    });
    if let Some(hash) = region.and_then(|it| hashes.of(&sources.on_disk(&it), it.line)) {
        result["partialFingerprints"] = json!({"primaryLocationLineHash": hash});
    }
    let Item::Finding(finding) = item else { return result };
    let mut text = finding.message.clone();
    text.extend(findings.advice(finding).iter().map(|(label, advice)| format!("\n{label}: {advice}")));
    let (notes, rest) = finding.notes.split_at(finding.notes.len().min(MOST_LOCATIONS - 1));
    if !rest.is_empty() {
        text += &format!("\nLeft out: {}.", count(rest.len(), "related place"));
    }
    let related = notes.iter().enumerate().map(|(id, note)| {
        let place = physical_location(&sources.region(note.location));
        json!({"id": id, "physicalLocation": place, "message": message(&note.text)})
    });
    result["message"] = message(&text);
    result["relatedLocations"] = related.collect();
    result["properties"] =
        json!({"module": findings.index.module_name(finding.module), "owner": findings.owner_name(finding)});
    result
}

fn physical_location(Region { path, line, columns }: &Region) -> Value {
    let artifact = match path.starts_with('/') {
        true => json!({"uri": format!("file://{}", uri(path))}),
        false => json!({"uri": uri(path), "uriBaseId": "%SRCROOT%"}),
    };
    json!({
        "artifactLocation": artifact,
        "region": {"startLine": line, "startColumn": columns.start, "endLine": line, "endColumn": columns.end},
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
