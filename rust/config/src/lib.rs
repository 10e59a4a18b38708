//! modules.yaml: reading, checking and editing it, and which module each file is in. Its YAML reader also serves the
//! baseline and .idl files.
//!
//! Invariant: an error in a file names the file, and the line if it is about one.

mod config;
pub mod edit;
mod exception;
mod external;
mod folders;
mod globs;
mod interface;
mod limits;
mod map;
mod marked;
mod module;
mod names;
mod negation;
mod outline;
mod rule;
mod selection;
pub mod yaml;

use std::path::{Path, PathBuf};

pub use exception::{Exception, UseKind};
pub use external::External;
pub use folders::Tree;
pub use globs::{PathGlob, PathGlobs, Reach};
pub use globset::escape;
pub use interface::{Cover, Interface, Interfaces, Offer};
pub use limits::{Audience, Limit};
pub use map::{Claim, ModuleMap};
pub use marked::{IDL_SETTING, is_marked_idl, says_marked};
pub use modscan_facts::schema::index::Generated;
pub use module::Module;
pub use names::{NameGlob, NameGlobs, Subject};
pub use outline::{Comment, comments};
pub use rule::{Rule, Severity};
pub use selection::{Selection, Selector};

/// A position in the sorted list of module names.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ModuleId(pub u32);

/// The module of files that no glob matches.
pub const UNASSIGNED: &str = "__NONE__";

/// What is excluded where the map has no `exclude`.
pub const DEFAULT_EXCLUDE: &str = "**/third_party/**";

/// The name of the module map.
pub const FILE_NAME: &str = "modules.yaml";

/// The JSON Schema of the module map.
pub const SCHEMA: &str = include_str!("../modules.schema.json");

/// The header that gives the macros without marking. It lies beside a marker header.
pub const INCOMPLETE_MARKER: &str = "modules_incompletely_marked_header.h";

/// The module map of the workspace at `root`, if it has one.
pub fn locate(root: &Path) -> Option<PathBuf> {
    [root.join(FILE_NAME), root.join("modules_poc").join(FILE_NAME)].into_iter().find(|path| path.exists())
}

/// Whether `module` is `ancestor` or one of its submodules.
pub fn is_within(module: &str, ancestor: &str) -> bool {
    module.strip_prefix(ancestor).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}
