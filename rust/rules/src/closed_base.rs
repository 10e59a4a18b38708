//! `closed-base`: a `public` class is a base outside its module.

use modscan_index::{Use, Visibility};

use crate::{Context, Finding, Rule, explain};

pub fn check(context: &Context) -> Vec<Finding> {
    let index = context.index;
    let forbidden = context.forbidden_uses(|used, decl, file| {
        !used.as_base
            || decl.level.visibility != Visibility::Public
            || index.is_within(index[file].module, decl.module)
    });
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
