//! Where in the code a walk is.

use modscan_facts::Reach;

use super::{
    catalog::EntityId,
    graph::NodeId,
    text::files::{FileId, Spot},
};

/// The code that is being walked.
#[derive(Clone, Copy, Default)]
pub struct Scope {
    /// The instantiation that it is part of. None for code as it is written.
    pub node: Option<NodeId>,
    pub user: Option<EntityId>,
    /// It is the code of another project's template.
    pub is_foreign: bool,
    /// How the next use gets at its target.
    pub reach: Reach,
    pub through: Option<EntityId>,
    /// See the field of this name in proto/facts.proto.
    pub chooser: Option<FileId>,
    /// The template argument that the object of the next use is reached from.
    pub family: Option<EntityId>,
    pub sponsor: Option<Sponsor>,
}

impl Scope {
    /// For uses that the compiler makes.
    pub fn unnamed(self) -> Scope {
        Scope { reach: Reach::Unnamed, ..self }
    }
}

/// A macro's body that writes the type of a variable, and so the calls that make and destroy it.
#[derive(Clone, Copy)]
pub struct Sponsor {
    /// The key of the location where clang puts those calls.
    pub at: u32,
    pub place: Spot,
    pub origin: Spot,
}
