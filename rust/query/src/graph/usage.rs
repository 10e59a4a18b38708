//! `who-uses` and `who-is-used-by`.

use std::{
    collections::BTreeMap,
    fmt::{self, Display, Formatter},
};

use modscan_base::{count, printable};
use modscan_index::{DeclId, Index, Use};
use rustc_hash::FxHashSet;
use serde::Serialize;

use crate::graph::{Catalog, Graph, Named, Node, Subject};

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Direction {
    /// The uses of the subject, by user.
    Incoming,
    /// The uses that the subject makes, by owner.
    Outgoing,
}

/// The uses of a subject, or by it.
#[derive(Serialize)]
pub struct Usage<'a> {
    subject: String,
    direction: Direction,
    /// What the name matched, if it is not a module.
    matches: Vec<Named<'a>>,
    modules: Vec<Peer<'a>>,
}

#[derive(Serialize)]
struct Peer<'a> {
    #[serde(rename = "mod")]
    module: &'a str,
    #[serde(flatten)]
    tally: Tally<'a>,
}

/// Some uses, counted by declaration.
#[derive(Serialize)]
pub struct Tally<'a> {
    pub uses: usize,
    /// Sorted by category, then name.
    pub decls: Vec<UsedDecl<'a>>,
}

#[derive(Serialize)]
pub struct UsedDecl<'a> {
    #[serde(skip)]
    pub id: DeclId,
    #[serde(flatten)]
    pub named: Named<'a>,
    pub uses: usize,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub locations: Vec<Place>,
}

#[derive(Serialize)]
pub struct Place {
    pub loc: String,
    /// The entity that makes the use.
    pub user: Option<String>,
    /// If the place is in a macro or template of another module: one expansion or instantiation that leads to it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub via: Option<String>,
}

/// Answers with at most `max_locations` places for each declaration.
pub fn usage<'a>(
    graph: &Graph<'a>,
    subject: &Subject,
    direction: Direction,
    max_locations: usize,
) -> Usage<'a> {
    let catalog = graph.catalog;
    let (name, matches, by_peer) = match subject {
        Subject::Module(node) => {
            (graph.name(*node).to_owned(), Vec::new(), of_module(graph, *node, direction))
        }
        Subject::Decls(decls) => {
            let matches: Vec<Named> = decls.iter().map(|&id| catalog.named(id)).collect();
            let name = match matches.as_slice() {
                [only] => only.name.clone(),
                _ => catalog.index[decls[0]].spelling.clone(),
            };
            (name, matches, of_decls(graph, decls, direction))
        }
    };
    let peer = |(node, uses): (Node, Vec<&Use>)| Peer {
        module: graph.name(node),
        tally: Tally::new(catalog, &uses, max_locations),
    };
    Usage { subject: name, direction, matches, modules: by_peer.into_iter().map(peer).collect() }
}

fn of_module<'a>(graph: &Graph<'a>, node: Node, direction: Direction) -> BTreeMap<Node, Vec<&'a Use>> {
    let mut by_peer: BTreeMap<Node, Vec<&Use>> = BTreeMap::new();
    for (from, to, uses) in graph.edges().chain(graph.uses_in_tests()) {
        let (own, peer) = match direction {
            Direction::Incoming => (to, from),
            Direction::Outgoing => (from, to),
        };
        if own == node {
            let all = by_peer.entry(peer).or_default();
            all.extend(uses);
            all.sort_by_key(|used| (used.target, used.location));
            all.dedup_by_key(|used| (used.target, used.location));
        }
    }
    by_peer
}

/// Unlike a module, a declaration has peers in its own module too.
fn of_decls<'a>(graph: &Graph<'a>, decls: &[DeclId], direction: Direction) -> BTreeMap<Node, Vec<&'a Use>> {
    let catalog = graph.catalog;
    let parts: FxHashSet<DeclId> =
        decls.iter().flat_map(|&id| catalog.parts(catalog.see_through(id))).collect();
    let is_inside = |used: &Use| used.user.is_some_and(|user| parts.contains(&user));
    let mut by_peer: BTreeMap<Node, Vec<&Use>> = BTreeMap::new();
    // One line of a macro has an entry for each function that expands it, so filter before folding.
    for used in catalog.index.uses.iter().filter(|used| graph.counts(used)) {
        let peer = match (direction, parts.contains(&used.target)) {
            (Direction::Incoming, true) => graph.node(used.module),
            (Direction::Outgoing, false) if is_inside(used) => graph.owner(used.target),
            _ => continue,
        };
        let uses = by_peer.entry(peer).or_default();
        if uses.last().is_none_or(|last| (last.target, last.location) != (used.target, used.location)) {
            uses.push(used);
        }
    }
    by_peer
}

impl<'a> Tally<'a> {
    /// `uses` must be distinct and sorted as in [`Index::uses`].
    pub fn new(catalog: &Catalog<'a>, uses: &[&Use], max_locations: usize) -> Self {
        let index: &Index = catalog.index;
        let place = |used: &&Use| Place {
            loc: index.describe(used.location),
            user: used.user.map(|user| catalog.name(user)),
            via: (used.origin != used.location && used.module != index.module_at(used.location))
                .then(|| index.describe(used.origin)),
        };
        let mut decls: Vec<UsedDecl> = uses
            .chunk_by(|a, b| a.target == b.target)
            .map(|same| UsedDecl {
                id: same[0].target,
                named: catalog.named(same[0].target),
                uses: same.len(),
                locations: same.iter().take(max_locations).map(place).collect(),
            })
            .collect();
        decls.sort_by(|a, b| (a.named.category, &a.named.name).cmp(&(b.named.category, &b.named.name)));
        Tally { uses: uses.len(), decls }
    }

    /// `3 uses of 2 declarations`.
    pub fn summary(&self) -> String {
        format!("{} of {}", count(self.uses, "use"), count(self.decls.len(), "declaration"))
    }
}

impl Display for Tally<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        for group in self.decls.chunk_by(|a, b| a.named.category == b.named.category) {
            writeln!(f, "  {}", group[0].named.category.heading())?;
            for decl in group {
                writeln!(f, "  {:>5}  {}", decl.uses, decl.named.name)?;
                for place in &decl.locations {
                    let user = place.user.as_ref().map(|user| format!(" in {user}")).unwrap_or_default();
                    let via = place.via.as_ref().map(|via| format!(", via {via}")).unwrap_or_default();
                    writeln!(f, "           {}", printable(&format!("{}{user}{via}", place.loc)))?;
                }
            }
        }
        Ok(())
    }
}

impl Display for Usage<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        for decl in &self.matches {
            writeln!(f, "{} ({}, {}) at {}", decl.name, decl.module, decl.visibility, printable(&decl.loc))?;
        }
        let (subject, modules) = (&self.subject, count(self.modules.len(), "module"));
        match self.direction {
            Direction::Incoming => writeln!(f, "{subject} is used by {modules}")?,
            Direction::Outgoing => writeln!(f, "{subject} uses {modules}")?,
        }
        for peer in &self.modules {
            write!(f, "\n{}: {}\n{}", peer.module, peer.tally.summary(), peer.tally)?;
        }
        Ok(())
    }
}
