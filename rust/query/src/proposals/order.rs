//! The order of modules that has the fewest uses against it.

use crate::graph::{components, improve_order, untangle};

/// How many cells of the matrix the search may look at, all rounds together.
const EFFORT: usize = 2_000_000;
const MOST_ROUNDS: usize = 400;

/// The positions in `weights`, each after those that it uses as far as cycles allow.
pub fn from_the_bottom(weights: &[Vec<i64>]) -> Vec<usize> {
    let nodes = || 0..weights.len();
    let edges = nodes().flat_map(|a| nodes().map(move |b| (a, b))).filter(|&(a, b)| weights[a][b] > 0);
    let within = |members: Vec<usize>| {
        let row = |&a: &usize| members.iter().map(|&b| weights[a][b]).collect();
        let order = search(&Vec::from_iter(members.iter().map(row)));
        Vec::from_iter(order.into_iter().map(|at| members[at]))
    };
    components(weights.len(), edges).into_iter().flat_map(within).collect()
}

/// Shakes a good order and lets it settle, again and again, to get out of what is only the best nearby.
fn search(weights: &[Vec<i64>]) -> Vec<usize> {
    let size = weights.len();
    let mut best = untangle(weights);
    let mut fewest = against(weights, &best);
    let rounds = if size < 3 { 0 } else { (EFFORT / (size * size)).min(MOST_ROUNDS) };
    for round in 0..rounds {
        let mut shaken = best.clone();
        let place =
            |step: usize| modscan_base::digest(&[round, step].map(|it| (it as u32).to_le_bytes()).concat());
        for step in 0..2 + round % size {
            shaken.swap(place(2 * step) as usize % size, place(2 * step + 1) as usize % size);
        }
        let settled = improve_order(weights, shaken);
        let weight = against(weights, &settled);
        if weight < fewest {
            (best, fewest) = (settled, weight);
        }
    }
    best
}

/// The weight that leads from an earlier node to a later one.
fn against(weights: &[Vec<i64>], order: &[usize]) -> i64 {
    order.iter().enumerate().flat_map(|(at, &a)| order[at + 1..].iter().map(move |&b| weights[a][b])).sum()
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
            let weight = |a, b| (modscan_base::digest(&[seed, a, b]) % 200).saturating_sub(90) as i64;
            let row = |a| (0..size).map(|b| if a == b { 0 } else { weight(a, b) }).collect();
            let weights: Vec<Vec<i64>> = (0..size).map(row).collect();
            assert_eq!(against(&weights, &from_the_bottom(&weights)), fewest_possible(&weights), "{seed}");
        }
    }
}
