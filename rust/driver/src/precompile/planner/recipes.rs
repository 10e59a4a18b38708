//! The text and the flags of a layer.

use modscan_scan::Request;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Base, Item, Planner, Source};
use crate::precompile::{
    Precompile, STANDARD_HEADERS,
    forecast::{Forecaster, Reading},
    layer::Recipe,
    sets::ItemId,
};

/// A header of the C++ library goes in the root if one source in this many includes it.
const RAREST: usize = 12;
/// How many users an order of headers is tried on.
const MOST_SAMPLED: usize = 8;

impl Planner<'_> {
    /// The headers of the C++ library that many of `sources` include.
    pub(super) fn root_text(&self, sources: &[Source]) -> Option<String> {
        let mut counts = FxHashMap::<_, usize>::default();
        for item in sources.iter().flat_map(|source| &source.run.items) {
            *counts.entry(self.items[*item as usize].file).or_default() += 1;
        }
        let least = (sources.len() / RAREST).max(self.pay.least_users());
        let common =
            self.library.iter().filter(|(file, _)| counts.get(file).is_some_and(|count| *count >= least));
        let fixed = if self.options.how == Precompile::Standard { STANDARD_HEADERS } else { "" };
        let text = fixed.to_owned() + &String::from_iter(common.map(|(_, line)| &**line));
        (sources[0].command.language().is_cxx() && !text.is_empty()).then_some(text)
    }

    /// With the flags that all `users` have.
    pub fn shared_request(&self, users: &[Source]) -> Request {
        let mut flags = users[0].flags.clone();
        users.iter().for_each(|user| flags.keep_shared(&user.flags));
        flags.request(users[0].command, self.options.layout)
    }

    pub(super) fn recipe(&self, users: &[Source], text: String) -> Recipe {
        Recipe { request: self.shared_request(users), text }
    }

    /// The order of one user may not suit the others, so up to three are tried on a sample of them.
    pub(super) fn best_recipe(&mut self, base: &Base, users: &[Source], set: &[ItemId]) -> Recipe {
        let sample = Vec::from_iter(users.iter().step_by(users.len().div_ceil(MOST_SAMPLED)));
        let weight = |this: &Self, items: &[ItemId]| {
            set.iter()
                .filter(|it| items.binary_search(it).is_ok())
                .map(|it| this.weights[*it as usize])
                .sum::<u64>()
        };
        let (ideal, mut tried) = (weight(self, set) * sample.len() as u64, Vec::new());
        for leader in [0, users.len() - 1, users.len() / 2] {
            let (mark, recipe) = (self.forecaster.mark(), self.recipe_for(base, users, &users[leader], set));
            let new = self.enter(base, recipe.clone());
            let gain = weight(self, &new.run.items)
                * sample.iter().filter(|user| self.fits(user, &new)).count() as u64;
            self.forecaster.rewind(mark);
            tried.push((gain, recipe));
            if gain * 10 >= ideal * 9 {
                break;
            }
        }
        tried.into_iter().rev().max_by_key(|(gain, _)| *gain).expect("one has been tried").1
    }

    /// Includes as much of `set` as can be had, in the order of `leader`.
    fn recipe_for(&mut self, base: &Base, users: &[Source], leader: &Source, set: &[ItemId]) -> Recipe {
        let mut recipe = self.recipe(users, String::new());
        self.read(leader, base);
        let readings = std::mem::take(&mut self.forecaster.readings);
        let way = |it: Item| (it.file, it.signature);
        let wanted = FxHashSet::from_iter(set.iter().map(|id| way(self.items[*id as usize])));
        let is_wanted = |this: &Self, it: &Reading| wanted.contains(&way(this.item(it)));
        let by_file = FxHashMap::from_iter(readings.iter().rev().map(|it| (it.file, it)));
        // A layer may have standard headers that a user lacks, but all that it shares with one it must read in the same way.
        let suits = |this: &Self, it: &Reading| match by_file.get(&it.file) {
            Some(own) if this.pay.forced.is_none() && own.follows & !it.follows != 0 => false,
            Some(own) if it.is_standard => this.item(own).signature == this.item(it).signature,
            _ => it.is_standard || is_wanted(this, it),
        };
        let (start, origin) = (self.forecaster.mark(), self.begin(base, &recipe.request));
        let mut at = 0;
        while let Some(reading) = readings.get(at) {
            let all = &readings[at..=at + reading.inner];
            let is_worth_it = match reading.is_standard {
                // It may bring more than all users have.
                true => {
                    let own = || all.iter().filter(|it| is_wanted(self, it));
                    3 * own().map(|it| it.weight).sum::<u64>()
                        > 2 * all.iter().map(|it| it.weight).sum::<u64>()
                        || own().any(|it| {
                            Forecaster::completes(it, readings.iter().filter(|it| is_wanted(self, it)))
                        })
                }
                // A file without a guard can be there only if nothing reads it again.
                false => {
                    all.iter().all(|it| it.is_standard || is_wanted(self, it))
                        && readings.iter().filter(|other| other.file == reading.file).count() == 1
                }
            };
            let lines = if is_worth_it { self.forecaster.lines_for(reading) } else { Vec::new() };
            let line = lines.into_iter().find(|line| {
                let mark = self.forecaster.mark();
                self.forecaster.readings.clear();
                self.forecaster.read_lines(line, origin);
                let read = &self.forecaster.readings;
                let is_good = read.first().is_some_and(|first| first.file == reading.file)
                    && read.iter().all(|it| suits(self, it));
                if !is_good {
                    self.forecaster.rewind(mark);
                }
                is_good
            });
            at += if line.is_some() { all.len() } else { 1 };
            recipe.text.extend(line);
        }
        self.forecaster.rewind(start);
        recipe
    }
}
