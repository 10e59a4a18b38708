//! Changes the text of a modules.yaml, and keeps its comments, order and layout.
//!
//! Invariant: the result is read back, and is refused unless it differs from the original in just the values that
//! were asked for.

use std::{collections::BTreeMap, ops::Range};

use modscan_base::{Error, decode, encode_like};

pub use crate::config::SECTION as CONFIG;
use crate::{
    ModuleMap,
    outline::{Part, Shape, outline},
    yaml::{self, Node, scalar},
};

/// A new value for one key of a module, or of [`CONFIG`].
#[derive(Clone, Debug)]
pub struct Change {
    pub section: String,
    pub key: &'static str,
    pub value: Value,
}

#[derive(Clone, Debug)]
pub enum Value {
    Text(String),
    /// Items that are there already stay where they are.
    List(Vec<String>),
}

/// `text` with `dependency` in the `depends_on` of `module`. The error names no file yet.
pub fn add_dependency(text: &str, module: &str, dependency: &str) -> Result<String, Error> {
    let map = ModuleMap::parse(text, "")?;
    let id = map.find_or_suggest(module).map_err(Error::whole)?;
    let Some(listed) = &map[id].depends_on else { return Ok(text.to_owned()) };
    let mut names = Vec::from_iter(listed.texts().map(str::to_owned));
    names.push(dependency.to_owned());
    apply(text, &[Change { section: module.to_owned(), key: "depends_on", value: Value::List(names) }])
}

/// `text` with `changes`. Its line ends stay. The error names no file yet.
pub fn apply(text: &str, changes: &[Change]) -> Result<String, Error> {
    let mut edited = decode(text.as_bytes().to_vec())?;
    let before = yaml::parse(&edited)?;
    // A section takes one change in a round. A change to a list with an anchor reaches its aliases, which a later
    // round then spells out.
    for _ in 0..8 {
        let document = yaml::parse(&edited).map_err(|error| beyond_reach(error.line))?;
        let values = values(&document);
        let open =
            changes.iter().filter(|change| !change.is_met(values.get(&(&*change.section, change.key))));
        let open = BTreeMap::from_iter(open.rev().map(|change| (&change.section, change)));
        if open.is_empty() {
            refuse_side_effects(&before, &document, changes)?;
            ModuleMap::parse(&edited, "")?;
            return Ok(String::from_utf8_lossy(&encode_like(text.as_bytes(), &edited)).into_owned());
        }
        let root = outline(&edited).ok_or_else(|| beyond_reach(None))?;
        let mut editor = Editor { text: &edited, edits: Vec::new() };
        // A new section and the last entry of the last section go to the same place, and the entry comes first.
        let (old, new): (Vec<&Change>, Vec<_>) =
            open.into_values().partition(|it| root.entry(&it.section).is_some());
        old.iter().chain(&new).for_each(|change| editor.change(&root, change));
        edited = editor.finish().ok_or_else(|| beyond_reach(None))?;
    }
    Err(beyond_reach(None))
}

fn beyond_reach(line: Option<u32>) -> Error {
    let message = "cannot be edited as it is laid out; write its modules as plain `key: value` entries";
    Error { line, ..Error::whole(message) }
}

/// By section and key, with aliases resolved.
fn values(document: &Node) -> BTreeMap<(&str, &str), &Node> {
    let mut values = BTreeMap::new();
    for section in document.entries("").unwrap_or_default() {
        let entries = section.value.entries("").unwrap_or_default();
        values.extend(entries.iter().map(|entry| ((&*section.key, &*entry.key), &entry.value)));
    }
    values
}

fn refuse_side_effects(before: &Node, after: &Node, changes: &[Change]) -> Result<(), Error> {
    let (mut before, mut after) = (values(before), values(after));
    for change in changes {
        before.remove(&(&*change.section, change.key));
        after.remove(&(&*change.section, change.key));
    }
    let text = |values: &BTreeMap<_, &Node>, key| values.get(key).map(|node| node.to_line());
    let Some(key) = before.keys().chain(after.keys()).find(|key| text(&before, *key) != text(&after, *key))
    else {
        return Ok(());
    };
    let message = format!(
        "the edit would also change `{}` of `{}`, through an alias; write that value out",
        key.1, key.0
    );
    Err(Error { line: before.get(key).map(|node| node.line), ..Error::whole(message) })
}

impl Change {
    fn is_met(&self, value: Option<&&Node>) -> bool {
        let Some(Ok(present)) = value.map(|node| node.texts("")) else { return false };
        let wanted = match &self.value {
            Value::Text(text) => std::slice::from_ref(text),
            Value::List(items) => items,
        };
        present.iter().all(|(text, _)| wanted.iter().any(|item| item == text))
            && wanted.iter().all(|item| present.iter().any(|(text, _)| item == text))
    }
}

