//! `explain-cycle`.

use std::fmt::{self, Display, Formatter};

use serde::Serialize;

use crate::graph::{Error, Graph, Node, Tally};

#[derive(Serialize)]
pub struct Explanation<'a> {
    cycle: Vec<&'a str>,
    /// The edges that exist, in the order of the cycle.
    edges: Vec<Edge<'a>>,
    /// The edges that would have to exist for this to be a cycle.
    missing: Vec<Ends<'a>>,
    /// The edge with the fewest uses, then the fewest declarations. None if an edge is missing.
    cheapest: Option<Ends<'a>>,
}

#[derive(Clone, Copy, PartialEq, Serialize)]
pub(crate) struct Ends<'a> {
    pub from: &'a str,
    pub to: &'a str,
}

/// An edge with the uses behind it.
#[derive(Serialize)]
pub(crate) struct Edge<'a> {
    #[serde(flatten)]
    pub ends: Ends<'a>,
    #[serde(flatten)]
    pub tally: Tally<'a>,
}

impl<'a> Edge<'a> {
    pub fn new(graph: &Graph<'a>, from: Node, to: Node, max_locations: usize) -> Self {
        let ends = Ends { from: graph.name(from), to: graph.name(to) };
        Edge { ends, tally: Tally::new(graph.catalog, graph.uses(from, to), max_locations) }
    }
}

/// `words` hold module names: bare, as a Python list, or as `list-cycles` prints them.
pub fn explain_cycle<'a>(
    graph: &Graph<'a>,
    words: &[String],
    max_locations: usize,
) -> Result<Explanation<'a>, Error> {
    let text = words.join(" ").replace("->", " ");
    let names =
        text.split(|c: char| c.is_whitespace() || "[](),'\"".contains(c)).filter(|name| !name.is_empty());
    let mut nodes = names.map(|name| graph.find_module(name)).collect::<Result<Vec<_>, _>>()?;
    nodes.dedup();
    if nodes.first() == nodes.last() {
        nodes.pop();
    }
    if nodes.len() < 2 {
        return Err(Error::ShortCycle);
    }

    let pairs = nodes.iter().zip(nodes.iter().cycle().skip(1));
    let (edges, missing): (Vec<_>, Vec<_>) = pairs
        .map(|(&from, &to)| Edge::new(graph, from, to, max_locations))
        .partition(|edge| edge.tally.uses > 0);
    let cheapest = edges.iter().min_by_key(|edge| (edge.tally.uses, edge.tally.decls.len()));
    Ok(Explanation {
        cycle: nodes.iter().map(|&node| graph.name(node)).collect(),
        cheapest: cheapest.filter(|_| missing.is_empty()).map(|edge| edge.ends),
        missing: missing.iter().map(|edge| edge.ends).collect(),
        edges,
    })
}

impl Explanation<'_> {
    pub fn is_cycle(&self) -> bool {
        self.missing.is_empty()
    }
}

impl Display for Ends<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "{} -> {}", self.from, self.to)
    }
}

impl Display for Edge<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "{}: {}\n{}", self.ends, self.tally.summary(), self.tally)
    }
}

impl Display for Explanation<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        self.edges.iter().try_for_each(|edge| writeln!(f, "{edge}"))?;
        for ends in &self.missing {
            writeln!(
                f,
                "Not a cycle: there is no edge {ends}, as {} uses nothing of {}.",
                ends.from, ends.to
            )?;
        }
        if let Some(edge) = self.edges.iter().find(|edge| Some(edge.ends) == self.cheapest) {
            writeln!(f, "Cheapest to cut: {} ({}).", edge.ends, edge.tally.summary())?;
        }
        Ok(())
    }
}
