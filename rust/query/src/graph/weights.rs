//! A graph with a weight on each edge, and orders of its nodes that leave little weight leading forwards.

use std::collections::BTreeMap;

/// For each node, some others, sorted, each with a number.
type Lists = Vec<Vec<(usize, i64)>>;

/// It holds only the edges that there are, since a module uses few of thousands of others.
pub struct Weights {
    outgoing: Lists,
    incoming: Lists,
    /// What is saved when the node moves from before the other to after it.
    gains: Lists,
}

impl Weights {
    /// The weights of the same edge add up.
    pub fn new(nodes: usize, edges: impl Iterator<Item = (usize, usize, i64)>) -> Weights {
        let edges = Vec::from_iter(edges.filter(|&(from, to, weight)| from != to && weight != 0));
        let lists = |edges: &mut dyn Iterator<Item = (usize, usize, i64)>| -> Lists {
            let mut sums = vec![BTreeMap::new(); nodes];
            edges.for_each(|(node, other, weight)| *sums[node].entry(other).or_default() += weight);
            sums.into_iter().map(|sums| sums.into_iter().filter(|(_, sum)| *sum != 0).collect()).collect()
        };
        Weights {
            outgoing: lists(&mut edges.iter().copied()),
            incoming: lists(&mut edges.iter().map(|&(from, to, weight)| (to, from, weight))),
            gains: lists(&mut edges.iter().flat_map(|&(a, b, weight)| [(a, b, weight), (b, a, -weight)])),
        }
    }

    pub fn nodes(&self) -> usize {
        self.outgoing.len()
    }

    pub fn outgoing(&self, node: usize) -> &[(usize, i64)] {
        &self.outgoing[node]
    }

    pub fn incoming(&self, node: usize) -> &[(usize, i64)] {
        &self.incoming[node]
    }

    /// Sorted.
    pub fn edges(&self) -> impl Iterator<Item = (usize, usize, i64)> {
        (0..self.nodes()).flat_map(|from| self.outgoing[from].iter().map(move |&(to, it)| (from, to, it)))
    }

    /// The part between the sorted `members`, whose positions are its nodes.
    pub fn among(&self, members: &[usize]) -> Weights {
        let edges = members.iter().enumerate().flat_map(|(from, node)| {
            let within =
                move |(to, weight): &(usize, i64)| Some((from, members.binary_search(to).ok()?, *weight));
            self.outgoing[*node].iter().filter_map(within)
        });
        Weights::new(members.len(), edges)
    }

    /// The weight that leads from an earlier node to a later one.
    pub fn against(&self, order: &[usize]) -> i64 {
        let places = places_in(order);
        self.edges().filter(|&(from, to, _)| places[from] < places[to]).map(|(.., weight)| weight).sum()
    }

    /// An order with little weight against it. The best order is NP-hard to find.
    pub fn untangle(&self) -> Vec<usize> {
        let mut order = Vec::from_iter(0..self.nodes());
        order.sort_by_cached_key(|&node| self.gains[node].iter().map(|(_, it)| it.signum()).sum::<i64>());
        self.improve(order)
    }

    /// Moves single nodes of `order`, and rotates the whole, until neither leaves less weight against it.
    pub fn improve(&self, mut order: Vec<usize>) -> Vec<usize> {
        let mut steps = Vec::new();
        loop {
            let (before, mut places) = (order.clone(), places_in(&order));
            for (node, gains) in self.gains.iter().enumerate() {
                let place = places[node];
                let without_node = |other: usize| places[other] - usize::from(places[other] > place);
                steps.extend(gains.iter().map(|&(other, gain)| (without_node(other), gain)));
                steps.sort_unstable();
                let best = best_prefix(steps.drain(..), order.len() - 1, place);
                let moved = place.min(best)..=place.max(best);
                match best > place {
                    true => order[moved.clone()].rotate_left(1),
                    false => order[moved.clone()].rotate_right(1),
                }
                moved.for_each(|at| places[order[at]] = at);
            }
            let totals = order.iter().map(|&node| self.gains[node].iter().map(|(_, gain)| gain).sum());
            let turn = best_prefix(totals.enumerate(), order.len(), 0);
            order.rotate_left(turn);
            if order == before {
                return order;
            }
        }
    }
}

fn places_in(order: &[usize]) -> Vec<usize> {
    let mut places = vec![0; order.len()];
    order.iter().enumerate().for_each(|(at, node)| places[*node] = at);
    places
}

/// How many of `count` numbers to take for the highest sum: `current` unless another is better, else the most. `gains`
/// has the numbers that are not 0, each after its position.
fn best_prefix(gains: impl Iterator<Item = (usize, i64)>, count: usize, current: usize) -> usize {
    let (mut sum, mut fewest, mut best) = (0, 0, (i64::MIN, false, current));
    for (most, gain) in gains.chain([(count, 0)]) {
        let is_current = (fewest..=most).contains(&current);
        best = best.max((sum, is_current, if is_current { current } else { most }));
        (sum, fewest) = (sum + gain, most + 1);
    }
    best.2
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lightest_edge_of_a_ring_points_backwards() {
        for lightest in 0..5 {
            let edges = (0..5).map(|from| (from, (from + 1) % 5, if from == lightest { 1 } else { 9 }));
            let expected: Vec<usize> = (0..5).map(|step| (lightest + 5 - step) % 5).collect();
            assert_eq!(Weights::new(5, edges).untangle(), expected);
        }
    }

    /// A matrix of so many nodes would take 80 GB.
    #[test]
    fn a_hundred_thousand_nodes_are_ordered() {
        let nodes = 100_000;
        let chain = (1..nodes).map(|from| (from, from - 1, 9));
        let weights = Weights::new(nodes, chain.chain([(0, nodes - 1, 1)]));
        assert_eq!(weights.against(&weights.untangle()), 1);
    }

    #[test]
    fn a_prefix_stays_unless_another_is_better_and_then_the_longest_wins() {
        let gains = [(1, 5), (3, -5), (4, 5), (6, -1)];
        let best = |current| best_prefix(gains.into_iter(), 8, current);
        assert_eq!(Vec::from_iter((0..=8).map(best)), [6, 6, 2, 3, 6, 5, 6, 6, 6]);
    }
}
