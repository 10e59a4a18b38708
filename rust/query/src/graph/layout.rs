//! Orders the modules so that each comes after those that it uses, as far as cycles and declared layers allow.

use crate::graph::{Architecture, Graph, Node, Weights};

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
        let weights = graph.edges().map(|(from, to, uses)| (from.0, to.0, uses.len() as i64));
        let weights = Weights::new(graph.nodes().len(), weights);
        let mut groups: Vec<Group> = (components.iter().zip(layers))
            .filter(|(nodes, _)| inhabited.binary_search(&Node(nodes[0])).is_ok())
            .map(|(nodes, layer)| {
                let order = weights.among(nodes).untangle();
                Group { nodes: order.into_iter().map(|at| Node(nodes[at])).collect(), layer }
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
