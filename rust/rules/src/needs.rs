//! What the code asks of the rules between modules: the other side of `dependencies`.

use std::collections::{BTreeMap, BTreeSet};

use modscan_config::ModuleMap;
use modscan_index::{Index, ModuleId, Use};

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
/// the graph, less those that another rule forbids.
pub fn needed_dependencies(index: &Index, modules: &ModuleMap) -> Vec<BTreeSet<ModuleId>> {
    let need = |used: &Use| {
        Some((used.module, index[used.target].module)).filter(|(user, owner)| !modules.bars(*user, *owner))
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

fn is_edge(index: &Index, modules: &ModuleMap, used: &Use) -> bool {
    let owner = index[used.target].module;
    used.module != owner && used.is_binding() && !used.is_test && !modules.are_kin(used.module, owner)
}
