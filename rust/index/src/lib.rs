//! Merges the facts of many sources into one index, and resolves each entity's owner and level.

mod model;

pub use model::*;
pub use modscan_facts::{
    Access, Kind, Route,
    schema::index::{Reason, Visibility},
};
pub use modscan_modules::ModuleId;

/// The name of a level, as merged_decls.json and messages spell it.
pub fn level_name(visibility: Visibility) -> &'static str {
    match visibility {
        Visibility::Unknown => "UNKNOWN",
        Visibility::Open => "open",
        Visibility::Public => "public",
        Visibility::UseReplacement => "use_replacement",
        Visibility::NeedsReplacement => "needs_replacement",
        Visibility::CurrentlyUsed => "currently_used",
        Visibility::ParentPrivate => "parent_private",
        Visibility::Private => "private",
        Visibility::FilePrivate => "file_private",
    }
}
