//! The browser's state. Keys change it, and ask for an [`Effect`] where the outside world is needed.

mod bookmark;
pub mod dialog;
mod keys;
mod labelling;
pub mod layout;
mod navigation;
pub mod preview;

use std::{path::PathBuf, sync::Arc, time::Duration};

use anyhow::Result;
use dialog::Dialog;
use modscan_base::count;
use preview::Preview;
use ratatui::layout::Rect;

use crate::{
    findings::{self, Finding},
    jq::{Query, Selection},
    mark::{Edits, Project},
    model::Model,
    source::Sources,
    tree::{Folds, Node, Tree},
    view::{Filter, View},
};

/// What a scan yields.
pub struct Data {
    pub(crate) model: Arc<Model>,
    /// Or why there are none to show.
    pub(crate) findings: Result<Vec<Finding>, String>,
    pub(crate) selection: Selection,
}

impl Data {
    pub fn new(model: Model, findings_file: &std::path::Path) -> Self {
        let findings = findings::read(findings_file).map_err(|error| format!("{error:#}"));
        Data { model: Arc::new(model), findings, selection: Selection::default() }
    }

    pub(crate) fn findings(&self) -> &[Finding] {
        self.findings.as_deref().unwrap_or_default()
    }
}

#[derive(Debug, PartialEq)]
pub enum Effect {
    Quit,
    Suspend,
    Open {
        file: PathBuf,
        line: u32,
        column: u32,
    },
    /// Ends with [`App::finish_rescan`].
    Rescan,
    /// Ends with [`App::finish_query`].
    Query(Query),
    /// Stops the rescan or the query.
    Cancel,
}

/// The selected row, and how far down the pane it shows.
#[derive(Default)]
pub(crate) struct Cursor {
    pub node: Option<Node>,
    pub row: usize,
    pub folds: Folds,
}

/// A rescan or a query that is running.
pub(crate) struct Job {
    pub title: &'static str,
    pub last_line: String,
    pub elapsed: Duration,
}

pub(crate) enum Status {
    Note(String),
    Trouble(String),
}

pub struct App {
    pub(crate) data: Data,
    pub(crate) filter: Filter,
    pub(crate) query: Query,
    pub(crate) edits: Edits,
    pub(crate) view: View,
    pub(crate) cursor: Cursor,
    /// Of the findings while the declarations show, and the other way round.
    other_cursor: Cursor,
    pub(crate) area: Rect,
    pub(crate) shows_help: bool,
    pub(crate) shows_preview: bool,
    pub(crate) is_preview_focused: bool,
    pub(crate) preview: Option<Preview>,
    pub(crate) dialog: Option<Dialog>,
    pub(crate) job: Option<Job>,
    /// Shown until the next key.
    pub(crate) status: Option<Status>,
    /// The sources that are newer than the scan.
    pub(crate) stale: Vec<String>,
    sources: Sources,
    project: Box<dyn Project>,
}

impl App {
    pub fn new(data: Data, sources: Sources, project: Box<dyn Project>) -> Self {
        let mut app = App {
            data,
            filter: Filter::default(),
            query: Query::default(),
            edits: Edits::default(),
            view: View::default(),
            cursor: Cursor::default(),
            other_cursor: Cursor::default(),
            area: Rect::default(),
            shows_help: false,
            shows_preview: true,
            is_preview_focused: false,
            preview: None,
            dialog: None,
            job: None,
            status: None,
            stale: Vec::new(),
            sources,
            project,
        };
        app.rebuild();
        app
    }

    pub fn resize(&mut self, width: u16, height: u16) {
        self.area = Rect::new(0, 0, width, height);
        self.preview.iter_mut().for_each(Preview::recenter);
        self.settle();
    }

    /// Asks whether to run `command`, as there is nothing to browse yet.
    pub fn offer_scan(&mut self, command: String) {
        self.dialog = Some(Dialog::Offer(command));
    }

    pub fn set_stale(&mut self, files: Vec<String>) {
        self.stale = files;
        self.reload_preview();
    }

    /// For when the previewed file may have changed.
    pub fn reload_preview(&mut self) {
        self.preview = None;
        self.settle();
    }

    pub fn show_progress(&mut self, elapsed: Duration, line: Option<String>) {
        if let Some(job) = &mut self.job {
            job.elapsed = elapsed;
            job.last_line = line.unwrap_or_else(|| std::mem::take(&mut job.last_line));
        }
    }

    pub fn finish_rescan(&mut self, result: Result<Data>) {
        self.job = None;
        match result {
            Ok(data) => {
                self.replace_data(data);
                let errors = self.data.findings().iter().filter(|finding| finding.is_error()).count();
                let warnings = self.data.findings().len() - errors;
                self.note(format!("Scanned: {}, {}", count(errors, "error"), count(warnings, "warning")));
            }
            Err(error) => self.dialog = Some(Dialog::Notice("The scan failed", format!("{error:#}"))),
        }
        self.reload_preview();
    }

    pub fn finish_query(&mut self, query: Query, result: Result<Selection, String>) {
        self.job = None;
        match (result, &mut self.dialog) {
            (Ok(selection), _) => {
                let is_new_order = query.sort != self.query.sort;
                (self.query, self.data.selection, self.dialog) = (query, selection, None);
                if is_new_order {
                    self.cursor.node = None;
                }
                self.rebuild();
            }
            (Err(error), Some(Dialog::Prompt(prompt))) => prompt.error = Some(error),
            (Err(error), _) => self.status = Some(Status::Trouble(error)),
        }
        self.settle();
    }

    pub fn note(&mut self, text: impl Into<String>) {
        self.status = Some(Status::Note(text.into()));
    }

    pub fn complain(&mut self, error: anyhow::Error) {
        self.status = Some(Status::Trouble(format!("{error:#}")));
    }

    pub(crate) fn tree(&self) -> Tree<'_> {
        Tree { data: &self.data, view: &self.view, folds: &self.cursor.folds }
    }

    fn start(&mut self, title: &'static str, effect: Effect) -> Option<Effect> {
        self.job = Some(Job { title, last_line: String::new(), elapsed: Duration::ZERO });
        Some(effect)
    }

    /// Applies the filters anew, and stays as near to the selected row as they allow.
    fn rebuild(&mut self) {
        self.view = View::new(&self.data, &self.filter, &self.edits);
        let node = self.cursor.node.and_then(|node| self.nearest_shown(node));
        self.reveal(node.or(self.tree().first_row()));
    }

    /// Brings what follows from the selection and the window's size up to date.
    fn settle(&mut self) {
        self.is_preview_focused &= !self.layout().preview.is_empty();
        self.fit_cursor();
        self.follow_with_preview();
    }
}
