//! The server's state, and what each change of a file outdates. `work` decides what to do about it.

mod answers;
mod work;

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
    sync::{Arc, mpsc::Sender},
    time::{Duration, Instant},
};

use anyhow::{Context, Result};
use lsp_types::{Diagnostic, DidChangeTextDocumentParams, TextDocumentItem, Uri};
use modscan_base::{FileKind, Scratch, paths::real};
use modscan_engine::{Stamp, WatchId, Watcher, state};
use rustc_hash::FxHashSet;
use work::Slot;

use crate::{
    Event, Options,
    client::Client,
    document::Document,
    judge::{self, Case, View},
    parse::{Kept, Opening},
    project::Project,
    reports,
    text::Text,
    uri::{self, Uris},
};

const LANGUAGES: [&str; 4] = ["c", "cpp", "objective-c", "objective-cpp"];
/// How many files are parsed at once.
const PARSERS: usize = 2;
/// How long the user must pause before includes that have changed are parsed.
const PAUSE_IN_OPENING: Duration = Duration::from_millis(300);
/// How long an edit of a header waits before the files that include it are parsed again.
const PAUSE_IN_HEADER: Duration = Duration::from_millis(1000);

pub struct Session {
    client: Client,
    options: Options,
    /// Where the editor was opened.
    folder: PathBuf,
    project: Option<Project>,
    /// By URI.
    documents: BTreeMap<String, Document>,
    inputs: Watcher,
    slots: Vec<Slot>,
    judge: Sender<Case>,
    is_judging: bool,
    needs_judging: bool,
    view: Option<Arc<View>>,
    /// Of the last check's index.
    stored: Stamp,
    /// What the editor shows for the module map and the baseline, by path.
    shown_errors: BTreeMap<PathBuf, (Uri, Diagnostic)>,
    _scratch: Scratch,
}

impl Session {
    pub fn new(client: Client, options: Options, folder: PathBuf, events: &Sender<Event>) -> Result<Session> {
        let scratch = Scratch::new().context("cannot create a temporary folder")?;
        let mut session = Session {
            judge: judge::start(client.clone(), events)?,
            slots: (0..PARSERS).map(|number| Slot::start(number, scratch.path(), events)).collect(),
            client,
            options,
            folder,
            project: None,
            documents: BTreeMap::new(),
            inputs: Watcher::default(),
            is_judging: false,
            needs_judging: false,
            view: None,
            stored: Stamp::default(),
            shown_errors: BTreeMap::new(),
            _scratch: scratch,
        };
        session.refresh_project(true);
        Ok(session)
    }

    pub fn open(&mut self, item: TextDocumentItem) {
        let Some(path) = uri::path_of(&item.uri) else { return };
        let (key, id) = (item.uri.as_str().to_owned(), self.inputs.id(&path));
        self.close(&item.uri);
        let mut document = Document::new(item.uri, path, id, item.version, Text::new(item.text));
        document.is_c_to_editor = LANGUAGES.contains(&item.language_id.as_str());
        document.name = self.project.as_ref().and_then(|project| name_of(&document, project));
        let is_unsaved = document.is_unsaved;
        self.documents.insert(key.clone(), document);
        if is_unsaved {
            self.outdate_readers(id, Some(&key), Duration::ZERO);
        }
        self.needs_judging = true;
        self.refresh_project(true);
        if self.project.is_none() && self.documents.len() == 1 {
            let folder = self.folder.display();
            self.client.warn(&format!("there is no modules.yaml in {folder}; `modscan init` proposes one"));
        }
    }

    pub fn change(&mut self, change: DidChangeTextDocumentParams) {
        let key = change.text_document.uri.as_str();
        let Some(document) = self.documents.get_mut(key) else { return };
        for change in change.content_changes {
            document.text = Arc::new(document.text.changed(change));
        }
        let opening = Opening::of(&document.text.bytes);
        let has_new_opening = std::mem::replace(&mut document.opening, opening) != document.opening;
        (document.version, document.touched) = (change.text_document.version, Instant::now());
        (document.is_edited, document.is_unsaved) = (true, document.differs_from_disk());
        document.due =
            Some(document.touched + if has_new_opening { PAUSE_IN_OPENING } else { Duration::ZERO });
        let id = document.id;
        if let Some(control) = self.control_of(key) {
            if has_new_opening { control.abandon() } else { control.supersede() }
        }
        self.outdate_readers(id, Some(key), PAUSE_IN_HEADER);
        self.refresh_project(false);
    }

    pub fn save(&mut self, uri: &Uri) {
        self.documents.get_mut(uri.as_str()).into_iter().for_each(|document| document.is_unsaved = false);
        // What a failed parse read is not known, nor what it missed.
        for document in self.documents.values_mut().filter(|document| document.is_broken) {
            document.kept.preamble.take_if(|preamble| !preamble.is_usable());
            document.due = Some(Instant::now());
        }
        self.look_at_disk();
        self.refresh_project(true);
    }

    pub fn close(&mut self, uri: &Uri) {
        let Some(document) = self.documents.remove(uri.as_str()) else { return };
        self.forget_task(uri.as_str());
        if document.published.is_some() {
            self.client.publish(document.uri, Vec::new(), None);
        }
        if document.is_unsaved {
            self.outdate_readers(document.id, None, Duration::ZERO);
        }
        self.needs_judging = true;
        self.refresh_project(false);
    }

