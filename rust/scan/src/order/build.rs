//! Makes the trace of a unit from the preprocessor's record, the files' text and the notes of the walk.
#![allow(non_upper_case_globals)]

use std::{
    fs,
    ops::Range,
    path::{Path, PathBuf},
};

use clang_sys::*;
use modscan_base::paths::normalize;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    COMMAND_LINE, Definition, Entry, Event, Key, MAIN, Note, Step, Trace, conditions::number, file_key, key,
    text,
};
use crate::{
    Request,
    clang::{Cursor, File, Location, Token, Unit},
    editing,
};

pub struct Tracer<'u> {
    unit: &'u Unit,
    request: &'u Request,
    directory: &'u Path,
    /// No flag of the request names it, and under Bazel it lies within a folder that one does name.
    resource_folder: PathBuf,
    keys: FxHashMap<File<'u>, Key>,
    /// By file, each with its offset.
    notes: FxHashMap<Key, Vec<(u32, Note)>>,
    /// See the fields of these names in [`Trace`].
    pub late: FxHashSet<Key>,
    pub opened: Vec<Key>,
}

/// An entry, while the record is read.
#[derive(Default)]
struct Reading<'u> {
    file: Option<File<'u>>,
    /// The key of the location of its first byte.
    base: Option<u32>,
    is_system: bool,
    events: Vec<(u32, Event)>,
}

/// The file of `location`, the key of that reading's first byte, and the offset. None on the command line.
fn place(location: Location) -> Option<(File, u32, u32)> {
    location.in_file().map(|(file, offset)| (file, location.key().wrapping_sub(offset), offset))
}

impl<'u> Tracer<'u> {
    pub fn new(unit: &'u Unit, request: &'u Request, directory: &'u Path, resource_folder: &Path) -> Self {
        let resource_folder = normalize(&directory.join(resource_folder));
        let (keys, notes, late, opened) = Default::default();
        Tracer { unit, request, directory, resource_folder, keys, notes, late, opened }
    }

    pub fn key_of(&mut self, file: File<'u>) -> Key {
        *self.keys.entry(file).or_insert_with(|| file_key(self.directory, &file.name()))
    }

    pub fn key_of_name(&self, name: &Path) -> Key {
        file_key(self.directory, name)
    }

