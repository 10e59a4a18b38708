//! Whether the change of one key loosens or tightens the rules.

use std::collections::BTreeSet;

use modscan_base::FileKind;
use modscan_config::{
    Limit, PathGlob, PathGlobs,
    yaml::{Node, Value},
};

use super::{
    Comparison,
    Effect::{self, Loosened, Other, Tightened},
    Scope,
    lists::exceptions,
};
use crate::review::diff::markdown::{short_code, some_codes};

/// What follows the key in a sentence.
pub type Line = (Effect, String);

/// What a key holds. An effect is that of one more item, or of turning it on.
enum Meaning {
    Switch(Effect),
    Paths(Effect),
    /// Patterns for something other than the workspace's files.
    Names(Effect),
    /// The modules that a limit allows or forbids.
    Modules(Limit),
    /// Something that a limit compares between two modules.
    Standing(Limit),
    Interfaces,
    Exceptions,
    Unknown,
}

fn meaning(key: &str) -> Meaning {
    match key {
        "fully_marked" | "forbid_cycles" | "check_includes" | "strict_submodules" => {
            Meaning::Switch(Tightened)
        }
        "fold_includes" => Meaning::Switch(Other),
        "exclude" | "test_files" | "public_files" => Meaning::Paths(Loosened),
        "private_files" | "private_includes" => Meaning::Paths(Tightened),
        "forwarding_headers" | "module_folders" => Meaning::Paths(Other),
        "public_names" => Meaning::Names(Loosened),
        "private_names"
        | "private_namespaces"
        | "marker_headers"
        | "headers"
        | "cannot_reach"
        | "used_outside_module"
        | "used_outside_file" => Meaning::Names(Tightened),
        "depends_on" => Meaning::Modules(Limit::DependsOn),
        "cannot_depend_on" => Meaning::Modules(Limit::CannotDependOn),
        "visible_to" => Meaning::Modules(Limit::VisibleTo),
        "layer" | "layers" => Meaning::Standing(Limit::Layer),
        "test_only" => Meaning::Standing(Limit::TestOnly),
        "interfaces" => Meaning::Interfaces,
        "exceptions" => Meaning::Exceptions,
        _ => Meaning::Unknown,
    }
}

impl Effect {
    pub(super) fn opposite(self) -> Effect {
        match self {
            Loosened => Tightened,
            Tightened => Loosened,
            Other => Other,
        }
    }
}

