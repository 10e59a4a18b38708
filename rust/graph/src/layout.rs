//! Orders the modules so that each comes after those that it uses, as far as cycles allow.

use crate::{Graph, Node};

/// The inhabited nodes in groups. A group of several is a tangle: each of them depends on all the others.
pub struct Layout {
    /// Sorted by layer.
    pub groups: Vec<Group>,
}

pub struct Group {
    /// In an order that leaves few uses of a later node by an earlier one. Those are the ones to cut.
    pub nodes: Vec<Node>,
    /// 0 if it uses no other group, else one more than the highest layer that it uses.
    pub layer: usize,
}

impl Layout {
    pub fn of(graph: &Graph) -> Layout {
        let (components, component_of) = (graph.components(), graph.component_of_nodes());
        let mut edges: Vec<_> =
            graph.edges().map(|(from, to, _)| (component_of[from.0], component_of[to.0])).collect();
        edges.sort_unstable();
        let mut layers = vec![0; components.len()];
        for (from, to) in edges.into_iter().filter(|(from, to)| from != to) {
            layers[from] = layers[from].max(layers[to] + 1);
        }

        let inhabited = graph.inhabited();
        let mut groups: Vec<Group> = (components.into_iter().zip(layers))
            .filter(|(nodes, _)| inhabited.binary_search(&nodes[0]).is_ok())
            .map(|(mut nodes, layer)| {
                nodes.sort_unstable();
                let row = |&from: &Node| nodes.iter().map(|&to| graph.uses(from, to).len() as i64).collect();
                let weights: Vec<Vec<i64>> = nodes.iter().map(row).collect();
                Group { nodes: untangle(&weights).into_iter().map(|at| nodes[at]).collect(), layer }
            })
            .collect();
        groups.sort_by_key(|group| (group.layer, group.nodes[0]));
        Layout { groups }
    }
}

/// An order in which little weight leads from an earlier node to a later one. The best order is NP-hard to
/// find, so this moves single nodes, and rotates the whole, until neither helps.
fn untangle(weights: &[Vec<i64>]) -> Vec<usize> {
    // What is saved when `a` moves from before `b` to after it.
    let gain = |a: usize, b: usize| weights[a][b] - weights[b][a];
    let nodes = || 0..weights.len();
    let mut order: Vec<usize> = nodes().collect();
    order.sort_by_cached_key(|&a| nodes().map(|b| gain(a, b).signum()).sum::<i64>());
    loop {
        let before = order.clone();
        for node in nodes() {
            let place = order.iter().take_while(|&&other| other != node).count();
            order.remove(place);
            order.insert(best_prefix(order.iter().map(|&other| gain(node, other)), place), node);
        }
        let turn = best_prefix(order.iter().map(|&a| nodes().map(|b| gain(a, b)).sum()), 0);
        order.rotate_left(turn);
        if order == before {
            return order;
        }
    }
}

/// How many of `gains` to take for the highest sum; `current` unless another number is better.
fn best_prefix(gains: impl Iterator<Item = i64>, current: usize) -> usize {
    let mut sums = vec![0];
    gains.for_each(|gain| sums.push(sums[sums.len() - 1] + gain));
    (0..sums.len()).max_by_key(|&at| (sums[at], at == current)).unwrap_or(current)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lightest_edge_of_a_ring_points_backwards() {
        for lightest in 0..5 {
            let mut weights = vec![vec![0; 5]; 5];
            (0..5).for_each(|from| weights[from][(from + 1) % 5] = if from == lightest { 1 } else { 9 });
            let expected: Vec<usize> = (0..5).map(|step| (lightest + 5 - step) % 5).collect();
            assert_eq!(untangle(&weights), expected);
        }
    }
}
