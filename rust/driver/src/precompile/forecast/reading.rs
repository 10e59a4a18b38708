//! Follows the directives of a file, and gives each reading its signature.

use std::{fs, path::Path, rc::Rc};

use super::{
    FileId, Forecaster, Origin, REMOVED, Reading, Slot, UNDEFINED, mix,
    search::Found,
    text::{Line, Macro, MacroId, Tag, Text, Word},
    ties::{Included, bit},
};

/// What it costs to find and open a file, as bytes of code.
const FILE_WEIGHT: u64 = 500;
/// What a header counts for that is in no known folder, and so is one of the compiler's.
const UNSEEN_WEIGHT: u32 = 20_000;
const MOST_DEPTH: usize = 100;
/// Some headers include themselves to make a loop. A run is cut short after this many readings.
const MOST_READINGS: usize = 20_000;

/// Where an include stands.
#[derive(Clone, Copy, Default)]
pub(super) struct Site {
    pub depth: usize,
    pub is_nested: bool,
    pub follows_code: bool,
}

impl Forecaster {
    pub(super) fn include(&mut self, name: Word, is_next: bool, from: Origin, site: Site) -> Option<FileId> {
        let found = self.search.find(&self.words, name, is_next, from).or_else(|| {
            let path = self.search.intern(
                &Path::new("/dev/null").join(Some(&self.words[name][1..]).filter(|_| !from.beside.1)?),
            );
            Some(Found { path, origin: Origin { beside: (path, true), ..from } })
        })?;
        self.read(found, Some(name).filter(|_| !(site.follows_code || from.beside.1)), site);
        Some(found.path)
    }

    pub(super) fn read(&mut self, found: Found, name: Option<Word>, site: Site) {
        let file = found.path;
        if !self.texts.contains_key(&file) {
            let path = self.path(file).to_owned();
            let mut text = self.parse(&path, &fs::read(&path).unwrap_or_default(), found.origin.beside.1);
            if let Some(unseen) = Rc::get_mut(&mut text).filter(|_| path.starts_with("/dev/null")) {
                unseen.parts[0].weight = UNSEEN_WEIGHT;
            }
            self.texts.insert(file, text);
        }
        let text = self.texts[&file].clone();
        let is_done = |word: Word| ![UNDEFINED, REMOVED].contains(&self.slot(word).definition);
        if is_done(text.mark)
            || text.guard.is_some_and(is_done)
            || site.depth > MOST_DEPTH
            || self.readings.len() > MOST_READINGS
        {
            return;
        }
        let (site, is_standard) = (Site { depth: site.depth + 1, ..site }, text.is_standard);
        let origin = Origin { beside: (found.origin.beside.0, is_standard), ..found.origin };
        // All readings of a standard header count as one.
        if is_standard && self.slot(text.mark).is_declared {
            self.follow(&text, origin, site);
            return;
        }
        let is_repeated = std::mem::replace(&mut self.change(text.mark).is_declared, true);
        text.tested.iter().for_each(|word| self.note_lack(*word, &text));
        let own = text.tested.iter().filter(|word| !self.inert.contains(word));
        let context = own
            .fold(0_u64, |all, word| all.wrapping_add(self.value(*word, self.slot(*word).definition, false)));
        let at = self.readings.len();
        self.readings.push(Reading::default());
        let reading = self.follow(&text, origin, site);
        let signature =
            if is_standard { context } else { reading.signature.wrapping_add(site.is_nested.into()) };
        // Other code that has no guard mostly relies on its includer.
        let name =
            name.filter(|_| is_standard || text.guard.is_some() || site.depth == 2 || !reading.has_code);
        let inner = self.readings.len() - at - 1;
        // It has a guard of a kind that clang does not know.
        if is_repeated && inner == 0 && !(reading.has_code || reading.changes_macros) {
            return self.readings.truncate(at);
        }
        self.readings[at] = Reading { file, mark: text.mark, is_standard, signature, inner, name, ..reading };
    }

    /// What it adds to a signature that `word` has this `definition`.
    fn value(&self, word: Word, definition: MacroId, with_standard: bool) -> u64 {
        match self.macros[definition as usize].value {
            Some(value) if definition != REMOVED || !with_standard => mix(value, word.0.into()),
            None if with_standard && definition != UNDEFINED => mix(0, word.0.into()),
            _ => 0,
        }
    }

    /// The signature of the macros and aliases that `words` name, and of those that they lead to.
    fn meet(&mut self, words: &[Word], namespaces: &[u32]) -> u64 {
        self.searches += 1;
        self.met.resize(self.words.spellings.len(), 0);
        let (mut signature, mut open, mut next) = (0_u64, Vec::new(), None::<Rc<Macro>>);
        loop {
            for word in next.as_ref().map_or(words, |definition| &definition.body) {
                let Slot { definition, aliases, alias_in, .. } = self.slot(*word);
                let aliases = if aliases != 0 && namespaces.contains(&alias_in) { aliases } else { 0 };
                if (definition, aliases) != (UNDEFINED, 0)
                    && std::mem::replace(&mut self.met[word.0 as usize], self.searches) != self.searches
                {
                    signature = signature
                        .wrapping_add(self.value(*word, definition, true))
                        .wrapping_add(aliases.into());
                    open.extend(
                        Some(&self.macros[definition as usize]).filter(|it| it.value.is_some()).cloned(),
                    );
                }
            }
            next = open.pop();
            if next.is_none() {
                return signature;
            }
        }
    }

