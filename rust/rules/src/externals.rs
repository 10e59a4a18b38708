//! `not-visible` and `forbidden-dependency` for outside libraries.

use modscan_config::Limit;
use modscan_index::ExternalUse;

use crate::{
    Context, Finding, Note, Rule,
    dependencies::{lift_ban, way_into},
};

pub fn check(context: &Context) -> Vec<Finding> {
    let (index, modules) = (context.index, context.modules);
    let limit = |used: &ExternalUse| {
        let is_judged = context.own_files.is_none() || (used.is_settled && context.is_own(used.origin.file));
        modules.limit_on_external(index[used.chooser].module, used.external).filter(|_| is_judged)
    };
    let finding = |same: &[ExternalUse]| {
        let (used, limit) = same.iter().find_map(|used| Some((used, limit(used)?)))?;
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
        Some(Finding {
            location: used.location,
            rule: Rule::of(limit),
            module,
            decl: None,
            external: Some(Box::new(used.clone())),
            uses: Vec::new(),
            message,
            notes: Vec::from_iter(expansion),
            help: vec![help],
        })
    };
    let is_same = |a: &ExternalUse, b: &ExternalUse| {
        (a.location, a.external, &a.name) == (b.location, b.external, &b.name)
    };
    index.external_uses.chunk_by(is_same).filter_map(finding).collect()
}
