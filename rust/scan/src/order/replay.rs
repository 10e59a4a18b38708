//! Goes through the steps of a parse in one order, and notes what each step finds the macros to be.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    COMMAND_LINE, Definition, Entry, Event, Key, MAIN, Trace,
    conditions::{Meaning, number},
    key, pair,
};

/// Macros may stand for each other in a circle.
const MOST_ALIASES: usize = 4;

/// The macros whose values clang works out from what came before.
pub const COMPUTED: [&str; 2] = ["__COUNTER__", "__INCLUDE_LEVEL__"];

/// A trace, and an entry in it.
pub type EntryId = (usize, usize);

/// The traces of a source's layers, and last its own.
pub struct Parse<'t> {
    pub traces: &'t [&'t Trace],
    /// The readings of each file.
    pub by_file: FxHashMap<Key, Vec<EntryId>>,
    /// Every macro that a step defines or undefines, with whether that is outside the standard headers too.
    macros: FxHashMap<Key, bool>,
    /// The names of macros outside the standard headers, by the keys of their beginnings.
    by_start: FxHashMap<Key, Vec<&'t str>>,
    counter: Key,
    include_level: Key,
}

#[derive(Clone, Copy)]
enum Macro<'t> {
    Own(&'t Definition, Key),
    /// Code outside the standard headers has undefined it.
    Removed,
    /// With what its header found the other macros to be, if that is one like assert.h, which is read again.
    Standard(Key),
}

/// How one step went.
#[derive(Clone, Default)]
pub struct Taken {
    /// How many steps came before it.
    pub position: u32,
    /// The macros that it met, sorted, each with its value.
    pub macros: Vec<(Key, Key)>,
    /// The same for each of its conditionals, and whether that is sure to have the effect that it had for clang.
    pub conditionals: Vec<(Vec<(Key, Key)>, bool)>,
}

/// How a file came to be read first.
#[derive(Clone, Copy)]
pub struct Entered {
    pub position: u32,
    /// The step that included it.
    pub site: (EntryId, usize),
    pub is_nested: bool,
    /// For a standard header: what it found the other macros to be.
    pub context: Key,
}

pub struct Replay<'t> {
    parse: &'t Parse<'t>,
    /// Includes are followed as a plain parse would, and not as clang did.
    is_plain: bool,
    position: u32,
    macros: FxHashMap<Key, Macro<'t>>,
    pushed: FxHashMap<Key, Vec<Option<Macro<'t>>>>,
    /// Stands for the steps that have advanced `__COUNTER__`.
    counter: Key,
    /// How often a macro outside the standard headers has changed, and that number at the last reading of each
    /// standard header.
    changes: u32,
    read_at: FxHashMap<Key, u32>,
    pub taken: FxHashMap<EntryId, Vec<Taken>>,
    pub entered: FxHashMap<Key, Entered>,
    /// The position at the end of each trace.
    pub ends: Vec<u32>,
}

