//! Walks code for the declarations that it uses: first as it is written, then as clang instantiated it.
//!
//! `references` goes through the cursors, and `recording` notes each use. The other files add what libclang has no
//! cursor for, or what a use needs besides its target:
//!
//! - Calls that the compiler makes: `implicit`, `allocation`, `bases`.
//! - Names that the walk does not reach: `indexer`, `hidden_names`, `explicit`, `dependent_names`.
//! - The graph of instantiations: `nodes`, `instantiations`, `lambdas`, `variables`, `namers`.
//! - Who wrote the parts of an expression in a macro: `authors`. What templates and macros give: `handouts`.

mod allocation;
mod authors;
mod bases;
mod dependent_names;
mod explicit;
mod handouts;
mod hidden_names;
mod implicit;
mod indexer;
mod instantiations;
mod lambdas;
mod namers;
mod nodes;
mod recording;
mod references;
mod variables;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    catalog::{Catalog, EntityId},
    graph::{self, Graph, Identities},
    outside::Outside,
    text::files::FileId,
    uses::{Handout, Use},
};
use crate::clang::{Cursor, CursorKey};

/// What a walk finds.
#[derive(Default)]
pub struct Found {
    /// Those of written code.
    pub uses: Vec<Use>,
    pub handouts: FxHashSet<Handout>,
    pub graph: Graph,
    /// The subjects that this unit adds, if it is being precompiled.
    pub identities: Identities,
}

struct Walker<'w, 'u> {
    catalog: &'w mut Catalog<'u>,
    outside: &'w mut Outside<'u>,
    stored: &'u graph::Stored,
    found: Found,
    walked: Walked<'u>,
    nodes: nodes::Nodes<'u>,
    dependent_names: dependent_names::DependentNames,
}

/// What the walk has met.
#[derive(Default)]
struct Walked<'u> {
    /// These and the next tell the indexer what is left to add.
    expressions: FxHashSet<CursorKey>,
    /// Uses in written code, by file and line.
    lines: FxHashSet<(FileId, u32, EntityId)>,
    /// The functions whose handouts each file has.
    givers: FxHashSet<(FileId, CursorKey)>,
    /// For the names of operators that are yet to come: the chooser and the family that their operands give.
    operands: FxHashMap<CursorKey, (Option<FileId>, Option<EntityId>)>,
    /// The namespaces that were named just before the current cursor.
    qualifier: references::Qualifier<'u>,
    /// The call that the latest name is part of.
    call: Option<Cursor<'u>>,
}

/// Walks the code in `catalog`, and the functions that clang `instantiated`. Fails with the errors of clang's indexer.
pub fn run<'u>(
    catalog: &mut Catalog<'u>,
    outside: &mut Outside<'u>,
    stored: &'u graph::Stored,
    instantiated: Vec<Cursor<'u>>,
) -> Result<Found, String> {
    let found = Found { graph: stored.graph.clone(), ..Found::default() };
    let (walked, nodes, dependent_names) = Default::default();
    let mut walker = Walker { catalog, outside, stored, found, walked, nodes, dependent_names };
    walker.add_written_since();
    walker.walk_written_code();
    walker.find_explicit_instantiations();
    instantiated.into_iter().for_each(|function| walker.add_instantiated(function));
    walker.add_variables();
    walker.walk_instantiations();
    walker.consult_indexer()?;
    walker.walk_instantiations();
    if !walker.catalog.is_precompiling {
        walker.resolve_explicit_instantiations();
    }
    Ok(walker.found)
}
