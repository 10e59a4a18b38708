//! The lists of modules, as in `depends_on`, `cannot_depend_on` and `visible_to`.

use std::{collections::BTreeSet, sync::Arc};

use globset::Glob;
use modscan_base::{Error, did_you_mean};
use rustc_hash::FxHashMap;

use crate::{ModuleId, is_within, negation, yaml::Node};

/// Each pattern is tried on every name.
const MAX_PATTERNS: usize = 2_000;
const WILDCARDS: [char; 4] = ['*', '?', '[', '{'];

/// One name or pattern of a list.
#[derive(Clone, Debug, PartialEq)]
pub struct Selector {
    /// As written.
    pub text: String,
    pub line: u32,
    meaning: Arc<Meaning>,
}

#[derive(Debug, Default, PartialEq)]
struct Meaning {
    is_pattern: bool,
    /// Sorted, with submodules.
    modules: Vec<ModuleId>,
    /// Sorted.
    externals: Vec<usize>,
}

impl Meaning {
    fn is_empty(&self) -> bool {
        self.modules.is_empty() && self.externals.is_empty()
    }
}

impl Selector {
    pub fn is_pattern(&self) -> bool {
        self.meaning.is_pattern
    }

    /// All that it covers, sorted.
    pub fn modules(&self) -> &[ModuleId] {
        &self.meaning.modules
    }

    /// Positions in [`crate::ModuleMap::externals`].
    pub fn externals(&self) -> &[usize] {
        &self.meaning.externals
    }

    pub fn covers(&self, module: ModuleId) -> bool {
        self.modules().binary_search(&module).is_ok()
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Selection {
    pub listed: Vec<Selector>,
    /// Those that start with `!`.
    pub removed: Vec<Selector>,
}

impl Selection {
    pub fn covers(&self, module: ModuleId) -> bool {
        self.listed.iter().any(|selector| selector.covers(module)) && self.remover_of(module).is_none()
    }

    /// All that it covers. One may come twice.
    pub fn modules(&self) -> impl Iterator<Item = ModuleId> {
        let listed = self.listed.iter().flat_map(Selector::modules).copied();
        listed.filter(|module| self.remover_of(*module).is_none())
    }

    /// The entry that takes `module` away, so that to list it would not help.
    pub fn remover_of(&self, module: ModuleId) -> Option<&Selector> {
        self.removed.iter().find(|selector| selector.covers(module))
    }

    pub fn covers_external(&self, external: usize) -> bool {
        let has_it = |list: &[Selector]| list.iter().any(|selector| selector.externals().contains(&external));
        has_it(&self.listed) && !has_it(&self.removed)
    }

    /// `one` is an error for a position in [`crate::ModuleMap::externals`].
    pub fn covers_either(&self, one: Result<ModuleId, usize>) -> bool {
        one.map_or_else(|external| self.covers_external(external), |module| self.covers(module))
    }

    /// As written.
    pub fn texts(&self) -> impl Iterator<Item = &str> {
        self.listed.iter().chain(&self.removed).map(|selector| selector.text.as_str())
    }
}

/// The names that a list may hold.
pub(crate) struct Names<'a> {
    /// Sorted.
    modules: &'a [&'a str],
    externals: Vec<&'a str>,
    known: FxHashMap<String, Arc<Meaning>>,
    patterns: usize,
    /// If there may be more modules than these: the names and patterns that match none. Else those are errors.
    pub unmatched: Option<Vec<Error>>,
}

