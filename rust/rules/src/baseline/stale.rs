//! Tells the entries that are stale from those for code that a check did not see, as another configuration's.

use std::collections::BTreeSet;

use modscan_config::is_within;
use modscan_index::ModuleId;
use petgraph::{algo::has_path_connecting, graphmap::DiGraphMap};

use crate::{
    Rule, Unseen,
    baseline::{Baseline, Cause, Entry, Violation},
    cycles::edges,
};

impl Baseline {
    /// Those of its entries that allow more than `today` has.
    pub fn beyond(&self, today: &Baseline) -> Vec<Entry> {
        let entries = self.counts.keys().map(|violation| today.entry(self, violation));
        entries.filter(|entry| entry.found < entry.recorded).collect()
    }

    /// Takes from `entries`, which a check found too few uses for, those that unseen code may need.
    pub fn take_unseen(&self, entries: &mut Vec<Entry>, unseen: &Unseen) -> Baseline {
        let on_cycles = edges_on_possible_cycles(entries, unseen);
        let is_unseen = |entry: &mut Entry| match &entry.violation {
            // It is the lack of a use, so it occurs in a configuration that has less code than this one.
            Violation::InFile { file, rule, decl, .. }
                if *rule == Rule::OverexposedName.name() && unseen.spells(file, decl) =>
            {
                true
            }
            // The rest of the path may be in unseen code.
            Violation::InFile { file, rule, decl, .. }
                if *rule == Rule::ForbiddenReach.name()
                    && unseen.spells(file, decl)
                    && unseen.may_add_edges() =>
            {
                true
            }
            Violation::InFile { file, decl, cause, .. } => self.may_occur(file, decl, cause.as_ref(), unseen),
            edge => on_cycles.contains(edge),
        };
        let counts = entries.extract_if(.., is_unseen).map(|entry| (entry.violation, entry.recorded));
        Baseline { counts: counts.collect(), generated: self.generated.clone() }
    }

    fn may_occur(&self, path: &str, decl: &str, cause: Option<&Cause>, unseen: &Unseen) -> bool {
        let (known, is_in_tree) = (unseen.index.find_file(path), unseen.exists(path));
        // Another configuration may generate other text.
        let Some(file) = known.filter(|_| is_in_tree) else {
            return !unseen.modules.is_excluded(path)
                && (is_in_tree || known.is_some() || self.generated.contains(path));
        };
        let module =
            cause.map_or(Some(unseen.index[file].module), |cause| unseen.index.find_module(&cause.module));
        let is_instantiated = cause.is_some_and(|cause| cause.key == Cause::INSTANTIATED_BY);
        module.is_some_and(|module| unseen.may_name(file, decl, module, is_instantiated))
    }
}

/// Those of the `entries` that are dependencies, and that unseen code may put on a cycle.
fn edges_on_possible_cycles(entries: &[Entry], unseen: &Unseen) -> BTreeSet<Violation> {
    let recorded = Vec::from_iter(entries.iter().filter_map(|entry| match &entry.violation {
        Violation::CycleEdge { from, to } if unseen.modules.forbid_cycles() => Some((&**from, &**to)),
        _ => None,
    }));
    if recorded.is_empty() {
        return BTreeSet::new();
    }
    let within = |top: &str| {
        let modules = (0..).map(ModuleId).zip(&unseen.index.modules);
        Vec::from_iter(modules.filter(|(_, name)| is_within(name, top)).map(|(module, _)| module))
    };
    let may_exist = |(from, to): &(&str, &str)| {
        within(from).iter().any(|user| within(to).iter().any(|owner| unseen.may_use(*user, *owner)))
    };
    let mut graph = DiGraphMap::<_, ()>::from_edges(edges(unseen.index).into_keys());
    graph.extend(recorded.iter().copied().filter(may_exist));
    let is_on_cycle = |(from, to): &(&str, &str)| {
        graph.contains_edge(from, to) && has_path_connecting(&graph, to, from, None)
    };
    let edge = |(from, to): (&str, &str)| Violation::CycleEdge { from: from.to_owned(), to: to.to_owned() };
    recorded.iter().copied().filter(is_on_cycle).map(edge).collect()
}