impl<'t> Parse<'t> {
    pub fn new(traces: &'t [&'t Trace]) -> Self {
        let (by_file, macros, by_start) = Default::default();
        let [counter, include_level] = COMPUTED.map(key);
        let mut parse = Parse { traces, by_file, macros, by_start, counter, include_level };
        for (id, entry) in parse.entries() {
            if id.1 > MAIN || id == parse.source() {
                parse.by_file.entry(entry.file).or_default().push(id);
            }
            for step in &entry.steps {
                let name = match &step.event {
                    Event::Define(definition) => key(&definition.name),
                    Event::Undefine(name) => *name,
                    _ => continue,
                };
                *parse.macros.entry(name).or_default() |= !entry.is_standard;
                if let (Event::Define(definition), false) = (&step.event, entry.is_standard) {
                    for length in 1..definition.name.len() {
                        let start = key(&definition.name.as_bytes()[..length]);
                        parse.by_start.entry(start).or_default().push(&definition.name);
                    }
                }
            }
        }
        parse
    }

    pub fn entries(&self) -> impl Iterator<Item = (EntryId, &'t Entry)> + use<'t> {
        let traces = self.traces.iter().enumerate();
        traces.flat_map(|(trace, own)| {
            own.entries.iter().enumerate().map(move |(at, entry)| ((trace, at), entry))
        })
    }

    pub fn entry(&self, (trace, at): EntryId) -> &'t Entry {
        &self.traces[trace].entries[at]
    }

    pub fn source(&self) -> EntryId {
        (self.traces.len() - 1, MAIN)
    }

    /// Whether it is a guarded file that was met again through a circle of includes, and left at once.
    pub fn is_idle(&self, id: EntryId) -> bool {
        let entry = self.entry(id);
        entry.is_guarded
            && entry.steps.len() == 1
            && self.by_file.get(&entry.file).is_some_and(|all| all[0] != id)
    }

    /// The order that clang took.
    pub fn as_parsed(&'t self) -> Result<Replay<'t>, String> {
        let mut replay = Replay::new(self, false);
        for trace in 0..self.traces.len() {
            replay.read((trace, COMMAND_LINE), false)?;
            replay.read((trace, MAIN), false)?;
            replay.ends.push(replay.position);
        }
        Ok(replay)
    }

    /// The order of a plain parse, in which all of the command line comes first, and its macros before its files.
    pub fn as_plain(&'t self) -> Result<Replay<'t>, String> {
        let mut replay = Replay::new(self, true);
        let lines = (0..self.traces.len()).map(|trace| (trace, COMMAND_LINE));
        let mut steps =
            Vec::from_iter(lines.flat_map(|id| (0..self.entry(id).steps.len()).map(move |at| (id, at))));
        steps.sort_by_key(|(id, at)| matches!(self.entry(*id).steps[*at].event, Event::Include { .. }));
        for site in steps {
            replay.perform(site, false, 0)?;
        }
        let source = Entered { position: 0, site: (self.source(), 0), is_nested: false, context: 0 };
        replay.entered.insert(self.entry(self.source()).file, source);
        replay.read(self.source(), false)?;
        Ok(replay)
    }
}

impl<'t> Replay<'t> {
    fn new(parse: &'t Parse<'t>, is_plain: bool) -> Self {
        let (macros, pushed, read_at, taken, entered, ends) = Default::default();
        Replay {
            parse,
            is_plain,
            position: 0,
            macros,
            pushed,
            counter: 0,
            changes: 0,
            read_at,
            taken,
            entered,
            ends,
        }
    }

    fn read(&mut self, id: EntryId, is_nested: bool) -> Result<(), String> {
        let entry = self.parse.entry(id);
        if self.taken.insert(id, Vec::new()).is_some() {
            return Err(format!("{} is read more often", entry.path.display()));
        }
        let mut taken = Vec::new();
        for (at, step) in entry.steps.iter().enumerate() {
            self.position += 1;
            let identity = pair(entry.file, at as Key);
            let conditionals = step.conditionals.iter().map(|conditional| {
                let effect = conditional.effect(&|word| self.meaning(word, MOST_ALIASES));
                (self.meet(&conditional.words, identity), effect == Some(conditional.taken))
            });
            let conditionals = conditionals.collect();
            taken.push(Taken {
                position: self.position,
                macros: self.meet(&step.words, identity),
                conditionals,
            });
            self.perform((id, at), is_nested, 0)?;
        }
        self.taken.insert(id, taken);
        Ok(())
    }

    /// Does the directive of a step. `context` is that of a standard header.
    fn perform(&mut self, site: (EntryId, usize), is_within: bool, context: Key) -> Result<(), String> {
        let holder = self.parse.entry(site.0);
        let event = &holder.steps[site.1].event;
        self.changes +=
            u32::from(!holder.is_standard && !matches!(event, Event::Include { .. } | Event::None));
        match event {
            Event::None => {}
            Event::Include { file, entry, is_nested } => {
                let entry = entry.map(|entry| (site.0.0, entry));
                return self.include(*file, entry, site, is_within || *is_nested);
            }
            Event::Define(definition) => {
                let own = Macro::Own(definition, definition.value);
                self.macros.insert(
                    key(&definition.name),
                    if holder.is_standard { Macro::Standard(context) } else { own },
                );
            }
            // The line may be one that the header skips. So all that is known is that the macro has been there.
            Event::Undefine(name) if holder.is_standard => {
                if let Some(Macro::Own(_, value)) = self.macros.get_mut(name) {
                    *value = pair(*value, holder.file);
                }
            }
            Event::Undefine(name) => _ = self.macros.insert(*name, Macro::Removed),
            Event::PushMacro(name) => {
                self.pushed.entry(*name).or_default().push(self.macros.get(name).copied())
            }
            Event::PopMacro(name) => match self.pushed.get_mut(name).and_then(Vec::pop) {
                Some(Some(earlier)) => _ = self.macros.insert(*name, earlier),
                Some(None) => _ = self.macros.remove(name),
                None => {}
            },
        }
        Ok(())
    }

    fn include(
        &mut self,
        file: Key,
        entered: Option<EntryId>,
        site: (EntryId, usize),
        is_nested: bool,
    ) -> Result<(), String> {
        let unknown =
            || format!("{} includes a file by a second name", self.parse.entry(site.0).path.display());
        let first = self.parse.by_file.get(&file).ok_or_else(unknown)?[0];
        let entry = self.parse.entry(first);
        if entry.is_standard {
            return self.include_standard(entry, site);
        }
        let next = if !self.is_plain || !entry.is_guarded {
            entered.filter(|id| !self.parse.is_idle(*id))
        } else if !self.entered.contains_key(&file) {
            Some(first)
        } else if entry.guard.is_some_and(|guard| matches!(self.macros.get(&guard), Some(Macro::Removed))) {
            return Err(format!("the guard of {} is undefined again", entry.path.display()));
        } else {
            None
        };
        let Some(next) = next else { return Ok(()) };
        self.entered.entry(file).or_insert(Entered { position: self.position, site, is_nested, context: 0 });
        self.read(next, is_nested)
    }

    /// All readings of a standard header count as one. One without a guard is read again whenever that could matter.
    fn include_standard(&mut self, first: &'t Entry, site: (EntryId, usize)) -> Result<(), String> {
        if self
            .read_at
            .insert(first.file, self.changes)
            .is_some_and(|last| first.is_guarded || last == self.changes)
        {
            return Ok(());
        }
        let is_own = |word: &&Key| self.parse.macros.get(word) == Some(&true);
        let value = |word: &Key| match self.macros.get(word)? {
            Macro::Own(_, value) => Some(pair(*word, *value)),
            Macro::Removed => Some(*word),
            Macro::Standard(_) => None,
        };
        let context = first.steps[0].words.iter().filter(is_own).filter_map(value).fold(0, Key::wrapping_add);
        self.position += 1;
        self.entered.entry(first.file).or_insert(Entered {
            position: self.position,
            site,
            is_nested: false,
            context,
        });
        let context = if first.is_guarded { 0 } else { context };
        for &id in &self.parse.by_file[&first.file] {
            (0..self.parse.entry(id).steps.len())
                .try_for_each(|at| self.perform((id, at), false, context))?;
        }
        Ok(())
    }

    /// `aliases` is how many macros may lie between `word` and its value.
    fn meaning(&self, word: &str, aliases: usize) -> Meaning {
        let value = |only: &String| match number(only) {
            None if aliases > 0 => match self.meaning(only, aliases - 1) {
                Meaning::Defined(value) => value,
                Meaning::Undefined => None,
            },
            number => number,
        };
        match self.macros.get(&key(word)) {
            Some(Macro::Own(definition, _)) => Meaning::Defined(definition.only.as_ref().and_then(value)),
            Some(Macro::Standard(_)) => Meaning::Defined(None),
            Some(Macro::Removed) => Meaning::Undefined,
            None => self.parse.traces[0]
                .predefined
                .get(&key(word))
                .map_or(Meaning::Undefined, |it| Meaning::Defined(*it)),
        }
    }

    /// The macros that `words` name, and those that they lead to. `identity` is that of their step.
    fn meet(&mut self, words: &[Key], identity: Key) -> Vec<(Key, Key)> {
        let is_macro = |word: &Key| {
            self.macros.contains_key(word) || [self.parse.counter, self.parse.include_level].contains(word)
        };
        let mut open = Vec::from_iter(words.iter().copied().filter(is_macro));
        let (mut met, mut seen, mut pastes) = (Vec::new(), FxHashSet::from_iter(open.iter().copied()), false);
        while let Some(word) = open.pop() {
            match self.macros.get(&word) {
                Some(Macro::Own(definition, value)) => {
                    met.push((word, *value));
                    open.extend(definition.body.iter().filter(|word| seen.insert(**word)));
                    pastes |= definition.pastes;
                }
                Some(Macro::Standard(context)) => met.push((word, *context)),
                None if word == self.parse.counter => met.push((word, self.counter)),
                // The depth is not followed, and so is taken to differ.
                None if word == self.parse.include_level => met.push((word, self.is_plain.into())),
                Some(Macro::Removed) | None => {}
            }
            if open.is_empty() && pastes {
                seen.extend(words);
                let names = seen.iter().filter_map(|word| self.parse.by_start.get(word)).flatten();
                open.extend(
                    names.filter(|name| !seen.contains(&key(name)) && is_made_of(name, &seen)).map(key),
                );
                open.retain(|name| seen.insert(*name));
            }
        }
        if met.iter().any(|(word, _)| *word == self.parse.counter) {
            self.counter = self.counter.wrapping_add(identity);
        }
        met.sort_unstable();
        met
    }
}

/// Whether `##` could make `name` of `words` and numbers.
fn is_made_of(name: &str, words: &FxHashSet<Key>) -> bool {
    let name = name.as_bytes();
    let mut is_reached = vec![false; name.len() + 1];
    is_reached[0] = true;
    for start in 0..name.len() {
        if !is_reached[start] {
            continue;
        }
        for end in start + 1..=name.len() {
            let piece = &name[start..end];
            is_reached[end] |= piece.iter().all(u8::is_ascii_digit) || words.contains(&key(piece));
        }
    }
    is_reached[name.len()]
}
