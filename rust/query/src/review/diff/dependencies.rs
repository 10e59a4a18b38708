//! The edges that the module graph has gained and lost, and the cycles that came or went with them.

use std::{
    collections::{BTreeMap, BTreeSet, VecDeque},
    iter,
};

use modscan_config::UNASSIGNED;
use modscan_engine::Versions;
use modscan_index::{Index, Use};

use super::{
    Review,
    markdown::{Section, short_code},
};
use crate::graph::{Catalog, Graph, Noise};

/// A user and the module that it uses, by today's names.
type Edge<'a> = (&'a str, &'a str);
type Edges<'a> = BTreeMap<Edge<'a>, &'a [&'a Use]>;

pub fn compare(review: &Review, versions: &Versions) -> [Section; 4] {
    let catalogs = [&versions.before, &versions.after].map(Catalog::new);
    let graphs = catalogs.each_ref().map(|catalog| Graph::new(catalog, Noise::default(), None));
    let [before, after] = &graphs.each_ref().map(|graph| {
        let name = |node| review.moves.name_now(graph.name(node));
        Edges::from_iter(graph.edges().map(|(from, to, uses)| ((name(from), name(to)), uses)))
    });
    // A file that was not read may have any edge of its module, in either version.
    let maps = [review.earlier_modules(), &review.workspace.modules];
    let in_doubt = BTreeSet::from_iter(versions.unseen.iter().flat_map(|path| {
        let known = [&versions.before, &versions.after].map(|index| index.find_file(path).is_some());
        maps.into_iter()
            .zip(known)
            .filter(|(map, is_known)| !is_known && !map.is_excluded(path))
            .map(move |(map, _)| review.moves.name_now(&map[map.module_of(path)].name))
    }));
    let side = |[edges, cycles]: [&str; 2], catalog: &Catalog, own: &Edges, other: &Edges| {
        let is_own = |edge: &Edge| !other.contains_key(edge) && !in_doubt.contains(edge.0);
        let rows = own.iter().filter(|(edge, _)| is_own(edge)).map(|(edge, uses)| row(catalog, *edge, uses));
        let lines = cycles_with(own, other, is_own).into_iter().map(|cycle| {
            Vec::from_iter(cycle.iter().chain(cycle.first()).map(|module| short_code(module))).join(" → ")
        });
        let columns = &["Module", "Depends on", "Uses", "First use"];
        (Section::table(edges, columns, rows), Section::list(cycles, lines))
    };
    let new = side(["New dependencies", "New cycles"], &catalogs[1], after, before);
    let removed = side(["Removed dependencies", "Removed cycles"], &catalogs[0], before, after);
    [new.1, new.0, removed.1, removed.0]
}

fn row(catalog: &Catalog, (from, to): Edge, uses: &[&Use]) -> Vec<String> {
    let index: &Index = catalog.index;
    // A use in another module's macro or template is shown where this module brings it about.
    let place =
        |used: &Use| if index.module_at(used.location) == used.module { used.location } else { used.origin };
    let first = uses.iter().min_by_key(|used| (place(used), used.target)).map(|used| {
        let line = format!("{}:{}", index[place(used).file].path, place(used).line);
        format!("{} at {}", short_code(&catalog.name(used.target)), short_code(&line))
    });
    vec![short_code(from), short_code(to), uses.len().to_string(), first.unwrap_or_default()]
}

/// The shortest cycle of `own` through each edge that `is_own` picks, and the same between top-level modules, which
/// is what `forbid_cycles` judges. Every cycle that `other` lacks has such an edge. Shortest first.
fn cycles_with<'a>(own: &Edges<'a>, other: &Edges, is_own: impl Fn(&Edge) -> bool) -> Vec<Vec<&'a str>> {
    let picked = BTreeSet::from_iter(own.keys().copied().filter(is_own));
    let mut cycles = shortest_cycles(own.keys().copied(), &picked);
    let mut known = BTreeSet::from_iter(other.keys().map(top_level));
    for cycle in &cycles {
        known.extend(cycle.iter().zip(cycle.iter().cycle().skip(1)).map(|(from, to)| top_level(&(from, to))));
    }
    let picked = picked.iter().map(top_level).filter(|edge| !known.contains(edge)).collect();
    cycles.extend(shortest_cycles(own.keys().map(top_level), &picked));
    let mut cycles = Vec::from_iter(cycles);
    cycles.sort_by_key(Vec::len);
    cycles
}

fn top_level<'a>(&(from, to): &Edge<'a>) -> Edge<'a> {
    let top = |name: &'a str| name.split('.').next().unwrap_or(name);
    (top(from), top(to))
}

/// Each starts at its first module by name. Unassigned files have nothing in common, so they close no cycle.
fn shortest_cycles<'a>(
    edges: impl Iterator<Item = Edge<'a>>,
    through: &BTreeSet<Edge<'a>>,
) -> BTreeSet<Vec<&'a str>> {
    let mut users = BTreeMap::<_, BTreeSet<_>>::new();
    for (from, to) in edges.filter(|(from, to)| from != to && *from != UNASSIGNED && *to != UNASSIGNED) {
        users.entry(to).or_default().insert(from);
    }
    let mut cycles = BTreeSet::new();
    for same_user in Vec::from_iter(through).chunk_by(|a, b| a.0 == b.0) {
        // For each module that reaches the user, the next step on a shortest way there.
        let (home, mut next) = (same_user[0].0, BTreeMap::new());
        let mut queue = VecDeque::from([home]);
        while let Some(module) = queue.pop_front() {
            for &user in users.get(module).into_iter().flatten() {
                if user != home && !next.contains_key(user) {
                    next.insert(user, module);
                    queue.push_back(user);
                }
            }
        }
        for (_, to) in same_user.iter().filter(|(_, to)| next.contains_key(to)) {
            let mut cycle = Vec::from_iter(iter::successors(Some(*to), |module| next.get(module).copied()));
            let first = (0..cycle.len()).min_by_key(|at| cycle[*at]).unwrap_or(0);
            cycle.rotate_left(first);
            cycles.insert(cycle);
        }
    }
    cycles
}
