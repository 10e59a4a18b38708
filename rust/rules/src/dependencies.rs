//! `undeclared-dependency`: a module uses one that its `depends_on` does not list.

use modscan_index::{ModuleId, Route, Use};

use crate::{Context, Finding, Note, Rule};

pub fn check(context: &Context) -> Vec<Finding> {
    let index = context.index;
    if context.modules.modules().iter().all(|module| module.depends_on.is_none()) {
        return Vec::new();
    }
    let may_depend = |user: ModuleId, owner: ModuleId| {
        let is_listed = |listed: &Vec<ModuleId>| listed.iter().any(|listed| index.is_within(owner, *listed));
        context.modules[user].depends_on.as_ref().is_none_or(is_listed)
            || index.is_within(user, owner)
            || index.is_within(owner, user)
    };
    // A container that has no list may depend on anything, which must not excuse those that instantiate it. So
    // for a dependent use only the module that it counts for is asked, unless the facts of other targets could
    // make that another.
    let forbidden = context.forbidden_uses(|used, decl, file| {
        let is_in_doubt = context.own_files.is_some() && used.route == Route::Instantiation;
        let is_expansion = used.route == Route::MacroBody;
        may_depend(used.module, decl.module)
            || ((is_in_doubt || is_expansion) && may_depend(index[file].module, decl.module))
    });
    let finding = |uses: Vec<Use>| {
        let used = &uses[0];
        let decl = &index[used.target];
        let (owner, user) = (index.module_name(decl.module), index.module_name(used.module));
        let message =
            format!("module `{user}` does not depend on `{owner}`, and uses its `{}`", decl.display_name);
        let notes = vec![Note { location: decl.location, text: "declared here".to_owned() }];
        let help =
            vec![format!("remove the use, or add `{owner}` to the `depends_on` of `{user}` in modules.yaml")];
        Finding {
            module: used.module,
            ..context.finding(Rule::UndeclaredDependency, &uses, message, notes, help)
        }
    };
    forbidden.into_iter().map(finding).collect()
}