    /// Gives the signature, the weight and the classes of one reading.
    pub(super) fn follow(&mut self, text: &Text, origin: Origin, mut site: Site) -> Reading {
        let mut reading = Reading { weight: FILE_WEIGHT, ..Reading::default() };
        let (mut at, mut is_skipping, mut is_taken, mut braces) = (0, false, false, 0);
        while let Some(part) = text.parts.get(at) {
            let mut signature = 0;
            if !is_skipping {
                reading.weight += u64::from(part.weight);
                site.follows_code |= part.has_code;
                reading.has_code |= part.has_code;
                reading.changes_macros |= matches!(part.line, Line::Define(..) | Line::Undefine(_));
                braces += part.braces;
                part.words.iter().for_each(|word| self.note_lack(*word, text));
                if part.has_code {
                    signature = mix(at as u64, self.meet(&part.words, &text.namespaces));
                    signature ^= self.count(text, at, &mut reading);
                }
            }
            at += 1;
            match &part.line {
                Line::Branch { test, is_first, is_reserved, next } => {
                    is_taken = !is_first && (is_taken || !is_skipping);
                    is_skipping = is_taken || {
                        let memo = self.outcome(test, true, origin, site.depth);
                        let met = memo
                            .consulted
                            .iter()
                            .filter(|(_, id)| *id != REMOVED && (*is_first || !is_reserved));
                        signature = met.fold(signature, |all, (word, id)| {
                            all.wrapping_add(self.value(*word, *id, !is_reserved))
                        });
                        for (word, _) in memo.consulted.iter().filter(|_| !is_reserved && !text.is_standard) {
                            self.note_lack(*word, text);
                        }
                        !memo.is_true
                    };
                    at = if is_skipping { *next } else { at };
                }
                Line::None => (is_skipping, is_taken) = (false, false),
                Line::Define(name, id) => {
                    let slot = self.change(*name);
                    let early = slot.lacked_by[0] | if text.is_standard { 0 } else { slot.lacked_by[1] };
                    if std::mem::replace(&mut slot.definition, *id) <= REMOVED
                        && !text.undefined.contains(name)
                    {
                        reading.follows |= early;
                    }
                    signature ^= self.value(*name, *id, false);
                }
                Line::Undefine(name) => {
                    self.change(*name).definition = if text.is_standard { UNDEFINED } else { REMOVED }
                }
                Line::Include { name, is_next } => {
                    let name = self.outcome(name, false, origin, site.depth).name;
                    let site = Site { is_nested: site.is_nested || braces > 0, ..site };
                    let next = self.readings.len();
                    if let Some(file) = name.and_then(|name| self.include(name, *is_next, origin, site)) {
                        signature ^= mix(1, file.into());
                        reading.includes.push(
                            match self.readings.get(next).is_some_and(|it| it.file == file) {
                                true => Included::Now(next),
                                false => Included::Before(self.texts[&file].mark),
                            },
                        );
                    }
                }
                Line::Tag(name, tag, namespace) => {
                    signature ^= self.tag(*name, *tag, *namespace, text, &mut reading)
                }
            }
            reading.signature = reading.signature.wrapping_add(signature);
        }
        reading
    }

    /// The part of `text` that has just been met may advance `__COUNTER__`. The number shows only outside functions.
    fn count(&mut self, text: &Text, at: usize, reading: &mut Reading) -> u64 {
        let is_met = |this: &Self| this.met[this.counter.0 as usize] == this.searches;
        if !is_met(self) {
            return 0;
        }
        self.meet(&text.parts[at].outer_words, &[]);
        let (shows, slot) = (is_met(self), self.change(self.counter));
        reading.follows |= slot.lacked_by[0];
        slot.lacked_by[0] |= if shows { bit(text.mark.0.into()) } else { 0 };
        slot.count = slot.count.wrapping_add(mix(text.mark.0.into(), at as u64) as u32);
        if shows { slot.count.into() } else { 0 }
    }

    fn tag(&mut self, name: Word, tag: Tag, namespace: u32, text: &Text, reading: &mut Reading) -> u64 {
        let slot = self.change(name);
        if tag == Tag::Alias {
            if text.is_standard || std::mem::replace(&mut slot.alias_by, text.mark) == text.mark {
                return 0;
            } else if slot.alias_in == namespace {
                slot.aliases = mix(slot.aliases.into(), text.mark.0.into()) as u32;
                reading.follows |= slot.lacked_by[0];
                return slot.aliases.into();
            } else if slot.aliases == 0 {
                slot.alias_in = namespace;
            }
            return 0;
        }
        let is_new = !std::mem::replace(&mut slot.is_declared, true);
        if text.is_standard && tag == Tag::Definition {
            slot.standard_class_in = namespace;
        }
        if text.is_standard == (tag == Tag::Definition) && (tag != Tag::Mention || is_new) {
            reading.classes.push((name, namespace));
        }
        if tag != Tag::Mention {
            reading.follows |= bit(slot.mentioned_by.into());
        } else if is_new && !text.is_standard {
            slot.mentioned_by = text.mark.0;
        }
        if tag == Tag::Mention && is_new { mix(2, name.0.into()) } else { 0 }
    }
}
