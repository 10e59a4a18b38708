//! Answers the editor's questions from what is known, without waiting for a parse.

use lsp_types::{
    CodeAction, CodeActionKind, CodeActionOrCommand, CodeActionParams, Hover, TextDocumentPositionParams,
    WorkspaceEdit,
};

use super::Session;
use crate::reports::Report;

impl Session {
    pub fn hover(&self, at: &TextDocumentPositionParams) -> Option<Hover> {
        let (document, view) = (self.documents.get(at.text_document.uri.as_str())?, self.view.as_ref()?);
        let name = document.name.as_ref()?;
        let index = &view.merge().index;
        let digest = index[index.find_file(name)?].digest;
        let judged = document.judged.as_ref().map(|(reports, _)| &reports.text);
        let scanned = judged.into_iter().chain([&document.text]).find(|text| text.digest == digest)?;
        crate::hover::hover(view, index, name, scanned, &document.text, at.position)
    }

    /// For the findings on the lines of the range: the cursor is seldom on the very name.
    pub fn quick_fixes(&self, request: &CodeActionParams) -> Vec<CodeActionOrCommand> {
        let is_wanted =
            |kind: &CodeActionKind| [CodeActionKind::EMPTY, CodeActionKind::QUICKFIX].contains(kind);
        let document = self.documents.get(request.text_document.uri.as_str());
        let document =
            document.filter(|_| request.context.only.as_ref().is_none_or(|only| only.iter().any(is_wanted)));
        let (Some(document), Some(project)) = (document, &self.project) else { return Vec::new() };
        let lines = request.range.start.line..=request.range.end.line;
        let mut actions: Vec<CodeAction> = Vec::new();
        for Report { diagnostic, fix } in document.reports() {
            let Some(fix) = fix.filter(|_| lines.contains(&diagnostic.range.start.line)) else { continue };
            let (title, file) = (fix.title(), fix.file(project));
            let Some(text) = self.current_text(file) else { continue };
            let edit = match fix.edits(&text, project) {
                Ok(edits) if edits.is_empty() => continue,
                Ok(edits) => Some(WorkspaceEdit::new([(self.uris().of(file), edits)].into())),
                Err(cause) => {
                    self.client.log(&format!("\"{title}\" is not offered: {cause:#}"));
                    continue;
                }
            };
            match actions.iter_mut().find(|action| action.edit == edit) {
                Some(same) => same.diagnostics.get_or_insert_default().push(diagnostic),
                None => actions.push(CodeAction {
                    title,
                    kind: Some(CodeActionKind::QUICKFIX),
                    diagnostics: Some(vec![diagnostic]),
                    edit,
                    ..CodeAction::default()
                }),
            }
        }
        actions.into_iter().map(CodeActionOrCommand::CodeAction).collect()
    }
}
