//! What modules.yaml says of the graph: the layers of its nodes, and the edges that a rule forbids.

use std::collections::BTreeMap;

use modscan_config::ModuleMap;

use crate::graph::{Graph, Node};

pub struct Architecture<'a> {
    /// From the top.
    pub layers: &'a [String],
    layer_of_node: Vec<Option<usize>>,
    forbidden: BTreeMap<(Node, Node), &'static str>,
}

impl<'a> Architecture<'a> {
    pub fn of(graph: &Graph, modules: &'a ModuleMap) -> Self {
        let forbidden = modscan_rules::forbidden_edges(graph.catalog.index, modules).into_iter();
        Architecture {
            forbidden: forbidden
                .map(|((from, to), rule)| ((graph.node(from), graph.node(to)), rule.name()))
                .collect(),
            ..Architecture::of_layers(graph, modules)
        }
    }

    /// Without the forbidden edges, which take a run of the rules to find.
    pub fn of_layers(graph: &Graph, modules: &'a ModuleMap) -> Self {
        let layer = |node| modules.find(graph.name(node)).and_then(|module| modules[module].layer);
        Architecture {
            layers: modules.layers(),
            layer_of_node: graph.nodes().map(layer).collect(),
            forbidden: BTreeMap::new(),
        }
    }

    /// A position in [`Architecture::layers`].
    pub fn layer(&self, node: Node) -> Option<usize> {
        self.layer_of_node[node.0]
    }

    /// The name of the rule that uses on this edge break, whether or not the baseline excuses them.
    pub fn rule_against(&self, from: Node, to: Node) -> Option<&'static str> {
        self.forbidden.get(&(from, to)).copied()
    }
}
