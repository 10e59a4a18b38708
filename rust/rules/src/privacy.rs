//! `private`, `parent-private` and `file-private`.

use modscan_index::{Kind, Use, Visibility};

use crate::{
    Context, Finding, Rule,
    access::parent,
    causes, explain,
    hidden::{Refusal, needs_definition},
};

pub fn check(context: &Context) -> Vec<Finding> {
    let mut forbidden = context.uses_where(|used| context.judge.refuses_all(used));
    causes::drop_consequences(context.index, &context.judge, &mut forbidden);
    forbidden.iter().map(|uses| finding(context, uses)).collect()
}

fn finding(context: &Context, uses: &[Use]) -> Finding {
    let (index, used) = (context.index, &uses[0]);
    let decl = &index[used.target];
    let (owner, user) = (index.module_name(decl.module), index.module_name(context.culprit(used)));
    let (rule, audience, place) = match decl.level.visibility {
        Visibility::ParentPrivate => {
            let parent = parent(index, decl);
            (Rule::ParentPrivate, format!("module `{parent}`"), format!("`{parent}`"))
        }
        Visibility::FilePrivate => {
            let path = &index[decl.location.file].path;
            (Rule::FilePrivate, format!("the file family of {path}"), "that family".to_owned())
        }
        _ => (Rule::Private, format!("module `{owner}`"), format!("`{owner}`")),
    };
    let who = if user == owner { index[used.origin.file].path.clone() } else { format!("module `{user}`") };
    let remedy = match decl.kind {
        Kind::MacroDefinition => "rename or move the macro".to_owned(),
        Kind::File => "list the file in `public_files`".to_owned(),
        _ if user == owner => "mark it MOD_PRIVATE".to_owned(),
        _ => "mark it MOD_PUBLIC, or MOD_NEEDS_REPLACEMENT if the use should not last".to_owned(),
    };
    let refusal = context.judge.refusal(used, used.origin.file).unwrap_or(Refusal::Level);
    let (notes, advice) = explain::refusal(index, &context.judge, used, refusal);
    let advice = advice.unwrap_or_else(|| format!("use the public API of `{owner}`"));
    let help = vec![
        format!("{advice}, or move this code into {place}"),
        format!("or ask the owners of `{owner}` to {remedy}"),
    ];
    let verb = if decl.kind == Kind::File { "includes" } else { "uses" };
    let part = if needs_definition(index, used) { "the definition of " } else { "" };
    let message = format!("{part}`{}` is private to {audience}, and {who} {verb} it", decl.display_name);
    context.finding(rule, uses, message, notes, help)
}
