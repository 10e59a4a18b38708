//! Merges the facts of many sources into one index, and resolves each entity's owner and level.
//!
//! [`Corpus::read`] decodes each distinct group of facts once. [`Corpus::resolve`] is a pure function of those
//! groups and the module map: the order of the inputs and the number of threads change nothing.

mod corpus;
mod includes;
mod inclusions;
mod merged_decls;
mod model;
mod resolve;
mod revision;
mod stored;

use std::path::PathBuf;

pub use corpus::Corpus;
pub use includes::Includes;
pub use merged_decls::{DeclsOptions, describe_decls, write_merged_decls};
pub use model::*;
pub use modscan_config::ModuleId;
use modscan_config::ModuleMap;
pub use modscan_facts::{
    Access, Error, Holding, Kind, Reach, Route, Skipped, Unchecked,
    schema::index::{Account, Database, Guess, Reason, Visibility},
};
pub use resolve::{Movable, is_header};

/// The index of `facts_files` under `modules`.
pub fn merge(facts_files: &[PathBuf], modules: &ModuleMap) -> Result<Index, Error> {
    Ok(Corpus::read(facts_files)?.resolve(modules))
}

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
