//! Goes through the steps of a parse in one order, and notes what each step finds.

use modscan_base::condition::evaluate;
use rustc_hash::FxHashMap;

use super::{
    EntryId, Parse,
    state::{Kind, Macro, State},
};
use crate::{
    digest::{Digest, FileKey, Value},
    precompile::{
        Refusal,
        trace::{COMMAND_LINE, Code, Conditional, Entry, Event, MAIN},
    },
};

/// How one step went.
#[derive(Default)]
pub struct Taken<'t> {
    /// How many steps came before it.
    pub position: u32,
    /// The macros that its code met.
    pub macros: Vec<Macro<'t>>,
    /// Those that its directives met, but for the following.
    pub tested: Vec<Macro<'t>>,
    /// Those of each conditional, and whether that is sure to have the effect that it had for clang.
    pub conditionals: Vec<(Vec<Macro<'t>>, bool)>,
    /// Stands for the pragmas that hold.
    pub pragmas: Value,
    /// A number could be part of the name of one of its macros.
    pub is_numbered: bool,
}

/// How a file came to be read first.
#[derive(Clone, Copy)]
pub struct Entered {
    pub position: u32,
    /// The step that included it.
    pub site: (EntryId, usize),
    pub is_nested: bool,
    /// For a standard header: what it found of the code before it.
    pub context: Value,
}

pub struct Replay<'t> {
    parse: &'t Parse<'t>,
    /// Includes are followed as a plain parse would, and not as clang did.
    is_plain: bool,
    position: u32,
    pub state: State<'t>,
    /// How often code outside the standard headers has changed the state, and that number at the last reading of each
    /// standard header.
    changes: u32,
    read_at: FxHashMap<FileKey, u32>,
    pub taken: FxHashMap<EntryId, Vec<Taken<'t>>>,
    pub entered: FxHashMap<FileKey, Entered>,
    /// The position at the end of each trace.
    pub ends: Vec<u32>,
}

impl<'t> Replay<'t> {
    fn new(parse: &'t Parse<'t>, is_plain: bool) -> Self {
        let (position, changes, read_at, taken, entered, ends) = Default::default();
        Replay { parse, is_plain, position, state: State::new(parse), changes, read_at, taken, entered, ends }
    }

    /// The order that clang took.
    pub fn as_parsed(parse: &'t Parse<'t>) -> Result<Self, Refusal> {
        let mut replay = Replay::new(parse, false);
        for trace in 0..parse.traces.len() {
            if replay.state.setting != Value::default() {
                return Err(Refusal::new(trace - 1, "a pragma still holds at its end"));
            }
            replay.read((trace, COMMAND_LINE), false, None)?;
            replay.read((trace, MAIN), false, Some(0))?;
            replay.ends.push(replay.position);
        }
        Ok(replay)
    }

    /// The order of a plain parse, in which all of the command line comes first, and its macros before its files.
    pub fn as_plain(parse: &'t Parse<'t>) -> Result<Self, Refusal> {
        let mut replay = Replay::new(parse, true);
        let lines = (0..parse.traces.len()).map(|trace| (trace, COMMAND_LINE));
        let mut steps =
            Vec::from_iter(lines.flat_map(|id| (0..parse.entry(id).steps.len()).map(move |at| (id, at))));
        steps.sort_by_key(|(id, at)| matches!(parse.entry(*id).steps[*at].event, Event::Include { .. }));
        for site in steps {
            replay.perform(site, false, Value::default())?;
        }
        let source =
            Entered { position: 0, site: (parse.source(), 0), is_nested: false, context: Value::default() };
        replay.entered.insert(parse.entry(parse.source()).file, source);
        replay.read(parse.source(), false, Some(0))?;
        Ok(replay)
    }

    fn refusal(&self, id: EntryId, cause: &str) -> Refusal {
        Refusal::new(id.0, format!("{} {cause}", self.parse.entry(id).path.display()))
    }

    /// `level` is the value of `__INCLUDE_LEVEL__`.
    fn read(&mut self, id: EntryId, is_nested: bool, level: Option<i64>) -> Result<(), Refusal> {
        let entry = self.parse.entry(id);
        if self.taken.insert(id, Vec::new()).is_some() {
            return Err(self.refusal(self.parse.by_file[&entry.file][0], "is read more often"));
        }
        let mut taken = Vec::with_capacity(entry.steps.len());
        for (at, step) in entry.steps.iter().enumerate() {
            self.position += 1;
            self.state.level = level;
            let found = step
                .code
                .as_ref()
                .map(|code| self.take(code, Value::default().and(entry.file).and(at as u64)));
            taken.push(Taken { position: self.position, ..found.unwrap_or_default() });
            self.perform((id, at), is_nested, Value::default())?;
        }
        self.taken.insert(id, taken);
        Ok(())
    }

