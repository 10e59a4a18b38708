//! Findings as a compiler shows them. Each place starts a line as `file:line:col:`, which editors follow.

use std::io::{self, Write};

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use anstyle::{AnsiColor, Style};
use modscan_base::printable;
use modscan_index::{Index, Location};
use modscan_rules::Finding;

use crate::{
    Findings,
    source::{Excerpt, Sources},
};

pub fn write(findings: &Findings, color: bool, out: &mut dyn Write) -> io::Result<()> {
    let mut printer = Printer {
        sources: Sources::new(findings.index, findings.root),
        renderer: if color { Renderer::styled() } else { Renderer::plain() },
    };
    let (bold, green) = (paint(Style::new(), color), paint(AnsiColor::BrightGreen.on_default(), color));
    for finding in findings.findings {
        write_headline(findings.index, finding, color, out)?;
        let level = if finding.is_error() { Level::ERROR } else { Level::WARNING };
        printer.write_source(finding.location, level, out)?;
        let mut shown = finding.location;
        for note in &finding.notes {
            let place = findings.index.describe(note.location);
            writeln!(
                out,
                "{bold}{}:{bold:#} {green}note:{green:#} {}",
                printable(&place),
                printable(&note.text)
            )?;
            if std::mem::replace(&mut shown, note.location) != note.location {
                printer.write_source(note.location, Level::NOTE, out)?;
            }
        }
        for (label, text) in findings.advice(finding) {
            writeln!(out, "  = {bold}{label}:{bold:#} {}", printable(&text))?;
        }
        writeln!(out)?;
    }
    Ok(())
}

pub fn write_headline(index: &Index, finding: &Finding, color: bool, out: &mut dyn Write) -> io::Result<()> {
    let hue = if finding.is_error() { AnsiColor::BrightRed } else { AnsiColor::Yellow };
    let (bold, hue) = (paint(Style::new(), color), paint(hue.on_default(), color));
    writeln!(
        out,
        "{bold}{}:{bold:#} {hue}{}:{hue:#} {bold}{}{bold:#} [{}]",
        printable(&index.describe(finding.location)),
        finding.severity.name(),
        printable(&finding.message),
        finding.rule.name(),
    )
}

fn paint(style: Style, color: bool) -> Style {
    if color { style.bold() } else { Style::new() }
}

struct Printer<'a> {
    sources: Sources<'a>,
    renderer: Renderer,
}

impl Printer<'_> {
    fn write_source(&mut self, location: Location, level: Level, out: &mut dyn Write) -> io::Result<()> {
        let Some(Excerpt { text, name }) = self.sources.excerpt(location) else { return Ok(()) };
        let span = printable(&text[..name.start]).len()..printable(&text[..name.end]).len();
        let snippet = Snippet::source(printable(&text))
            .line_start(location.line as usize)
            .annotation(AnnotationKind::Primary.span(span));
        let drawn = self.renderer.render(&[Group::with_level(level).element(snippet)]);
        // The first line is an empty gutter.
        drawn.lines().skip(1).try_for_each(|line| writeln!(out, "{line}"))
    }
}
