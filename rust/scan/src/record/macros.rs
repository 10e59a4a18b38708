//! First-party macros: their bodies, and which others each one expands.

use std::{ops::Range, rc::Rc};

use rustc_hash::{FxHashMap, FxHashSet};

use super::files::{FileId, Files, Spot};
use crate::{
    lex,
    precompiled::{Prefix, PrefixFile, PrefixMacro},
};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct MacroId(usize);

pub struct Macro {
    pub name: String,
    /// Of the name.
    pub spot: Spot,
    pub end: u32,
    body: Option<Rc<[Word]>>,
}

/// An identifier in a macro's body that is not a parameter.
struct Word {
    bytes: Range<usize>,
    /// It is next to `##`, so it is only part of a name.
    is_fragment: bool,
    is_called: bool,
}

/// A macro that an expansion comes to, directly or through others.
pub struct Reached {
    pub id: MacroId,
    /// The macro whose body names it, and where. None for the one that is expanded first.
    pub named_by: Option<(MacroId, Spot)>,
    /// The files of the macros on the way to it.
    pub through: Vec<FileId>,
}

#[derive(Default)]
pub struct Macros {
    list: Vec<Macro>,
    /// The latest definition of each name.
    by_name: FxHashMap<String, MacroId>,
    by_spot: std::collections::BTreeMap<Spot, MacroId>,
    /// What is expanded where a macro's name stands in the code.
    pub expansions: FxHashMap<Spot, Rc<[Reached]>>,
    /// Valid until a name is defined.
    closures: FxHashMap<MacroId, Rc<[Reached]>>,
}

impl std::ops::Index<MacroId> for Macros {
    type Output = Macro;
    fn index(&self, id: MacroId) -> &Macro {
        &self.list[id.0]
    }
}

impl Macros {
    pub fn define(&mut self, name: String, spot: Spot, end: u32) -> MacroId {
        let id = MacroId(self.list.len());
        self.by_name.insert(name.clone(), id);
        self.by_spot.insert(spot, id);
        self.list.push(Macro { name, spot, end, body: None });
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
                let name = str::from_utf8(&files[file].text()[word.bytes.clone()]).unwrap_or_default();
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
                let part = &files[file].text()[word.bytes.clone()];
                let is_part = name.as_bytes().starts_with(part) || name.as_bytes().ends_with(part);
                if is_part && best.is_none_or(|(length, _)| part.len() > length) {
                    best = Some((part.len(), Spot { file, offset: word.bytes.start as u32 }));
                }
            }
        }
        best.map(|(_, spot)| spot)
    }

    fn takes_arguments(&self, id: MacroId, files: &Files) -> bool {
        files.text_at(self[id].spot).get(self[id].name.len()) == Some(&b'(')
    }

    fn body(&mut self, id: MacroId, files: &Files) -> Rc<[Word]> {
        let takes_arguments = self.takes_arguments(id, files);
        let Macro { spot, end, body, .. } = &mut self.list[id.0];
        body.get_or_insert_with(|| {
            let text = files[spot.file].text();
            let tokens: Vec<_> =
                lex::tokens(text, spot.offset).take_while(|token| token.offset < *end).collect();
            let start =
                if takes_arguments { tokens.iter().position(|token| token.is(")")).unwrap_or(0) } else { 0 };
            let is = |at: usize, text: &str| tokens.get(at).is_some_and(|token| token.is(text));
            let is_parameter =
                |name: &[u8]| tokens.iter().take(start).skip(1).any(|token| token.text == name);
            (start + 1..tokens.len())
                .filter(|at| tokens[*at].identifier().is_some() && !is_parameter(tokens[*at].text))
                .map(|at| Word {
                    bytes: tokens[at].offset as usize..tokens[at].offset as usize + tokens[at].text.len(),
                    is_fragment: is(at - 1, "#") || is(at + 1, "#"),
                    is_called: is(at + 1, "("),
                })
                .collect()
        })
        .clone()
    }

    pub fn save(&self, files: &Files) -> Prefix {
        let file = |file: &super::files::SourceFile| PrefixFile {
            path: file.path.clone(),
            opened_as: file.opened_as.to_string_lossy().into_owned(),
        };
        let one = |Macro { name, spot, end, .. }: &Macro| PrefixMacro {
            name: name.clone(),
            file: spot.file.0,
            start: spot.offset,
            end: *end,
        };
        Prefix {
            files: files.iter().map(file).collect(),
            macros: self.list.iter().map(one).collect(),
            ..Prefix::default()
        }
    }

    pub fn restore(&mut self, prefix: &Prefix, files: &mut Files) {
        let ids: Vec<_> =
            prefix.files.iter().map(|file| files.add(file.path.clone(), (&file.opened_as).into())).collect();
        for one in &prefix.macros {
            self.define(one.name.clone(), Spot { file: ids[one.file as usize], offset: one.start }, one.end);
        }
    }
}
