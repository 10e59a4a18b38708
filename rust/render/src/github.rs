//! Workflow commands, which GitHub Actions shows as annotations on a pull request.

use std::io::{self, Write};

use modscan_modules::printable;

use crate::{Findings, source::Sources};

pub fn write(findings: &Findings, out: &mut dyn Write) -> io::Result<()> {
    let index = findings.index;
    let mut sources = Sources::new(index, findings.root);
    for finding in findings.findings {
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
    Ok(())
}

fn escape_data(text: &str) -> String {
    printable(&text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A")).into_owned()
}

fn escape_property(text: &str) -> String {
    escape_data(text).replace(':', "%3A").replace(',', "%2C")
}
