//! The boxes that take the keys while they are open.

use std::{cmp::Reverse, collections::BTreeSet};

use nucleo_matcher::{
    Config, Matcher, Utf32Str,
    pattern::{CaseMatching, Normalization, Pattern},
};
use ratatui::crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use super::{App, Effect};
use crate::{
    mark::{Level, Proposal},
    tree::Node,
    view::Item,
};

const ALL_MODULES: &str = "(all modules)";

pub enum Dialog {
    Picker(Picker),
    Prompt(Prompt),
    Mark(Proposal),
    /// The command of a first scan.
    Offer(String),
    /// A title and a text.
    Notice(&'static str, String),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Pick {
    File,
    Module,
}

pub struct Picker {
    pub pick: Pick,
    pub input: Input,
    pub choices: Vec<String>,
    /// Positions in `choices`, best first.
    pub matches: Vec<usize>,
    pub selected: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Clause {
    Filter,
    Sort,
}

pub struct Prompt {
    pub clause: Clause,
    pub input: Input,
    pub error: Option<String>,
}

/// A line that is being typed, split at the caret.
#[derive(Default)]
pub struct Input {
    pub before: String,
    pub after: String,
}

impl Input {
    pub fn text(&self) -> String {
        format!("{}{}", self.before, self.after)
    }

    fn edit(&mut self, key: KeyEvent) {
        match (key.code, key.modifiers.contains(KeyModifiers::CONTROL)) {
            (KeyCode::Home, _) | (KeyCode::Char('a'), true) => {
                *self = Input { before: String::new(), after: self.text() }
            }
            (KeyCode::End, _) | (KeyCode::Char('e'), true) => {
                *self = Input { before: self.text(), after: String::new() }
            }
            (KeyCode::Char('u'), true) => self.before.clear(),
            (KeyCode::Char('w'), true) => {
                self.before.truncate(self.before.trim_end().rfind(' ').map_or(0, |at| at + 1))
            }
            (KeyCode::Backspace, _) | (KeyCode::Char('h'), true) => drop(self.before.pop()),
            (KeyCode::Delete, _) if !self.after.is_empty() => drop(self.after.remove(0)),
            (KeyCode::Left, _) => self.after.insert_str(0, &String::from_iter(self.before.pop())),
            (KeyCode::Right, _) if !self.after.is_empty() => self.before.push(self.after.remove(0)),
            (KeyCode::Char(character), false) => self.before.push(character),
            _ => {}
        }
    }
}

impl Picker {
    fn new(pick: Pick, choices: Vec<String>) -> Self {
        Picker { pick, input: Input::default(), matches: (0..choices.len()).collect(), choices, selected: 0 }
    }

    pub fn step(&mut self, rows: isize) {
        self.selected = self.selected.saturating_add_signed(rows).min(self.matches.len().saturating_sub(1));
    }

    fn search(&mut self) {
        let text = self.input.text();
        let pattern = Pattern::parse(&text, CaseMatching::Smart, Normalization::Smart);
        let (mut matcher, mut buffer) = (Matcher::new(Config::DEFAULT.match_paths()), Vec::new());
        let mut scored = Vec::from_iter(self.choices.iter().enumerate().filter_map(|(at, choice)| {
            let score = pattern.score(Utf32Str::new(choice, &mut buffer), &mut matcher)?;
            Some((Reverse(score), if text.is_empty() { 0 } else { choice.len() }, at))
        }));
        scored.sort_unstable();
        (self.matches, self.selected) = (scored.into_iter().map(|(.., at)| at).collect(), 0);
    }
}

impl App {
    pub(super) fn open_file_picker(&mut self) {
        let paths = if self.filter.shows_findings {
            let paths = self.view.top_level().map(|item| self.tree().place(Node::Item(item)).path);
            BTreeSet::from_iter(paths).into_iter().map(str::to_owned).collect()
        } else {
            self.data.model.files.iter().map(|file| file.path.clone()).collect()
        };
        self.dialog = Some(Dialog::Picker(Picker::new(Pick::File, paths)));
    }

    pub(super) fn open_module_picker(&mut self) {
        let of_findings = self.data.findings().iter().map(|finding| &finding.module);
        let names = BTreeSet::from_iter(self.data.model.modules.iter().chain(of_findings).flat_map(|name| {
            // A parent may own no declaration itself.
            name.match_indices('.').map(|(dot, _)| &name[..dot]).chain([name.as_str()])
        }));
        let choices = [ALL_MODULES].into_iter().chain(names).map(str::to_owned).collect();
        self.dialog = Some(Dialog::Picker(Picker::new(Pick::Module, choices)));
    }

