//! The `exceptions` of modules.yaml: findings that a team has decided to allow, each with a reason.

use std::{
    collections::{BTreeMap, BTreeSet},
    str::FromStr,
};

use modscan_base::{Error, did_you_mean};

use crate::{
    ModuleId, NameGlobs, PathGlobs, Rule, Selection, Severity, config::path_globs, negation,
    selection::Names, yaml::Node,
};

pub const KEYS: [&str; 8] = ["from", "to", "names", "files", "rules", "kinds", "severity", "reason"];

/// A key that is None matches all.
#[derive(Clone, Debug, Default)]
pub struct Exception {
    pub line: u32,
    pub from: Option<Selection>,
    pub to: Option<Selection>,
    pub names: Option<NameGlobs>,
    /// Where the finding is.
    pub files: Option<PathGlobs>,
    pub rules: Option<Vec<Rule>>,
    pub kinds: Option<Vec<UseKind>>,
    /// It makes a warning of the finding, and does not remove it.
    pub only_lowers: bool,
    pub reason: String,
    /// What it matches, for people: each key with its sorted items.
    pub written: BTreeMap<String, BTreeSet<String>>,
}

/// What a use takes from the module that it uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum UseKind {
    Link,
    Inline,
    Type,
    Forward,
    Macro,
    Include,
}

impl UseKind {
    pub const ALL: [UseKind; 6] =
        [UseKind::Link, UseKind::Inline, UseKind::Type, UseKind::Forward, UseKind::Macro, UseKind::Include];

    pub fn name(self) -> &'static str {
        match self {
            UseKind::Link => "link",
            UseKind::Inline => "inline",
            UseKind::Type => "type",
            UseKind::Forward => "forward",
            UseKind::Macro => "macro",
            UseKind::Include => "include",
        }
    }
}

impl FromStr for UseKind {
    type Err = String;
    fn from_str(text: &str) -> Result<Self, String> {
        choose(text, "kind", "", &UseKind::ALL, UseKind::name)
    }
}

impl Exception {
    pub(crate) fn parse_all(node: &Node, names: &mut Names) -> Result<Vec<Self>, Error> {
        node.items().iter().map(|item| Exception::parse(item, names)).collect()
    }

    fn parse(node: &Node, names: &mut Names) -> Result<Self, Error> {
        let mut exception = Exception { line: node.line, ..Exception::default() };
        for field in node.entries("an exception")? {
            let (value, what) = (&field.value, &format!("`{}` of an exception", field.key));
            let is_list = KEYS[..6].contains(&&*field.key);
            if is_list && value.texts(what)?.is_empty() {
                return Err(Error::at(
                    field.line,
                    format!("{what} is empty; list something, or remove the key to match all"),
                ));
            }
            if is_list {
                exception.written.insert(
                    field.key.to_string(),
                    value.texts(what)?.into_iter().map(|it| it.0.to_owned()).collect(),
                );
            }
            match &*field.key {
                "from" => exception.from = Some(names.users(value, what)?),
                "to" => exception.to = Some(names.used(value, what)?),
                "names" => exception.names = Some(NameGlobs::parse(value, what)?),
                "files" => exception.files = Some(PathGlobs::new(&path_globs(value, what)?)?),
                "rules" => exception.rules = Some(choices(value, "rule", what, &Rule::ALL, Rule::name)?),
                "kinds" => {
                    exception.kinds = Some(choices(value, "kind", what, &UseKind::ALL, UseKind::name)?)
                }
                "severity" if value.text(what)?.trim() == Severity::Warning.name() => {
                    exception.only_lowers = true
                }
                "severity" => {
                    let message =
                        format!("{what} can only be `warning`; without the key, the finding is removed");
                    return Err(Error::at(value.line, message));
                }
                "reason" if value.is_null() => {}
                "reason" => exception.reason = value.text(what).map(|_| value.to_line())?,
                _ => return Err(field.unknown("an exception", &KEYS)),
            }
        }
        if exception.reason.is_empty() {
            return Err(Error::at(node.line, "an exception has no `reason`; say why it is allowed"));
        } else if exception.written.is_empty() {
            let message =
                format!("an exception would cover every finding; give it one of {}", KEYS[..6].join(", "));
            return Err(Error::at(node.line, message));
        }
        Ok(exception)
    }

    /// Whether its `rules`, `from` and `to` match. `owner` is an error for a position in [`crate::ModuleMap::externals`].
    pub fn concerns(&self, rule: Rule, user: ModuleId, owner: Result<ModuleId, usize>) -> bool {
        self.rules.as_ref().is_none_or(|rules| rules.contains(&rule))
            && self.from.as_ref().is_none_or(|from| from.covers(user))
            && self.to.as_ref().is_none_or(|to| to.covers_either(owner))
    }
}

/// Those of `all` that a list names. `*` is all, so that `!` has something to take from.
fn choices<T: Copy + PartialEq>(
    node: &Node,
    noun: &str,
    what: &str,
    all: &[T],
    name: fn(T) -> &'static str,
) -> Result<Vec<T>, Error> {
    let (mut listed, mut removed) = (Vec::new(), Vec::new());
    for (text, line) in negation::patterns(node, what)? {
        match negation::split(text) {
            (false, "*" | "**") => listed.extend(all),
            (is_negated, text) => {
                let one = choose(text, noun, &format!(" in {what}"), all, name)
                    .map_err(|it| Error::at(line, it))?;
                if is_negated { &mut removed } else { &mut listed }.push(one);
            }
        }
    }
    listed.retain(|one| !removed.contains(one));
    Ok(listed)
}

fn choose<T: Copy>(
    text: &str,
    noun: &str,
    place: &str,
    all: &[T],
    name: fn(T) -> &'static str,
) -> Result<T, String> {
    all.iter().copied().find(|one| name(*one) == text).ok_or_else(|| {
        let names = Vec::from_iter(all.iter().copied().map(name));
        let mut hint = did_you_mean(text, names.iter().copied());
        if hint.is_empty() {
            hint = format!("; the {noun}s are {}", names.join(", "));
        }
        format!("unknown {noun} `{text:.80}`{place}{hint}")
    })
}
