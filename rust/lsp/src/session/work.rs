//! Gives the parsers and the judge their work, and takes their results.

use std::{
    cmp::Reverse,
    collections::BTreeMap,
    path::{Path, PathBuf},
    sync::{Arc, mpsc::Sender},
    time::{Duration, Instant, SystemTime},
};

use modscan_engine::WatchId;
use rustc_hash::FxHashSet;

use super::Session;
use crate::{
    Event,
    document::Document,
    judge::{Case, Evidence, Judgement, OpenFile},
    parse::{Control, Kept, Parser, Progress, Task},
    reports::Reports,
    text::Texts,
};

/// How many files keep their includes parsed. Each costs tens of megabytes of disk.
const MOST_PREAMBLES: usize = 4;
/// Early reports hold up the final ones by about this long. If the judge is quicker, they do not pay.
const SLOW_JUDGE: Duration = Duration::from_millis(250);

pub struct Slot {
    parser: Parser,
    running: Option<Running>,
}

struct Running {
    /// Of its document. None once that is closed.
    key: Option<String>,
    control: Arc<Control>,
    started: (Instant, SystemTime),
    /// The files that have changed since. Which of them it reads is known only at its end.
    changed: FxHashSet<WatchId>,
}

impl Slot {
    pub fn start(number: usize, scratch: &Path, events: &Sender<Event>) -> Slot {
        Slot { parser: Parser::start(number, scratch.to_owned(), events), running: None }
    }
}

impl Session {
    /// Starts all that is due, and tells when more will be.
    pub fn start_work(&mut self) -> Option<Instant> {
        while let Some(slot) = self.slots.iter().position(|slot| slot.running.is_none())
            && let Some(key) = self.most_urgent()
        {
            self.start_parse(slot, &key);
        }
        self.start_judge();
        self.waiting().filter_map(|(_, document)| document.due).filter(|due| *due > Instant::now()).min()
    }

    /// Whether every diagnostic that can be given has been.
    pub fn is_settled(&self) -> bool {
        self.waiting().next().is_none()
            && self.slots.iter().all(|slot| slot.running.is_none())
            && !self.is_judging
    }

    /// Ends the workers.
    pub fn stop(self) {
        self.running().for_each(|running| running.control.abandon());
        self.slots.into_iter().for_each(|slot| slot.parser.stop());
    }

    pub(super) fn control_of(&self, key: &str) -> Option<&Control> {
        self.running().find(|running| running.key.as_deref() == Some(key)).map(|running| &*running.control)
    }

    pub(super) fn forget_task(&mut self, key: &str) {
        for running in self.slots.iter_mut().flat_map(|slot| &mut slot.running) {
            if running.key.take_if(|own| own == key).is_some() {
                running.control.abandon();
            }
        }
    }

    pub(super) fn note_change(&mut self, id: WatchId) {
        self.slots
            .iter_mut()
            .flat_map(|slot| &mut slot.running)
            .for_each(|running| _ = running.changed.insert(id));
    }

    fn running(&self) -> impl Iterator<Item = &Running> {
        self.slots.iter().flat_map(|slot| &slot.running)
    }

    /// The documents that need a parse and can have one. The others stay due, in case the module map changes.
    fn waiting(&self) -> impl Iterator<Item = (&String, &Document)> {
        let project = self.project.as_ref().filter(|project| project.compilation.is_some());
        let modules =
            project.and_then(|project| project.rules.as_ref()).map(|rules| &rules.workspace.modules);
        self.documents.iter().filter(move |(_, document)| {
            let name = document.name.as_ref().filter(|_| document.due.is_some());
            modules.zip(name).is_some_and(|(modules, name)| !modules.is_excluded(name))
        })
    }

    /// The document that the user is in.
    fn foremost(&self) -> Option<&String> {
        let code = self.documents.iter().filter(|(_, document)| document.name.is_some());
        code.max_by_key(|(_, document)| document.touched).map(|(key, _)| key)
    }

    fn most_urgent(&self) -> Option<String> {
        let (now, foremost) = (Instant::now(), self.foremost());
        // The other documents leave one parser to that one.
        let has_room = self.running().all(|running| running.key.as_ref() == foremost);
        let ready = self.waiting().filter(|(key, document)| {
            document.due <= Some(now)
                && self.control_of(key).is_none()
                && (has_room || Some(*key) == foremost)
        });
        ready.max_by_key(|(_, document)| document.touched).map(|(key, _)| key.clone())
    }

    fn start_parse(&mut self, slot: usize, key: &String) {
        let (document, project) = (&self.documents[key], self.project.as_ref().expect("it is waiting"));
        let mut others =
            Vec::from_iter(self.documents.values().filter(|it| it.is_unsaved && it.path != document.path));
        // One file may be open under two names.
        others.sort_by_key(|other| other.touched);
        let unsaved =
            BTreeMap::<PathBuf, _>::from_iter(others.iter().map(|it| (it.path.clone(), it.text.clone())));
        let parsed = document.unit.as_ref().map(|unit| unit.text.clone());
        let (control, started) = (Arc::<Control>::default(), (Instant::now(), SystemTime::now()));
        let task = Task {
            path: document.path.clone(),
            name: document.name.clone().expect("it is waiting"),
            text: document.text.clone(),
            unsaved: unsaved.into_iter().collect(),
            earlier: parsed.filter(|parsed| parsed.digest != document.text.digest),
            kept: document.kept.clone(),
            wants_preamble: self.foremost() == Some(key),
            wants_early_reports: self.view.as_ref().is_some_and(|view| view.cost > SLOW_JUDGE),
            compilation: project.compilation.clone().expect("it is waiting"),
            rules: project.rules.clone().expect("it is waiting"),
            uris: self.uris(),
            started: started.0,
            control: control.clone(),
        };
        self.documents.get_mut(key).into_iter().for_each(|document| document.due = None);
        self.slots[slot].parser.give(task);
        self.slots[slot].running =
            Some(Running { key: Some(key.clone()), control, started, changed: FxHashSet::default() });
    }

