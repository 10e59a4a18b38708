//! Chooses a set of headers to precompile, and tells for how many users that pays.
//!
//! All costs are in bytes of code that take as long to parse. The factors are from profiles of C and C++ code bases.

use std::cell::OnceCell;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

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

/// Sources that have no further layer yet, each known by a number, and the items that they could still share. A large
/// project takes hundreds of sets from one of these, so nothing is counted twice.
pub struct Sets {
    pay: Pay,
    /// The sorted items of each source.
    lists: FxHashMap<usize, Vec<ItemId>>,
    left: FixedBitSet,
    /// Only the items that enough sources have.
    users: FxHashMap<ItemId, Users>,
}

#[derive(Default)]
struct Users {
    all: Vec<u32>,
    /// Of those that are left.
    count: usize,
    /// The same as `all`. Most items never need it, and for all of them it would grow with the square of the project.
    bits: OnceCell<FixedBitSet>,
}

impl Users {
    fn bits(&self) -> &FixedBitSet {
        self.bits.get_or_init(|| self.all.iter().map(|user| *user as usize).collect())
    }
}

pub struct Set {
    /// Sorted.
    pub items: Vec<ItemId>,
    /// The sources that have them all.
    pub users: FixedBitSet,
}

impl Sets {
    /// The items of each of `sources` are sorted. No set will have one that `is_spent`.
    pub fn new<'a>(
        sources: impl Iterator<Item = (usize, &'a [ItemId])> + Clone,
        is_spent: impl Fn(ItemId) -> bool,
        pay: Pay,
    ) -> Sets {
        let mut users = FxHashMap::<_, Users>::default();
        for (source, item) in sources.clone().flat_map(|(at, items)| items.iter().map(move |item| (at, item)))
        {
            let its = users.entry(*item).or_default();
            its.all.push(source as u32);
            its.count += 1;
        }
        users.retain(|item, its| its.count >= pay.least_users() && !is_spent(*item));
        let shared = |items: &[ItemId]| items.iter().copied().filter(|it| users.contains_key(it)).collect();
        let lists = FxHashMap::from_iter(sources.map(|(source, items)| (source, shared(items))));
        Sets { pay, left: lists.keys().copied().collect(), lists, users }
    }

    /// No later set has one of `items`.
    pub fn spend(&mut self, items: &[ItemId]) {
        items.iter().for_each(|item| _ = self.users.remove(item));
    }

    /// No later set is for `source`.
    pub fn remove(&mut self, source: usize) {
        self.left.remove(source);
        for item in self.lists.remove(&source).unwrap_or_default() {
            let Some(its) = self.users.get_mut(&item) else { continue };
            its.count -= 1;
            if its.count < self.pay.least_users() {
                self.users.remove(&item);
            }
        }
    }

    /// The set that saves most. For each seed, the set is all that the users of the seed have in common.
    pub fn best(&self, weights: &[u64]) -> Option<Set> {
        let pay = self.pay;
        let rate = |seed: ItemId| {
            let (set, count) = (self.around(seed)?, self.users[&seed].count);
            let weight = set.items.iter().map(|item| weights[*item as usize]).sum::<u64>();
            let gain = if pay.forced.is_some() {
                (count as u64 * weight) as f64
            } else {
                count as f64 * saving(weight) - pay.cost(weight)
            };
            (count >= pay.users_needed(weight, weight)).then_some((gain, count, set))
        };
        let seeds = self.seeds(|_| 1).chain(self.seeds(|item| weights[item as usize]));
        seeds.filter_map(rate).max_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1))).map(|(.., set)| set)
    }

    /// The items with the highest product of users and `rank`. Headers with as many users mostly have the same ones, so
    /// one stands for them.
    fn seeds(&self, rank: impl Fn(ItemId) -> u64) -> impl Iterator<Item = ItemId> {
        let mut by_count = FxHashMap::default();
        for (item, its) in &self.users {
            let own = (!(its.count as u64 * rank(*item)), *item);
            by_count.entry(its.count).and_modify(|best| *best = own.min(*best)).or_insert(own);
        }
        let mut seeds = Vec::from_iter(by_count.into_values());
        seeds.sort_unstable();
        seeds.into_iter().take(SEEDS).map(|(_, item)| item)
    }

    fn around(&self, seed: ItemId) -> Option<Set> {
        let (own, mut users) = (&self.users[&seed], self.users[&seed].bits().clone());
        users.intersect_with(&self.left);
        let is_shared = |item: &ItemId| {
            self.users.get(item).is_some_and(|its| its.count >= own.count && users.is_subset(its.bits()))
        };
        let items = self.lists[&users.minimum()?].iter().copied().filter(is_shared).collect();
        Some(Set { items, users })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sets(spent: &[ItemId], groups: &[(usize, &[ItemId])]) -> Sets {
        let sources = groups.iter().flat_map(|(count, items)| std::iter::repeat_n(*items, *count));
        Sets::new(sources.enumerate(), |item| spent.contains(&item), Pay::default())
    }

    fn best(weights: &[u64], spent: &[ItemId], groups: &[(usize, &[ItemId])]) -> Option<Vec<ItemId>> {
        sets(spent, groups).best(weights).map(|set| set.items)
    }

    #[test]
    fn sources_that_have_their_layer_and_spent_items_count_no_longer() {
        let weights = [900_000, 800_000, 700_000];
        let mut sets = sets(&[], &[(3, &[0]), (4, &[0, 1]), (3, &[2])]);
        let best = |sets: &Sets| sets.best(&weights).map(|set| (set.items, Vec::from_iter(set.users.ones())));
        assert_eq!(best(&sets), Some((vec![0], vec![0, 1, 2, 3, 4, 5, 6])));
        (0..4).for_each(|source| sets.remove(source));
        assert_eq!(best(&sets), Some((vec![0, 1], vec![4, 5, 6])));
        sets.spend(&[0, 1]);
        assert_eq!(best(&sets), Some((vec![2], vec![7, 8, 9])));
        sets.remove(9);
        assert_eq!(best(&sets), None);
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
