//! `cycle`: with `forbid_cycles`, top-level modules that depend on each other.

use std::collections::BTreeMap;

use modscan_config::UNASSIGNED;
use modscan_index::{Index, ModuleId, Use};
use petgraph::{algo::tarjan_scc, graphmap::DiGraphMap};

use crate::{Context, Finding, Note, Rule};

/// A large tangle has thousands of edges.
const MOST_NOTES: usize = 12;

/// A user and the module that it uses.
type Edge<'i> = (&'i str, &'i str);

pub fn top_level(index: &Index, module: ModuleId) -> &str {
    index.module_name(module).split('.').next().unwrap_or_default()
}

/// The edges between top-level modules, each with its first use. Unassigned files have nothing in common, so they have none.
pub(crate) fn edges(index: &Index) -> BTreeMap<Edge<'_>, &Use> {
    let mut edges: BTreeMap<Edge, &Use> = BTreeMap::new();
    let between = index.uses.iter().filter(|used| used.module != index[used.target].module);
    for used in between.filter(|used| used.is_binding() && !used.is_test) {
        let (from, to) = (top_level(index, used.module), top_level(index, index[used.target].module));
        if from != to && from != UNASSIGNED && to != UNASSIGNED {
            let first = edges.entry((from, to)).or_insert(used);
            *first = std::cmp::min_by_key(*first, used, |used| used.location);
        }
    }
    edges
}

/// For each set of top-level modules that all reach each other, the edges within it.
pub fn cycles(index: &Index) -> Vec<BTreeMap<Edge<'_>, &Use>> {
    let edges = edges(index);
    let components = tarjan_scc(&DiGraphMap::<_, ()>::from_edges(edges.keys().copied()));
    let component_of: BTreeMap<_, _> = components
        .iter()
        .enumerate()
        .flat_map(|(at, modules)| modules.iter().map(move |module| (*module, at)))
        .collect();
    let mut cycles = vec![BTreeMap::new(); components.len()];
    for ((from, to), used) in
        edges.into_iter().filter(|((from, to), _)| component_of[from] == component_of[to])
    {
        cycles[component_of[from]].insert((from, to), used);
    }
    cycles.retain(|edges| !edges.is_empty());
    cycles.sort();
    cycles
}

pub fn check(context: &Context) -> Vec<Finding> {
    if !context.modules.forbid_cycles() || context.own_files.is_some() {
        return Vec::new();
    }
    let finding = |edges: BTreeMap<Edge, &Use>| {
        let (&(first, second), used) = edges.first_key_value()?;
        let mut members: Vec<_> = edges.keys().map(|(from, _)| format!("`{from}`")).collect();
        members.dedup();
        let note = |(&(from, to), used): (&Edge, &&Use)| Note {
            location: used.location,
            text: format!("`{from}` uses `{to}` here"),
        };
        let message =
            format!("modules {} depend on each other: `{first}` uses `{second}` here", members.join(", "));
        let notes = edges.iter().skip(1).take(MOST_NOTES).map(note).collect();
        let help = vec![format!(
            "`modscan list-cycles {first}` lists the cycles, and `explain-cycle` the cheapest cut"
        )];
        Some(Finding { module: used.module, ..context.finding(Rule::Cycle, &[**used], message, notes, help) })
    };
    cycles(context.index).into_iter().filter_map(finding).collect()
}
