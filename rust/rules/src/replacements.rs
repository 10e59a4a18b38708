//! The warnings for what is public only for now: `use-replacement`, `needs-replacement` and `currently-used`.

use std::collections::BTreeMap;

use modscan_index::{Use, Visibility};

use crate::{Context, Finding, Note, Rule, explain};

/// The uses from outside the owner of declarations whose level is `visibility`.
fn outside_uses(context: &Context, visibility: Visibility) -> Vec<Vec<Use>> {
    let index = context.index;
    if index.decls.iter().all(|decl| decl.level.visibility != visibility) {
        return Vec::new();
    }
    context.forbidden_uses(|_, decl, file| {
        decl.level.visibility != visibility || index.is_within(index[file].module, decl.module)
    })
}

/// One warning at each use.
pub fn check_uses(context: &Context) -> Vec<Finding> {
    let finding = |uses: Vec<Use>| {
        let used = &uses[0];
        let decl = &context.index[used.target];
        let replacement = decl.level.replacement.as_deref().unwrap_or_default();
        let message = format!("`{}` has a replacement: {replacement}", decl.display_name);
        context.finding(Rule::UseReplacement, &uses, message, explain::level(context.index, decl), Vec::new())
    };
    outside_uses(context, Visibility::UseReplacement).into_iter().map(finding).collect()
}

/// One warning at each declaration; for the members of a marked class, at the class.
pub fn check_declarations(context: &Context) -> Vec<Finding> {
    let index = context.index;
    let mut findings = Vec::new();
    for (visibility, rule, state) in [
        (Visibility::NeedsReplacement, Rule::NeedsReplacement, "needs a replacement"),
        (Visibility::CurrentlyUsed, Rule::CurrentlyUsed, "is meant to be private"),
    ] {
        let mut first_uses: BTreeMap<_, BTreeMap<_, _>> = BTreeMap::new();
        let groups = outside_uses(context, visibility);
        let of_one_decl =
            groups.iter().flat_map(|uses| uses.iter().filter(|used| used.target == uses[0].target));
        for used in of_one_decl {
            let marked = index[used.target].level.from_non_namespace.map_or(used.target, |from| from.decl);
            first_uses
                .entry(marked)
                .or_default()
                .entry(index.module_name(context.culprit(used)))
                .or_insert(used.origin);
        }
        for (id, users) in first_uses {
            let decl = &index[id];
            let names: Vec<_> = users.keys().map(|user| format!("`{user}`")).collect();
            let message = format!("`{}` {state}, and is used by {}", decl.display_name, names.join(", "));
            findings.push(Finding {
                decl: Some(id),
                notes: users
                    .into_iter()
                    .map(|(user, location)| Note { location, text: format!("`{user}` uses it here") })
                    .collect(),
                help: vec!["`modscan replacements` lists every use".to_owned()],
                ..Finding::new(rule, decl.location, decl.module, message)
            });
        }
    }
    findings
}
