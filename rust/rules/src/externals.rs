//! `not-visible` and `forbidden-dependency` for outside libraries.

use modscan_config::Limit;
use modscan_index::ExternalUse;

use crate::{
    Context, Finding, Note, Rule,
    dependencies::{lift_ban, way_into},
    exceptions::{Case, Outcome},
};

pub fn check(context: &Context) -> Vec<Finding> {
    let (index, modules) = (context.index, context.modules);
    let limit = |used: &ExternalUse| {
        let limits = modules
            .limits_on_external(index[used.chooser].module, used.external)
            .filter(|_| context.judges_external(used));
        context.exceptions.first_left(limits.map(|limit| (limit, Rule::of(limit))), Case::External(used))
    };
    let finding = |same: &[ExternalUse]| {
        let judged = Vec::from_iter(same.iter().filter_map(|used| Some((used, limit(used)?))));
        let (used, (limit, outcome)) =
            *judged.iter().min_by_key(|(_, (_, outcome))| *outcome != Outcome::Stands)?;
        let (module, external) = (index[used.chooser].module, &modules.externals()[used.external]);
        let (user, owner) = (index.module_name(module), &external.name);
        let uses_it = match used.is_include {
            true => format!("includes its `{}`", used.name),
            false => format!("uses its `{}` from {}", used.name, used.header),
        };
        let (message, help) = match limit {
            Limit::CannotDependOn => (
                format!("module `{user}` must not depend on the external `{owner}`, and {uses_it}"),
                lift_ban(modules, module, |banned| banned.covers_external(used.external)),
            ),
            _ => (
                format!("the external `{owner}` is not visible to `{user}`, which {uses_it}"),
                way_into(external.visible_to.as_ref(), user, owner),
            ),
        };
        let expansion = (used.origin != used.location).then(|| Note {
            location: used.origin,
            text: format!(
                "in a macro that `{}` expands here",
                index.module_name(index.module_at(used.origin))
            ),
        });
        let finding = Finding {
            external: Some(Box::new(used.clone())),
            notes: Vec::from_iter(expansion),
            help: vec![help],
            ..Finding::new(Rule::of(limit), used.location, module, message)
        };
        context.exceptions.apply(outcome, finding)
    };
    context.external_uses().filter_map(finding).collect()
}
