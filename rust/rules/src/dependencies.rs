//! The rules between modules: `forbidden-dependency`, `not-visible`, `test-only`, `layer` and
//! `undeclared-dependency`. A use that breaks several is reported for the first.

use std::{cell::OnceCell, collections::BTreeMap};

use modscan_config::{Limit, ModuleMap, Selection};
use modscan_index::{Index, Kind, ModuleId, Use};

use crate::{Context, Finding, Note, Rule};

pub fn check(context: &Context) -> Vec<Finding> {
    forbidden(context).into_iter().map(|(limit, uses)| finding(context, limit, &uses)).collect()
}

/// The edges of the dependency graph, from user to owner, that have a use which a rule between modules forbids.
pub fn forbidden_edges(index: &Index, modules: &ModuleMap) -> BTreeMap<(ModuleId, ModuleId), Rule> {
    let mut edges = BTreeMap::new();
    for (limit, uses) in forbidden(&Context::new(index, modules, None)) {
        edges.extend(uses.iter().map(|used| ((used.module, index[used.target].module), Rule::of(limit))));
    }
    edges
}

fn forbidden(context: &Context) -> Vec<(Limit, Vec<Use>)> {
    let modules = context.modules;
    if !(0..modules.modules().len() as u32).any(|module| modules.limits_dependencies(ModuleId(module))) {
        return Vec::new();
    }
    let by_limit = |uses: Vec<Use>| {
        let mut by_limit: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for (limit, used) in uses.into_iter().filter_map(|used| Some((broken_limit(context, &used)?, used))) {
            by_limit.entry(limit).or_default().push(used);
        }
        by_limit
    };
    // Most uses are between modules that no rule keeps apart, and asking that once for each pair is enough.
    let ids = || (0..modules.modules().len() as u32).map(ModuleId);
    let limited: Vec<OnceCell<Vec<bool>>> = ids().map(|_| OnceCell::new()).collect();
    let may_be_broken = |used: &Use| {
        let row = || ids().map(|owner| modules.limit_between(used.module, owner).is_some()).collect();
        limited[used.module.0 as usize].get_or_init(row)[context.index[used.target].module.0 as usize]
    };
    let broken = context.uses_where(|used| may_be_broken(used) && broken_limit(context, used).is_some());
    broken.into_iter().flat_map(by_limit).collect()
}

fn broken_limit(context: &Context, used: &Use) -> Option<Limit> {
    let owner = context.index[used.target].module;
    let mut limits = Limit::ALL.into_iter().filter(|limit| !used.is_test || limit.holds_in_tests());
    limits.find(|limit| used.module != owner && context.modules.forbids(*limit, used.module, owner))
}

fn finding(context: &Context, limit: Limit, uses: &[Use]) -> Finding {
    let (index, modules, used) = (context.index, context.modules, &uses[0]);
    let decl = &index[used.target];
    let (owner, user) = (index.module_name(decl.module), index.module_name(used.module));
    let is_file = decl.kind == Kind::File;
    let uses_it = format!("{} its `{}`", if is_file { "includes" } else { "uses" }, decl.display_name);
    let (message, help) = match limit {
        Limit::CannotDependOn => (
            format!("module `{user}` must not depend on `{owner}`, and {uses_it}"),
            lift_ban(modules, used.module, |banned| banned.covers(decl.module)),
        ),
        Limit::VisibleTo => {
            let audience = modules[decl.module].visible_to.as_ref();
            let setter = audience.map_or(owner, |audience| index.module_name(audience.set_by));
            (
                format!("module `{owner}` is not visible to `{user}`, which {uses_it}"),
                way_into(audience.map(|audience| &audience.listed), user, setter),
            )
        }
        Limit::TestOnly => (
            format!("module `{owner}` is for tests only, and `{user}` {uses_it} outside a test"),
            "remove the use, or add this file to `test_files` in modules.yaml if it is a test".to_owned(),
        ),
        Limit::Layer => {
            let [low, high] =
                [used.module, decl.module].map(|module| modules.layer_of(module).unwrap_or_default());
            (
                format!("module `{user}` (layer `{low}`) is below `{owner}` (layer `{high}`), and {uses_it}"),
                format!(
                    "move what is needed down to `{user}`, or this code up, or have `{owner}` pass it in; `modscan \
                     suggest-moves` proposes files to move"
                ),
            )
        }
        Limit::DependsOn => (
            format!("module `{user}` does not depend on `{owner}`, and {uses_it}"),
            format!("remove the use, or add `{owner}` to the `depends_on` of `{user}` in modules.yaml"),
        ),
    };
    let notes = Vec::from_iter(
        (!is_file).then(|| Note { location: decl.location, text: "declared here".to_owned() }),
    );
    Finding { module: used.module, ..context.finding(Rule::of(limit), uses, message, notes, vec![help]) }
}

/// The ways out for `user`, whose `cannot_depend_on`, or a parent's, passes `test`.
pub fn lift_ban(modules: &ModuleMap, user: ModuleId, test: impl Fn(&Selection) -> bool) -> String {
    let banner = &modules[modules.banner(user, test).unwrap_or(user)].name;
    format!("remove the use, or change the `cannot_depend_on` of `{banner}` in modules.yaml")
}

/// The ways out for `user`, which the `visible_to` of `setter` does not cover.
pub fn way_into(audience: Option<&Selection>, user: &str, setter: &str) -> String {
    let names =
        Vec::from_iter(audience.into_iter().flat_map(Selection::texts).map(|name| format!("`{name}`")));
    let instead = if names.is_empty() {
        "remove the use".to_owned()
    } else {
        format!("go through {}", names.join(" or "))
    };
    format!("{instead}, or have `{user}` added to the `visible_to` of `{setter}` in modules.yaml")
}
