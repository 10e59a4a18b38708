//! `closed-base`: a class that is neither `open` nor unmarked is a base outside its module.

use modscan_index::{FileId, Index, Reach, Use, Visibility};

use crate::{Context, Finding, Rule, explain};

pub fn check(context: &Context) -> Vec<Finding> {
    let index = context.index;
    let mut forbidden = context.uses_where(|used| {
        let is_owners = |file: FileId| index.is_within(index[file].module, index[used.target].module);
        used.as_base && !is_open(index, used) && !index.makers(used).any(is_owners)
    });
    // A class that the code may not use at all is reported for that.
    let is_usable = |used: &Use| !context.judge.refuses_all(used);
    // Whether a hidden class may be used can depend on the facts of other targets.
    let is_certain = |used: &Use| context.own_files.is_none() || !index[used.target].level.is_hidden();
    forbidden.iter_mut().for_each(|uses| uses.retain(|used| is_usable(used) && is_certain(used)));
    forbidden.retain(|uses| !uses.is_empty());
    let finding = |uses: Vec<Use>| {
        let used = &uses[0];
        let decl = &index[used.target];
        let (owner, user) = (index.module_name(decl.module), index.module_name(context.culprit(used)));
        let message = format!(
            "`{}` of module `{owner}` is not open, and module `{user}` derives from it",
            decl.display_name
        );
        let help =
            vec![format!("hold it as a member instead, or ask the owners of `{owner}` to mark it MOD_OPEN")];
        context.finding(Rule::ClosedBase, &uses, message, explain::level(index, decl), help)
    };
    forbidden.into_iter().map(finding).collect()
}

/// A hidden class is as open as the alias or using-declaration that hands it out, or else as its header.
fn is_open(index: &Index, used: &Use) -> bool {
    let decl = &index[used.target];
    let alias = used.through.map(|alias| &index[alias].level).filter(|level| !level.is_hidden());
    let level = match (used.reach, alias) {
        _ if !decl.level.is_hidden() => decl.level.visibility,
        // Only an interface offers it at that level, and closes nothing.
        (Reach::Offered, _) => decl.offered.filter(|level| *level != Visibility::Private).unwrap_or_default(),
        (_, Some(alias)) => alias.visibility,
        _ => return !index[decl.location.file].is_marked,
    };
    matches!(level, Visibility::Open | Visibility::Unknown)
}
