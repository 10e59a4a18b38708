//! From findings to diagnostics.

use std::{path::PathBuf, sync::Arc};

use lsp_types::{
    Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity, NumberOrString, Position, Range,
};
use modscan_base::{Error, printable};
use modscan_engine::Workspace;
use modscan_index::{FileId, Index, Location};
use modscan_output::Findings;
use modscan_rules::Finding;

use crate::{
    fixes::Fix,
    text::{Shift, Text, Texts},
    uri::Uris,
};

const SOURCE: &str = "modscan";

/// The findings in one version of a file.
#[derive(Clone)]
pub struct Reports {
    pub text: Arc<Text>,
    pub list: Vec<Report>,
}

#[derive(Clone)]
pub struct Report {
    pub diagnostic: Diagnostic,
    pub fix: Option<Fix>,
}

impl Reports {
    /// At their places in `text`. One whose name is gone stays near where it was, if `keeps_gone`.
    pub fn moved_to(&self, text: &Text, keeps_gone: bool) -> Vec<Report> {
        if self.list.is_empty() || self.text.digest == text.digest {
            return self.list.clone();
        }
        let shift = Shift::new(&self.text, text);
        let moved = |mut report: Report| {
            let range = &mut report.diagnostic.range;
            *range = shift.name(*range).map_or_else(|near| keeps_gone.then_some(near), Some)?;
            Some(report)
        };
        self.list.iter().cloned().filter_map(moved).collect()
    }
}

pub struct Reporter<'a> {
    pub index: &'a Index,
    pub workspace: &'a Workspace,
    pub findings: &'a [Finding],
    pub texts: Texts,
    pub uris: &'a Uris,
}

impl Reporter<'_> {
    /// Those for the file called `name`. None if the index lacks it, or is about a text that is no longer known.
    ///
    /// A finding in another file's template or macro is among them, at the code that brings it about, if
    /// `stands_in_for` that file says so.
    pub fn reports(&mut self, name: &str, stands_in_for: impl Fn(&str) -> bool) -> Option<Reports> {
        let index = self.index;
        let file = index.find_file(name)?;
        let text = self.text(file)?;
        let place = |finding: &Finding| {
            let origins = finding.uses.iter().map(|used| used.origin);
            let mut origins = origins.chain(finding.external.iter().map(|used| used.origin));
            match finding.location {
                own if own.file == file => Some(own),
                other => {
                    origins.find(|it| it.file == file).filter(|_| stands_in_for(&index[other.file].path))
                }
            }
        };
        let findings = self.findings.iter().filter_map(|finding| Some((finding, place(finding)?)));
        let list = findings.map(|(finding, place)| self.report(finding, place, &text)).collect();
        Some(Reports { text, list })
    }

    fn report(&mut self, finding: &Finding, place: Location, text: &Text) -> Report {
        let Reporter { index, workspace, findings, .. } = *self;
        let written =
            (place != finding.location).then(|| (finding.location, "the name is written here".to_owned()));
        let notes = finding.notes.iter().map(|note| (note.location, note.text.clone()));
        let advice =
            Findings { index, modules: &workspace.modules, findings, notices: &[], root: &workspace.root }
                .advice(finding);
        let advice = advice.into_iter().map(|(label, text)| (place, format!("{label}: {text}")));
        let related = written.into_iter().chain(notes).chain(advice).map(|(location, text)| {
            DiagnosticRelatedInformation {
                location: self.locate(location),
                message: printable(&text).into_owned(),
            }
        });
        let diagnostic = Diagnostic {
            range: text.range_of(place),
            severity: Some(if finding.is_error() {
                DiagnosticSeverity::ERROR
            } else {
                DiagnosticSeverity::WARNING
            }),
            code: Some(NumberOrString::String(finding.rule.name().to_owned())),
            source: Some(SOURCE.to_owned()),
            message: printable(&finding.message).into_owned(),
            related_information: Some(related.collect()),
            ..Diagnostic::default()
        };
        Report { diagnostic, fix: Fix::of(finding, self) }
    }

    pub fn text(&mut self, file: FileId) -> Option<Arc<Text>> {
        self.texts.scanned(&self.index[file], &self.workspace.root)
    }

    pub fn path(&self, file: FileId) -> PathBuf {
        let (file, root) = (&self.index[file], &self.workspace.root);
        let name = file.built_at.as_ref().unwrap_or(&file.path);
        let built =
            Some(root.join("bazel-bin").join(name)).filter(|it| !root.join(name).exists() && it.exists());
        built.unwrap_or_else(|| root.join(name))
    }

    fn locate(&mut self, location: Location) -> lsp_types::Location {
        let start = Position::new(location.line.saturating_sub(1), 0);
        let range = self.text(location.file).map_or(Range::new(start, start), |text| text.range_of(location));
        lsp_types::Location::new(self.uris.of(&self.path(location.file)), range)
    }
}

/// For an error in the module map or the baseline, whose text is `text`.
pub fn of_rules_file(error: &Error, text: &Text) -> Diagnostic {
    let line = text.line((error.line.unwrap_or(1) as usize).clamp(1, text.line_count()) - 1);
    let indent = line.len() - text.bytes[line.clone()].trim_ascii_start().len();
    Diagnostic {
        range: text.range(line.start + indent..line.end),
        severity: Some(DiagnosticSeverity::ERROR),
        source: Some(SOURCE.to_owned()),
        message: printable(&error.message).into_owned(),
        ..Diagnostic::default()
    }
}
