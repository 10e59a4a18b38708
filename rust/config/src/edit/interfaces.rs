//! Writes the `interfaces` of a module, which are a list of maps of lists.

use std::{borrow::Cow, collections::BTreeMap};

use super::{Editor, Place, has_just, in_brackets};
use crate::{
    Cover, Interfaces,
    outline::{Part, Shape},
    yaml::{Node, scalar},
};

pub const INTERFACES: &str = "interfaces";
const VISIBLE_TO: &str = "visible_to";
/// A list that is longer gets a line for each item, so that a review shows which came or went.
const MOST_COLUMNS: usize = 80;

/// An interface as it is to be.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Draft {
    /// Its position today. None for a new one.
    pub at: Option<usize>,
    pub visible_to: Option<Vec<String>>,
    pub covers: BTreeMap<Cover, Vec<String>>,
}

impl Draft {
    /// Those of today.
    pub fn all_of(interfaces: &Interfaces) -> Vec<Draft> {
        let draft = |(at, interface): (usize, &crate::Interface)| Draft {
            at: Some(at),
            visible_to: interface
                .visible_to
                .as_ref()
                .map(|listed| listed.texts().map(str::to_owned).collect()),
            covers: BTreeMap::new(),
        };
        let mut drafts = Vec::from_iter(interfaces.list.iter().enumerate().map(draft));
        for offer in &interfaces.offers {
            drafts[offer.interface].covers.entry(offer.cover).or_default().push(offer.text.clone());
        }
        drafts
    }

    /// Whether it has no `!`, which might take away what is added.
    pub fn is_plain(&self) -> bool {
        self.covers.values().flatten().all(|text| !text.starts_with('!'))
    }

    fn lists(&self) -> impl Iterator<Item = (&'static str, &Vec<String>)> {
        let covers = self.covers.iter().map(|(cover, list)| (cover.key(), list));
        self.visible_to.iter().map(|list| (VISIBLE_TO, list)).chain(covers)
    }

    /// `place` is that of its first key.
    fn written(&self, Place { margin, is_flow }: Place) -> String {
        let entry = |(key, list): (&str, &Vec<String>)| {
            let short = format!("{key}: {}", in_brackets(list));
            let lines = |lead: &str, end: &str| {
                String::from_iter(list.iter().map(|it| format!("\n{margin}  {lead}{}{end}", scalar(it))))
            };
            match (short.len() <= MOST_COLUMNS, is_flow) {
                (true, _) => short,
                (_, true) => format!("{key}: [{}\n{margin}]", lines("", ",")),
                (_, false) => format!("{key}:{}", lines("- ", "")),
            }
        };
        let entries = Vec::from_iter(self.lists().map(entry));
        if is_flow { format!("{{{}}}", entries.join(", ")) } else { entries.join(&format!("\n{margin}")) }
    }
}

/// What follows the colon of `interfaces`.
pub(super) fn written(drafts: &[Draft], Place { margin, is_flow }: Place) -> String {
    let (lead, end) = if is_flow { ("    ", ",") } else { ("  - ", "") };
    let inner = Place { margin: &format!("{margin}    "), is_flow };
    let lines = String::from_iter(
        drafts.iter().map(|draft| format!("\n{margin}{lead}{}{end}", draft.written(inner))),
    );
    match (drafts.is_empty(), is_flow) {
        (true, _) => " []".to_owned(),
        (_, true) => format!(" [{lines}\n{margin}  ]"),
        (_, false) => lines,
    }
}

pub(super) fn are_written(drafts: &[Draft], node: &Node) -> bool {
    let is_written = |(draft, item): (&Draft, &Node)| draft.lists().all(|(key, list)| has(item, key, list));
    drafts.len() == node.items().len() && drafts.iter().zip(node.items()).all(is_written)
}

fn has(interface: &Node, key: &str, list: &[String]) -> bool {
    interface.entries("").unwrap_or_default().iter().any(|it| &*it.key == key && has_just(&it.value, list))
}

impl Editor<'_> {
    /// `place` is that of `key`, and `today` are the items of its `value`.
    pub(super) fn change_interfaces(
        &mut self,
        key: &Part,
        value: &Part,
        today: &[Node],
        drafts: &[Draft],
        place: Place,
    ) {
        let (items, is_flow) = match &value.shape {
            Shape::List { items, is_flow } if !items.is_empty() => (items, *is_flow),
            Shape::List { .. } => {
                return self.edits.push((self.after_colon(key)..value.span.end, written(drafts, place)));
            }
            _ => return,
        };
        let kept = Vec::from_iter(drafts.iter().filter_map(|draft| Some((draft, items.get(draft.at?)?))));
        for (draft, item) in &kept {
            let today = draft.at.and_then(|at| today.get(at));
            for (name, list) in
                draft.lists().filter(|(name, list)| !today.is_some_and(|it| has(it, name, list)))
            {
                match item.entry(name) {
                    Some((key, value)) => self.change_texts(key, value, list),
                    None => self.add_entry(item, &format!("{name}: {}", in_brackets(list)), None),
                }
            }
        }
        let margin = if is_flow {
            format!("{}    ", place.margin)
        } else {
            self.margin(items[items.len() - 1].span.start)
        };
        let new = drafts.iter().filter(|draft| draft.at.is_none());
        let added = Vec::from_iter(new.map(|draft| draft.written(Place { margin: &margin, is_flow })));
        let keeps = |item: &Part| kept.iter().any(|(_, kept)| kept.span == item.span);
        self.change_list(key, value, keeps, &Vec::from_iter(&added), |text| Cow::Borrowed(text))
    }
}
