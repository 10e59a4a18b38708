//! `private`, `parent-private` and `file-private`.

use modscan_index::{Decl, FileId, Index, Kind, Use, Visibility};
use modscan_modules::is_within;

use crate::{Context, Finding, Rule, explain, same_family};

/// Whether code in `file` might use `decl`, were its level `visibility`.
pub fn may_use(index: &Index, decl: &Decl, visibility: Visibility, file: FileId) -> bool {
    let user = &index[file];
    match visibility {
        Visibility::Private => index.is_within(user.module, decl.module),
        Visibility::ParentPrivate => is_within(index.module_name(user.module), parent(index, decl)),
        Visibility::FilePrivate => {
            let is_family = |own: FileId| same_family(&index[own].path, &user.path);
            // What a forwarding header declares is at home with its definition.
            let is_forwarded = index.module_at(decl.location) != decl.module;
            user.module == decl.module
                && (is_family(decl.location.file)
                    || (is_forwarded && decl.definition.is_some_and(|at| is_family(at.file))))
        }
        _ => true,
    }
}

/// The parent of the owner. A top-level module, where the mark is an error, stands for itself.
fn parent<'i>(index: &'i Index, decl: &Decl) -> &'i str {
    let owner = index.module_name(decl.module);
    owner.rsplit_once('.').map_or(owner, |(parent, _)| parent)
}

pub fn check(context: &Context) -> Vec<Finding> {
    let forbidden =
        context.forbidden_uses(|_, decl, file| may_use(context.index, decl, decl.level.visibility, file));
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
        _ if user == owner => "mark it MOD_PRIVATE".to_owned(),
        _ => "mark it MOD_PUBLIC, or MOD_NEEDS_REPLACEMENT if the use should not last".to_owned(),
    };
    let help = vec![
        format!("use the public API of `{owner}`, or move this code into {place}"),
        format!("or ask the owners of `{owner}` to {remedy}"),
    ];
    let message = format!("`{}` is private to {audience}, and {who} uses it", decl.display_name);
    context.finding(rule, uses, message, explain::level(index, decl), help)
}
