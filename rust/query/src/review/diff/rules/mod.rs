//! How the module map has changed, by meaning: the order, layout and aliases of its text do not count.
//!
//! It goes by the keys that the two texts have, so one that `settings` does not know is still shown.

mod limits;
mod lists;
mod settings;

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;
use modscan_base::Files;
use modscan_config::{
    ModuleMap,
    yaml::{self, Node},
};

use super::{
    markdown::{short_code, some},
    moves::Moves,
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Effect {
    /// Some code may pass that did not. It may also forbid something else.
    Loosened,
    Tightened,
    Other,
}

/// What a key is set for.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Scope {
    Project,
    Module(String),
    External(String),
}

type Settings = BTreeMap<String, Node>;

pub struct Map<'a> {
    modules: &'a ModuleMap,
    /// Without what is only for people, and without `files`, whose meaning is the module of each file.
    scopes: BTreeMap<Scope, Settings>,
}

/// Both versions of the map.
struct Comparison<'a> {
    before: &'a ModuleMap,
    after: &'a ModuleMap,
    moves: &'a Moves,
    files: &'a Files,
}

impl<'a> Map<'a> {
    /// `modules` was parsed from `text`.
    pub fn new(modules: &'a ModuleMap, text: &str) -> Result<Self> {
        let settings = |node: &Node| -> Result<Settings> {
            let mut settings = Settings::new();
            for entry in node.entries("an entry")? {
                let entries = match &*entry.key {
                    "description" | "files" => continue,
                    "meta" => entry.value.entries("`meta`")?,
                    _ => std::slice::from_ref(entry),
                };
                let rules = entries.iter().filter(|it| &*entry.key != "meta" || &*it.key == "fully_marked");
                settings.extend(rules.map(|it| (it.key.to_string(), it.value.clone())));
            }
            Ok(settings)
        };
        // Some have no entry: `__NONE__`, and those of `module_folders`.
        let always =
            modules.modules().iter().map(|module| Scope::Module(module.name.clone())).chain([Scope::Project]);
        let mut scopes = BTreeMap::from_iter(always.map(|scope| (scope, Settings::new())));
        for entry in yaml::parse(text)?.entries("the file")? {
            let (mut own, mut scope) = (settings(&entry.value)?, Scope::Module(entry.key.to_string()));
            if &*entry.key == "__config__" {
                scope = Scope::Project;
                let externals = own.remove("externals");
                for external in externals.iter().flat_map(|it| it.entries("`externals`").unwrap_or_default())
                {
                    scopes.insert(Scope::External(external.key.to_string()), settings(&external.value)?);
                }
            }
            scopes.insert(scope, own);
        }
        Ok(Map { modules, scopes })
    }
}

/// A sentence for each change.
pub fn compare(before: &Map, after: &Map, moves: &Moves, files: &Files) -> Vec<(Effect, String)> {
    let comparison = Comparison { before: before.modules, after: after.modules, moves, files };
    let mut lines = Vec::new();
    let mut earlier = BTreeMap::new();
    for (scope, settings) in &before.scopes {
        let now = match scope {
            Scope::Module(name) => Scope::Module(moves.name_now(name).to_owned()),
            other => other.clone(),
        };
        if now != *scope {
            lines.push((
                Effect::Other,
                format!("{} is now called {}.", scope.subject(), short_code(now.name())),
            ));
        }
        earlier.insert(now, settings);
    }
    for scope in BTreeSet::from_iter(earlier.keys().chain(after.scopes.keys())) {
        let subject = scope.subject();
        match (earlier.get(scope), after.scopes.get(scope)) {
            (Some(old), Some(new)) => {
                let prefix = if *scope == Scope::Project { String::new() } else { format!("{subject}: ") };
                for key in BTreeSet::from_iter(old.keys().chain(new.keys())) {
                    let changes = comparison.setting(scope, key, old.get(key), new.get(key));
                    let line = |(effect, text)| (effect, format!("{prefix}{} {text}.", short_code(key)));
                    lines.extend(changes.into_iter().map(line));
                }
            }
            (None, Some(new)) => {
                let is_limited = matches!(scope, Scope::External(_)) && new.contains_key("visible_to");
                let effect = if is_limited { Effect::Tightened } else { Effect::Other };
                lines.push((effect, format!("{subject} is new, with {}.", describe(new))));
            }
            (Some(old), None) => {
                // The rules of a module that was deleted with its files have nothing left to hold for.
                let outlives = |name: &String| moves.list.iter().any(|moved| moved.from == *name);
                let is_deleted = matches!(scope, Scope::Module(name) if !outlives(name));
                let effect = if is_deleted { Effect::Other } else { Effect::Loosened };
                lines.push((effect, format!("{subject} was removed; it had {}.", describe(old))));
            }
            (None, None) => {}
        }
    }
    lines
}

impl Scope {
    fn name(&self) -> &str {
        match self {
            Scope::Project => "",
            Scope::Module(name) | Scope::External(name) => name,
        }
    }

    fn subject(&self) -> String {
        let kind = if matches!(self, Scope::External(_)) { "External" } else { "Module" };
        format!("{kind} {}", short_code(self.name()))
    }
}

fn describe(settings: &Settings) -> String {
    if settings.is_empty() {
        return "no rules of its own".to_owned();
    }
    some(settings.iter().map(|(key, value)| short_code(&format!("{key}: {}", settings::written(value)))))
}