    pub fn note(&mut self, (file, offset): (File<'u>, u32), note: Note) {
        let file = self.key_of(file);
        self.notes.entry(file).or_default().push((offset, note));
    }

    /// Whether the source starts with the very includes of `layers`, and finds them all done.
    pub fn starts_with(&mut self, layers: &[Trace]) -> bool {
        let wanted = Vec::from_iter(layers.iter().flat_map(|layer| &layer.opening).copied());
        let files = self.unit.files();
        let Some(&(main, _)) = files.first() else { return false };
        let mut tokens = self.unit.tokens_at(self.unit.location(main, 0)).peekable();
        let is_next = |file: &Key| {
            let start = self.unit.location(main, tokens.peek()?.offset());
            let directive =
                self.unit.cursor_at(start).filter(|it| it.kind() == CXCursor_InclusionDirective)?;
            let (_, end) = directive.extent().1.in_file()?;
            while tokens.next_if(|token| token.offset() < end).is_some() {}
            Some(file_key(self.directory, &directive.included_file()?.name()) == *file)
        };
        wanted.iter().map(is_next).all(|is_next| is_next == Some(true))
            && files.iter().all(|(file, _)| !wanted.contains(&self.key_of(*file)))
    }

    /// `record` and `code` are the children of the root, and `macros` those that the command line adds to the
    /// precompiled header's. None if the record and the list of files disagree.
    pub fn finish(mut self, record: &[Cursor<'u>], code: &[Cursor<'u>], macros: &[&String]) -> Option<Trace> {
        let (late, opened) = (self.late.drain().collect(), std::mem::take(&mut self.opened));
        let mut trace = Trace { late, opened, ..Trace::default() };
        trace.late.sort_unstable();
        let mut readings = self.follow(record, &mut trace)?;
        let blocks = self.blocks(code, &mut trace);
        let skipped = self.unit.all_skipped();

        let line = |flag: &&String| match flag.split_at(2) {
            ("-U", name) => format!("#undef {name}\n"),
            (_, definition) if definition.contains('=') => {
                format!("#define {}\n", definition.replacen('=', " ", 1))
            }
            (_, name) => format!("#define {name} 1\n"),
        };
        let defined =
            text::read(String::from_iter(macros.iter().map(line)).as_bytes(), &[], &mut trace.names);
        let events = defined.events.into_iter().chain(std::mem::take(&mut readings[COMMAND_LINE].events));
        let steps = events.map(|(_, event)| Step { event, ..Step::default() }).collect();
        trace.entries.push(Entry { steps, ..Entry::default() });

        let mut seen = FxHashSet::default();
        for (at, Reading { file, base, is_system, mut events }) in readings.into_iter().enumerate().skip(MAIN)
        {
            let (handle, name) = (file?, file?.name());
            let (file, path) = (self.key_of(handle), normalize(&self.directory.join(&name)));
            let is_first = seen.insert(file);
            let is_standard = at != MAIN
                && (path.starts_with(&self.resource_folder)
                    || self.request.settings.is_standard(&path).unwrap_or(is_system || base.is_none()))
                && self.request.layout.logical_path(self.directory, &name).is_none();
            let mut found = text::Text::default();
            if is_first || !is_standard {
                let bytes = match editing::find(self.unit.unsaved(), &name) {
                    Some(unsaved) => unsaved.text.clone().into_bytes(),
                    None => fs::read(&name).unwrap_or_default(),
                };
                let base =
                    base.or_else(|| (is_first && !is_standard).then(|| self.unit.location(handle, 0).key()));
                let own =
                    base.filter(|_| !is_standard).map(|base| within(&skipped, base, bytes.len() as u32));
                found = text::read(&bytes, &own.unwrap_or_default(), &mut trace.names);
            }
            for (offset, event) in &mut events {
                if let Event::Include { is_nested, .. } = event {
                    *is_nested = found.pragma.is_some_and(|pragma| pragma < *offset)
                        || blocks
                            .get(&file)
                            .is_some_and(|blocks| blocks.iter().any(|it| it.contains(offset)));
                }
            }
            let guard = found.guard;
            let steps = if is_standard { standard_steps(found, events) } else { own_steps(found, events) };
            let is_guarded = self.unit.is_guarded(handle);
            let mut entry = Entry { file, path, is_standard, is_guarded, guard, steps };
            self.add_notes(&mut entry);
            trace.entries.push(entry);
        }
        Some(trace)
    }

    /// Sorts the includes and definitions of `record` by the reading that they are part of.
    fn follow(&mut self, record: &[Cursor<'u>], trace: &mut Trace) -> Option<Vec<Reading<'u>>> {
        let mut files = self.unit.files().into_iter().peekable();
        let mut readings =
            vec![Reading::default(), Reading { file: Some(files.next()?.0), ..Reading::default() }];
        let mut by_base = FxHashMap::default();
        for &cursor in record {
            let place = place(cursor.location());
            let at = place.map_or(COMMAND_LINE, |(file, base, _)| {
                *by_base.entry(base).or_insert_with(|| {
                    // A reading has its first line in the record before another file is entered.
                    let last = readings.len() - 1;
                    let is_last = readings[last].base.is_none() && readings[last].file == Some(file);
                    let at = if is_last { last } else { MAIN };
                    (readings[at].base, readings[at].is_system) =
                        (Some(base), cursor.location().is_in_system_header());
                    at
                })
            });
            let offset = place.map_or(0, |(_, _, offset)| offset);
            if readings[at].file != place.map(|(file, ..)| file) {
                return None;
            }
            if cursor.kind() == CXCursor_MacroDefinition && at != COMMAND_LINE {
                let definition = Definition { name: cursor.spelling(), ..Definition::default() };
                readings[at].events.push((offset, Event::Define(definition.into())));
            } else if cursor.kind() == CXCursor_MacroDefinition {
                let value = |body: &Token| number(&body.text());
                let tokens = self.unit.tokens_of(cursor);
                trace.predefined.insert(
                    key(cursor.spelling()),
                    tokens.get(1).filter(|_| tokens.len() == 2).and_then(value),
                );
            } else if cursor.kind() == CXCursor_InclusionDirective {
                let file = self.key_of(cursor.included_file()?);
                let entered = files.next_if(|(next, site)| {
                    let base = |place: Option<(File, u32, u32)>| place.map(|(_, base, _)| base);
                    base(site.and_then(self::place)) == base(place) && self.key_of(*next) == file
                });
                let entry = entered.map(|_| readings.len());
                readings[at].events.push((offset, Event::Include { file, entry, is_nested: false }));
                readings.extend(entered.map(|(file, _)| Reading { file: Some(file), ..Reading::default() }));
                trace.opening.extend((at == MAIN).then_some(file));
                // The text does not show a name that a macro makes.
                let is_made =
                    self.unit.tokens_at(cursor.location()).nth(2).is_some_and(|first| first.is_word());
                trace.names.extend(is_made.then(|| format!("\"{}", cursor.spelling())));
                trace.names.extend(is_made.then(|| format!("<{}", cursor.spelling())));
            }
        }
        files.next().is_none().then_some(readings)
    }

    /// The bytes of the top-level declarations, by file.
    fn blocks(&mut self, code: &[Cursor<'u>], trace: &mut Trace) -> FxHashMap<Key, Vec<Range<u32>>> {
        let mut blocks: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for cursor in code.iter().filter(|cursor| cursor.template().is_none()) {
            let (start, end) = cursor.extent();
            let (Some((file, start)), Some((last, end))) = (start.in_file(), end.in_file()) else { continue };
            trace.has_split_block |= file != last && !cursor.location().is_in_system_header();
            blocks.entry(self.key_of(file)).or_default().push(start + 1..end);
        }
        blocks
    }

    /// A file that is read more than once gets its notes in each reading.
    fn add_notes(&mut self, entry: &mut Entry) {
        for (offset, note) in self.notes.get(&entry.file).into_iter().flatten() {
            let at =
                if entry.is_standard { 0 } else { entry.steps.partition_point(|step| step.end < *offset) };
            let step = &mut entry.steps[at];
            match note {
                Note::Declares(symbol) => step.declared.push(*symbol),
                Note::LooksUp(lookup) => step.lookups.push(*lookup),
                Note::Needs(files) => step.needs.push(files.clone()),
            }
        }
        for step in &mut entry.steps {
            distinct(&mut step.words);
            distinct(&mut step.declared);
            distinct(&mut step.lookups);
            distinct(&mut step.needs);
        }
    }
}

fn distinct<T: Ord>(items: &mut Vec<T>) {
    items.sort_unstable();
    items.dedup();
}

/// Those of the `skipped` keys that are in the file of `length` bytes at `base`, as offsets.
fn within(skipped: &[Range<u32>], base: u32, length: u32) -> Vec<Range<u32>> {
    let own = skipped[skipped.partition_point(|keys| keys.start < base)..].iter();
    own.take_while(|keys| keys.start < base + length).map(|keys| keys.start - base..keys.end - base).collect()
}

/// The text tells all but the includes. Those are in `recorded`.
fn own_steps(found: text::Text, mut recorded: Vec<(u32, Event)>) -> Vec<Step> {
    recorded.retain(|(_, event)| matches!(event, Event::Include { .. }));
    recorded.extend(found.events.into_iter().chain([(u32::MAX, Event::None)]));
    recorded.sort_by_key(|(offset, _)| *offset);
    let mut words = found.words.into_iter().peekable();
    let mut conditionals = found.conditionals.into_iter().peekable();
    let step = |(end, event)| {
        let own = std::iter::from_fn(|| conditionals.next_if(|(offset, _)| *offset <= end));
        let conditionals = own.map(|(_, conditional)| conditional).collect();
        let words = std::iter::from_fn(|| words.next_if(|(offset, _)| *offset <= end)).map(|(_, word)| word);
        Step { end, words: words.collect(), conditionals, event, ..Step::default() }
    };
    recorded.into_iter().map(step).collect()
}

/// The text was read whole, as another order of includes may skip other parts. So the definitions come from the record.
fn standard_steps(found: text::Text, recorded: Vec<(u32, Event)>) -> Vec<Step> {
    let mut first =
        Step { words: found.words.into_iter().map(|(_, word)| word).collect(), ..Step::default() };
    first.words.extend(found.conditionals.into_iter().flat_map(|(_, conditional)| conditional.words));
    let mut undefined = Vec::new();
    for (offset, event) in found.events {
        match event {
            Event::Define(definition) => {
                first.words.extend(definition.body.into_iter().chain([key(definition.name)]))
            }
            Event::Undefine(name) => {
                first.words.push(name);
                undefined.push((offset, event));
            }
            _ => {}
        }
    }
    let steps =
        undefined.into_iter().chain(recorded).map(|(end, event)| Step { end, event, ..Step::default() });
    [first].into_iter().chain(steps).collect()
}
