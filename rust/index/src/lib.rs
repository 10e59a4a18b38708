//! Merges the facts of many sources into one index, and resolves each entity's owner and level.
//!
//! A [`Corpus`] holds each distinct group of facts once. [`Corpus::resolve`] is a pure function of those groups and the
//! module map: the order of the inputs and the number of threads change nothing. A [`Merge`] gives the same index, and
//! works out again only what a change can reach.

mod corpus;
mod groups;
mod includes;
mod inclusions;
mod kinds;
mod level;
mod merged_decls;
mod model;
mod resolve;
mod revision;
mod stored;
mod subject;
mod update;

use std::path::PathBuf;

pub use corpus::{Body, Corpus, Packed, Source};
pub use includes::Includes;
pub use level::{Admitted, Ancestor, Level};
pub use merged_decls::{DeclsLayout, DeclsOptions, describe_decls, rewrite_merged_decls, write_merged_decls};
pub use model::*;
pub use modscan_config::ModuleId;
use modscan_config::ModuleMap;
pub use modscan_facts::{
    Access, Error, Holding, Kind, Reach, Route, Skipped, Unchecked,
    schema::index::{Account, Database, Guess, Reason, Visibility},
};
pub use resolve::is_header;
pub use update::{Merge, Redone};

/// The index of `facts_files` under `modules`.
pub fn merge(facts_files: &[PathBuf], modules: &ModuleMap) -> Result<Index, Error> {
    Corpus::read(facts_files)?.resolve(modules)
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