impl Value {
    fn written(&self) -> String {
        match self {
            Value::Text(text) => scalar(text).into_owned(),
            Value::List(items) => {
                format!("[{}]", Vec::from_iter(items.iter().map(|item| scalar(item))).join(", "))
            }
        }
    }
}

struct Editor<'t> {
    text: &'t str,
    edits: Vec<(Range<usize>, String)>,
}

impl Editor<'_> {
    /// None if two edits overlap.
    fn finish(mut self) -> Option<String> {
        self.edits.sort_by_key(|(range, _)| (range.start, range.end));
        let (mut result, mut copied) = (String::new(), 0);
        for (range, new) in &self.edits {
            result.extend([self.text.get(copied..range.start)?, new]);
            copied = range.end;
        }
        Some(result + &self.text[copied..])
    }

    fn insert(&mut self, at: usize, new: String) {
        self.edits.push((at..at, new));
    }

    fn line_start(&self, at: usize) -> usize {
        self.text[..at].rfind('\n').map_or(0, |end| end + 1)
    }

    fn line_end(&self, at: usize) -> usize {
        self.text[at..].find('\n').map_or(self.text.len(), |end| at + end)
    }

    /// What stands before `at` in its line.
    fn lead(&self, at: usize) -> &str {
        &self.text[self.line_start(at)..at]
    }

    fn change(&mut self, root: &Part, change: &Change) {
        let entry = format!("{}: {}", change.key, change.value.written());
        let Some((name, section)) = root.entry(&change.section) else {
            return self.add_section(root, &scalar(&change.section), &entry);
        };
        match (&section.shape, section.entry(change.key), &change.value) {
            (_, Some((_, list @ Part { shape: Shape::List { items, .. }, .. })), Value::List(wanted))
                if items.iter().all(|item| item.text().is_some_and(|text| !text.is_empty())) =>
            {
                self.change_list(section.entry(change.key).map_or(name, |(key, _)| key), list, wanted)
            }
            (_, Some((key, value)), new) => self.replace(key, value, &new.written()),
            (Shape::Map { .. }, ..) => self.add_entry(section, &entry),
            (Shape::Alias, ..) => {
                let merged = format!("{{<<: {}, {entry}}}", &self.text[section.span.clone()]);
                self.replace(name, section, &merged)
            }
            _ => self.replace(name, section, &format!("{{{entry}}}")),
        }
    }

    fn after_colon(&self, key: &Part) -> usize {
        let rest = &self.text[key.span.end..];
        let at = key.span.end + rest.len() - rest.trim_start_matches([' ', '\t']).len();
        if !self.text[at..].starts_with(':') {
            return key.span.end;
        }
        // An anchor stays, for its aliases.
        let after = &self.text[at + 1..];
        let anchor = after.trim_start_matches(' ').strip_prefix('&');
        let rest = anchor.map_or(after, |name| name.trim_start_matches(|c: char| !c.is_whitespace()));
        self.text.len() - rest.len()
    }

    fn replace(&mut self, key: &Part, value: &Part, new: &str) {
        match &value.shape {
            _ if value.span.is_empty() => self.insert(self.after_colon(key), format!(" {new}")),
            Shape::List { is_flow: false, items } => {
                self.insert(self.after_colon(key), format!(" {new}"));
                items.iter().for_each(|item| self.remove_line(item));
            }
            _ => self.edits.push((value.span.clone(), new.to_owned())),
        }
    }

    /// With the comment at its end, which is about it.
    fn remove_line(&mut self, item: &Part) {
        self.edits.push((
            self.line_start(item.span.start).saturating_sub(1)..self.line_end(item.span.end),
            String::new(),
        ));
    }

    fn add_section(&mut self, root: &Part, name: &str, entry: &str) {
        match &root.shape {
            Shape::Map { is_flow: false, entries } => {
                let margin = entries.first().map_or("", |(key, _)| self.lead(key.span.start));
                // After the comments of the last section, and before a `...` that ends the document.
                let mut at = self.line_end(root.span.end);
                while self.text[at..].starts_with("\n ") {
                    at = self.line_end(at + 1);
                }
                self.insert(at, format!("\n\n{margin}{name}:\n{margin}  {entry}"))
            }
            _ => self.add_entry(root, &format!("{name}: {{{entry}}}")),
        }
    }

    /// Before `files`, which may be long; else at the end.
    fn add_entry(&mut self, map: &Part, entry: &str) {
        let Shape::Map { is_flow, entries } = &map.shape else { return };
        let Some((key, value)) = entries.last() else {
            return self.insert(map.span.start + 1, entry.to_owned());
        };
        let margin = self.lead(key.span.start).to_owned();
        if *is_flow {
            let gap = if margin.trim().is_empty() { format!("\n{margin}") } else { " ".to_owned() };
            let at = if value.span.is_empty() { self.after_colon(key) } else { value.span.end };
            return self.insert(at, format!(",{gap}{entry}"));
        }
        let at = match entries.iter().position(|(key, _)| key.text() == Some("files")) {
            Some(0) => {
                // Above the comments on `files`.
                let mut at = self.line_start(entries[0].0.span.start).saturating_sub(1);
                while at > 0 && self.lead(at).trim_start().starts_with('#') {
                    at = self.line_start(at).saturating_sub(1);
                }
                at
            }
            Some(files) => self.line_end(entries[files - 1].1.span.end),
            None => self.line_end(value.span.end),
        };
        self.insert(at, format!("\n{margin}{entry}"));
    }

    fn change_list(&mut self, key: &Part, list: &Part, wanted: &[String]) {
        let Shape::List { is_flow, items } = &list.shape else { return };
        let is_kept = |item: &&Part| wanted.iter().any(|name| item.text() == Some(name));
        let kept = Vec::from_iter(items.iter().filter(is_kept));
        let mut added =
            Vec::from_iter(wanted.iter().filter(|name| items.iter().all(|item| item.text() != Some(name))));
        added.dedup();
        // A sorted list stays sorted. Each new name goes before the item at its place, or else at the end.
        let is_sorted = kept.is_sorted_by_key(|item| item.text());
        let place = |name: &str| kept.iter().position(|item| is_sorted && item.text() > Some(name));
        let text = self.text;
        let has_own_line = |item: &Part| {
            let rest = text[item.span.end..self.line_end(item.span.end)].trim_start_matches([' ', ',']);
            self.lead(item.span.start).trim().is_empty() && (rest.is_empty() || rest.starts_with('#'))
        };
        if wanted.is_empty() && (!is_flow || items.iter().all(has_own_line)) {
            return self.replace(key, list, "[]");
        }
        let has_comma = |item: &Part| text[item.span.end..].trim_start_matches(' ').starts_with(',');
        if let Some(last) = items.last().filter(|_| !is_flow || items.iter().all(has_own_line)) {
            let lead = self.lead(last.span.start).to_owned();
            let comma = if *is_flow { "," } else { "" };
            if *is_flow
                && is_kept(&last)
                && !has_comma(last)
                && added.iter().any(|name| place(name).is_none())
            {
                self.insert(last.span.end, ",".to_owned());
            }
            for name in added {
                // Above the comments on the next item.
                let before =
                    place(name).and_then(|at| items.iter().rfind(|it| it.span.end <= kept[at].span.start));
                let at = match (place(name), before) {
                    (Some(at), None) => self.line_start(kept[at].span.start) - 1,
                    (_, before) => self.line_end(before.unwrap_or(last).span.end),
                };
                self.insert(at, format!("\n{lead}{}{comma}", scalar(name)));
            }
            return items.iter().filter(|item| !is_kept(item)).for_each(|item| self.remove_line(item));
        }
        for name in &added {
            if let Some(at) = place(name) {
                self.insert(kept[at].span.start, format!("{}, ", scalar(name)));
            }
        }
        let last = Vec::from_iter(added.iter().filter(|name| place(name).is_none()).map(|name| scalar(name)))
            .join(", ");
        match kept.last() {
            _ if last.is_empty() => {}
            Some(item) => self.insert(item.span.end, format!(", {last}")),
            None => self.insert(items.first().map_or(list.span.start + 1, |item| item.span.start), last),
        }
        for (at, item) in items.iter().enumerate().filter(|(_, item)| !is_kept(item)) {
            // An item goes with the comma after it, or with that before it once no kept item follows.
            let is_tail = kept.last().is_none_or(|last| last.span.end <= item.span.start);
            let gap = match at.checked_sub(1) {
                Some(previous) if is_tail => items[previous].span.end..item.span.start,
                _ if is_tail => item.span.start..item.span.start,
                _ => item.span.end..items[at + 1].span.start,
            };
            // Comments and line ends in the gap stay.
            let rest = match &text[gap.clone()] {
                gap if gap.contains('\n') => gap.replacen(',', "", 1),
                _ => String::new(),
            };
            self.edits.extend([(item.span.clone(), String::new()), (gap, rest)]);
            if wanted.is_empty() && at + 1 == items.len() && has_comma(item) {
                let comma = item.span.end + text[item.span.end..].find(',').unwrap_or_default();
                self.edits.push((comma..comma + 1, String::new()));
            }
        }
    }
}