    fn take(&mut self, code: &Code, step: Value) -> Taken<'t> {
        let state = &mut self.state;
        let mut taken = Taken { pragmas: state.setting.and(state.operators), ..Taken::default() };
        for conditional in &code.conditionals {
            let mut met = Vec::new();
            state.meet(&conditional.words, &conditional.words, step, &mut met);
            taken
                .conditionals
                .push((met, self.is_plain && effect(conditional, state) == Some(conditional.taken)));
        }
        state.meet(&code.tested, &code.tested, step, &mut taken.tested);
        taken.is_numbered = state.meet(&code.words, &code.stems, step, &mut taken.macros);
        taken
    }

    /// Does the directive of a step. `context` is that of a standard header.
    fn perform(&mut self, site: (EntryId, usize), is_within: bool, context: Value) -> Result<(), Refusal> {
        let holder = self.parse.entry(site.0);
        match &holder.steps[site.1].event {
            Event::None => {}
            Event::Include { file, entry, is_nested } => {
                return self.include(
                    *file,
                    entry.map(|entry| (site.0.0, entry)),
                    site,
                    is_within || *is_nested,
                );
            }
            event => {
                self.changes += u32::from(!holder.is_standard());
                self.state.perform(event, site.0, context);
            }
        }
        Ok(())
    }

    /// `entered` is the reading that clang made here. A plain parse may be given any other of the file that is left: the
    /// comparison shows whether it would read the same.
    fn include(
        &mut self,
        file: FileKey,
        entered: Option<EntryId>,
        site: (EntryId, usize),
        is_nested: bool,
    ) -> Result<(), Refusal> {
        let unknown = || Refusal { depth: 0, ..self.refusal(site.0, "includes a file by a second name") };
        let readings = self.parse.by_file.get(&file).ok_or_else(unknown)?;
        let (first, entry) = (readings[0], self.parse.entry(readings[0]));
        if entry.is_standard() {
            return self.include_standard(entry, site);
        }
        let is_removed = |guard| self.state.get(guard).is_some_and(|it| matches!(it.kind, Kind::Removed));
        let left = || readings.iter().copied().find(|id| !self.taken.contains_key(id)).unwrap_or(first);
        let next = if !self.is_plain {
            entered.filter(|id| !self.parse.is_idle(*id))
        } else if entry.is_guarded && self.entered.contains_key(&file) {
            if entry.guard.is_some_and(is_removed) {
                return Err(self.refusal(first, "has a guard that is undefined again"));
            }
            None
        } else if entry.is_guarded || entry.guard.is_some() || self.parse.acts_once(readings) {
            Some(left())
        } else {
            // Clang leaves out a file without a guard if a layer has imported it.
            entered.or(Some(first))
        };
        let Some(next) = next else { return Ok(()) };
        let (position, level) =
            (self.position, self.state.level.filter(|_| !self.parse.entry(site.0).is_standard()));
        self.entered.entry(file).or_insert(Entered { position, site, is_nested, context: Value::default() });
        self.read(next, is_nested, level.map(|level| level + 1))
    }

    /// All readings of a standard header count as one. One without a guard is read again whenever that could matter.
    fn include_standard(&mut self, first: &'t Entry, site: (EntryId, usize)) -> Result<(), Refusal> {
        if self
            .read_at
            .insert(first.file, self.changes)
            .is_some_and(|last| first.is_guarded || last == self.changes)
        {
            return Ok(());
        }
        let context = self.state.context(first.steps[0].code.as_ref().map_or(&[], |code| &code.words));
        self.position += 1;
        self.entered.entry(first.file).or_insert(Entered {
            position: self.position,
            site,
            is_nested: false,
            context,
        });
        let context = if first.is_guarded { Value::default() } else { context };
        for &id in &self.parse.by_file[&first.file] {
            (0..self.parse.entry(id).steps.len())
                .try_for_each(|at| self.perform((id, at), false, context))?;
        }
        Ok(())
    }
}

/// None if it cannot be told.
fn effect(conditional: &Conditional, state: &State) -> Option<Value> {
    for (condition, effect) in &conditional.branches {
        if evaluate(&Vec::from_iter(condition.split(' ')), &|word| state.meaning(word))? != 0 {
            return Some(*effect);
        }
    }
    Some(Value::default())
}
