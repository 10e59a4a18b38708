//! Which macros `##` could come to. It is taken to join any words that a piece of code has, and any numbers, but nothing
//! can be added to a word that `(` follows.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Parse;
use crate::{
    digest::{Digest, Word},
    precompile::trace::Event,
};

/// The macros outside the standard headers, by each beginning of their names that is a word of the unit.
pub struct Pasted<'t>(FxHashMap<Word, Vec<Ending<'t>>>);

/// A macro, the rest of its name, and the length of the beginning.
type Ending<'t> = (Word, &'t [u8], usize);

impl<'t> Pasted<'t> {
    pub fn of(parse: &Parse<'t>) -> Self {
        let own = || parse.entries().filter(|(_, entry)| !entry.is_standard());
        let (mut changes, mut numbered) = (FxHashMap::<_, u32>::default(), FxHashSet::default());
        let mut stems = FxHashSet::default();
        for step in own().flat_map(|(_, entry)| &entry.steps) {
            if let Some(code) = &step.code {
                stems.extend(
                    code.stems
                        .iter()
                        .chain(&code.tested)
                        .chain(code.conditionals.iter().flat_map(|it| &it.words))
                        .copied(),
                );
            }
            match &step.event {
                Event::Define(it) => {
                    stems.extend(it.body.iter().map(|it| it.word));
                    *changes.entry(it.name).or_default() += 1;
                    numbered.extend(it.spelling.bytes().any(|byte| byte.is_ascii_digit()).then_some(it.name));
                }
                Event::Undefine(name) | Event::PopMacro(name) => *changes.entry(*name).or_default() += 1,
                _ => {}
            }
        }
        let (mut by_start, mut listed) = (FxHashMap::<_, Vec<_>>::default(), FxHashSet::default());
        for (_, entry) in own() {
            // Libraries have tables such as `INC_0` to `INC_256`. All of one are there or none, so the first stands for
            // those that have no other words.
            let mut tables = FxHashSet::default();
            for step in &entry.steps {
                let it = match &step.event {
                    Event::Define(it) => it,
                    Event::Include { .. } => {
                        tables.clear();
                        continue;
                    }
                    _ => continue,
                };
                let (name, is_numbered) = (it.spelling.as_bytes(), numbered.contains(&it.name));
                if is_numbered && changes[&it.name] == 1 {
                    let table =
                        Word::of(Vec::from_iter(name.iter().copied().filter(|byte| !byte.is_ascii_digit())));
                    let words = it.body.iter().map(|it| it.word).filter(|word| !numbered.contains(word));
                    if words.chain([table]).filter(|word| tables.insert((table, *word))).count() == 0 {
                        continue;
                    }
                }
                for length in 1..if listed.insert(it.name) { name.len() } else { 0 } {
                    if let Some(stem) = stems.get(&Word::of(&name[..length])) {
                        by_start.entry(*stem).or_default().push((it.name, &name[length..], length));
                    }
                }
            }
        }
        Pasted(by_start)
    }

    pub fn made_of(&self, stems: &FxHashSet<Word>, words: &FxHashSet<Word>) -> Vec<(Word, bool)> {
        let names = stems.iter().filter_map(|word| self.0.get(word)).flatten();
        // Nobody spells a name out letter by letter, and many pieces of code have variables for all of a short one.
        let is_spelled_out = |rest: &[u8]| {
            rest.len() > 1
                && rest.iter().all(|it| it.is_ascii_lowercase() && words.contains(&Word::of([*it])))
        };
        let made = names.filter(|(name, rest, start)| {
            !words.contains(name)
                && is_made_of(rest, words)
                && !(*start == 1 && is_spelled_out(rest) && !words.contains(&Word::of(rest)))
        });
        let mut made =
            Vec::from_iter(made.map(|(name, rest, _)| (*name, rest.iter().all(u8::is_ascii_digit))));
        made.sort_unstable();
        made
    }
}

fn is_made_of(name: &[u8], words: &FxHashSet<Word>) -> bool {
    // A bit for each offset that whole pieces lead to.
    let mut reached = 1_u128;
    for start in 0..name.len().min(127) {
        if reached & (1 << start) == 0 {
            continue;
        }
        reached |= u128::from(name[start].is_ascii_digit()) << (start + 1);
        for end in start + 1..=name.len().min(127) {
            reached |= u128::from(words.contains(&Word::of(&name[start..end]))) << end;
        }
    }
    name.len() > 127 || reached & (1 << name.len()) != 0
}
