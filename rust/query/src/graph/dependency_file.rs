//! `generate-dependency-file`: the edges of the graph as lines, and what has changed since they were written.

use std::{
    collections::BTreeSet,
    fmt::{self, Display, Formatter},
};

use modscan_base::count;
use serde::Serialize;

use crate::graph::{
    Error, Graph,
    explain::{Edge, Ends},
};

/// A new edge is shown with this many places for each declaration: enough to find the change that made it.
const LOCATIONS_SHOWN: usize = 3;

/// The edges of a graph, sorted.
#[derive(Serialize)]
pub struct DependencyFile<'a> {
    edges: Vec<Ends<'a>>,
}

impl<'a> DependencyFile<'a> {
    pub fn of(graph: &Graph<'a>) -> Self {
        let ends = |(from, to, _)| Ends { from: graph.name(from), to: graph.name(to) };
        DependencyFile { edges: graph.edges().map(ends).collect() }
    }

    pub fn edge_count(&self) -> usize {
        self.edges.len()
    }
}

impl Display for DependencyFile<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        self.edges.iter().try_for_each(|ends| writeln!(f, "{ends}"))
    }
}

/// How the graph differs from a dependency file.
#[derive(Serialize)]
pub struct Comparison<'a> {
    file: &'a str,
    /// In the graph only.
    added: Vec<Edge<'a>>,
    /// In the file only.
    removed: Vec<Ends<'a>>,
}

/// Compares the graph with `text`, the content of `file`.
pub fn compare<'a>(graph: &Graph<'a>, file: &'a str, text: &'a str) -> Result<Comparison<'a>, Error> {
    let mut listed = parse(file, text)?;
    let mut added = Vec::new();
    for (from, to, _) in graph.edges() {
        if !listed.remove(&(graph.name(from), graph.name(to))) {
            added.push(Edge::new(graph, from, to, LOCATIONS_SHOWN));
        }
    }
    Ok(Comparison { file, added, removed: listed.into_iter().map(|(from, to)| Ends { from, to }).collect() })
}

fn parse<'a>(file: &str, text: &'a str) -> Result<BTreeSet<(&'a str, &'a str)>, Error> {
    let mut edges = BTreeSet::new();
    for (at, line) in text.lines().flat_map(|line| line.split('\r')).enumerate() {
        let content = line.split('#').next().unwrap_or_default().trim();
        match content.split("->").map(str::trim).collect::<Vec<_>>()[..] {
            [""] => {}
            [from, to] if !from.is_empty() && !to.is_empty() => _ = edges.insert((from, to)),
            _ => {
                return Err(Error::BadDependency {
                    file: file.to_owned(),
                    line: at + 1,
                    text: line.to_owned(),
                });
            }
        }
    }
    Ok(edges)
}

impl Comparison<'_> {
    pub fn has_new_edges(&self) -> bool {
        !self.added.is_empty()
    }
}

impl Display for Comparison<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        self.added.iter().try_for_each(|edge| writeln!(f, "new edge {edge}"))?;
        self.removed.iter().try_for_each(|ends| writeln!(f, "no longer needed: {ends}"))?;
        match self.added.len() {
            0 => writeln!(f, "Every edge is in {}.", self.file),
            number => {
                writeln!(
                    f,
                    "{} not in {}: remove the uses, or add the lines.",
                    count(number, "edge"),
                    self.file
                )
            }
        }
    }
}
