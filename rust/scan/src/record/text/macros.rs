//! First-party macros: their bodies, and which others each one expands.

use std::{ops::Range, rc::Rc};

use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::files::{FileId, Files, Spot};
use crate::clang::{Cursor, Unit};

#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct MacroId(usize);

/// Those of a precompiled header.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct StoredMacros {
    /// In the order of their definitions: the name, where it stands, the end, and the body.
    list: Vec<(String, Spot, u32, Vec<Word>)>,
    /// An instantiation may come back to any of them.
    expansions: FxHashMap<Spot, Vec<Reached>>,
}

pub struct Macro<'u> {
    pub name: String,
    /// Of the name.
    pub spot: Spot,
    pub end: u32,
    source: Source<'u>,
    /// Read when it is first needed.
    body: Option<Rc<[Word]>>,
}

#[derive(Clone, Copy)]
pub enum Source<'u> {
    Definition(Cursor<'u>),
    Stored(&'u [Word]),
}

/// An identifier in a macro's body that is not a parameter.
#[derive(Clone, Serialize, Deserialize)]
pub struct Word {
    bytes: Range<usize>,
    /// It is next to `##`, so it is only part of a name.
    is_fragment: bool,
    is_called: bool,
}

impl Word {
    fn text<'f>(&self, files: &'f Files, file: FileId) -> &'f [u8] {
        files[file].text().get(self.bytes.clone()).unwrap_or_default()
    }
}

/// A macro that an expansion comes to, directly or through others.
#[derive(Clone, Serialize, Deserialize)]
pub struct Reached {
    pub id: MacroId,
    /// The macro whose body names it, and where. None for the one that is expanded first.
    pub named_by: Option<(MacroId, Spot)>,
    /// The files of the macros on the way to it.
    pub through: Vec<FileId>,
}

pub struct Macros<'u> {
    unit: &'u Unit,
    stored: &'u StoredMacros,
    list: Vec<Macro<'u>>,
    /// The latest definition of each name.
    by_name: FxHashMap<String, MacroId>,
    by_spot: std::collections::BTreeMap<Spot, MacroId>,
    /// What is expanded where a macro's name stands in the code.
    pub expansions: FxHashMap<Spot, Rc<[Reached]>>,
    /// Valid until a name is defined.
    closures: FxHashMap<MacroId, Rc<[Reached]>>,
}

impl<'u> std::ops::Index<MacroId> for Macros<'u> {
    type Output = Macro<'u>;
    fn index(&self, id: MacroId) -> &Macro<'u> {
        &self.list[id.0]
    }
}

impl<'u> Macros<'u> {
    pub fn new(unit: &'u Unit, stored: &'u StoredMacros) -> Self {
        let (list, by_name, by_spot, expansions, closures) = Default::default();
        let mut macros = Macros { unit, stored, list, by_name, by_spot, expansions, closures };
        for (name, spot, end, body) in &stored.list {
            macros.define(name.clone(), *spot, *end, Source::Stored(body));
        }
        macros
    }

    /// What is expanded at `origin`, which may be in the precompiled header.
    pub fn expanded_at(&self, origin: Spot) -> Option<Rc<[Reached]>> {
        self.expansions
            .get(&origin)
            .cloned()
            .or_else(|| Some(self.stored.expansions.get(&origin)?[..].into()))
    }

    pub fn define(&mut self, name: String, spot: Spot, end: u32, source: Source<'u>) -> MacroId {
        let id = MacroId(self.list.len());
        self.by_name.insert(name.clone(), id);
        self.by_spot.insert(spot, id);
        self.list.push(Macro { name, spot, end, source, body: None });
        if !self.closures.is_empty() {
            self.closures = FxHashMap::default();
        }
        id
    }

    /// The macro whose definition holds `spot`.
    pub fn at(&self, spot: Spot) -> Option<MacroId> {
        let (start, id) = self.by_spot.range(..=spot).next_back()?;
        (start.file == spot.file && spot.offset < self[*id].end).then_some(*id)
    }

