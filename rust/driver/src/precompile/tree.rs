//! Chooses the sets of headers to precompile. Each set adds to its parent's, and lies within the includes of all its
//! users.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::includes::HeaderId;

/// To precompile code takes this many times as long as to parse it.
const COST_FACTOR: f64 = 2.0;
/// What any precompiled header costs, as bytes of code.
const FIXED_COST: f64 = 100_000.0;
/// How many headers are tried as the seed of each set: so many of the most used, and so many of the most costly.
const SEEDS: usize = 48;
/// Clang looks each name up in every layer.
const MOST_LAYERS: usize = 6;

#[derive(Debug, PartialEq)]
pub struct Branch {
    /// Sorted.
    pub headers: Vec<HeaderId>,
    /// Those of its branches too.
    pub users: Vec<usize>,
    pub branches: Vec<Branch>,
}

pub struct Grower<'a> {
    pub weights: &'a [u64],
    /// A set that has no parent is made for this many users, however small it seems: its weight is only a guess.
    pub enough_users: usize,
}

/// A source, and those of its headers that no layer has yet, sorted.
pub type User = (usize, Vec<HeaderId>);

impl Grower<'_> {
    /// Takes the set that saves most, and goes on with its users and with the others.
    pub fn grow(&self, mut users: Vec<User>, depth: usize) -> Vec<Branch> {
        let mut branches = Vec::new();
        while let Some(headers) = (depth < MOST_LAYERS).then(|| self.best(&users, depth)).flatten() {
            let has = |all: &[HeaderId], header: &HeaderId| all.binary_search(header).is_ok();
            let fitting = users.extract_if(.., |(_, own)| headers.iter().all(|header| has(own, header)));
            let mut fitting = Vec::from_iter(fitting);
            fitting.iter_mut().for_each(|(_, own)| own.retain(|header| !has(&headers, header)));
            let users = fitting.iter().map(|(source, _)| *source).collect();
            branches.push(Branch { headers, users, branches: self.grow(fitting, depth + 1) });
        }
        branches
    }

    /// For each seed, the set is all that the users of the seed have in common.
    fn best(&self, users: &[User], depth: usize) -> Option<Vec<HeaderId>> {
        let mut by_header: FxHashMap<HeaderId, FixedBitSet> = FxHashMap::default();
        for (at, (_, headers)) in users.iter().enumerate() {
            for header in headers {
                by_header
                    .entry(*header)
                    .or_insert_with(|| FixedBitSet::with_capacity(users.len()))
                    .insert(at);
            }
        }
        let mut headers =
            Vec::from_iter(by_header.iter().map(|(header, its)| (*header, its, its.count_ones(..))));
        headers.retain(|(_, _, count)| *count >= self.enough_users.min(3));
        let mut seeds = Vec::new();
        for is_weighed in [false, true] {
            let rank = |header: HeaderId| if is_weighed { self.weights[header] } else { 1 };
            headers.sort_unstable_by_key(|(header, _, count)| (!(*count as u64 * rank(*header)), *header));
            let mut counts = Vec::new();
            // Headers with as many users mostly have the same ones.
            let is_new = |(_, _, count): &&_| {
                !counts.contains(count) && {
                    counts.push(*count);
                    true
                }
            };
            seeds.extend(headers.iter().filter(is_new).take(SEEDS));
        }
        let set = |&(_, seed, count): &(HeaderId, &FixedBitSet, usize)| {
            let shared = headers.iter().filter(|(_, its, more)| *more >= count && seed.is_subset(its));
            let set = Vec::from_iter(shared.map(|(header, ..)| *header));
            let weight = set.iter().map(|header| self.weights[*header]).sum::<u64>();
            let saving = (count as f64 - COST_FACTOR) * weight as f64 - FIXED_COST;
            (saving > 0.0 || (count >= self.enough_users && (depth == 0 || self.enough_users == 1)))
                .then_some((saving, count, set))
        };
        let (.., mut best) =
            seeds.iter().filter_map(set).max_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)))?;
        best.sort_unstable();
        Some(best)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn describe(branches: &[Branch]) -> String {
        let one = |it: &Branch| format!("{:?}x{}({})", it.headers, it.users.len(), describe(&it.branches));
        Vec::from_iter(branches.iter().map(one)).join(" ")
    }

    fn grown(weights: &[u64], groups: &[(usize, &[HeaderId])]) -> String {
        let users = groups.iter().flat_map(|(count, headers)| std::iter::repeat_n(headers.to_vec(), *count));
        describe(&Grower { weights, enough_users: 6 }.grow((0..).zip(users).collect(), 0))
    }

    #[test]
    fn what_all_share_is_a_layer_below_what_some_do() {
        let groups: [(usize, &[HeaderId]); 4] = [(8, &[0, 1]), (5, &[0, 2, 3]), (2, &[0, 4]), (1, &[4])];
        assert_eq!(grown(&[900_000, 40_000, 50_000, 50_000, 50_000], &groups), "[0]x15([2, 3]x5() [1]x8())");
    }

    #[test]
    fn light_headers_get_one_layer_if_they_have_enough_users() {
        assert_eq!(grown(&[10, 10], &[(5, &[0])]), "");
        assert_eq!(grown(&[10, 10], &[(6, &[0, 1]), (20, &[0])]), "[0]x26()");
    }
}
