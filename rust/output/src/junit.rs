//! A JUnit report, which most CI servers show. Each finding and each notice is a test case.

use std::io::{self, Write};

use modscan_base::printable;
use modscan_rules::Severity;

use crate::{Findings, item::Item, source::Sources};

pub fn write(findings: &Findings, out: &mut dyn Write) -> io::Result<()> {
    let (items, mut sources) = (findings.items(), Sources::new(findings.index, findings.root));
    let number = |wanted| items.iter().filter(|item| element(**item) == wanted).count();
    let totals = format!(
        r#"name="modscan" tests="{}" failures="{}" errors="{}" skipped="{}""#,
        items.len().max(1),
        number("failure"),
        number("error"),
        number("skipped"),
    );
    writeln!(
        out,
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {totals}>\n  <testsuite {totals}>"
    )?;
    // Some servers take a report without tests for a failure.
    if items.is_empty() {
        writeln!(out, r#"    <testcase classname="modscan" name="module boundaries"/>"#)?;
    }
    for item in items {
        let (mut name, mut attributes) =
            (item.message().lines().next().unwrap_or_default().to_owned(), String::new());
        if let Some(region) = item.region(&mut sources) {
            name = format!("{}:{}:{}: {name}", region.path, region.line, region.columns.start);
            attributes = format!(r#" file="{}" line="{}""#, escape(&region.path), region.line);
        }
        let (element, kind, name) = (element(item), item.name(), escape(&name));
        let text = Vec::from_iter(item.lines(findings).iter().map(|line| escape(line))).join("\n");
        writeln!(out, r#"    <testcase classname="modscan.{kind}" name="{name}"{attributes}>"#)?;
        writeln!(out, "      <{element} message=\"{name}\">{text}</{element}>\n    </testcase>")?;
    }
    writeln!(out, "  </testsuite>\n</testsuites>")
}

/// JUnit has no warnings. A skipped case is shown, and fails nothing.
fn element(item: Item) -> &'static str {
    match item {
        Item::Notice(notice) if notice.is_trouble() => "error",
        _ if item.severity() == Severity::Error => "failure",
        _ => "skipped",
    }
}

fn escape(text: &str) -> String {
    let text = printable(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