impl Comparison<'_> {
    /// None of `old` and `new` is a key that is absent.
    pub(super) fn setting(
        &self,
        scope: &Scope,
        key: &str,
        old: Option<&Node>,
        new: Option<&Node>,
    ) -> Vec<Line> {
        if old.map(written) == new.map(written) {
            return Vec::new();
        }
        match meaning(key) {
            Meaning::Switch(effect) => match (is_on(old), is_on(new)) {
                (false, true) => vec![(effect, "was turned on".to_owned())],
                (true, false) => vec![(effect.opposite(), "was turned off".to_owned())],
                _ => Vec::new(),
            },
            Meaning::Paths(effect) => {
                let globs = |node: Option<&Node>| match node {
                    None if key == "exclude" => BTreeSet::from([modscan_config::DEFAULT_EXCLUDE.to_owned()]),
                    _ => items(node)
                        .filter_map(|it| PathGlob::new(it, 0).ok())
                        .map(|it| it.written())
                        .collect(),
                };
                self.paths(effect, &globs(old), &globs(new))
            }
            Meaning::Names(effect) => {
                let [old, new] = [(old, self.before), (new, self.after)].map(|(node, map)| match key {
                    "marker_headers" => map.marker_headers().iter().map(String::as_str).collect(),
                    _ => BTreeSet::from_iter(items(node)),
                });
                let [gained, lost] = [new.difference(&old), old.difference(&new)]
                    .map(|it| Vec::from_iter(it.map(|it| it.to_string())));
                changes_of_patterns(effect, &gained, &lost)
            }
            Meaning::Modules(limit) => self.selection(scope, limit),
            Meaning::Standing(limit) => Vec::from_iter(self.standing(scope, limit, transition(old, new))),
            Meaning::Interfaces => self.interfaces(scope),
            Meaning::Exceptions => exceptions(self.before, self.after),
            Meaning::Unknown => vec![(Other, transition(old, new))],
        }
    }

    /// Where globs take the place of others, the files of today tell which way that goes.
    fn paths(&self, effect: Effect, old: &BTreeSet<String>, new: &BTreeSet<String>) -> Vec<Line> {
        let [gained, lost] = [new.difference(old), old.difference(new)].map(|it| Vec::from_iter(it.cloned()));
        if gained.is_empty() || lost.is_empty() {
            return changes_of_patterns(effect, &gained, &lost);
        }
        let [old, new] = [old, new].map(|texts| {
            let globs = Vec::from_iter(texts.iter().filter_map(|text| PathGlob::new(text, 0).ok()));
            PathGlobs::new(&globs).unwrap_or_default()
        });
        let code = self.files.all().iter().filter(|path| FileKind::of(path).belongs_in_a_module());
        let (mut effects, mut examples) = (Vec::new(), [Vec::new(), Vec::new()]);
        for path in code.filter(|path| old.is_match(path) != new.is_match(path)) {
            effects.push(if new.is_match(path) { effect } else { effect.opposite() });
            examples[usize::from(old.is_match(path))].push(path);
        }
        let mut text = format!("has {} in place of {}", some_codes(gained), some_codes(lost));
        for (verb, paths) in ["now", "no longer"].iter().zip(examples).filter(|(_, it)| !it.is_empty()) {
            text += &format!("; it {verb} covers {}", some_codes(paths));
        }
        vec![([Loosened, Tightened].into_iter().find(|it| effects.contains(it)).unwrap_or(Other), text)]
    }
}

/// As [`gains_and_losses`], where a pattern that starts with `!` has the opposite effect.
pub fn changes_of_patterns(effect: Effect, gained: &[String], lost: &[String]) -> Vec<Line> {
    let [gained, lost]: [(Vec<_>, Vec<_>); 2] =
        [gained, lost].map(|all| all.iter().cloned().partition(|it| !it.starts_with('!')));
    [gains_and_losses(effect, &gained.0, &lost.0), gains_and_losses(effect.opposite(), &gained.1, &lost.1)]
        .concat()
}

/// `effect` is that of a gain.
pub fn gains_and_losses(effect: Effect, gained: &[String], lost: &[String]) -> Vec<Line> {
    // Few to a line, so that none is left unnamed.
    let lines = |effect, verb, items: &[String]| {
        Vec::from_iter(items.chunks(6).map(|items| (effect, format!("{verb} {}", some_codes(items)))))
    };
    [lines(effect, "gains", gained), lines(effect.opposite(), "loses", lost)].concat()
}

fn transition(old: Option<&Node>, new: Option<&Node>) -> String {
    let [old, new] =
        [old, new].map(|node| node.filter(|it| !it.is_null()).map(|it| short_code(&written(it))));
    match (old, new) {
        (Some(old), Some(new)) => format!("is now {new}, and was {old}"),
        (None, Some(new)) => format!("was set to {new}"),
        (Some(old), None) => format!("was removed, and was {old}"),
        (None, None) => "has changed".to_owned(),
    }
}

/// The value on one line.
pub fn written(node: &Node) -> String {
    match node.value {
        Value::List(_) | Value::Null => format!("[{}]", node.to_line()),
        Value::Text(_) | Value::Map(_) => node.to_line(),
    }
}

fn is_on(node: Option<&Node>) -> bool {
    node.is_some_and(|node| node.flag("").unwrap_or(false))
}

fn items(node: Option<&Node>) -> impl Iterator<Item = &str> {
    node.into_iter().flat_map(|node| node.texts("").unwrap_or_default()).map(|(text, _)| text)
}