    /// Notices what has changed outside the editor.
    pub fn look_at_disk(&mut self) {
        let watched =
            self.documents.values().flat_map(|document| document.inputs.iter().chain([&document.id]));
        for id in self.inputs.changed(FxHashSet::from_iter(watched.copied())) {
            let mut own = self.documents.iter_mut().find(|(_, document)| document.id == id);
            own.iter_mut().for_each(|(_, it)| it.is_unsaved = it.is_unsaved && it.differs_from_disk());
            let own = own.map(|(key, _)| key.clone());
            self.outdate_readers(id, own.as_deref(), Duration::ZERO);
        }
        self.refresh_project(false);
    }

    /// The file `id` has another text. That outdates all that read it, except its `own` document.
    fn outdate_readers(&mut self, id: WatchId, own: Option<&str>, pause: Duration) {
        let is_reader = |(key, document): &(&String, &Document)| {
            Some(key.as_str()) != own && document.inputs.contains(&id)
        };
        for key in Vec::from_iter(self.documents.iter().filter(is_reader).map(|(key, _)| key.clone())) {
            self.outdate(&key, pause);
        }
        self.note_change(id);
    }

    fn outdate(&mut self, key: &str, pause: Duration) {
        self.control_of(key).into_iter().for_each(|control| control.abandon());
        if let Some(document) = self.documents.get_mut(key) {
            (document.kept.preamble, document.due) = (None, Some(Instant::now() + pause));
        }
    }

    /// Finds the workspace, and reads those of its own files that have changed.
    fn refresh_project(&mut self, looks_around: bool) {
        let mut has_new_names = false;
        if self.project.is_none() {
            let mut paths = self.documents.values().map(|it| &it.written_path).chain([&self.folder]);
            self.project = paths.find_map(|path| Project::around(path, &self.options));
            has_new_names = true;
        }
        let Some(project) = &mut self.project else { return };
        let unsaved = |path: &Path| {
            let mut documents = self.documents.values();
            documents.find(|it| it.path == path && it.is_unsaved).map(|document| document.text.clone())
        };
        if project.refresh_rules(unsaved, looks_around) {
            self.documents.values_mut().for_each(|document| document.early = None);
            self.needs_judging = true;
        }
        let has_new_flags = project.refresh_flags(&self.options, looks_around).unwrap_or_else(|cause| {
            self.client.warn(&format!("{cause:#}"));
            false
        });
        let stored = Stamp::of(&state::index(&project.root));
        self.needs_judging |= std::mem::replace(&mut self.stored, stored) != stored;
        if has_new_flags || has_new_names {
            for document in self.documents.values_mut() {
                (document.name, document.kept) = (name_of(document, project), Kept::default());
            }
            Vec::from_iter(self.documents.keys().cloned())
                .iter()
                .for_each(|key| self.outdate(key, Duration::ZERO));
        }
        self.show_errors_in_rules();
    }

    fn show_errors_in_rules(&mut self) {
        let Some(project) = &self.project else { return };
        for file in [&project.modules_file, &project.baseline_file] {
            let now = file.error.as_ref().map(|error| {
                let text = self.current_text(&file.path).unwrap_or_else(|| Arc::new(Text::new("")));
                (self.uris().of(&file.path), reports::of_rules_file(error, &text))
            });
            let shown = self.shown_errors.remove(&file.path);
            if shown != now {
                let moved = shown.filter(|(old, _)| now.as_ref().is_none_or(|(new, _)| new != old));
                moved.into_iter().for_each(|(uri, _)| self.client.publish(uri, Vec::new(), None));
                now.iter()
                    .for_each(|(uri, error)| self.client.publish(uri.clone(), vec![error.clone()], None));
            }
            self.shown_errors.extend(now.map(|now| (file.path.clone(), now)));
        }
    }

    /// As the editor has it, or would open it.
    fn current_text(&self, path: &Path) -> Option<Arc<Text>> {
        let path = real(path);
        let open = self.documents.values().find(|document| document.path == path);
        open.map(|document| document.text.clone()).or_else(|| Text::read(&path).map(Arc::new))
    }

    fn uris(&self) -> Uris {
        let root = self.project.as_ref().map(|project| project.root.clone()).unwrap_or_default();
        let written = self.documents.values().map(|it| &it.written_path).take(1).chain([&self.folder]);
        let written_root = written.flat_map(|path| path.ancestors()).find(|folder| real(folder) == root);
        Uris {
            written_root: written_root.unwrap_or(&root).to_owned(),
            root,
            open: self
                .documents
                .values()
                .map(|document| (document.path.clone(), document.uri.clone()))
                .collect(),
        }
    }
}

/// None for what is neither first-party nor C or C++.
fn name_of(document: &Document, project: &Project) -> Option<String> {
    let is_code = |name: &String| match FileKind::of(name) {
        FileKind::Source(_) | FileKind::Header | FileKind::Fragment | FileKind::Preprocessed(_) => true,
        // Anything can be included.
        FileKind::Other => document.is_c_to_editor,
        _ => false,
    };
    project.name_of(&document.written_path).filter(is_code)
}
