//! `list-cycles`. A dense graph has more cycles than anyone can list, so the search takes the shortest first
//! and never enters a path that cannot be closed: its time grows with the limit, not with the cycles.

use std::{
    collections::VecDeque,
    fmt::{self, Display, Formatter},
};

use modscan_base::count;
use serde::Serialize;

use crate::graph::{Graph, Node};

#[derive(Serialize)]
pub struct Cycles<'a> {
    through: Option<&'a str>,
    max_length: usize,
    /// There are more cycles, none shorter than those listed.
    truncated: bool,
    /// Longest first, so that the shortest stay on the screen.
    cycles: Vec<Vec<&'a str>>,
    /// The modules of the question that are on a cycle of any length.
    entangled: usize,
}

/// The `limit` shortest cycles of up to `max_length` modules. Each starts at `through`, or else at its first
/// module by name.
pub fn list_cycles<'a>(
    graph: &Graph<'a>,
    through: Option<Node>,
    max_length: usize,
    limit: usize,
) -> Cycles<'a> {
    // Only an edge inside a component is on a cycle.
    let component = graph.component_of_nodes();
    let edges = graph.edges().map(|(from, to, _)| (from.0, to.0));
    let adjacency =
        Adjacency::new(component.len(), edges.filter(|&(from, to)| component[from] == component[to]));
    let is_asked = |node: &usize| through.is_none_or(|through| through.0 == *node);
    let entangled = (0..component.len()).filter(is_asked).filter(|&node| adjacency.has_edges(node)).count();

    let mut found = adjacency.cycles(through.map(|node| node.0), max_length, limit.saturating_add(1));
    let truncated = found.len() > limit;
    found.truncate(limit);
    found.sort_by_key(|cycle| std::cmp::Reverse(cycle.len()));
    let names = |cycle: &Vec<usize>| cycle.iter().map(|&node| graph.name(Node(node))).collect();
    let through = through.map(|node| graph.name(node));
    Cycles { through, max_length, truncated, cycles: found.iter().map(names).collect(), entangled }
}

struct Adjacency {
    successors: Vec<Vec<usize>>,
    predecessors: Vec<Vec<usize>>,
}

/// The search for the cycles of one length from one start.
struct Search<'a> {
    graph: &'a Adjacency,
    length: usize,
    /// Nodes below this are left out, as their cycles were found from them.
    lowest: usize,
    limit: usize,
    path: Vec<usize>,
    found: &'a mut Vec<Vec<usize>>,
}

impl Adjacency {
    fn new(nodes: usize, edges: impl Iterator<Item = (usize, usize)>) -> Self {
        let mut graph =
            Adjacency { successors: vec![Vec::new(); nodes], predecessors: vec![Vec::new(); nodes] };
        for (from, to) in edges {
            graph.successors[from].push(to);
            graph.predecessors[to].push(from);
        }
        graph
    }

    fn has_edges(&self, node: usize) -> bool {
        !self.successors[node].is_empty()
    }

    /// Shortest first.
    fn cycles(&self, through: Option<usize>, max_length: usize, limit: usize) -> Vec<Vec<usize>> {
        let nodes: Vec<usize> = (0..self.successors.len()).filter(|&node| self.has_edges(node)).collect();
        let mut found = Vec::new();
        for length in 2..=max_length.min(nodes.len()) {
            for &start in nodes.iter().filter(|&&node| through.is_none_or(|through| through == node)) {
                let lowest = if through.is_some() { 0 } else { start };
                Search { graph: self, length, lowest, limit, path: vec![start], found: &mut found }.extend();
                if found.len() == limit {
                    return found;
                }
            }
        }
        found
    }
}

