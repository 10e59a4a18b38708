//! Speaks the protocol on stdin and stdout.

use std::{
    env,
    path::PathBuf,
    sync::{
        Arc,
        mpsc::{self, Receiver},
    },
    time::{Duration, Instant},
};

use anyhow::{Context, Result, bail};
use lsp_server::{Connection, ErrorCode, Message, Notification, Request, RequestId, Response};
use lsp_types::{
    DidChangeTextDocumentParams, DidCloseTextDocumentParams, DidOpenTextDocumentParams,
    DidSaveTextDocumentParams, HoverParams, ServerCapabilities, TextDocumentSyncKind,
    TextDocumentSyncOptions,
};
use serde_json::{Value, from_value, json};

use crate::{Event, Options, client::Client, session::Session, uri};

/// How often the files on disk are looked at.
const POLL: Duration = Duration::from_secs(1);
/// A request that is answered once every diagnostic has been sent, for scripts and tests.
const SETTLE: &str = "modscan/settle";

struct Server {
    client: Client,
    session: Session,
    /// The [`SETTLE`] requests that have no answer yet.
    waiting: Vec<RequestId>,
    is_shut_down: bool,
}

/// Serves one editor until it leaves. False if it left without a `shutdown`.
pub fn serve(options: Options) -> Result<bool> {
    let (connection, io_threads) = Connection::stdio();
    let (id, parameters) =
        connection.initialize_start().context("stdin does not speak the language server protocol")?;
    let about = json!({"name": "modscan", "version": env!("CARGO_PKG_VERSION")});
    connection.initialize_finish(id, json!({"capabilities": capabilities(), "serverInfo": about}))?;
    let folder = folder_of(&parameters).filter(|folder| env::set_current_dir(folder).is_ok());
    let folder = folder.map_or_else(env::current_dir, Ok)?;

    let (client, (events, queue)) = (Client(Arc::new(connection)), mpsc::channel());
    let messages = client.0.receiver.clone();
    crate::spawn(&events, move |events| {
        let _ = messages
            .iter()
            .map(Event::Message)
            .chain([Event::Disconnected])
            .try_for_each(|it| events.send(it).ok());
    });
    let session = Session::new(client.clone(), options, folder, &events)?;
    let mut server = Server { client, session, waiting: Vec::new(), is_shut_down: false };
    let result = server.run(&queue);
    server.session.stop();
    // The judge may be busy for seconds and holds the connection, so the threads of that are not waited for.
    drop(io_threads);
    result.map(|()| server.is_shut_down)
}

fn capabilities() -> ServerCapabilities {
    let sync = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::INCREMENTAL),
        save: Some(true.into()),
        ..TextDocumentSyncOptions::default()
    };
    ServerCapabilities {
        text_document_sync: Some(sync.into()),
        hover_provider: Some(true.into()),
        code_action_provider: Some(true.into()),
        ..ServerCapabilities::default()
    }
}

/// Only these fields are read, so that no other can be a reason to refuse an editor.
fn folder_of(parameters: &Value) -> Option<PathBuf> {
    let uris = [&parameters["workspaceFolders"][0]["uri"], &parameters["rootUri"]];
    let folder = uris.into_iter().find_map(|uri| uri::path_of(&uri.as_str()?.parse().ok()?));
    folder.or_else(|| Some(parameters["rootPath"].as_str()?.into()))
}

impl Server {
    fn run(&mut self, queue: &Receiver<Event>) -> Result<()> {
        let mut next_poll = Instant::now() + POLL;
        loop {
            let wake = self.session.start_work().map_or(next_poll, |due| due.min(next_poll));
            if self.session.is_settled() {
                self.waiting.drain(..).for_each(|id| self.client.respond(Response::new_ok(id, ())));
            }
            let first = queue.recv_timeout(wake.saturating_duration_since(Instant::now())).ok();
            // All that has arrived is taken first, so that a burst of edits starts one parse.
            for event in first.into_iter().chain(queue.try_iter()) {
                match event {
                    Event::Message(Message::Request(request)) => self.answer(request),
                    Event::Message(Message::Notification(notification)) => self.take_note(notification),
                    Event::Message(Message::Response(_)) => {}
                    Event::Parser(slot, progress) => self.session.take_progress(slot, progress),
                    Event::Judged(judgement) => self.session.take_judgement(judgement),
                    // The connection ends after `exit` too.
                    Event::Disconnected => return Ok(()),
                    Event::Panicked => bail!("the language server has met a fault of its own, and ends"),
                }
            }
            if Instant::now() >= next_poll {
                self.session.look_at_disk();
                next_poll = Instant::now() + POLL;
            }
        }
    }

    fn answer(&mut self, Request { id, method, params }: Request) {
        let refuse = |code: ErrorCode, message: String| Response::new_err(id.clone(), code as i32, message);
        let result = match method.as_str() {
            _ if self.is_shut_down => {
                return self
                    .client
                    .respond(refuse(ErrorCode::InvalidRequest, "the server is shut down".to_owned()));
            }
            "shutdown" => {
                self.is_shut_down = true;
                Ok(Value::Null)
            }
            "textDocument/hover" => from_value(params)
                .map(|it: HoverParams| json!(self.session.hover(&it.text_document_position_params))),
            "textDocument/codeAction" => {
                from_value(params).map(|request| json!(self.session.quick_fixes(&request)))
            }
            SETTLE => {
                self.session.look_at_disk();
                return self.waiting.push(id);
            }
            _ => {
                return self
                    .client
                    .respond(refuse(ErrorCode::MethodNotFound, format!("unknown method {method}")));
            }
        };
        self.client.respond(match result {
            Ok(result) => Response::new_ok(id.clone(), result),
            Err(cause) => refuse(ErrorCode::InvalidParams, format!("{method}: {cause}")),
        });
    }

    fn take_note(&mut self, Notification { method, params }: Notification) {
        let session = &mut self.session;
        let result =
            match method.as_str() {
                "textDocument/didOpen" => {
                    from_value(params).map(|it: DidOpenTextDocumentParams| session.open(it.text_document))
                }
                "textDocument/didChange" => {
                    from_value(params).map(|it: DidChangeTextDocumentParams| session.change(it))
                }
                "textDocument/didSave" => from_value(params)
                    .map(|it: DidSaveTextDocumentParams| session.save(&it.text_document.uri)),
                "textDocument/didClose" => from_value(params)
                    .map(|it: DidCloseTextDocumentParams| session.close(&it.text_document.uri)),
                "workspace/didChangeWatchedFiles" => return session.look_at_disk(),
                _ => Ok(()),
            };
        if let Err(cause) = result {
            self.client.warn(&format!("the editor's {method} cannot be read: {cause}"));
        }
    }
}
