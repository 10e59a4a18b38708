//! Workflow commands, which GitHub Actions shows as annotations on a pull request.

use std::io::{self, Write};

use modscan_base::printable;

use crate::{
    Findings,
    item::{Item, Limited},
    source::{Region, Sources},
    text::write_headline,
};

/// GitHub shows this many errors of a step, and as many warnings. It drops the others in silence.
const MOST_ANNOTATIONS: usize = 10;

pub fn write(findings: &Findings, out: &mut dyn Write) -> io::Result<()> {
    let mut sources = Sources::new(findings.index, findings.root);
    let limited = Limited::new(findings.items(), MOST_ANNOTATIONS, usize::MAX);
    for item in &limited.kept {
        let place = item.region(&mut sources).map(|Region { path, line, columns }| {
            format!("file={},line={line},col={},", escape_property(&path), columns.start)
        });
        writeln!(
            out,
            "::{} {}title={}::{}",
            item.severity().name(),
            place.unwrap_or_default(),
            escape_property(&format!("modscan {}", item.name())),
            escape_data(&item.lines(findings).join("\n")),
        )?;
    }
    if let Some(left_out) = limited.left_out() {
        let reason = format!("GitHub shows {MOST_ANNOTATIONS} errors and {MOST_ANNOTATIONS} warnings");
        writeln!(out, "::notice title=modscan::{reason}. Left out, and listed in the log: {left_out}.")?;
    }
    for item in limited.rest {
        let mut line = Vec::new();
        match item {
            Item::Finding(finding) => write_headline(findings.index, finding, false, &mut line)?,
            Item::Notice(notice) => writeln!(line, "{notice}")?,
        }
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
