//! The order of modules that has the fewest uses against it.

use crate::graph::{Weights, components};

/// The search gets this many rounds, divided by the number of pairs of nodes.
const EFFORT: usize = 2_000_000;
const MOST_ROUNDS: usize = 400;

/// The nodes, each after those that it uses as far as cycles allow.
pub fn from_the_bottom(weights: &Weights) -> Vec<usize> {
    let within =
        |members: Vec<usize>| search(&weights.among(&members)).into_iter().map(move |at| members[at]);
    let edges = weights.edges().map(|(from, to, _)| (from, to));
    components(weights.nodes(), edges).into_iter().flat_map(within).collect()
}

/// Shakes a good order and lets it settle, again and again, to get out of what is only the best nearby.
fn search(weights: &Weights) -> Vec<usize> {
    let size = weights.nodes();
    let mut best = weights.untangle();
    let mut fewest = weights.against(&best);
    let rounds = if size < 3 { 0 } else { (EFFORT / (size * size)).min(MOST_ROUNDS) };
    for round in 0..rounds {
        let mut shaken = best.clone();
        let place =
            |step: usize| modscan_base::digest(&[round, step].map(|it| (it as u32).to_le_bytes()).concat());
        for step in 0..2 + round % size {
            shaken.swap(place(2 * step) as usize % size, place(2 * step + 1) as usize % size);
        }
        let settled = weights.improve(shaken);
        let weight = weights.against(&settled);
        if weight < fewest {
            (best, fewest) = (settled, weight);
        }
    }
    best
}

#[cfg(test)]
mod tests {
    use super::*;

    /// By trying each node as the last of each subset.
    fn fewest_possible(weights: &[Vec<i64>]) -> i64 {
        let mut fewest = vec![0];
        for set in 1_usize..1 << weights.len() {
            let members = || (0..weights.len()).filter(|node| set >> node & 1 == 1);
            let ending_in = |last: usize| {
                fewest[set ^ 1 << last] + members().map(|node| weights[node][last]).sum::<i64>()
            };
            fewest.push(members().map(ending_in).min().unwrap());
        }
        fewest[fewest.len() - 1]
    }

    #[test]
    fn small_graphs_get_the_best_order() {
        for seed in 0..40_u8 {
            let size = 2 + seed % 9;
            let weight = move |a, b| (modscan_base::digest(&[seed, a, b]) % 200).saturating_sub(90) as i64;
            let row = |a| (0..size).map(|b| if a == b { 0 } else { weight(a, b) }).collect();
            let weights: Vec<Vec<i64>> = (0..size).map(row).collect();
            let edges = (0..size).flat_map(|a| (0..size).map(move |b| (a.into(), b.into(), weight(a, b))));
            let sparse = Weights::new(size.into(), edges);
            assert_eq!(sparse.against(&from_the_bottom(&sparse)), fewest_possible(&weights), "{seed}");
        }
    }
}
