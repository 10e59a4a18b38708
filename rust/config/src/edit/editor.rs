//! Works out the smallest edits of the text that give a key its new value.

use std::{borrow::Cow, ops::Range};

use rustc_hash::FxHashSet;

use super::{Change, INTERFACES, Place, Value, in_brackets};
use crate::{
    outline::{Part, Shape},
    yaml::{Node, scalar},
};

pub struct Editor<'t> {
    pub text: &'t str,
    pub edits: Vec<(Range<usize>, String)>,
}

impl Editor<'_> {
    /// None if two edits overlap.
    pub fn finish(mut self) -> Option<String> {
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
    pub fn lead(&self, at: usize) -> &str {
        &self.text[self.line_start(at)..at]
    }

    /// As many spaces.
    pub fn margin(&self, at: usize) -> String {
        " ".repeat(self.lead(at).chars().count())
    }

    /// `today` is the value that it replaces.
    pub fn change(&mut self, root: &Part, change: &Change, today: Option<&Node>) {
        let entry = |place: Place| format!("{}:{}", change.key, change.value.written(place));
        let Some((name, section)) = root.entry(&change.section) else {
            return self.add_section(root, &scalar(&change.section), entry);
        };
        let margin = self.margin(name.span.start);
        let in_braces = Place { margin: &margin, is_flow: true };
        match (&section.shape, section.entry(change.key), &change.value) {
            (Shape::Map { is_flow, .. }, Some((key, value)), Value::Interfaces(drafts)) => {
                let margin = if *is_flow { margin } else { self.margin(key.span.start) };
                self.change_interfaces(
                    key,
                    value,
                    today.map_or(&[], Node::items),
                    drafts,
                    Place { margin: &margin, is_flow: *is_flow },
                )
            }
            (_, Some((key, value)), Value::List(wanted)) => self.change_texts(key, value, wanted),
            (_, Some((key, value)), new) => self.replace(key, value, new.written(in_braces).trim_start()),
            (Shape::Map { is_flow: false, entries }, ..) => {
                let margin = entries.first().map(|(key, _)| self.margin(key.span.start)).unwrap_or_default();
                let before = (change.key != INTERFACES).then_some("files");
                self.add_entry(section, &entry(Place { margin: &margin, is_flow: false }), before)
            }
            (Shape::Map { .. }, ..) => self.add_entry(section, &entry(in_braces), None),
            (Shape::Alias, ..) => {
                let merged = format!("{{<<: {}, {}}}", &self.text[section.span.clone()], entry(in_braces));
                self.replace(name, section, &merged)
            }
            _ => self.replace(name, section, &format!("{{{}}}", entry(in_braces))),
        }
    }

    /// Makes the `value` of `key` a list of the `wanted` texts.
    pub fn change_texts(&mut self, key: &Part, value: &Part, wanted: &[String]) {
        let items = match &value.shape {
            Shape::List { items, .. }
                if items.iter().all(|it| it.text().is_some_and(|text| !text.is_empty())) =>
            {
                items
            }
            _ => return self.replace(key, value, &in_brackets(wanted)),
        };
        let [old, new] = [
            FxHashSet::from_iter(items.iter().filter_map(Part::text)),
            wanted.iter().map(|it| &**it).collect(),
        ];
        let mut added = Vec::from_iter(wanted.iter().filter(|name| !old.contains(name.as_str())));
        added.dedup();
        self.change_list(
            key,
            value,
            |item| item.text().is_some_and(|text| new.contains(text)),
            &added,
            scalar,
        )
    }

    pub fn after_colon(&self, key: &Part) -> usize {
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

    fn add_section(&mut self, root: &Part, name: &str, entry: impl Fn(Place) -> String) {
        match &root.shape {
            Shape::Map { is_flow: false, entries } => {
                let margin = entries.first().map_or("", |(key, _)| self.lead(key.span.start));
                // After the comments of the last section, and before a `...` that ends the document.
                let mut at = self.line_end(root.span.end);
                while self.text[at..].starts_with("\n ") {
                    at = self.line_end(at + 1);
                }
                let entry = entry(Place { margin: &format!("{margin}  "), is_flow: false });
                self.insert(at, format!("\n\n{margin}{name}:\n{margin}  {entry}"))
            }
            _ => self.add_entry(
                root,
                &format!("{name}: {{{}}}", entry(Place { margin: "", is_flow: true })),
                None,
            ),
        }
    }

    /// At the end, unless the map has the key that it is to come `before`.
    pub fn add_entry(&mut self, map: &Part, entry: &str, before: Option<&str>) {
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
        let at = match entries.iter().position(|(key, _)| before.is_some() && key.text() == before) {
            Some(0) => {
                // Above the comments on that key.
                let mut at = self.line_start(entries[0].0.span.start).saturating_sub(1);
                while at > 0 && self.lead(at).trim_start().starts_with('#') {
                    at = self.line_start(at).saturating_sub(1);
                }
                at
            }
            Some(files) => self.line_end(entries[files - 1].1.span.end),
            None => self.line_end(value.span.end),
        };
        self.insert(at, format!("\n{}{entry}", self.margin(key.span.start)));
    }

    /// `write` gives the text of each item that is `added`.
    pub fn change_list(
        &mut self,
        key: &Part,
        list: &Part,
        keeps: impl Fn(&Part) -> bool,
        added: &[&String],
        write: fn(&str) -> Cow<str>,
    ) {
        let Shape::List { is_flow, items } = &list.shape else { return };
        let is_kept = |item: &&Part| keeps(item);
        let kept = Vec::from_iter(items.iter().filter(is_kept));
        let is_emptied = kept.is_empty() && added.is_empty();
        // A sorted list stays sorted. Each new name goes before the item at its place, or else at the end.
        let is_sorted = kept.is_sorted_by_key(|item| item.text());
        let place = |name: &str| kept.iter().position(|item| is_sorted && item.text() > Some(name));
        let text = self.text;
        let has_own_line = |item: &Part| {
            let rest = text[item.span.end..self.line_end(item.span.end)].trim_start_matches([' ', ',']);
            self.lead(item.span.start).trim().is_empty() && (rest.is_empty() || rest.starts_with('#'))
        };
        if is_emptied && (!is_flow || items.iter().all(has_own_line)) {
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
                self.insert(at, format!("\n{lead}{}{comma}", write(name)));
            }
            return items.iter().filter(|item| !is_kept(item)).for_each(|item| self.remove_line(item));
        }
        for name in added {
            if let Some(at) = place(name) {
                self.insert(kept[at].span.start, format!("{}, ", write(name)));
            }
        }
        let last = Vec::from_iter(added.iter().filter(|name| place(name).is_none()).map(|name| write(name)))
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
            if is_emptied && at + 1 == items.len() && has_comma(item) {
                let comma = item.span.end + text[item.span.end..].find(',').unwrap_or_default();
                self.edits.push((comma..comma + 1, String::new()));
            }
        }
    }
}
