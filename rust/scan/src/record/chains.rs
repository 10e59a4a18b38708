//! Finds who led to each dependent use.
//!
//! A use in an instantiation is allowed if any file on the way from written code to it may make it. Only the
//! smallest sets of files matter, as a way that passes more files has more to vouch for it.

use std::collections::VecDeque;

use modscan_facts::{Reach, Route};
use rustc_hash::FxHashMap;

use super::{
    Recorder, Site, Use,
    entities::EntityId,
    files::{FileId, Spot},
    graph::{Graph, NodeId},
};

/// More ways than this from one file to one node are folded into what they have in common. That can only take
/// vouchers away, so it hides no violation.
const MOST_WAYS: usize = 16;

/// One way to a node.
#[derive(Clone)]
struct Way<'g> {
    node: NodeId,
    /// The written code that starts it.
    origin: Spot,
    /// The last site in first-party code. What another project's template uses is reported there.
    anchor: &'g Site,
    /// Sorted.
    files: Vec<FileId>,
}

impl Way<'_> {
    fn pass(&mut self, files: impl IntoIterator<Item = FileId>) {
        for file in files {
            if let Err(at) = self.files.binary_search(&file) {
                self.files.insert(at, file);
            }
        }
    }
}

pub fn files_of(site: &Site) -> impl Iterator<Item = FileId> {
    [site.place.file, site.origin.file].into_iter().chain(site.vouchers.iter().copied())
}

impl Recorder<'_> {
    /// An instantiation repeats all that its pattern says outright. Returns what this unit says outright, sorted.
    pub(super) fn drop_repeated_uses(&mut self) -> Vec<(Spot, EntityId)> {
        let single = self.uses.iter().filter(|used| {
            self.is_cpp
                && used.targets.len() == 1
                && used.route != Route::Instantiation
                && used.manner.reach != Reach::Tentative
        });
        let mut written = Vec::from_iter(single.map(|used| (used.site.place, used.targets[0])));
        written.sort_unstable();
        let is_written =
            |used| [&written, &self.carried.written_uses].iter().any(|all| all.binary_search(&used).is_ok());
        for node in &mut self.graph.nodes {
            node.uses.retain(|used| match (&used.site, &used.targets[..]) {
                (Some(site), [target]) => !is_written((site.place, *target)),
                _ => true,
            });
        }
        written
    }

    /// Turns the uses in the graph into uses with an origin and vouchers.
    pub(super) fn follow_chains(&mut self) {
        self.drop_repeated_uses();
        self.graph.complete();
        self.graph.roots.sort_by_key(|(_, site)| site.origin);
        let graph = &self.graph;
        let leads_to_a_use = leads_to_a_use(graph);
        let namers: Vec<_> = (0..graph.nodes.len())
            .map(|at| if leads_to_a_use[at] { graph.namers(NodeId(at)) } else { Vec::new() })
            .collect();
        let mut known: FxHashMap<_, Vec<Vec<FileId>>> = FxHashMap::default();
        let mut queue = VecDeque::new();
        for (node, site) in graph.roots.iter().filter(|(node, _)| leads_to_a_use[node.0]) {
            let mut start = Way { node: *node, origin: site.origin, anchor: site, files: Vec::new() };
            start.pass(files_of(site));
            queue.push_back(start);
            while let Some(mut way) = queue.pop_front() {
                let node = &graph[way.node];
                way.pass(node.file.into_iter().chain(namers[way.node.0].iter().copied()));
                let anchor = node.file.is_none().then_some(way.anchor.place);
                if !is_new(known.entry((way.node, way.origin.file, anchor)).or_default(), &mut way.files) {
                    continue;
                }
                for used in &node.uses {
                    let at = used.site.as_ref().unwrap_or(way.anchor);
                    let vouchers = way.files.iter().copied().chain(files_of(at)).collect();
                    let site = Site { place: at.place, origin: way.origin, vouchers, user: at.user };
                    self.uses.push(Use {
                        targets: used.targets.clone(),
                        site,
                        route: Route::Instantiation,
                        manner: used.manner,
                    });
                }
                for (to, site) in node.edges.iter().filter(|(to, _)| leads_to_a_use[to.0]) {
                    let mut next =
                        Way { node: *to, anchor: site.as_ref().unwrap_or(way.anchor), ..way.clone() };
                    next.pass(site.iter().flat_map(files_of));
                    queue.push_back(next);
                }
            }
        }
    }
}

/// Adds `files` to the sets that are `known` for a node, unless it holds one of them.
fn is_new(known: &mut Vec<Vec<FileId>>, files: &mut Vec<FileId>) -> bool {
    let is_subset = |small: &[FileId], large: &[FileId]| small.iter().all(|file| large.contains(file));
    if known.iter().any(|other| is_subset(other, files)) {
        return false;
    }
    if known.len() == MOST_WAYS {
        files.retain(|file| known.iter().all(|other| other.contains(file)));
    }
    known.retain(|other| !is_subset(files, other));
    known.push(files.clone());
    true
}

fn leads_to_a_use(graph: &Graph) -> Vec<bool> {
    let mut callers = vec![Vec::new(); graph.nodes.len()];
    for (from, node) in graph.nodes.iter().enumerate() {
        for (to, _) in &node.edges {
            callers[to.0].push(from);
        }
    }
    let mut leads: Vec<_> = graph.nodes.iter().map(|node| !node.uses.is_empty()).collect();
    let mut open: Vec<_> = (0..leads.len()).filter(|at| leads[*at]).collect();
    while let Some(node) = open.pop() {
        open.extend(callers[node].iter().filter(|caller| !std::mem::replace(&mut leads[**caller], true)));
    }
    leads
}