impl Search<'_> {
    fn extend(&mut self) {
        let successors = &self.graph.successors[self.path[self.path.len() - 1]];
        if self.path.len() == self.length {
            if successors.contains(&self.path[0]) {
                self.found.push(self.path.clone());
            }
            return;
        }
        let leads_home = self.leads_home();
        for &next in successors.iter().filter(|&&next| leads_home[next]) {
            if self.found.len() == self.limit {
                return;
            }
            self.path.push(next);
            self.extend();
            self.path.pop();
        }
    }

    /// For each node off the path, whether it reaches the start in the steps that are left, avoiding the path.
    fn leads_home(&self) -> Vec<bool> {
        let mut reached = vec![false; self.graph.successors.len()];
        self.path.iter().for_each(|&node| reached[node] = true);
        let mut queue = VecDeque::from([(self.path[0], self.length - self.path.len())]);
        while let Some((node, steps @ 1..)) = queue.pop_front() {
            for &previous in self.graph.predecessors[node].iter().filter(|&&other| other >= self.lowest) {
                if !std::mem::replace(&mut reached[previous], true) {
                    queue.push_back((previous, steps - 1));
                }
            }
        }
        self.path.iter().for_each(|&node| reached[node] = false);
        reached
    }
}

impl Cycles<'_> {
    /// What a reader of the list should know besides it.
    pub fn remark(&self) -> String {
        let through = self.through.map(|name| format!(" through {name}")).unwrap_or_default();
        let count = count(self.cycles.len(), "cycle");
        let scope = format!("of up to {} modules{through}", self.max_length);
        match self.cycles.len() {
            _ if self.truncated => format!("the shortest {count} {scope}; raise --limit for more"),
            0 if self.entangled > 0 => {
                format!("no cycles {scope}, but there are longer ones; raise --max-length")
            }
            0 => format!("no cycles{through}"),
            _ => format!("{count} {scope}"),
        }
    }
}

impl Display for Cycles<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        self.cycles.iter().try_for_each(|cycle| writeln!(f, "{} -> {}", cycle.join(" -> "), cycle[0]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pairs(nodes: std::ops::Range<usize>) -> impl Iterator<Item = (usize, usize)> {
        nodes.clone().flat_map(move |a| nodes.clone().map(move |b| (a, b))).filter(|(a, b)| a != b)
    }

    /// Every cycle through the first node of `path`, by trying every path.
    fn exhaustive(graph: &Adjacency, path: Vec<usize>) -> Vec<Vec<usize>> {
        let extend = |&next: &usize| match path.iter().position(|&node| node == next) {
            Some(0) => vec![path.clone()],
            Some(_) => Vec::new(),
            None => exhaustive(graph, [path.as_slice(), &[next]].concat()),
        };
        graph.successors[path[path.len() - 1]].iter().flat_map(extend).collect()
    }

    #[test]
    fn finds_what_an_exhaustive_search_finds() {
        let mut state = 7_u64;
        let mut coin = move || {
            state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            state >> 61 < 3
        };
        for round in 0..200 {
            let graph = Adjacency::new(6, pairs(0..6).filter(|_| coin()));
            let max_length = 2 + round % 5;
            let mut all: Vec<_> = (0..6).flat_map(|start| exhaustive(&graph, vec![start])).collect();
            all.retain(|cycle| cycle.len() <= max_length);
            all.sort_by_key(|cycle| (cycle.len(), cycle.clone()));

            let through: Vec<_> = all.iter().filter(|cycle| cycle[0] == 3).cloned().collect();
            assert_eq!(graph.cycles(Some(3), max_length, usize::MAX), through);
            all.retain(|cycle| cycle.iter().min() == cycle.first());
            assert_eq!(graph.cycles(None, max_length, usize::MAX), all);
            assert_eq!(graph.cycles(None, max_length, 4), all[..all.len().min(4)]);
        }
    }

    #[test]
    fn stops_at_the_limit_in_a_complete_graph() {
        let cycles = Adjacency::new(60, pairs(0..60)).cycles(Some(0), 60, 100);
        assert_eq!(cycles.iter().filter(|cycle| cycle.len() == 2).count(), 59);
        assert_eq!(cycles.iter().filter(|cycle| cycle.len() == 3).count(), 41);
    }

    #[test]
    fn does_not_wander_in_a_clique_that_has_no_way_back() {
        let graph = Adjacency::new(60, pairs(0..2).chain(pairs(1..60)));
        assert_eq!(graph.cycles(Some(0), 60, 100), [[0, 1]]);
    }
}
