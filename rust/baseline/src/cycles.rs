//! The dependencies that make up each cycle between top-level modules.

use std::collections::{BTreeMap, BTreeSet};

use modscan_index::{Index, ModuleId};

/// A user and the module that it uses.
pub type Edge<'a> = (&'a str, &'a str);

pub fn top_level(index: &Index, module: ModuleId) -> &str {
    index.module_name(module).split('.').next().unwrap_or_default()
}

/// The edges within each strongly connected component.
pub fn find(index: &Index) -> Vec<Vec<Edge<'_>>> {
    let checked = index.uses.iter().filter(|used| index[used.target].in_header);
    let pairs: BTreeSet<_> = checked.map(|used| (used.module, index[used.target].module)).collect();
    let mut edges: BTreeSet<Edge> =
        pairs.iter().map(|(from, to)| (top_level(index, *from), top_level(index, *to))).collect();
    edges.retain(|(from, to)| from != to);
    let reach: BTreeMap<_, _> = edges
        .iter()
        .map(|(_, to)| *to)
        .collect::<BTreeSet<_>>()
        .into_iter()
        .map(|to| (to, reachable(&edges, to)))
        .collect();
    let mut components = BTreeMap::<_, Vec<Edge>>::new();
    for &(from, to) in edges.iter().filter(|(from, to)| reach[to].contains(from)) {
        // The members of one component, and no others, reach the same modules.
        components.entry(&reach[to]).or_default().push((from, to));
    }
    components.into_values().collect()
}

fn reachable<'a>(edges: &BTreeSet<Edge<'a>>, start: &'a str) -> BTreeSet<&'a str> {
    let (mut seen, mut pending) = (BTreeSet::from([start]), vec![start]);
    while let Some(module) = pending.pop() {
        let next = edges.range((module, "")..).take_while(|(from, _)| *from == module).map(|(_, to)| *to);
        pending.extend(next.filter(|to| seen.insert(to)));
    }
    seen
}
