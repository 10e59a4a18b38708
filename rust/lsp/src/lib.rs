//! The language server: the findings of `check` for the files that an editor has open.
//!
//! One thread speaks the protocol and owns all state (`server`, `session`). Two more watch over worker processes that
//! turn texts into facts (`parse`), and one turns facts into findings (`judge`).
//!
//! Invariants: it has no rule of its own, and writes nothing into the workspace. A worker keeps nothing between
//! parses, so it can be ended at any time. Every position belongs to one version of a text, and moves to another only
//! through a [`text::Shift`].

mod client;
mod document;
mod fixes;
mod hover;
mod judge;
mod parse;
mod project;
mod reports;
mod server;
mod session;
mod text;
mod uri;

use std::{
    panic::{self, AssertUnwindSafe},
    path::PathBuf,
    sync::mpsc::Sender,
    thread::{self, JoinHandle},
};

use modscan_engine::ParseOptions;
pub use server::serve;

pub struct Options {
    /// The module map, if it is not the workspace's own. Absolute.
    pub modules: Option<PathBuf>,
    /// Absolute. They go before the databases of the last check.
    pub compile_commands: Vec<PathBuf>,
    /// If they adjust the commands, those of the last check do not count.
    pub parse: ParseOptions,
}

/// What wakes the main thread.
enum Event {
    Message(lsp_server::Message),
    /// The editor has closed its end.
    Disconnected,
    /// From the parser with this number.
    Parser(usize, parse::Progress),
    Judged(judge::Judgement),
    Panicked,
}

/// Starts a thread. If it panics the server ends, rather than go on showing findings that no longer change.
fn spawn(events: &Sender<Event>, work: impl FnOnce(&Sender<Event>) + Send + 'static) -> JoinHandle<()> {
    let events = events.clone();
    thread::spawn(move || {
        if panic::catch_unwind(AssertUnwindSafe(|| work(&events))).is_err() {
            let _ = events.send(Event::Panicked);
        }
    })
}