impl<'a> Names<'a> {
    pub fn new(modules: &'a [&'a str], externals: Vec<&'a str>) -> Self {
        Names { modules, externals, known: FxHashMap::default(), patterns: 0, unmatched: None }
    }

    pub fn id(&self, module: &str) -> ModuleId {
        ModuleId(self.modules.partition_point(|other| *other < module) as u32)
    }

    /// The module called `name` and its submodules. A parent need not be listed to stand for them.
    pub fn within(&self, name: &str) -> impl Iterator<Item = ModuleId> {
        (self.id(name).0 as usize..self.modules.len())
            .take_while(move |at| self.modules[*at].starts_with(name))
            .filter(move |at| is_within(self.modules[*at], name))
            .map(|at| ModuleId(at as u32))
    }

    /// A list of what is used: modules and externals.
    pub fn used(&mut self, node: &Node, what: &str) -> Result<Selection, Error> {
        let mut selection = Selection::default();
        for (text, line) in negation::patterns(node, what)? {
            let list = if negation::split(text).0 { &mut selection.removed } else { &mut selection.listed };
            list.push(self.selector(text, line, what)?);
        }
        Ok(selection)
    }

    /// A list of users, which only modules can be.
    pub fn users(&mut self, node: &Node, what: &str) -> Result<Selection, Error> {
        // Both readings are likely, and the one passes what the other fails.
        if node.is_null() {
            return Err(Error::at(
                node.line,
                format!("{what} is empty; write `[]` for nobody, or remove the key"),
            ));
        }
        let selection = self.used(node, what)?;
        match selection.listed.iter().find(|it| it.modules().is_empty() && !it.externals().is_empty()) {
            Some(Selector { text, line, .. }) => Err(Error::at(
                *line,
                format!("`{text}` in {what} is an external; list the modules that may use it"),
            )),
            None => Ok(selection),
        }
    }

    fn selector(&mut self, written: &str, line: u32, what: &str) -> Result<Selector, Error> {
        let text = negation::split(written).1;
        if !self.known.contains_key(text) {
            let meaning = self.meaning(text, what).map_err(|message| Error::at(line, message))?;
            if meaning.is_empty() {
                let error = Error::at(line, self.complaint(text, what));
                self.unmatched.as_mut().ok_or_else(|| error.clone())?.push(error);
            }
            self.known.insert(text.to_owned(), Arc::new(meaning));
        }
        Ok(Selector { text: written.to_owned(), line, meaning: self.known[text].clone() })
    }

    fn meaning(&mut self, text: &str, what: &str) -> Result<Meaning, String> {
        let externals = |test: &dyn Fn(&str) -> bool| {
            Vec::from_iter((0..self.externals.len()).filter(|at| test(self.externals[*at])))
        };
        let named = Meaning {
            is_pattern: false,
            modules: self.within(text).collect(),
            externals: externals(&|name| name == text),
        };
        if !named.is_empty() || !text.contains(WILDCARDS) {
            return Ok(named);
        }
        if self.patterns == MAX_PATTERNS || text.len() > 256 {
            return Err(format!("patterns are limited to {MAX_PATTERNS} of 256 bytes each"));
        }
        let glob =
            Glob::new(text).map_err(|error| format!("bad pattern `{text}` in {what}: {}", error.kind()))?;
        let glob = glob.compile_matcher();
        let is_covered = |name: &str| {
            name.match_indices('.').map(|(dot, _)| &name[..dot]).chain([name]).any(|part| glob.is_match(part))
        };
        let modules = (0..).map(ModuleId).zip(self.modules).filter(|(_, name)| is_covered(name));
        let matched = Meaning {
            is_pattern: true,
            modules: modules.map(|(id, _)| id).collect(),
            externals: externals(&|name| glob.is_match(name)),
        };
        self.patterns += 1;
        Ok(matched)
    }

    /// About a name or pattern that matches nothing.
    fn complaint(&self, text: &str, what: &str) -> String {
        let all = || self.modules.iter().chain(&self.externals).copied();
        let Some(wildcard) = text.find(WILDCARDS) else {
            return format!("unknown module `{text}` in {what}{}", did_you_mean(text, all()));
        };
        // The patterns that differ from this one in how they start, and would match something.
        let length = text[..wildcard].chars().count();
        let starts = |name: &str| {
            [length.saturating_sub(1), length, length + 1]
                .map(|length| String::from_iter(name.chars().take(length)) + "*")
        };
        let near = BTreeSet::from_iter(all().flat_map(starts).filter(|it| it != text && it != "*"));
        let mut hint = did_you_mean(text, near.iter().map(String::as_str));
        if hint.is_empty() {
            hint = "; remove it, or correct it to match the name of a module".to_owned();
        }
        format!("the pattern `{text}` in {what} matches no module{hint}")
    }
}
