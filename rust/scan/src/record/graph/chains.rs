//! Finds who led to each dependent use.
//!
//! A use in an instantiation is allowed if any file on the way from written code to it may make it. Only the
//! smallest sets of files matter, as a way that passes more files has more to vouch for it.

use std::collections::VecDeque;

use modscan_facts::{Holding, Reach, Route};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    Graph, NodeId,
    choosers::{Choice, Choosers, Step, Ways},
    outline::Sight,
};
use crate::record::{
    catalog::{EntityId, sites::Site},
    text::files::{FileId, Files, Spot},
    uses::{Handout, Use},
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
    /// The last call from first-party code.
    exit: Step<'g>,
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

impl Graph {
    /// An instantiation repeats all that its pattern says outright. Returns what `uses` say outright, sorted, as
    /// `carried` has it for the precompiled header.
    pub fn drop_repeated_uses(
        &mut self,
        uses: &[Use],
        carried: &[(Spot, EntityId)],
    ) -> Vec<(Spot, EntityId)> {
        let single = uses.iter().filter(|used| {
            used.targets.len() == 1
                && used.route != Route::Instantiation
                && !matches!(used.manner.reach, Reach::Tentative | Reach::Whole)
        });
        let mut written = Vec::from_iter(single.map(|used| (used.site.place, used.targets[0])));
        written.sort_unstable();
        let is_written = |used| [&written, carried].iter().any(|all| all.binary_search(&used).is_ok());
        for node in &mut self.nodes {
            node.uses.retain(|used| match (&used.site, &used.targets[..]) {
                (Some(site), [target]) => !is_written((site.place, *target)),
                _ => true,
            });
        }
        written
    }

    /// The uses in the graph, each with an origin, vouchers and a chooser; and what generic lambdas are handed.
    pub fn follow_chains(mut self, sight: Sight, files: &Files) -> (Vec<Use>, Vec<Handout>) {
        self.complete();
        self.roots.sort_by_key(|(_, site)| site.origin);
        let (ways, mut choosers, mut uses) = (self.ways(), Choosers::new(&self, sight, files), Vec::new());
        let reached = FxHashSet::from_iter(ways.iter().map(|way| (way.node, way.origin.file)));
        for way in &ways {
            for used in &self[way.node].uses {
                let at = used.site.as_ref().unwrap_or(way.anchor);
                let here = Step { node: Some(way.node), site: Some(at), callee: None };
                let choices = choosers.of(if used.site.is_some() { here } else { way.exit }, used.holder);
                let holds = |choice: &&Choice| match choice.ways {
                    Ways::Through(node) => reached.contains(&(node, way.origin.file)),
                    Ways::From(file) => file == way.origin.file,
                    Ways::All => true,
                };
                let chosen =
                    choices.iter().filter(holds).map(|it| (it.file, it.is_aside && it.ways != Ways::All));
                let mut chosen = Vec::from_iter(chosen);
                let fallback = if used.holder.family.is_some() { way.origin } else { at.place };
                chosen.extend(chosen.is_empty().then_some((fallback.file, false)));
                chosen.sort_unstable();
                chosen.dedup();
                uses.extend(chosen.into_iter().map(|(chooser, vouches)| {
                    let vouchers = way
                        .files
                        .iter()
                        .copied()
                        .chain(at.files())
                        .chain(vouches.then_some(chooser))
                        .collect();
                    let site = Site { origin: way.origin, vouchers, chooser: Some(chooser), ..*at };
                    Use {
                        targets: used.targets.clone(),
                        site,
                        route: Route::Instantiation,
                        manner: used.manner,
                    }
                }));
            }
        }
        let mut handouts = Vec::new();
        for &(lambda, holder) in &self.passed {
            let handout =
                |it: &Choice| Some((self[lambda].file?, it.user?, (holder.home, Holding::Callback)));
            handouts.extend(choosers.above(lambda, holder).iter().filter_map(handout));
        }
        (uses, handouts)
    }

    /// Those to the nodes that lead to a use.
    fn ways(&self) -> Vec<Way<'_>> {
        let leads_to_a_use = leads_to_a_use(self);
        let namers = |(node, leads): (&super::Node, &bool)| {
            if *leads { self.namers(node.subject) } else { Vec::new() }
        };
        let namers = Vec::from_iter(self.nodes.iter().zip(&leads_to_a_use).map(namers));
        let mut known: FxHashMap<_, Vec<Vec<FileId>>> = FxHashMap::default();
        let (mut queue, mut ways) = (VecDeque::new(), Vec::new());
        for (node, site) in self.roots.iter().filter(|(node, _)| leads_to_a_use[node.0]) {
            let exit = Step { node: None, site: Some(site), callee: Some(*node) };
            let mut start = Way { node: *node, origin: site.origin, anchor: site, exit, files: Vec::new() };
            start.pass(site.files());
            queue.push_back(start);
            while let Some(mut way) = queue.pop_front() {
                let node = &self[way.node];
                way.pass(node.file.into_iter().chain(namers[way.node.0].iter().copied()));
                let exit = node.file.is_none().then_some((way.anchor.place, way.exit.node, way.exit.callee));
                if !is_new(known.entry((way.node, way.origin.file, exit)).or_default(), &mut way.files) {
                    continue;
                }
                for (to, site) in node.edges.iter().filter(|(to, _)| leads_to_a_use[to.0]) {
                    let call = Step { node: Some(way.node), site: site.as_ref(), callee: Some(*to) };
                    let exit = if node.file.is_some() { call } else { way.exit };
                    let mut next =
                        Way { node: *to, anchor: site.as_ref().unwrap_or(way.anchor), exit, ..way.clone() };
                    next.pass(site.iter().flat_map(Site::files));
                    queue.push_back(next);
                }
                ways.push(way);
            }
        }
        ways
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
