//! An open file: its text, its last facts, and what the editor is to show in it.

use std::{fs, path::PathBuf, sync::Arc, time::Instant};

use lsp_types::{Diagnostic, Uri};
use modscan_engine::WatchId;
use rustc_hash::FxHashSet;

use crate::{
    client::Client,
    parse::{Kept, Opening, Unit},
    reports::{Report, Reports},
    text::Text,
};

const OLD: &str = " (old: from the last text that could be parsed)";

pub struct Document {
    pub uri: Uri,
    /// As the editor spells it.
    pub written_path: PathBuf,
    /// Without links.
    pub path: PathBuf,
    pub id: WatchId,
    /// In facts. None if it is not first-party code.
    pub name: Option<String>,
    /// The editor takes it for C or C++, whatever its name says.
    pub is_c_to_editor: bool,
    pub version: i32,
    pub text: Arc<Text>,
    pub opening: Opening,
    /// The text that it was opened with, which the last check may have seen.
    pub first_text: Arc<Text>,
    /// Its text stands in for the file in the parses of others.
    pub is_unsaved: bool,
    pub is_edited: bool,
    /// When it was opened or last edited.
    pub touched: Instant,
    /// When it is to be parsed.
    pub due: Option<Instant>,
    pub kept: Kept,
    pub inputs: FxHashSet<WatchId>,
    pub unit: Option<Arc<Unit>>,
    /// The last parse failed.
    pub is_broken: bool,
    /// The user has been told that it does not parse at all.
    pub was_warned_of: bool,
    /// The judge's last word, with the digest of the text whose parse it rests on.
    pub judged: Option<(Reports, Option<u64>)>,
    /// What a parse that started then has found ahead of the judge.
    pub early: Option<(Reports, Instant)>,
    pub published: Option<(i32, Vec<Diagnostic>)>,
}

impl Document {
    pub fn new(uri: Uri, written_path: PathBuf, id: WatchId, version: i32, text: Text) -> Document {
        let text = Arc::new(text);
        let mut document = Document {
            uri,
            path: modscan_base::paths::real(&written_path),
            written_path,
            id,
            name: None,
            is_c_to_editor: false,
            version,
            opening: Opening::of(&text.bytes),
            first_text: text.clone(),
            text,
            is_unsaved: false,
            is_edited: false,
            touched: Instant::now(),
            due: Some(Instant::now()),
            kept: Kept::default(),
            inputs: FxHashSet::default(),
            unit: None,
            is_broken: false,
            was_warned_of: false,
            judged: None,
            early: None,
            published: None,
        };
        document.is_unsaved = document.differs_from_disk();
        document
    }

    pub fn differs_from_disk(&self) -> bool {
        !self.path.is_file() || !fs::read(&self.path).is_ok_and(|bytes| bytes == self.text.bytes)
    }

    /// The best that is known, at its places in the present text.
    pub fn reports(&self) -> Vec<Report> {
        // The early ones cover the edited code, so there an earlier finding whose name is gone has been mended.
        let keeps_gone = self.is_broken && self.early.is_none();
        let mut reports =
            Vec::from_iter(self.judged.iter().flat_map(|(it, _)| it.moved_to(&self.text, keeps_gone)));
        for early in self.early.iter().flat_map(|(it, _)| it.moved_to(&self.text, self.is_broken)) {
            let key =
                |Report { diagnostic: it, .. }: &Report| (it.range, it.code.clone(), it.message.clone());
            reports.retain(|judged| key(judged) != key(&early));
            reports.push(early);
        }
        reports.sort_by_key(|report| report.diagnostic.range.start);
        reports
            .iter_mut()
            .filter(|_| self.is_broken)
            .for_each(|report| report.diagnostic.message.push_str(OLD));
        reports
    }

    /// Sends its diagnostics, unless the editor has them or they are about an earlier text that is being replaced.
    pub fn publish(&mut self, client: &Client) {
        let digest = self.text.digest;
        let is_current = self
            .judged
            .as_ref()
            .is_some_and(|(it, parsed)| it.text.digest == digest || *parsed == Some(digest))
            || self.early.as_ref().is_some_and(|(it, _)| it.text.digest == digest)
            || (self.is_broken && self.due.is_none());
        if !is_current {
            return;
        }
        let diagnostics = Vec::from_iter(self.reports().into_iter().map(|report| report.diagnostic));
        let now = Some((self.version, diagnostics.clone()));
        if std::mem::replace(&mut self.published, now.clone()) != now {
            client.publish(self.uri.clone(), diagnostics, Some(self.version));
        }
    }
}