    pub(super) fn open_prompt(&mut self, clause: Clause) {
        if self.filter.shows_findings {
            return self.note("jq expressions apply to declarations; v shows those");
        }
        if self.job.is_some() {
            return self.note("Wait for the scan to end, or press Esc to stop it");
        }
        let before = if clause == Clause::Filter { &self.query.filter } else { &self.query.sort }.clone();
        let input = Input { before, after: String::new() };
        self.dialog = Some(Dialog::Prompt(Prompt { clause, input, error: None }));
    }

    /// Gives `key` to a dialog that has been taken out of `self`. One that stays open is put back.
    pub(super) fn press_in(&mut self, dialog: Dialog, key: KeyEvent) -> Option<Effect> {
        match (dialog, key.code) {
            (Dialog::Prompt(prompt), code) if self.job.is_some() => {
                self.dialog = Some(Dialog::Prompt(prompt));
                return if code == KeyCode::Esc { self.cancel() } else { None };
            }
            (Dialog::Offer(_), KeyCode::Enter | KeyCode::Char('y')) => {
                return self.start("Scanning", Effect::Rescan);
            }
            (Dialog::Offer(_), KeyCode::Esc | KeyCode::Char('n' | 'q')) => return Some(Effect::Quit),
            (_, KeyCode::Esc) | (Dialog::Notice(..), _) | (Dialog::Mark(_), KeyCode::Char('n' | 'q')) => {}
            (Dialog::Picker(picker), _) => self.press_in_picker(picker, key),
            (Dialog::Prompt(prompt), _) => return self.press_in_prompt(prompt, key),
            (Dialog::Mark(proposal), KeyCode::Enter | KeyCode::Char('y')) => self.apply(&proposal),
            (Dialog::Mark(_), KeyCode::Char('+')) => self.propose(Level::Public),
            (Dialog::Mark(_), KeyCode::Char('-')) => self.propose(Level::Private),
            (dialog, _) => self.dialog = Some(dialog),
        }
        None
    }

    fn press_in_picker(&mut self, mut picker: Picker, key: KeyEvent) {
        match (key.code, key.modifiers.contains(KeyModifiers::CONTROL)) {
            (KeyCode::Enter, _) => {
                if let Some(choice) = picker.matches.get(picker.selected).map(|at| &picker.choices[*at]) {
                    return match picker.pick {
                        Pick::File => self.go_to_file(choice),
                        Pick::Module => self.choose_module(choice),
                    };
                }
            }
            (KeyCode::Up | KeyCode::BackTab, _) | (KeyCode::Char('p'), true) => picker.step(-1),
            (KeyCode::Down | KeyCode::Tab, _) | (KeyCode::Char('n'), true) => picker.step(1),
            (KeyCode::PageUp, _) => picker.step(-10),
            (KeyCode::PageDown, _) => picker.step(10),
            _ => {
                picker.input.edit(key);
                picker.search();
            }
        }
        self.dialog = Some(Dialog::Picker(picker));
    }

    fn press_in_prompt(&mut self, mut prompt: Prompt, key: KeyEvent) -> Option<Effect> {
        let mut query = self.query.clone();
        let clause = if prompt.clause == Clause::Filter { &mut query.filter } else { &mut query.sort };
        *clause = prompt.input.text().trim().to_owned();
        prompt.input.edit(key);
        prompt.error.take_if(|_| key.code == KeyCode::Enter);
        self.dialog = Some(Dialog::Prompt(prompt));
        if key.code == KeyCode::Enter { self.start("Running jq", Effect::Query(query)) } else { None }
    }

    fn choose_module(&mut self, name: &str) {
        self.filter.module = (name != ALL_MODULES).then(|| name.to_owned());
        self.rebuild();
    }

    fn go_to_file(&mut self, path: &str) {
        self.is_preview_focused = false;
        if self.filter.shows_findings {
            let is_in_file = |item: &Item| self.tree().place(Node::Item(*item)).path == path;
            let first = self.view.top_level().find(is_in_file);
            return self.jump(first.map(Node::Item));
        }
        let Some(file) = self.data.model.find_file(path) else { return };
        if self.row_of_file(file).is_none()
            && (self.filter.module.is_some() || self.query != Default::default())
        {
            self.clear_filters();
            self.note("The filters hid this file, and are cleared");
        }
        if self.row_of_file(file).is_none() {
            self.filter.show_all = true;
            self.rebuild();
            self.note("No other module uses this file, so all declarations are shown; a hides them again");
        }
        self.jump(self.row_of_file(file));
        self.cursor.folds.set(Node::Item(Item::File(file)), true);
        self.cursor.row = 0;
    }
}
