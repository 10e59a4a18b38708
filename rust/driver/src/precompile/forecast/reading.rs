//! Follows the directives of a file, and gives each reading its signature.

use std::{fs, path::Path, rc::Rc};

use super::{
    FileId, Forecaster, Origin, REMOVED, Reading, Slot, UNDEFINED, mix,
    search::Found,
    text::{Line, Macro, MacroId, Tag, Text, Word},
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
        self.change(text.mark).is_declared = true;
        let own = text.tested.iter().filter(|word| !self.inert.contains(word));
        let context = own
            .fold(0_u64, |all, word| all.wrapping_add(self.value(*word, self.slot(*word).definition, false)));
        let at = self.readings.len();
        self.readings.push(Reading::default());
        let reading = self.follow(&text, origin, site);
        let signature =
            if is_standard { context } else { reading.signature.wrapping_add(site.is_nested.into()) };
        // Another header that has no guard mostly relies on its includer.
        let name = name.filter(|_| is_standard || text.guard.is_some() || site.depth == 2);
        let inner = self.readings.len() - at - 1;
        self.readings[at] = Reading { file, is_standard, signature, inner, name, ..reading };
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
                braces += part.braces;
                signature =
                    if part.has_code { mix(at as u64, self.meet(&part.words, &text.namespaces)) } else { 0 };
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
                        !memo.is_true
                    };
                    at = if is_skipping { *next } else { at };
                }
                Line::None => (is_skipping, is_taken) = (false, false),
                Line::Define(name, id) => {
                    self.change(*name).definition = *id;
                    signature ^= self.value(*name, *id, false);
                }
                Line::Undefine(name) => {
                    self.change(*name).definition = if text.is_standard { UNDEFINED } else { REMOVED }
                }
                Line::Include { name, is_next } => {
                    let name = self.outcome(name, false, origin, site.depth).name;
                    let site = Site { is_nested: site.is_nested || braces > 0, ..site };
                    signature ^= name
                        .and_then(|name| self.include(name, *is_next, origin, site))
                        .map_or(0, |file| mix(1, file.into()));
                }
                Line::Tag(name, tag) => signature ^= self.tag(*name, *tag, text, &mut reading),
            }
            reading.signature = reading.signature.wrapping_add(signature);
        }
        reading
    }

    fn tag(&mut self, name: Word, tag: Tag, text: &Text, reading: &mut Reading) -> u64 {
        let slot = self.change(name);
        if let Tag::Alias(namespace) = tag {
            if slot.alias_in == namespace && !text.is_standard {
                slot.aliases = mix(slot.aliases.into(), text.mark.0.into()) as u32;
                return slot.aliases.into();
            } else if slot.aliases == 0 && !text.is_standard {
                slot.alias_in = namespace;
            }
            return 0;
        }
        let is_new = !std::mem::replace(&mut slot.is_declared, true);
        slot.is_standard_class |= text.is_standard && tag == Tag::Definition;
        if text.is_standard == (tag == Tag::Definition) && (tag != Tag::Mention || is_new) {
            reading.classes.push(name);
        }
        if tag == Tag::Mention && is_new { mix(2, name.0.into()) } else { 0 }
    }
}
