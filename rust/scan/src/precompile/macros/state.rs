//! The state of the preprocessor at one point of a replay, and what a piece of code meets of it.

use std::collections::BTreeMap;

use modscan_base::condition::{Meaning, decimal};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{EntryId, Parse};
use crate::{
    digest::{Digest, Value, Word},
    precompile::trace::{Definition, Event, InBody, LASTING, OPERATORS, Pragma},
};

/// Macros may stand for each other in a circle.
const MOST_ALIASES: usize = 4;

/// C++ says that they play no role. Headers that also serve older compilers define them before `<stdint.h>`.
pub const INERT_MACROS: [&str; 3] = ["__STDC_CONSTANT_MACROS", "__STDC_FORMAT_MACROS", "__STDC_LIMIT_MACROS"];

const COUNTER: &str = "__COUNTER__";
pub const INCLUDE_LEVEL: &str = "__INCLUDE_LEVEL__";

#[derive(Clone, Copy)]
pub enum Kind<'t> {
    /// It is defined outside the standard headers.
    Own(&'t Definition),
    /// Code outside the standard headers has undefined it.
    Removed,
    Standard,
    Counter,
    IncludeLevel,
    /// A pragma operator, and the words that could make it change later code.
    Operator,
    Lasting,
}

#[derive(Clone, Copy)]
pub struct Macro<'t> {
    pub name: Word,
    pub kind: Kind<'t>,
    /// Of its tokens and its file. One of a header like assert.h has what that found the other macros to be.
    pub value: Value,
    /// The reading that defined it.
    pub by: EntryId,
}

pub struct State<'t> {
    parse: &'t Parse<'t>,
    /// Each with the latest search that came to it.
    macros: FxHashMap<Word, (Macro<'t>, u32)>,
    searches: u32,
    pushed: FxHashMap<Word, Vec<Option<Macro<'t>>>>,
    /// By their names: the states that pragmas have saved, and last the one that holds.
    pragmas: BTreeMap<Word, Vec<Value>>,
    /// Stands for all of `pragmas` that hold.
    pub setting: Value,
    /// Stands for the steps so far in which a pragma operator may have changed later code.
    pub operators: Value,
    /// None if it is not known.
    pub level: Option<i64>,
}

impl<'t> State<'t> {
    pub fn new(parse: &'t Parse<'t>) -> Self {
        let (macros, searches, pushed, pragmas, setting, operators, level) = Default::default();
        let mut state = State { parse, macros, searches, pushed, pragmas, setting, operators, level };
        let own = [(COUNTER, Kind::Counter), (INCLUDE_LEVEL, Kind::IncludeLevel), (LASTING, Kind::Lasting)];
        for (name, kind) in own.into_iter().chain(OPERATORS.map(|name| (name, Kind::Operator))) {
            state.set(Macro { name: Word::of(name), kind, value: Value::default(), by: parse.source() });
        }
        state
    }

    fn set(&mut self, new: Macro<'t>) {
        self.macros.insert(new.name, (new, 0));
    }

