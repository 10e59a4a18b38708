//! Orders the modules so that each comes after those that it uses, as far as cycles and declared layers allow.

use crate::graph::{Architecture, Graph, Node};

/// The inhabited nodes in groups. A group of several is a tangle: each of them depends on all the others.
pub struct Layout {
    /// By declared layer from the bottom, with the nodes that have none last; then by [`Group::layer`].
    pub groups: Vec<Group>,
    /// For each node, its place among the nodes of all groups.
    positions: Vec<usize>,
    /// For each node, which of the graph's components it is in.
    components: Vec<usize>,
}

pub struct Group {
    /// In an order that leaves few uses of a later node by an earlier one. Those are the ones to cut.
    pub nodes: Vec<Node>,
    /// Its row in a drawing, from the bottom: above the groups that it uses within its declared layer.
    pub layer: usize,
}

impl Layout {
    pub fn of(graph: &Graph, architecture: &Architecture) -> Layout {
        let within_layers = || {
            let edges =
                graph.edges().filter(|(from, to, _)| architecture.layer(*from) == architecture.layer(*to));
            edges.map(|(from, to, _)| (from.0, to.0))
        };
        let components = components(graph.nodes().len(), within_layers());
        let mut component_of = vec![0; graph.nodes().len()];
        for (at, nodes) in components.iter().enumerate() {
            nodes.iter().for_each(|node| component_of[*node] = at);
        }
        let mut edges: Vec<_> =
            within_layers().map(|(from, to)| (component_of[from], component_of[to])).collect();
        edges.sort_unstable();
        let mut layers = vec![0; components.len()];
        for (from, to) in edges.into_iter().filter(|(from, to)| from != to) {
            layers[from] = layers[from].max(layers[to] + 1);
        }

        let inhabited = graph.inhabited();
        let components = components.into_iter().map(|nodes| Vec::from_iter(nodes.into_iter().map(Node)));
        let mut groups: Vec<Group> = (components.zip(layers))
            .filter(|(nodes, _)| inhabited.binary_search(&nodes[0]).is_ok())
            .map(|(nodes, layer)| {
                let row = |&from: &Node| nodes.iter().map(|&to| graph.uses(from, to).len() as i64).collect();
                let weights: Vec<Vec<i64>> = nodes.iter().map(row).collect();
                Group { nodes: untangle(&weights).into_iter().map(|at| nodes[at]).collect(), layer }
            })
            .collect();
        groups.sort_by_key(|group| {
            (std::cmp::Reverse(architecture.layer(group.nodes[0])), group.layer, group.nodes[0])
        });
        let mut floor = 0;
        for band in
            groups.chunk_by_mut(|a, b| architecture.layer(a.nodes[0]) == architecture.layer(b.nodes[0]))
        {
            band.iter_mut().for_each(|group| group.layer += floor);
            floor = band[band.len() - 1].layer + 1;
        }
        let mut positions = vec![0; graph.nodes().len()];
        groups
            .iter()
            .flat_map(|group| &group.nodes)
            .enumerate()
            .for_each(|(at, node)| positions[node.0] = at);
        Layout { groups, positions, components: graph.component_of_nodes() }
    }

    /// From the bottom.
    pub fn position(&self, node: Node) -> usize {
        self.positions[node.0]
    }

    /// Whether this edge is on a cycle and goes against the order. Without all such edges there would be no cycle.
    pub fn closes_cycle(&self, from: Node, to: Node) -> bool {
        self.components[from.0] == self.components[to.0] && self.position(from) < self.position(to)
    }
}

/// The largest sets of nodes that all reach each other, each sorted, and each after those that it reaches.
pub fn components(nodes: usize, edges: impl Iterator<Item = (usize, usize)>) -> Vec<Vec<usize>> {
    let mut graph = petgraph::Graph::<(), ()>::new();
    let indices: Vec<_> = (0..nodes).map(|_| graph.add_node(())).collect();
    graph.extend_with_edges(edges.map(|(from, to)| (indices[from], indices[to])));
    let sorted = |nodes: Vec<petgraph::graph::NodeIndex>| {
        let mut nodes = Vec::from_iter(nodes.iter().map(|node| node.index()));
        nodes.sort_unstable();
        nodes
    };
    petgraph::algo::kosaraju_scc(&graph).into_iter().map(sorted).collect()
}

/// An order in which little weight leads from an earlier node to a later one. The best order is NP-hard to find.
pub fn untangle(weights: &[Vec<i64>]) -> Vec<usize> {
    let nodes = || 0..weights.len();
    let mut order: Vec<usize> = nodes().collect();
    order.sort_by_cached_key(|&a| nodes().map(|b| (weights[a][b] - weights[b][a]).signum()).sum::<i64>());
    improve_order(weights, order)
}

/// Moves single nodes of `order`, and rotates the whole, until neither leaves less weight against it.
pub fn improve_order(weights: &[Vec<i64>], mut order: Vec<usize>) -> Vec<usize> {
    // What is saved when `a` moves from before `b` to after it.
    let gain = |a: usize, b: usize| weights[a][b] - weights[b][a];
    let nodes = || 0..weights.len();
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
