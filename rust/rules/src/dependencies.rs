//! The rules between modules: `forbidden-dependency`, `not-visible`, `test-only`, `layer` and
//! `undeclared-dependency`. A use that breaks several is reported for the first.

use std::{cell::OnceCell, collections::BTreeMap};

use modscan_config::{Limit, ModuleMap, Selection};
use modscan_index::{Index, Kind, ModuleId, Use};

use crate::{
    Context, Finding, Note, Rule,
    exceptions::{Case, Outcome, gravest},
};

type Violation = (Limit, Vec<Use>, Outcome);

pub fn check(context: &Context) -> Vec<Finding> {
    let report =
        |(limit, uses, outcome): Violation| context.exceptions.apply(outcome, finding(context, limit, &uses));
    forbidden(context).into_iter().filter_map(report).collect()
}

/// The edges of the dependency graph, from user to owner, that have a use which a rule between modules forbids.
pub fn forbidden_edges(index: &Index, modules: &ModuleMap) -> BTreeMap<(ModuleId, ModuleId), Rule> {
    let mut edges = BTreeMap::new();
    let context = Context::new(index, modules, None);
    for finding in crate::reach::check(&context).iter().filter(|finding| finding.is_error()) {
        edges
            .extend(finding.uses.iter().map(|used| ((used.module, index[used.target].module), finding.rule)));
    }
    let all = forbidden(&context);
    for (limit, uses, _) in all.into_iter().filter(|(.., outcome)| *outcome == Outcome::Stands) {
        edges.extend(uses.iter().map(|used| ((used.module, index[used.target].module), Rule::of(limit))));
    }
    edges
}

fn forbidden(context: &Context) -> Vec<Violation> {
    let modules = context.modules;
    if !modules.ids().any(|module| modules.limits_dependencies(module)) {
        return Vec::new();
    }
    let by_limit = |uses: Vec<Use>| {
        let mut by_limit: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for ((limit, outcome), used) in
            uses.into_iter().filter_map(|used| Some((broken_limit(context, &used)?, used)))
        {
            by_limit.entry(limit).or_default().push((used, outcome));
        }
        by_limit
            .into_iter()
            .map(|(limit, judged)| (limit, gravest(judged)))
            .map(|(limit, it)| (limit, it.0, it.1))
    };
    // Most uses are between modules that no rule keeps apart, and asking that once for each pair is enough.
    let limited: Vec<OnceCell<Vec<bool>>> = modules.ids().map(|_| OnceCell::new()).collect();
    let may_be_broken = |used: &Use| {
        let row = || modules.ids().map(|owner| modules.limit_between(used.module, owner).is_some()).collect();
        limited[used.module.0 as usize].get_or_init(row)[context.index[used.target].module.0 as usize]
    };
    let broken = context.uses_where(|used| may_be_broken(used) && broken_limit(context, used).is_some());
    broken.into_iter().flat_map(by_limit).collect()
}

/// An exception for one rule does not lift the next.
pub fn broken_limit(context: &Context, used: &Use) -> Option<(Limit, Outcome)> {
    let owner = context.index[used.target].module;
    let limits = Limit::ALL.into_iter().filter(|limit| !used.is_test || limit.holds_in_tests());
    let broken =
        limits.filter(|limit| used.module != owner && context.modules.forbids(*limit, used.module, owner));
    context.exceptions.first_left(broken.map(|limit| (limit, Rule::of(limit))), Case::Use(used, used.module))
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
            way_to_depend(context, used),
        ),
    };
    let notes = Vec::from_iter(
        (!is_file).then(|| Note { location: decl.location, text: "declared here".to_owned() }),
    );
    Finding { module: used.module, ..context.finding(Rule::of(limit), uses, message, notes, vec![help]) }
}

fn way_to_depend(context: &Context, used: &Use) -> String {
    let (index, modules, decl) = (context.index, context.modules, &context.index[used.target]);
    let (owner, user) = (index.module_name(decl.module), &modules[used.module]);
    let path = &index[decl.owning_file()].path;
    if let Some(entry) = user.depends_on.as_ref().and_then(|listed| listed.remover_of(decl.module)) {
        format!(
            "remove the use, or take `{}` out of the `depends_on` of `{}` in modules.yaml",
            entry.text, user.name
        )
    } else if modules.has_missed(decl.module, path) {
        format!(
            "{path} is in no module: in modules.yaml, add it to the `files` of one that its users may depend on, or to \
             `exclude` if all code may use it"
        )
    } else {
        format!("remove the use, or add `{owner}` to the `depends_on` of `{}` in modules.yaml", user.name)
    }
}

/// The ways out for `user`, whose `cannot_depend_on`, or a parent's, passes `test`.
pub fn lift_ban(modules: &ModuleMap, user: ModuleId, test: impl Fn(&Selection) -> bool) -> String {
    let banner = &modules[modules.banner(user, test).unwrap_or(user)].name;
    format!("remove the use, or change the `cannot_depend_on` of `{banner}` in modules.yaml")
}

/// The ways out for `user`, which the `visible_to` of `setter` does not cover.
pub fn way_into(audience: Option<&Selection>, user: &str, setter: &str) -> String {
    let names =
        Vec::from_iter(audience.iter().flat_map(|it| &it.listed).map(|entry| format!("`{}`", entry.text)));
    let instead = if names.is_empty() {
        "remove the use".to_owned()
    } else {
        format!("go through {}", names.join(" or "))
    };
    format!("{instead}, or have `{user}` added to the `visible_to` of `{setter}` in modules.yaml")
}