    pub fn get(&self, name: Word) -> Option<Macro<'t>> {
        self.macros.get(&name).map(|(known, _)| *known)
    }

    /// Does a directive of the reading `by`, unless it is an include. `context` is that of a standard header.
    pub fn perform(&mut self, event: &'t Event, by: EntryId, context: Value) {
        let holder = self.parse.entry(by);
        match *event {
            Event::None | Event::Include { .. } => {}
            Event::Define(ref it) if holder.is_standard() => {
                self.set(Macro { name: it.name, kind: Kind::Standard, value: context, by })
            }
            Event::Define(ref it) => {
                self.set(Macro { name: it.name, kind: Kind::Own(it), value: it.value.and(holder.file), by })
            }
            // The line may be one that the header skips. So all that is known is that the macro has been there.
            Event::Undefine(name) if holder.is_standard() => {
                if let Some((Macro { kind: Kind::Own(_), value, .. }, _)) = self.macros.get_mut(&name) {
                    *value = value.and(holder.file);
                }
            }
            Event::Undefine(name) => {
                self.set(Macro { name, kind: Kind::Removed, value: Value::default(), by })
            }
            Event::PushMacro(name) => {
                let now = self.get(name);
                self.pushed.entry(name).or_default().push(now)
            }
            Event::PopMacro(name) => match self.pushed.get_mut(&name).and_then(Vec::pop) {
                Some(Some(earlier)) => self.set(earlier),
                Some(None) => _ = self.macros.remove(&name),
                None => {}
            },
            Event::Pragma(name, pragma) => {
                let saved = self.pragmas.entry(name).or_default();
                let now = saved.pop().unwrap_or_default();
                match pragma {
                    Pragma::Push(value) => saved.extend([now, now.and(value)]),
                    Pragma::Pop => saved.extend(saved.is_empty().then_some(now)),
                    Pragma::Set(value) => saved.push(now.and(value)),
                    Pragma::Reset => saved.push(Value::default()),
                }
                let holding = self.pragmas.values().filter_map(|saved| saved.last());
                self.setting = holding.fold(Value::default(), |all, value| all.plus(*value));
            }
        }
    }

    /// What a standard header with these `words` finds of the code before it.
    pub fn context(&self, words: &[Word]) -> Value {
        let own = words.iter().filter_map(|word| self.get(*word)).filter(|it| {
            matches!(it.kind, Kind::Own(_) | Kind::Removed) && !self.parse.inert.contains(&it.name)
        });
        own.fold(self.setting, |all, it| all.plus(it.value.and(it.name)))
    }

    pub fn meaning(&self, word: &str) -> Meaning {
        self.meaning_within(word, MOST_ALIASES)
    }

    /// `aliases` is how many macros may lie between `word` and its value.
    fn meaning_within(&self, word: &str, aliases: usize) -> Meaning {
        let value = |only: &String| match decimal(only) {
            None if aliases > 0 => match self.meaning_within(only, aliases - 1) {
                Meaning::Defined(value) => value,
                Meaning::Undefined | Meaning::Unknown => None,
            },
            number => number,
        };
        // The compiler has these by itself, and tells of them nowhere.
        let is_magic = || {
            let starts =
                ["__has_", "__is_", "__building_", "__LINE_", "__FILE", "__BASE_", "__DATE", "__TIME"];
            word == "true" || starts.iter().any(|start| word.starts_with(start))
        };
        match (
            self.get(Word::of(word)).map(|it| it.kind),
            self.parse.traces[0].predefined.get(&Word::of(word)),
        ) {
            (Some(Kind::Own(definition)), _) => Meaning::Defined(definition.only.as_ref().and_then(value)),
            (Some(Kind::IncludeLevel), _) => Meaning::Defined(self.level),
            (Some(Kind::Removed), _) => Meaning::Undefined,
            (Some(_), _) => Meaning::Defined(None),
            (None, Some(value)) => Meaning::Defined(*value),
            (None, None) if is_magic() => Meaning::Unknown,
            (None, None) => Meaning::Undefined,
        }
    }

    /// Adds to `met` the macros that `words` name, and those that they lead to. `step` stands for their place. Returns
    /// whether `##` could make the name of one of them with a number. `stems` are the words that such a name could start with.
    pub fn meet(&mut self, words: &[Word], stems: &[Word], step: Value, met: &mut Vec<Macro<'t>>) -> bool {
        self.searches += 1;
        let (start, mut next, mut pastes, mut is_numbered) = (met.len(), met.len(), false, false);
        self.find(words.iter().copied(), met);
        while next < met.len() {
            if let Kind::Own(definition) = met[next].kind {
                pastes |= definition.pastes;
                self.find(definition.body.iter().map(|it| it.word), met);
            }
            next += 1;
            if next == met.len() && pastes {
                let bodies = || met[start..].iter().flat_map(Macro::body);
                let all = FxHashSet::from_iter(bodies().map(|it| it.word).chain(words.iter().copied()));
                let stems =
                    bodies().filter(|it| !it.is_called).map(|it| it.word).chain(stems.iter().copied());
                let made = self.parse.names_made_of(&FxHashSet::from_iter(stems), &all);
                is_numbered |= made.iter().any(|(_, has_number)| *has_number);
                self.find(made.into_iter().map(|(name, _)| name), met);
            }
        }
        let has = |kind: fn(&Kind) -> bool| met[start..].iter().any(|it| kind(&it.kind));
        if has(|it| matches!(it, Kind::Lasting)) && has(|it| matches!(it, Kind::Operator)) {
            self.operators = self.operators.plus(step);
        }
        for it in &mut met[start..] {
            match it.kind {
                // Its value stands for the steps that have advanced it.
                Kind::Counter => self.set(Macro { value: it.value.plus(step), ..*it }),
                Kind::IncludeLevel => {
                    it.value = self.level.map_or(step, |level| Value::from_bits(level as u64))
                }
                _ => {}
            }
        }
        is_numbered
    }

    fn find(&mut self, words: impl Iterator<Item = Word>, met: &mut Vec<Macro<'t>>) {
        for word in words {
            if let Some((found, search)) = self.macros.get_mut(&word)
                && std::mem::replace(search, self.searches) != self.searches
                && !matches!(found.kind, Kind::Removed)
            {
                met.push(*found);
            }
        }
    }
}

impl<'t> Macro<'t> {
    /// Empty for a standard one.
    pub fn body(&self) -> &'t [InBody] {
        if let Kind::Own(definition) = self.kind { &definition.body } else { &[] }
    }
}