    pub fn take_progress(&mut self, slot: usize, progress: Progress) {
        if let Progress::Done { kept, inputs } = progress {
            let running = self.slots[slot].running.take();
            return running.into_iter().for_each(|running| self.finish_parse(running, kept.clone(), &inputs));
        }
        let Some(running) = &self.slots[slot].running else { return };
        let Some(document) = running.key.as_ref().and_then(|key| self.documents.get_mut(key)) else { return };
        match progress {
            Progress::Early(reports) => {
                (document.early, document.is_broken) = (Some((reports, running.started.0)), false);
                document.publish(&self.client);
            }
            Progress::Parsed(unit) => {
                (document.unit, document.is_broken, self.needs_judging) = (Some(unit), false, true);
            }
            Progress::Failed { cause, is_syntax } if !running.control.is_superseded() => {
                let text =
                    format!("{} is not checked: {cause}", document.name.as_deref().unwrap_or_default());
                // Syntax errors are for clangd to show. But the flags may be at fault if the file has never parsed, and
                // silence would look like a pass.
                let is_news =
                    document.unit.is_none() && !std::mem::replace(&mut document.was_warned_of, true);
                if is_news || !(is_syntax || document.is_broken) {
                    self.client.warn(&text)
                } else {
                    self.client.log(&text)
                }
                document.is_broken = true;
                document.publish(&self.client);
            }
            _ => {}
        }
    }

    fn finish_parse(&mut self, running: Running, kept: Kept, inputs: &[PathBuf]) {
        let Some(key) = running.key.filter(|_| !running.control.is_abandoned()) else { return };
        let Some(document) = self.documents.get_mut(&key) else { return };
        let inputs = FxHashSet::from_iter(inputs.iter().map(|path| self.inputs.id(path)));
        let has_changed = |id: &WatchId| {
            running.changed.contains(id) || self.inputs.stamp(*id).is_newer_than(running.started.1)
        };
        let is_outdated = inputs.iter().filter(|id| **id != document.id).any(has_changed);
        // A parse that was cut short has not seen all that the file includes.
        if !document.is_broken && !running.control.is_superseded() {
            document.inputs.clear();
        }
        document.inputs.extend(inputs);
        document.kept = kept;
        if is_outdated {
            self.outdate(&key, Duration::ZERO);
        }
        let mut keepers = Vec::from_iter(self.documents.values_mut().filter(|it| it.kept.preamble.is_some()));
        keepers.sort_by_key(|document| Reverse(document.touched));
        keepers.into_iter().skip(MOST_PREAMBLES).for_each(|document| document.kept.preamble = None);
    }

    fn start_judge(&mut self) {
        let rules = self.project.as_ref().and_then(|project| project.rules.clone());
        let Some(rules) = rules.filter(|_| self.needs_judging && !self.is_judging) else { return };
        let mut units = Vec::from_iter(self.documents.values().filter_map(|document| document.unit.clone()));
        units.sort_by_key(|unit| unit.started);
        let mut texts = Texts::default();
        self.documents.values().flat_map(|it| [&it.first_text, &it.text]).for_each(|text| texts.add(text));
        let file = |(key, it): (&String, &Document)| {
            Some(OpenFile {
                key: key.clone(),
                name: it.name.clone()?,
                is_edited: it.is_edited,
                unit: it.unit.clone(),
            })
        };
        let files = self.documents.iter().filter_map(file).collect();
        let evidence = Evidence { rules, stored: self.stored, units };
        let _ = self.judge.send(Case { evidence, files, texts, uris: self.uris() });
        (self.needs_judging, self.is_judging) = (false, true);
    }

    pub fn take_judgement(&mut self, Judgement { view, files }: Judgement) {
        self.is_judging = false;
        let Some(view) = view else { return };
        for (file, reports) in files {
            let Some(document) = self.documents.get_mut(&file.key) else { continue };
            let is_excluded = view.rules.workspace.modules.is_excluded(&file.name);
            let none = || Reports { text: document.text.clone(), list: Vec::new() };
            // Without a parse of its own, a file that others include has only a part of its findings.
            let is_known = file.unit.is_some() || view.has_stored_facts;
            let Some(reports) = reports.filter(|_| is_known).or_else(|| is_excluded.then(none)) else {
                continue;
            };
            let parsed = file.unit.map(|unit| (unit.text.digest, unit.started));
            document.early.take_if(|(_, started)| parsed.is_some_and(|(_, judged)| judged >= *started));
            document.judged = Some((reports, parsed.map(|(digest, _)| digest)));
            document.publish(&self.client);
        }
        self.view = Some(view);
    }
}
