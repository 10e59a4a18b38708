//! What a precompiled header hands on to its users, who never walk its code again.
//!
//! The groups of its files are final. What its instantiations use is not, as a source may lead to them in new ways and
//! add to them. So the graph is carried as it stood before anything was concluded from it, with the tables that the
//! walk needs when a source instantiates one of the header's templates.

use modscan_facts::Group;
use serde::{Deserialize, Serialize};

use super::{catalog, graph, outside::StoredOutside, text::mark_macros::MarkMacro};

/// Each part of the recorder keeps its own.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Carried {
    /// The path, hash and body of each.
    groups: Vec<(String, Vec<u8>, Vec<u8>)>,
    pub(super) mark_macros: Vec<MarkMacro>,
    pub(super) catalog: catalog::stored::Stored,
    pub(super) outside: StoredOutside,
    /// Empty for C, which has no instantiations.
    pub(super) graph: graph::Stored,
}

impl Carried {
    pub fn groups(&self) -> impl Iterator<Item = Group> {
        self.groups.iter().cloned().map(|(path, hash, body)| Group { path, hash, body })
    }

    pub(super) fn add_groups(&mut self, groups: Vec<Group>) {
        self.groups.extend(groups.into_iter().map(|Group { path, hash, body }| (path, hash, body)));
    }
}
