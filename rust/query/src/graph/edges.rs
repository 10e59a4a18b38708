//! The dependency graph: which module uses which, and through what.

use std::{collections::BTreeMap, num::NonZeroUsize};

use modscan_index::{DeclId, ModuleId, Use};
use rustc_hash::FxHashMap;

use crate::graph::{Catalog, Noise};

/// A module, with any submodules that are folded into it. Nodes order as their names do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Node(pub usize);

pub struct Graph<'a> {
    pub catalog: &'a Catalog<'a>,
    pub noise: Noise<'a>,
    names: Vec<&'a str>,
    node_of_module: Vec<Node>,
    /// The distinct uses from one node to another, sorted by target and location.
    edges: BTreeMap<(Node, Node), Vec<&'a Use>>,
    /// The same for the uses in `test_files`, which make no edge.
    in_tests: BTreeMap<(Node, Node), Vec<&'a Use>>,
}

impl<'a> Graph<'a> {
    /// With a `depth`, a module whose name has more parts counts as its ancestor with that many.
    pub fn new(catalog: &'a Catalog<'a>, noise: Noise<'a>, depth: Option<NonZeroUsize>) -> Self {
        let index = catalog.index;
        let folded = || index.modules.iter().map(|name| fold(name, depth));
        let mut names: Vec<&str> = folded().collect();
        names.sort_unstable();
        names.dedup();
        let node_of_module =
            folded().map(|name| Node(names.partition_point(|other| *other < name))).collect();
        let mut graph = Graph {
            catalog,
            noise,
            names,
            node_of_module,
            edges: BTreeMap::new(),
            in_tests: BTreeMap::new(),
        };

        let mut found: [FxHashMap<(Node, Node), Vec<&Use>>; 2] = Default::default();
        // The uses of a declaration are sorted by place, so those of one module mostly stand together.
        let way = |used: &Use| (used.target, used.module, used.is_test);
        for alike in index.uses.chunk_by(|a, b| way(a) == way(b)) {
            let (from, to) = (graph.node(alike[0].module), graph.owner(alike[0].target));
            if from == to || !alike.iter().any(|used| graph.counts(used)) {
                continue;
            }
            let uses = found[usize::from(alike[0].is_test)].entry((from, to)).or_default();
            for used in alike.iter().filter(|used| !graph.noise.has_kind_of(used)) {
                // One line of a macro or a template may be brought about many times.
                if uses.last().is_none_or(|last| (last.target, last.location) != (used.target, used.location))
                {
                    uses.push(used);
                }
            }
        }
        [graph.edges, graph.in_tests] = found.map(BTreeMap::from_iter);
        graph
    }

    /// False for noise, and for the unnamed union that clang mentions beside each use of one of its fields.
    pub(crate) fn counts(&self, used: &Use) -> bool {
        !self.noise.contains(used.target)
            && !self.catalog.is_unnamed(used.target)
            && !self.noise.has_kind_of(used)
    }

    pub fn nodes(&self) -> impl ExactSizeIterator<Item = Node> + use<> {
        (0..self.names.len()).map(Node)
    }

    pub fn name(&self, node: Node) -> &'a str {
        self.names[node.0]
    }

    pub fn node(&self, module: ModuleId) -> Node {
        self.node_of_module[module.0 as usize]
    }

    pub fn owner(&self, decl: DeclId) -> Node {
        self.node(self.catalog.index[decl].module)
    }

    /// Whether `node` is `ancestor` or one of its submodules.
    pub fn is_within(&self, node: Node, ancestor: Node) -> bool {
        modscan_config::is_within(self.name(node), self.name(ancestor))
    }

    /// Each user, the node that it uses, and the uses. Sorted.
    pub fn edges(&self) -> impl Iterator<Item = (Node, Node, &[&'a Use])> {
        self.edges.iter().map(|(&(from, to), uses)| (from, to, uses.as_slice()))
    }

    /// The nodes that `from` uses, each with the uses. Sorted.
    pub fn edges_from(&self, from: Node) -> impl Iterator<Item = (Node, &[&'a Use])> {
        let row = self.edges.range((from, Node(0))..=(from, Node(usize::MAX)));
        row.map(|(&(_, to), uses)| (to, uses.as_slice()))
    }

    /// As [`Graph::edges`], for the uses that tests make.
    pub(crate) fn uses_in_tests(&self) -> impl Iterator<Item = (Node, Node, &[&'a Use])> {
        self.in_tests.iter().map(|(&(from, to), uses)| (from, to, uses.as_slice()))
    }

    /// The uses behind an edge; none if there is no such edge.
    pub fn uses(&self, from: Node, to: Node) -> &[&'a Use] {
        self.edges.get(&(from, to)).map_or(&[], Vec::as_slice)
    }

    /// The nodes that own a scanned file or take part in an edge.
    pub fn inhabited(&self) -> Vec<Node> {
        let with_files = self.catalog.index.files.iter().map(|file| self.node(file.module));
        let mut nodes: Vec<Node> = with_files.chain(self.edges.keys().flat_map(|&(a, b)| [a, b])).collect();
        nodes.sort_unstable();
        nodes.dedup();
        nodes
    }

    /// The largest sets of nodes that all depend on each other, each after those that it uses.
    pub fn components(&self) -> Vec<Vec<Node>> {
        let components =
            crate::graph::components(self.names.len(), self.edges.keys().map(|(from, to)| (from.0, to.0)));
        components.into_iter().map(|nodes| nodes.into_iter().map(Node).collect()).collect()
    }

    /// For each node, its position in [`Graph::components`].
    pub fn component_of_nodes(&self) -> Vec<usize> {
        let mut positions = vec![0; self.names.len()];
        for (at, component) in self.components().iter().enumerate() {
            component.iter().for_each(|node| positions[node.0] = at);
        }
        positions
    }
}

fn fold(name: &str, depth: Option<NonZeroUsize>) -> &str {
    let end = depth.and_then(|depth| name.match_indices('.').nth(depth.get() - 1));
    end.map_or(name, |(at, _)| &name[..at])
}
