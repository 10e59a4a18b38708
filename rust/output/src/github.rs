//! Workflow commands, which GitHub Actions shows as annotations on a pull request.

use std::io::{self, Write};

use modscan_base::printable;

use crate::{Findings, limit::Limited, source::Sources, text::write_headline};

/// GitHub shows this many errors of a step, and as many warnings. It drops the others in silence.
const MOST_ANNOTATIONS: usize = 10;

pub fn write(findings: &Findings, out: &mut dyn Write) -> io::Result<()> {
    let index = findings.index;
    let mut sources = Sources::new(index, findings.root);
    let limited = Limited::new(findings.findings, MOST_ANNOTATIONS, usize::MAX);
    for finding in &limited.kept {
        let mut lines = vec![finding.message.clone()];
        lines.extend(
            finding.notes.iter().map(|note| format!("{}: {}", index.describe(note.location), note.text)),
        );
        lines.extend(findings.advice(finding).iter().map(|(label, text)| format!("{label}: {text}")));
        writeln!(
            out,
            "::{} file={},line={},col={},title={}::{}",
            finding.rule.severity().name(),
            escape_property(&index[finding.location.file].path),
            finding.location.line,
            sources.columns(finding.location).start,
            escape_property(&format!("modscan {}", finding.rule.name())),
            escape_data(&lines.join("\n")),
        )?;
    }
    if let Some(left_out) = limited.left_out() {
        let reason = format!("GitHub shows {MOST_ANNOTATIONS} errors and {MOST_ANNOTATIONS} warnings");
        writeln!(out, "::notice title=modscan::{reason}. Left out, and listed in the log: {left_out}.")?;
    }
    for finding in limited.rest {
        let mut line = Vec::new();
        write_headline(index, finding, false, &mut line)?;
        // The runner obeys a line that starts with `::`, and `##[` anywhere.
        write!(out, "- {}", String::from_utf8_lossy(&line).replace("##[", "## ["))?;
    }
    Ok(())
}

fn escape_data(text: &str) -> String {
    printable(&text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A")).into_owned()
}

fn escape_property(text: &str) -> String {
    escape_data(text).replace(':', "%3A").replace(',', "%2C")
}
