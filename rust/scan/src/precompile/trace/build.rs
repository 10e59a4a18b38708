//! Makes the trace of a unit from the preprocessor's record, the files' text and a survey of the syntax tree.
#![allow(non_upper_case_globals)]

use std::{fs, ops::Range, rc::Rc};

use clang_sys::*;
use modscan_base::condition::decimal;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    COMMAND_LINE, Definition, Entry, Event, MAIN, Origin, Step, Trace,
    files::Files,
    steps::{own_steps, standard_steps},
    text,
};
use crate::{
    clang::{File, Location, Token, Unit},
    digest::{Digest, FileKey, Word},
    editing,
    precompile::{
        Settings,
        names::{Depth, Survey},
    },
    record::Parsed,
};

pub struct Tracer<'u> {
    parsed: Parsed<'u>,
    unit: &'u Unit,
    depth: Depth,
    files: Files<'u>,
    bytes: FxHashMap<File<'u>, Rc<Vec<u8>>>,
    /// A file is mostly read again with the same parts skipped.
    texts: FxHashMap<(FileKey, Vec<Range<u32>>), Rc<text::Text>>,
}

/// An entry, while the record is read.
#[derive(Default)]
struct Reading<'u> {
    file: Option<File<'u>>,
    /// The key of the location of its first byte.
    base: Option<u32>,
    events: Vec<(u32, Event)>,
}

/// The file of `location`, the key of that reading's first byte, and the offset. None on the command line.
fn place(location: Location) -> Option<(File, u32, u32)> {
    location.in_file().map(|(file, offset)| (file, location.key().wrapping_sub(offset), offset))
}

impl<'u> Tracer<'u> {
    pub fn new(parsed: Parsed<'u>, depth: Depth) -> Self {
        let (bytes, texts) = Default::default();
        Tracer { parsed, unit: parsed.unit, depth, files: Files::new(parsed), bytes, texts }
    }

    /// Whether the source starts with the very includes of `layers`, and finds them all done.
    pub fn starts_with(&mut self, layers: &[Trace]) -> bool {
        let wanted = Vec::from_iter(layers.iter().flat_map(|layer| &layer.opening).copied());
        // Clang would not read an imported file again, whatever the source asks for.
        let is_imported =
            |entry: &Entry| !entry.is_guarded && !entry.is_standard() && wanted.contains(&entry.file);
        if layers.iter().flat_map(|layer| &layer.entries).any(is_imported) {
            return false;
        }
        let files = self.unit.files();
        let Some(&(main, _)) = files.first() else { return false };
        let mut tokens = self.unit.tokens_at(self.unit.location(main, 0)).peekable();
        let is_next = |file: &FileKey| {
            let start = self.unit.location(main, tokens.peek()?.offset());
            let directive =
                self.unit.cursor_at(start).filter(|it| it.kind() == CXCursor_InclusionDirective)?;
            let (_, end) = directive.extent().1.in_file()?;
            while tokens.next_if(|token| token.offset() < end).is_some() {}
            Some(self.files.key(directive.included_file()?) == *file)
        };
        wanted.iter().map(is_next).all(|is_next| is_next == Some(true))
            && files.iter().all(|(file, _)| !wanted.contains(&self.files.key(*file)))
    }

    /// `macros` are those that the command line adds to the layers'. None if the record and the list of files disagree.
    pub fn finish(mut self, macros: &[&String]) -> Option<Trace> {
        let mut trace = Trace::default();
        let mut readings = self.follow(&mut trace)?;
        let (blocks, skipped) = (self.blocks(&mut trace), self.unit.all_skipped());
        let last_include =
            readings[MAIN].events.iter().rfind(|(_, event)| matches!(event, Event::Include { .. }));
        let tail = readings[MAIN].file.zip(last_include.map(|(offset, _)| *offset));
        let survey = Survey::of(self.parsed.code, &mut self.files, self.depth, tail);
        let mut bases: FxHashMap<_, Vec<_>> = FxHashMap::default();
        readings.iter().for_each(|reading| bases.entry(reading.file).or_default().push(reading.base));

        let defined = text::read(
            String::from_iter(macros.iter().map(|flag| Settings::line_of(flag))).as_bytes(),
            &[],
            &mut trace.names,
        );
        let events = defined.events.into_iter().chain(std::mem::take(&mut readings[COMMAND_LINE].events));
        let steps = events.map(|(_, event)| Step { event, ..Step::default() }).collect();
        trace.entries.push(Entry { steps, ..Entry::default() });

        let mut seen = FxHashSet::default();
        for Reading { file: handle, base, mut events } in readings.into_iter().skip(MAIN) {
            let (bases, handle) = (&bases[&handle], handle?);
            let (file, origin) = (self.files.key(handle), self.files.origin(handle));
            let is_first = seen.insert(file);
            let notes = survey.notes_in(handle, base, bases);
            for (offset, event) in &mut events {
                if let Event::Include { is_nested, .. } = event {
                    *is_nested =
                        blocks.get(&file).is_some_and(|blocks| blocks.iter().any(|it| it.contains(offset)));
                }
            }
            let (guard, steps) = match origin {
                // The whole text counts, as another order of includes may skip other parts.
                Origin::Standard if is_first => {
                    let text = text::read(&self.bytes(handle), &[], &mut trace.names);
                    trace.names.extend(text.quoted.iter().cloned());
                    (text.guard, standard_steps(&text, events, notes))
                }
                Origin::Standard => (None, standard_steps(&text::Text::default(), events, notes)),
                _ => {
                    let base = base.or_else(|| is_first.then(|| self.unit.location(handle, 0).key()));
                    let own = base.map(|base| within(&skipped, base, self.bytes(handle).len() as u32));
                    let text = self.text(handle, own.unwrap_or_default(), &mut trace);
                    (text.guard, own_steps(&text, events, notes))
                }
            };
            let (path, is_guarded) = (self.files.path(handle), self.unit.is_guarded(handle));
            trace.entries.push(Entry { file, path, origin, is_guarded, guard, steps });
        }
        Some(Trace { converted: survey.converted, ..trace })
    }

