//! What the code asks of the module map: the other side of `dependencies` and `privacy`.

use std::collections::{BTreeMap, BTreeSet};

use modscan_config::{Limit, ModuleMap};
use modscan_index::{Index, ModuleId, Use};

use crate::{
    Context, Rule,
    exceptions::{Case, Exceptions, Outcome},
    privacy,
};

/// For each user and owner, the number of places that a layer between the two would be judged on.
pub fn uses_between(index: &Index, modules: &ModuleMap) -> BTreeMap<(ModuleId, ModuleId), usize> {
    let mut counts = BTreeMap::new();
    for same in
        index.uses.chunk_by(|a, b| (a.target, a.location, a.module) == (b.target, b.location, b.module))
    {
        if same.iter().any(|used| is_edge(index, modules, used)) {
            *counts.entry((same[0].module, index[same[0].target].module)).or_default() += 1;
        }
    }
    counts
}

/// For each module, what its `depends_on` must cover for no `undeclared-dependency` to remain. That is its edges in
/// the graph, less those that another rule forbids or that an exception covers.
pub fn needed_dependencies(index: &Index, modules: &ModuleMap) -> Vec<BTreeSet<ModuleId>> {
    let exceptions = Exceptions::new(index, modules);
    let need = |used: &Use| {
        let (user, owner) = (used.module, index[used.target].module);
        let holds =
            |limit: Limit| exceptions.judge(Rule::of(limit), Case::Use(used, user)) == Outcome::Stands;
        let is_barred =
            |limit: Limit| limit != Limit::DependsOn && modules.forbids(limit, user, owner) && holds(limit);
        let is_removed =
            modules[user].depends_on.as_ref().is_some_and(|listed| listed.remover_of(owner).is_some());
        (holds(Limit::DependsOn) && !is_removed && !Limit::ALL.into_iter().any(is_barred))
            .then_some((user, owner))
    };
    let mut needs = vec![BTreeSet::new(); index.modules.len()];
    for (user, owner) in index.uses.iter().filter(|used| is_edge(index, modules, used)).filter_map(need) {
        needs[user.0 as usize].insert(owner);
    }
    // Of the candidates of an unresolved call, one has to be allowed.
    for candidates in index.choices.iter().filter(|all| all.iter().all(|used| is_edge(index, modules, used)))
    {
        let ways = Vec::from_iter(candidates.iter().filter_map(need));
        if !ways.iter().any(|(user, owner)| needs[user.0 as usize].contains(owner))
            && let Some((user, owner)) = ways.first()
        {
            needs[user.0 as usize].insert(*owner);
        }
    }
    needs
}

/// The uses that only an interface has to offer for them to be no errors, each with the module at fault.
pub fn needed_offers(index: &Index, modules: &ModuleMap) -> Vec<(Use, ModuleId)> {
    let context = Context::new(index, modules, None);
    let errors = privacy::violations(&context).filter(|(_, outcome)| *outcome == Outcome::Stands);
    let uses = errors.flat_map(|(uses, _)| uses).filter(|used| privacy::is_by_map(&context, used));
    uses.map(|used| (used, context.culprit(&used))).collect()
}

fn is_edge(index: &Index, modules: &ModuleMap, used: &Use) -> bool {
    let owner = index[used.target].module;
    used.module != owner && used.is_binding() && !used.is_test && !modules.are_kin(used.module, owner)
}
