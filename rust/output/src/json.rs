//! `{"findings": [...]}`, with `notices` if any fails the check.

use std::{
    collections::BTreeMap,
    io::{self, Write},
};

use modscan_index::{Index, Location, level_name};
use modscan_rules::Finding;
use serde::Serialize;
use serde_json::{Value, json};

use crate::{Findings, Streamed, write_json};

#[derive(Serialize)]
struct Document<F> {
    findings: F,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    notices: Vec<Value>,
}

#[derive(Serialize)]
struct Entry<'a> {
    rule: &'a str,
    severity: &'a str,
    #[serde(flatten)]
    place: Place<'a>,
    module: &'a str,
    message: &'a str,
    decl: Subject<'a>,
    notes: Vec<Remark<'a>>,
    help: &'a [String],
}

#[derive(Serialize)]
struct Place<'a> {
    file: &'a str,
    line: u32,
    column: u32,
}

/// For a finding about a whole file, the file stands in for the declaration.
#[derive(Serialize)]
struct Subject<'a> {
    display_name: &'a str,
    loc: String,
    r#mod: &'a str,
    usr: Option<&'a str>,
    kind: Option<&'a str>,
    visibility: Option<&'a str>,
    meta: BTreeMap<&'a str, &'a str>,
}

#[derive(Serialize)]
struct Remark<'a> {
    #[serde(flatten)]
    place: Place<'a>,
    message: &'a str,
}

pub fn write(findings: &Findings, out: &mut dyn Write) -> io::Result<()> {
    let entries = findings.findings.iter().map(|finding| entry(findings, finding));
    let notices = findings.failing_notices().map(|notice| {
        let (file, line) = notice.place.clone().unzip();
        let (kind, severity) = (notice.kind.name(), notice.severity.name());
        json!({"kind": kind, "severity": severity, "file": file, "line": line, "message": notice.message})
    });
    write_json(&Document { findings: Streamed(entries.into()), notices: notices.collect() }, out)
}

fn entry<'a>(findings: &'a Findings, finding: &'a Finding) -> Entry<'a> {
    let (index, owner) = (findings.index, findings.owner(finding));
    let decl = finding.decl.map(|decl| &index[decl]);
    let notes =
        finding.notes.iter().map(|note| Remark { place: place(index, note.location), message: &note.text });
    let mut subject = Subject {
        display_name: decl.map_or(&index[finding.location.file].path, |decl| &decl.display_name),
        loc: index.describe(decl.map_or(finding.location, |decl| decl.location)),
        r#mod: findings.owner_name(finding),
        usr: decl.map(|decl| decl.usr.as_str()),
        kind: decl.map(|decl| decl.kind.as_str_name()),
        visibility: decl.map(|decl| level_name(decl.level.visibility)),
        meta: owner.meta.iter().map(|(key, value)| (key.as_str(), value.as_str())).collect(),
    };
    if let Some(used) = &finding.external {
        subject =
            Subject { display_name: &used.name, loc: used.header.clone(), meta: BTreeMap::new(), ..subject };
    }
    Entry {
        rule: finding.rule.name(),
        severity: finding.severity.name(),
        place: place(index, finding.location),
        module: index.module_name(finding.module),
        message: &finding.message,
        decl: subject,
        notes: notes.collect(),
        help: &finding.help,
    }
}

fn place(index: &Index, location: Location) -> Place<'_> {
    Place { file: &index[location.file].path, line: location.line, column: location.column }
}
