//! `cycle`: with `forbid_cycles`, top-level modules that depend on each other.

use std::collections::{BTreeMap, BTreeSet};

use modscan_config::UNASSIGNED;
use modscan_index::{Index, ModuleId, Use};
use petgraph::{algo::tarjan_scc, graphmap::DiGraphMap};

use crate::{
    Context, Finding, Note, Rule,
    exceptions::{Case, Outcome},
};

/// A large tangle has thousands of edges.
const MOST_NOTES: usize = 12;

/// A user and the module that it uses.
type Edge<'i> = (&'i str, &'i str);
type Edges<'i> = BTreeMap<Edge<'i>, &'i Use>;

pub fn top_level(index: &Index, module: ModuleId) -> &str {
    index.module_name(module).split('.').next().unwrap_or_default()
}

/// The uses between top-level modules. Unassigned files have nothing in common, so they have none.
fn uses_between(index: &Index) -> impl Iterator<Item = (Edge<'_>, &Use)> {
    let between = index.uses.iter().filter(|used| used.module != index[used.target].module);
    let edge = |used: &Use| (top_level(index, used.module), top_level(index, index[used.target].module));
    let all = between.filter(|used| used.is_binding() && !used.is_test).map(move |used| (edge(used), used));
    all.filter(|((from, to), _)| from != to && *from != UNASSIGNED && *to != UNASSIGNED)
}

/// Each edge with its first use.
fn first_uses<'i>(uses: impl Iterator<Item = (Edge<'i>, &'i Use)>) -> Edges<'i> {
    let mut edges = Edges::new();
    for (edge, used) in uses {
        let first = edges.entry(edge).or_insert(used);
        *first = std::cmp::min_by_key(*first, used, |used| used.location);
    }
    edges
}

pub(crate) fn edges(index: &Index) -> Edges<'_> {
    first_uses(uses_between(index))
}

/// For each set of top-level modules that all reach each other, the edges within it.
fn cycles(edges: Edges) -> Vec<Edges> {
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
    cycles
}

pub fn check(context: &Context) -> Vec<Finding> {
    if !context.modules.forbid_cycles() || context.own_files.is_some() {
        return Vec::new();
    }
    let all = cycles(edges(context.index));
    if context.modules.exceptions().is_empty() {
        return all.iter().filter_map(|edges| finding(context, edges, |_| true)).collect();
    }
    let on_cycles = BTreeSet::from_iter(all.into_iter().flat_map(Edges::into_keys));
    let outcome = |used: &Use| context.exceptions.judge(Rule::Cycle, Case::Use(used, used.module));
    let suspects = uses_between(context.index).filter(|(edge, _)| on_cycles.contains(edge));
    let judged = Vec::from_iter(suspects.map(|(edge, used)| (edge, used, outcome(used))));
    let left = |least: Outcome| first_uses(judged.iter().filter(|it| it.2 >= least).map(|it| (it.0, it.1)));
    let standing = left(Outcome::Stands);
    let warning = |edges: Edges| {
        let finding = finding(context, &edges, |edge| !standing.contains_key(edge))?;
        context.exceptions.apply(outcome(&finding.uses[0]), finding)
    };
    let warnings = Vec::from_iter(cycles(left(Outcome::Lowered(0))).into_iter().filter_map(warning));
    let errors = cycles(standing).into_iter().filter_map(|edges| finding(context, &edges, |_| true));
    errors.chain(warnings).collect()
}

/// It is reported at the first edge that `may_show` it.
fn finding<'i>(
    context: &Context,
    edges: &Edges<'i>,
    may_show: impl Fn(&Edge<'i>) -> bool,
) -> Option<Finding> {
    let (&(first, second), &used) = edges.iter().find(|(edge, _)| may_show(edge))?;
    let mut members: Vec<_> = edges.keys().map(|(from, _)| format!("`{from}`")).collect();
    members.dedup();
    let note = |(&(from, to), used): (&Edge, &&Use)| Note {
        location: used.location,
        text: format!("`{from}` uses `{to}` here"),
    };
    let message =
        format!("modules {} depend on each other: `{first}` uses `{second}` here", members.join(", "));
    let notes =
        edges.iter().filter(|(edge, _)| **edge != (first, second)).take(MOST_NOTES).map(note).collect();
    let help =
        vec![format!("`modscan list-cycles {first}` lists the cycles, and `explain-cycle` the cheapest cut")];
    Some(Finding {
        module: used.module,
        edges: edges.values().map(|used| (used.module, context.index[used.target].module)).collect(),
        ..context.finding(Rule::Cycle, &[*used], message, notes, help)
    })
}
