//! Chooses a set of headers to precompile, and tells for how many users that pays.
//!
//! All costs are in bytes of code that take as long to parse. The factors are from profiles of C and C++ code bases.

use fixedbitset::FixedBitSet;

/// To precompile code takes this many times as long as to scan it.
const COST_FACTOR: f64 = 1.8;
/// A layer reads and stores again what the scanner knows of those below, which is this share of their cost.
const COST_OF_BELOW: f64 = 0.03;
const FIXED_COST: f64 = 50_000.0;
/// The share of a header's cost that a user saves, and what each layer takes back.
const SAVING: f64 = 0.9;
const COST_OF_USE: f64 = 3_000.0;
/// How many headers are tried as the seed of a set: so many of the most used, and so many of the most costly.
const SEEDS: usize = 48;

/// A position among the weights.
pub type ItemId = u32;

#[derive(Clone, Copy, Default)]
pub struct Pay {
    /// The weight of the layers below.
    pub below: u64,
    /// Any set counts as paying for this many users.
    pub forced: Option<usize>,
}

impl Pay {
    pub fn least_users(self) -> usize {
        self.forced.map_or(3, |forced| forced.min(3))
    }

    fn cost(self, weight: u64) -> f64 {
        COST_FACTOR * weight as f64 + COST_OF_BELOW * self.below as f64 + FIXED_COST
    }

    /// For a layer of this `weight`, of which each user would have read `shared`.
    pub fn users_needed(self, weight: u64, shared: u64) -> usize {
        let needed = (self.cost(weight) / saving(shared).max(0.0)).ceil() as usize;
        needed.min(self.forced.unwrap_or(usize::MAX))
    }
}

fn saving(weight: u64) -> f64 {
    SAVING * weight as f64 - COST_OF_USE
}

/// The items that save most, less the `spent` ones, sorted. Each of `users` is a list of items. For each seed, the set is
/// all that the users of the seed have in common.
pub fn best_set(users: &[&[ItemId]], spent: &FixedBitSet, weights: &[u64], pay: Pay) -> Option<Vec<ItemId>> {
    let left = || {
        users.iter().enumerate().flat_map(|(at, items)| items.iter().map(move |item| (at, *item as usize)))
    };
    let mut counts = rustc_hash::FxHashMap::<_, (usize, FixedBitSet)>::default();
    for (at, item) in left().filter(|(_, item)| !spent.contains(*item)) {
        let (count, its) = counts.entry(item).or_default();
        *count += 1;
        its.grow_and_insert(at);
    }
    let mut items = Vec::from_iter(counts.iter().map(|(item, (count, its))| (*item, its, *count)));
    items.retain(|(_, _, count)| *count >= pay.least_users());
    let mut seeds = Vec::new();
    for is_weighed in [false, true] {
        let rank = |item: usize| if is_weighed { weights[item] } else { 1 };
        items.sort_unstable_by_key(|(item, _, count)| (!(*count as u64 * rank(*item)), *item));
        let mut seen = rustc_hash::FxHashSet::default();
        // Headers with as many users mostly have the same ones.
        seeds.extend(items.iter().filter(|(_, _, count)| seen.insert(*count)).take(SEEDS));
    }
    let set = |&(_, seed, count): &(usize, &FixedBitSet, usize)| {
        let shared = items.iter().filter(|(_, its, more)| *more >= count && seed.is_subset(its));
        let set = Vec::from_iter(shared.map(|(item, ..)| *item as ItemId));
        let weight = set.iter().map(|item| weights[*item as usize]).sum::<u64>();
        let gain = if pay.forced.is_some() {
            (count as u64 * weight) as f64
        } else {
            count as f64 * saving(weight) - pay.cost(weight)
        };
        (count >= pay.users_needed(weight, weight)).then_some((gain, count, set))
    };
    let (.., mut best) =
        seeds.iter().filter_map(set).max_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)))?;
    best.sort_unstable();
    Some(best)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn best(weights: &[u64], spent: &[usize], groups: &[(usize, &[ItemId])]) -> Option<Vec<ItemId>> {
        let users =
            Vec::from_iter(groups.iter().flat_map(|(count, items)| std::iter::repeat_n(*items, *count)));
        best_set(&users, &spent.iter().copied().collect(), weights, Pay::default())
    }

    #[test]
    fn what_all_share_comes_before_what_some_do() {
        let weights = [900_000, 40_000, 150_000, 150_000, 50_000];
        let groups: [(usize, &[ItemId]); 3] = [(8, &[0, 1]), (5, &[0, 2, 3]), (2, &[0, 4])];
        assert_eq!(best(&weights, &[], &groups), Some(vec![0]));
        assert_eq!(best(&weights, &[0], &groups), Some(vec![2, 3]));
    }

    #[test]
    fn no_set_is_chosen_that_would_not_pay() {
        assert_eq!(best(&[3_000], &[], &[(10_000, &[0])]), None);
        assert_eq!(best(&[9_000_000], &[], &[(2, &[0])]), None);
        assert_eq!(best(&[9_000_000], &[], &[(3, &[0])]), Some(vec![0]));
    }
}
