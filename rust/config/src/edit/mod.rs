//! Changes the text of a modules.yaml, and keeps its comments, order and layout.
//!
//! Invariant: the result is read back, and is refused unless it differs from the original in just the values that
//! were asked for.

mod editor;
mod interfaces;

use std::collections::{BTreeMap, BTreeSet};

use editor::Editor;
pub use interfaces::{Draft, INTERFACES};
use modscan_base::{Error, decode, encode_like};

pub use crate::config::SECTION as CONFIG;
use crate::{
    Cover, ModuleMap, Tree,
    outline::outline,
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
    /// Those that stay come first, in their order.
    Interfaces(Vec<Draft>),
}

/// Where a value is to stand.
#[derive(Clone, Copy)]
struct Place<'a> {
    /// What its further lines must start with at least.
    margin: &'a str,
    /// Within brackets or braces.
    is_flow: bool,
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

/// How to let a module use something.
#[derive(Clone, Debug)]
pub enum Extension {
    /// Adds it to the `visible_to` of the interface at this position.
    Audience(usize),
    /// Adds a pattern to the narrowest interface that it has, or else to a new one for it alone. One that is `published` or has
    /// a `!` is left as it is.
    Pattern(Cover, String),
}

/// `text` with the interfaces of `module` extended for `user`.
pub fn extend_interfaces(
    text: &str,
    tree: Tree,
    module: &str,
    user: &str,
    extension: &Extension,
) -> Result<String, Error> {
    let map = ModuleMap::parse_for(text, "", tree)?;
    let [owner, user_id] = [module, user].map(|name| map.find_or_suggest(name).map_err(Error::whole));
    let (Some(all), user_id) = (&map[owner?].interfaces, user_id?) else { return Ok(text.to_owned()) };
    let mut drafts = Draft::all_of(all);
    match extension {
        Extension::Audience(at) => drafts
            .get_mut(*at)
            .into_iter()
            .flat_map(|it| &mut it.visible_to)
            .for_each(|list| list.push(user.to_owned())),
        Extension::Pattern(cover, pattern) => {
            let fits = |at: &usize| {
                all.list[*at].admits(user_id) && !all.list[*at].is_published && drafts[*at].is_plain()
            };
            let reach = |at: &usize| map.ids().filter(|id| all.list[*at].admits(*id)).count();
            let at = (0..drafts.len()).filter(fits).min_by_key(reach).unwrap_or_else(|| {
                drafts.push(Draft { visible_to: Some(vec![user.to_owned()]), ..Draft::default() });
                drafts.len() - 1
            });
            drafts[at].covers.entry(*cover).or_default().push(pattern.clone());
        }
    }
    apply(text, &[Change { section: module.to_owned(), key: INTERFACES, value: Value::Interfaces(drafts) }])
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
        old.iter().chain(&new).for_each(|change| {
            editor.change(&root, change, values.get(&(&*change.section, change.key)).copied())
        });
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
        value.is_some_and(|node| match &self.value {
            Value::Text(text) => has_just(node, std::slice::from_ref(text)),
            Value::List(items) => has_just(node, items),
            Value::Interfaces(drafts) => interfaces::are_written(drafts, node),
        })
    }
}

/// Whether the list `node` has the `wanted` items and no others.
fn has_just(node: &Node, wanted: &[String]) -> bool {
    let present = node.texts("").map(|items| BTreeSet::from_iter(items.into_iter().map(|(text, _)| text)));
    present.is_ok_and(|present| present == wanted.iter().map(String::as_str).collect())
}

impl Value {
    /// What follows the colon of its key.
    fn written(&self, place: Place) -> String {
        match self {
            Value::Text(text) => format!(" {}", scalar(text)),
            Value::List(items) => format!(" {}", in_brackets(items)),
            Value::Interfaces(drafts) => interfaces::written(drafts, place),
        }
    }
}

fn in_brackets(items: &[String]) -> String {
    format!("[{}]", Vec::from_iter(items.iter().map(|item| scalar(item))).join(", "))
}
