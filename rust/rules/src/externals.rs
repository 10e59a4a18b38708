//! `not-visible` and `forbidden-dependency` for outside libraries.

use modscan_config::Limit;
use modscan_index::ExternalUse;

use crate::{Context, Finding, Note, Rule, dependencies::way_into};

pub fn check(context: &Context) -> Vec<Finding> {
    let (index, modules) = (context.index, context.modules);
    let limit = |used: &ExternalUse| {
        let limit_at = |location| modules.limit_on_external(index.module_at(location), used.external);
        let is_judged = context.own_files.is_none() || (used.is_settled && context.is_own(used.origin.file));
        // In a macro's body it is allowed if the module of the body, or of the expansion, may make it.
        limit_at(used.origin).and(limit_at(used.location)).filter(|_| is_judged)
    };
    let finding = |same: &[ExternalUse]| {
        let (used, limit) = same.iter().find_map(|used| Some((used, limit(used)?)))?;
        let (module, external) = (index.module_at(used.location), &modules.externals()[used.external]);
        let (user, owner) = (index.module_name(module), &external.name);
        let uses_it = match used.is_include {
            true => format!("includes its `{}`", used.name),
            false => format!("uses its `{}` from {}", used.name, used.header),
        };
        let (message, help) = match limit {
            Limit::CannotDependOn => (
                format!("module `{user}` must not depend on the external `{owner}`, and {uses_it}"),
                format!("remove the use, or change the `cannot_depend_on` of `{user}` in modules.yaml"),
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
