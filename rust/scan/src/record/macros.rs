//! First-party macros: their bodies, and which others each one expands.

use std::{ops::Range, rc::Rc};

use rustc_hash::{FxHashMap, FxHashSet};

use super::files::{FileId, Files, Spot};
use crate::{
    clang::{Cursor, Unit},
    precompiled::{Prefix, PrefixFile, PrefixMacro},
};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct MacroId(usize);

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
    /// The words that a precompiled header stores.
    Stored(&'u [u8]),
}

/// An identifier in a macro's body that is not a parameter.
struct Word {
    bytes: Range<usize>,
    /// It is next to `##`, so it is only part of a name.
    is_fragment: bool,
    is_called: bool,
}

impl Word {
    const STORED_SIZE: usize = 9;

    fn text<'f>(&self, files: &'f Files, file: FileId) -> &'f [u8] {
        files[file].text().get(self.bytes.clone()).unwrap_or_default()
    }

    fn store(&self) -> impl Iterator<Item = u8> + use<> {
        let [start, end] = [self.bytes.start, self.bytes.end].map(|offset| (offset as u32).to_le_bytes());
        start.into_iter().chain(end).chain([u8::from(self.is_fragment) | u8::from(self.is_called) << 1])
    }

    fn restore(stored: &[u8; Word::STORED_SIZE]) -> Word {
        let offset = |at: usize| u32::from_le_bytes(std::array::from_fn(|byte| stored[at + byte])) as usize;
        Word { bytes: offset(0)..offset(4), is_fragment: stored[8] & 1 != 0, is_called: stored[8] & 2 != 0 }
    }
}

/// A macro that an expansion comes to, directly or through others.
pub struct Reached {
    pub id: MacroId,
    /// The macro whose body names it, and where. None for the one that is expanded first.
    pub named_by: Option<(MacroId, Spot)>,
    /// The files of the macros on the way to it.
    pub through: Vec<FileId>,
}

pub struct Macros<'u> {
    unit: &'u Unit,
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
    pub fn new(unit: &'u Unit) -> Self {
        let (list, by_name, by_spot, expansions, closures) = Default::default();
        Macros { unit, list, by_name, by_spot, expansions, closures }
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
        for reached in self.expansions.get(&origin)?.clone().iter() {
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
            Source::Stored(stored) => stored.as_chunks().0.iter().map(Word::restore).collect(),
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

    pub fn save(&mut self, files: &Files) -> Prefix {
        let file = |file: &super::files::SourceFile| PrefixFile {
            path: file.path.clone(),
            opened_as: file.opened_as.to_string_lossy().into_owned(),
        };
        let ids = (0..self.list.len()).map(MacroId);
        let one = |id: MacroId| {
            let words = self.body(id, files).iter().flat_map(Word::store).collect();
            let Macro { name, spot, end, .. } = &self[id];
            PrefixMacro { name: name.clone(), file: spot.file.0, start: spot.offset, end: *end, words }
        };
        Prefix {
            files: files.iter().map(file).collect(),
            macros: ids.map(one).collect(),
            ..Prefix::default()
        }
    }

    pub fn restore(&mut self, prefix: &'u Prefix, files: &mut Files) {
        let ids: Vec<_> =
            prefix.files.iter().map(|file| files.add(file.path.clone(), (&file.opened_as).into())).collect();
        for one in &prefix.macros {
            let spot = Spot { file: ids[one.file as usize], offset: one.start };
            self.define(one.name.clone(), spot, one.end, Source::Stored(&one.words));
        }
    }
}