    /// `first` and every mention of a macro that its expansion meets, with today's definitions. Libclang
    /// records the outermost expansion alone.
    pub fn closure(&mut self, first: MacroId, files: &Files) -> Rc<[Reached]> {
        if let Some(known) = self.closures.get(&first) {
            return known.clone();
        }
        let mut reached = vec![Reached { id: first, named_by: None, through: Vec::new() }];
        let mut entered = FxHashSet::default();
        let mut next = 0;
        while let Some(Reached { id: outer, through, .. }) = reached.get(next) {
            let (outer, mut through) = (*outer, through.clone());
            next += 1;
            if !entered.insert(outer) {
                continue;
            }
            let file = self[outer].spot.file;
            through.push(file);
            for word in self.body(outer, files).iter().filter(|word| !word.is_fragment) {
                let name = str::from_utf8(word.text(files, file)).unwrap_or_default();
                let Some(&id) = self.by_name.get(name) else { continue };
                if id != outer && (word.is_called || !self.takes_arguments(id, files)) {
                    let named_by = Some((outer, Spot { file, offset: word.bytes.start as u32 }));
                    reached.push(Reached { id, named_by, through: through.clone() });
                }
            }
        }
        self.closures.entry(first).or_insert(reached.into()).clone()
    }

    /// Where the macros that are expanded at `origin` write `name`, or else the longest part of it.
    pub fn find_author(&mut self, origin: Spot, name: &str, files: &Files) -> Option<Spot> {
        let mut best: Option<(usize, Spot)> = None;
        for reached in self.expanded_at(origin)?.iter() {
            let file = self[reached.id].spot.file;
            for word in self.body(reached.id, files).iter() {
                let part = word.text(files, file);
                let is_part = name.as_bytes().starts_with(part) || name.as_bytes().ends_with(part);
                if is_part && best.is_none_or(|(length, _)| part.len() > length) {
                    best = Some((part.len(), Spot { file, offset: word.bytes.start as u32 }));
                }
            }
        }
        best.map(|(_, spot)| spot)
    }

    /// Whether the word at `spot`, which [`Self::find_author`] gave, is only part of a name.
    pub fn is_fragment(&self, spot: Spot) -> bool {
        let mut words =
            self.at(spot).into_iter().flat_map(|id| self[id].body.iter().flat_map(|body| body.iter()));
        words.any(|word| word.bytes.start == spot.offset as usize && word.is_fragment)
    }

    /// The words in the body of `id` that name no first-party macro.
    pub fn other_words<'f>(&mut self, id: MacroId, files: &'f Files) -> Vec<(Spot, &'f str)> {
        let (file, body) = (self[id].spot.file, self.body(id, files));
        let word = |word: &Word| {
            let name = str::from_utf8(word.text(files, file))
                .ok()
                .filter(|name| !self.by_name.contains_key(*name))?;
            Some((Spot { file, offset: word.bytes.start as u32 }, name))
        };
        body.iter().filter(|word| !word.is_fragment).filter_map(word).collect()
    }

    fn takes_arguments(&self, id: MacroId, files: &Files) -> bool {
        files.text_at(self[id].spot).get(self[id].name.len()) == Some(&b'(')
    }

    fn body(&mut self, id: MacroId, files: &Files) -> Rc<[Word]> {
        if let Some(known) = &self[id].body {
            return known.clone();
        }
        let words = match self[id].source {
            Source::Definition(definition) => self.read_words(id, definition, files),
            Source::Stored(stored) => stored.into(),
        };
        self.list[id.0].body.insert(words).clone()
    }

    fn read_words(&self, id: MacroId, definition: Cursor<'u>, files: &Files) -> Rc<[Word]> {
        let tokens = self.unit.tokens_of(definition);
        let texts: Vec<_> = tokens.iter().map(|token| token.text()).collect();
        let closing = texts.iter().position(|text| text == ")").filter(|_| self.takes_arguments(id, files));
        let start = closing.unwrap_or(0);
        let is =
            |at: usize, wanted: &[&str]| texts.get(at).is_some_and(|text| wanted.contains(&text.as_str()));
        let is_parameter = |name: &String| texts.iter().take(start).skip(1).any(|text| text == name);
        (start + 1..tokens.len())
            .filter(|at| tokens[*at].is_word() && !is_parameter(&texts[*at]))
            .map(|at| {
                let offset = tokens[at].offset() as usize;
                Word {
                    bytes: offset..offset + texts[at].len(),
                    is_fragment: is(at - 1, &["#", "##"]) || is(at + 1, &["##"]),
                    is_called: is(at + 1, &["("]),
                }
            })
            .collect()
    }

    /// Adds this unit's to those that it started with.
    pub fn save(&mut self, files: &Files, stored: &mut StoredMacros) {
        for id in (stored.list.len()..self.list.len()).map(MacroId) {
            let body = self.body(id, files).to_vec();
            stored.list.push((self[id].name.clone(), self[id].spot, self[id].end, body));
        }
        let expansions = self.expansions.iter().filter(|_| self.unit.is_cpp());
        stored.expansions.extend(expansions.map(|(origin, reached)| (*origin, reached.to_vec())));
    }
}
