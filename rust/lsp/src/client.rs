//! What the server says to the editor.

use std::sync::Arc;

use lsp_server::{Connection, Message, Notification, Response};
use lsp_types::{
    Diagnostic, LogMessageParams, MessageType, PublishDiagnosticsParams, ShowMessageParams, Uri,
    notification::{self, LogMessage, PublishDiagnostics, ShowMessage},
};
use modscan_base::printable;

#[derive(Clone)]
pub struct Client(pub Arc<Connection>);

impl Client {
    pub fn respond(&self, response: Response) {
        self.send(response.into());
    }

    pub fn publish(&self, uri: Uri, diagnostics: Vec<Diagnostic>, version: Option<i32>) {
        self.notify::<PublishDiagnostics>(PublishDiagnosticsParams { uri, diagnostics, version });
    }

    /// Shows the first line of `text` to the user, and logs all of it.
    pub fn warn(&self, text: &str) {
        let message = format!("modscan: {}", printable(text.lines().next().unwrap_or_default()));
        self.notify::<ShowMessage>(ShowMessageParams { typ: MessageType::WARNING, message });
        self.log(text);
    }

    pub fn log(&self, text: &str) {
        let message = Vec::from_iter(text.lines().map(printable)).join("\n");
        self.notify::<LogMessage>(LogMessageParams { typ: MessageType::INFO, message });
    }

    fn notify<N: notification::Notification>(&self, params: N::Params) {
        self.send(Notification::new(N::METHOD.to_owned(), params).into());
    }

    /// If the editor is gone, the end of its input says so.
    fn send(&self, message: Message) {
        let _ = self.0.sender.send(message);
    }
}
