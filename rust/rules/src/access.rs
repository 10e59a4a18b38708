//! Who may use a declaration, by its level.

use modscan_config::is_within;
use modscan_index::{Decl, FileId, Index, Use, Visibility};

use crate::family::same_family;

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

/// Whether code in `file` might use a using-declaration or the like by which the owner offers `decl`.
pub fn may_use_offer(index: &Index, decl: &Decl, file: FileId) -> bool {
    decl.offered.is_some_and(|level| may_use(index, decl, level, file))
        || decl.level.admits_by_offer(index[file].module)
}

/// Whether `used` would be allowed if its target had the level `visibility`.
pub fn would_allow(index: &Index, used: &Use, visibility: Visibility) -> bool {
    index.makers(used).any(|file| may_use(index, &index[used.target], visibility, file))
}

/// The parent of the owner. A top-level module, where the mark is an error, stands for itself.
pub fn parent<'i>(index: &'i Index, decl: &Decl) -> &'i str {
    let owner = index.module_name(decl.module);
    owner.rsplit_once('.').map_or(owner, |(parent, _)| parent)
}
