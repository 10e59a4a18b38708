//! Whether one glob refines another.
//!
//! This compares all the paths that the globs could match, not today's files: otherwise a map would turn
//! invalid when someone adds a file elsewhere.

use anyhow::Result;
use modscan_config::{Claim, PathGlob, Reach};
use regex_automata::{
    Anchored, MatchKind,
    hybrid::{
        LazyStateID,
        dfa::{Cache, DFA},
    },
    nfa::thompson,
    util::{start, syntax},
};
use rustc_hash::{FxHashMap, FxHashSet};

/// A claim, in the way that it reaches some file. `src/id*` as a name of files refines `src/*`, although as a
/// name of folders it covers more.
type Side = (usize, Reach);

pub struct Refinements<'a> {
    claims: &'a [Claim],
    languages: FxHashMap<Side, Language>,
    verdicts: FxHashMap<(Side, Side), bool>,
}

impl<'a> Refinements<'a> {
    pub fn new(claims: &'a [Claim]) -> Self {
        Refinements { claims, languages: FxHashMap::default(), verdicts: FxHashMap::default() }
    }

    /// Of two claims that cover `path`, whether `inner` covers only a part of what `outer` does.
    pub fn refines(&mut self, inner: usize, outer: usize, path: &str) -> Result<bool> {
        if is_plainly_below(&self.claims[inner].glob, &self.claims[outer].glob) {
            return Ok(true);
        }
        let sides = (self.side(inner, path)?, self.side(outer, path)?);
        if let Some(verdict) = self.verdicts.get(&sides) {
            return Ok(*verdict);
        }
        let (mut inner, mut outer) = (self.language(sides.0)?.clone(), self.language(sides.1)?.clone());
        let verdict = inner.is_within(&mut outer)? && !outer.is_within(&mut inner)?;
        self.verdicts.insert(sides, verdict);
        Ok(verdict)
    }

    fn side(&mut self, claim: usize, path: &str) -> Result<Side> {
        let is_itself = self.language((claim, Reach::Itself))?.contains(path)?;
        Ok((claim, if is_itself { Reach::Itself } else { Reach::Below }))
    }

    fn language(&mut self, side: Side) -> Result<&mut Language> {
        Ok(match self.languages.entry(side) {
            std::collections::hash_map::Entry::Occupied(known) => known.into_mut(),
            std::collections::hash_map::Entry::Vacant(new) => {
                new.insert(Language::new(&self.claims[side.0].glob, side.1)?)
            }
        })
    }
}

/// The usual case, which needs no automaton: `outer` is a folder, and `inner` starts with a name in it.
fn is_plainly_below(inner: &PathGlob, outer: &PathGlob) -> bool {
    let rest = inner.literal_prefix().strip_prefix(outer.text.trim_end_matches('/'));
    outer.is_literal() && rest.is_some_and(|rest| rest.starts_with('/') && rest.len() > 1)
}

/// A set of paths, as an automaton.
#[derive(Clone)]
struct Language {
    automaton: DFA,
    cache: Cache,
}

impl Language {
    fn new(glob: &PathGlob, reach: Reach) -> Result<Self> {
        // Clearing the cache would void the states that `is_within` holds, so a full cache is an error.
        let automaton = DFA::builder()
            .configure(
                DFA::config()
                    .match_kind(MatchKind::All)
                    .cache_capacity(16 << 20)
                    .minimum_cache_clear_count(Some(0)),
            )
            .syntax(syntax::Config::new().utf8(false).dot_matches_new_line(true))
            .thompson(thompson::Config::new().utf8(false))
            .build_many(&glob.regexes(reach)?)?;
        Ok(Language { cache: automaton.create_cache(), automaton })
    }

    fn start(&mut self) -> Result<LazyStateID> {
        Ok(self.automaton.start_state(&mut self.cache, &start::Config::new().anchored(Anchored::Yes))?)
    }

    fn step(&mut self, state: LazyStateID, byte: u8) -> Result<LazyStateID> {
        Ok(self.automaton.next_state(&mut self.cache, state, byte)?)
    }

    fn accepts(&mut self, state: LazyStateID) -> Result<bool> {
        Ok(self.automaton.next_eoi_state(&mut self.cache, state)?.is_match())
    }

    fn contains(&mut self, path: &str) -> Result<bool> {
        let start = self.start()?;
        let end = path.bytes().try_fold(start, |state, byte| self.step(state, byte))?;
        self.accepts(end)
    }

    /// Runs both automata over every well-formed path at once, in search of one that only this accepts.
    fn is_within(&mut self, other: &mut Language) -> Result<bool> {
        let mut alphabet: Vec<u8> = (1..=u8::MAX).collect();
        alphabet.dedup_by_key(|byte| {
            (
                self.automaton.byte_classes().get(*byte),
                other.automaton.byte_classes().get(*byte),
                *byte == b'/',
            )
        });
        let start = (self.start()?, other.start()?, true);
        let (mut seen, mut pending) = (FxHashSet::from_iter([start]), vec![start]);
        while let Some((own, theirs, needs_name)) = pending.pop() {
            if !needs_name && self.accepts(own)? && !other.accepts(theirs)? {
                return Ok(false);
            }
            for &byte in alphabet.iter().filter(|byte| !needs_name || **byte != b'/') {
                let next = (self.step(own, byte)?, other.step(theirs, byte)?, byte == b'/');
                if !next.0.is_dead() && seen.insert(next) {
                    pending.push(next);
                }
            }
        }
        Ok(true)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn refines(inner: &str, outer: &str, path: &str) -> bool {
        let claims = [inner, outer]
            .map(|text| Claim { module: Default::default(), glob: PathGlob::new(text, 1).unwrap() });
        Refinements::new(&claims).refines(0, 1, path).unwrap()
    }

    #[test]
    fn narrower_glob_refines_and_not_the_reverse() {
        for (inner, outer, path) in [
            ("src/a/x/", "src/a", "src/a/x/f.h"),
            ("src/a/*", "src/a/", "src/a/f.h"),
            ("src/a/f.h", "src/a/*", "src/a/f.h"),
            ("src/id[._]*", "src/*", "src/id.h"),
            ("src/id_set*", "src/id[._]*", "src/id_set.h"),
            ("src/id_set/", "src/id*", "src/id_set/f.h"),
            ("src/a/*_test.cpp", "**/*_test.cpp", "src/a/f_test.cpp"),
            ("src/{a,b}/", "src/**", "src/a/f.h"),
            ("src/", "./", "src/f.h"),
        ] {
            assert!(refines(inner, outer, path) && !refines(outer, inner, path), "{inner} {outer}");
        }
    }

    #[test]
    fn crossing_and_equal_globs_refine_neither_way() {
        for (one, other, path) in [
            ("src/a/", "**/*_test.cpp", "src/a/f_test.cpp"),
            ("src/f*", "src/*_test.cpp", "src/f_test.cpp"),
            ("src/a/", "src/a/", "src/a/f.h"),
            ("src/a", "src/a/", "src/a/f.h"),
            ("src/a/**/*", "src/a/", "src/a/f.h"),
            ("src/a/f.h", "src/a/f.h", "src/a/f.h"),
        ] {
            assert!(!refines(one, other, path) && !refines(other, one, path), "{one} {other}");
        }
    }
}