    fn bytes(&mut self, file: File<'u>) -> Rc<Vec<u8>> {
        let read = || match editing::find(self.unit.unsaved(), &file.name()) {
            Some(unsaved) => unsaved.text.clone().into_bytes(),
            None => fs::read(file.name()).unwrap_or_default(),
        };
        self.bytes.entry(file).or_insert_with(|| read().into()).clone()
    }

    fn text(&mut self, file: File<'u>, skipped: Vec<Range<u32>>, trace: &mut Trace) -> Rc<text::Text> {
        let key = (self.files.key(file), skipped);
        if let Some(known) = self.texts.get(&key) {
            return known.clone();
        }
        let text = text::read(&self.bytes(file), &key.1, &mut trace.names);
        // The lines of a layer itself need not mean the same to its users.
        if self.depth == Depth::Layer && !self.files.is_main(file) {
            let path = self.parsed.directory.join(file.name());
            let is_beside = |name: &String| path.with_file_name(&name[1..]).is_file();
            trace.names.extend(text.quoted.iter().filter(|name| !is_beside(name)).cloned());
        }
        self.texts.entry(key).or_insert(text.into()).clone()
    }

    /// Sorts the includes and definitions of the record by the reading that they are part of.
    fn follow(&mut self, trace: &mut Trace) -> Option<Vec<Reading<'u>>> {
        let mut files = self.unit.files().into_iter().peekable();
        let mut readings =
            vec![Reading::default(), Reading { file: Some(files.next()?.0), ..Reading::default() }];
        let mut by_base = FxHashMap::default();
        for &cursor in self.parsed.record {
            if cursor.kind() == CXCursor_MacroExpansion && readings[readings.len() - 1].base.is_some() {
                continue;
            }
            let place = place(cursor.location());
            let at = place.map_or(COMMAND_LINE, |(file, base, _)| {
                *by_base.entry(base).or_insert_with(|| {
                    // A reading has its first line in the record before another file is entered.
                    let last = readings.len() - 1;
                    let is_last = readings[last].base.is_none() && readings[last].file == Some(file);
                    let at = if is_last { last } else { MAIN };
                    readings[at].base = Some(base);
                    self.files.note_system(file, cursor.location().is_in_system_header());
                    at
                })
            });
            let offset = place.map_or(0, |(_, _, offset)| offset);
            if readings[at].file != place.map(|(file, ..)| file) {
                return None;
            }
            if cursor.kind() == CXCursor_MacroDefinition && at != COMMAND_LINE {
                let spelling = cursor.spelling();
                let definition = Definition { name: Word::of(&spelling), spelling, ..Definition::default() };
                readings[at].events.push((offset, Event::Define(definition.into())));
            } else if cursor.kind() == CXCursor_MacroDefinition {
                let value = |body: &Token| decimal(&body.text());
                let tokens = self.unit.tokens_of(cursor);
                trace.predefined.insert(
                    Word::of(cursor.spelling()),
                    tokens.get(1).filter(|_| tokens.len() == 2).and_then(value),
                );
            } else if cursor.kind() == CXCursor_InclusionDirective {
                let file = self.files.key(cursor.included_file()?);
                let entered = files.next_if(|(next, site)| {
                    let base = |place: Option<(File, u32, u32)>| place.map(|(_, base, _)| base);
                    base(site.and_then(self::place)) == base(place) && self.files.key(*next) == file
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
    fn blocks(&mut self, trace: &mut Trace) -> FxHashMap<FileKey, Vec<Range<u32>>> {
        let mut blocks: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for cursor in self.parsed.code.iter().filter(|cursor| cursor.template().is_none()) {
            let (start, end) = cursor.extent();
            let (Some((file, start)), Some((last, end))) = (start.in_file(), end.in_file()) else { continue };
            trace.has_split_block |= file != last && !cursor.location().is_in_system_header();
            blocks.entry(self.files.key(file)).or_default().push(start + 1..end);
        }
        blocks
    }
}

/// Those of the `skipped` keys that are in the file of `length` bytes at `base`, as offsets.
fn within(skipped: &[Range<u32>], base: u32, length: u32) -> Vec<Range<u32>> {
    let own = skipped[skipped.partition_point(|keys| keys.start < base)..].iter();
    own.take_while(|keys| keys.start < base + length).map(|keys| keys.start - base..keys.end - base).collect()
}
