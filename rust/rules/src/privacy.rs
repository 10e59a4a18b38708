//! `private`, `parent-private` and `file-private`.

use modscan_index::{Kind, Reach, Reason, Use, Visibility};

use crate::{
    Context, Finding, Rule,
    access::parent,
    causes,
    exceptions::{Case, Outcome, gravest},
    explain,
    hidden::{Refusal, needs_definition},
    interfaces,
};

pub fn check(context: &Context) -> Vec<Finding> {
    let (mut errors, mut warnings) = (Vec::new(), Vec::new());
    for (uses, outcome) in violations(context) {
        if outcome == Outcome::Stands { &mut errors } else { &mut warnings }.push(uses);
    }
    // What follows from a use that an exception covers is judged by itself.
    for (groups, least) in [(&mut errors, Outcome::Stands), (&mut warnings, Outcome::Lowered(0))] {
        let is_reported = |used: &Use| context.judge.refuses_all(used) && outcome(context, used) >= least;
        causes::drop_consequences(context.index, &context.judge, is_reported, groups);
    }
    let report =
        |uses: &Vec<Use>| context.exceptions.apply(outcome(context, &uses[0]), finding(context, uses));
    errors.iter().chain(&warnings).filter_map(report).collect()
}

/// The forbidden uses that no exception removes, with those that only follow from others.
pub fn violations(context: &Context) -> impl Iterator<Item = (Vec<Use>, Outcome)> {
    let judge =
        |uses: Vec<Use>| gravest(uses.into_iter().map(|used| (used, outcome(context, &used))).collect());
    let forbidden = context.uses_where(|used| context.judge.refuses_all(used));
    forbidden.into_iter().map(judge).filter(|(_, outcome)| *outcome != Outcome::Removed)
}

fn outcome(context: &Context, used: &Use) -> Outcome {
    match is_by_map(context, used) && !context.modules.exceptions().is_empty() {
        true => context.exceptions.judge(Rule::Private, Case::Use(used, context.culprit(used))),
        false => Outcome::Stands,
    }
}

/// Whether modules.yaml forbids `used`, and no mark would. Only then can an exception or an interface allow it.
pub fn is_by_map(context: &Context, used: &Use) -> bool {
    let decl = &context.index[used.target];
    let is_in_marked_header = || decl.files().any(|file| context.index[file].is_marked);
    match decl.level.is_restricted() {
        true => decl.level.is_by_convention() && !decl.level.has_mark_behind,
        false => decl.is_opaque || (used.reach == Reach::PrivateDeclaration && !is_in_marked_header()),
    }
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
    let is_offered_elsewhere = used.reach == Reach::PrivateDeclaration
        && (!decl.level.is_restricted() || decl.level.admits(context.culprit(used)));
    let offer = interfaces::explain(index, context.modules, used.target, context.culprit(used));
    let (outside, extension) =
        offer.filter(|_| is_by_map(context, used) && !is_offered_elsewhere).unwrap_or_default();
    let remedy = match decl.kind {
        _ if !extension.is_empty() => extension,
        Kind::File if decl.level.reason == Reason::PrivateInclude => {
            "take the file out of `private_includes`".to_owned()
        }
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
    let message =
        format!("{part}`{}` is private to {audience}, and {who} {verb} it{outside}", decl.display_name);
    context.finding(rule, uses, message, notes, help)
}
