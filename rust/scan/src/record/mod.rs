//! Turns a parsed unit into facts.
//!
//! Each part has its own state, and uses only those before it here:
//!
//! 1. `text`: the first-party files, their tokens and their macros.
//! 2. `catalog`: what those files declare, and what a cursor or a type stands for.
//! 3. `uses`, `graph` and `scope`: what is recorded of written code and of instantiations, and who led to each use.
//! 4. `outside`: the names from other projects' headers.
//! 5. `declare` fills the catalog, and `walk` goes through the code.
//! 6. `emit` sorts it all into groups, and `carried` holds what a precompiled header hands on.
#![allow(non_upper_case_globals)]

mod carried;
pub mod catalog;
mod declare;
mod emit;
mod graph;
mod outside;
mod scope;
mod text;
mod uses;
mod walk;

use std::path::{Path, PathBuf};

pub use carried::Carried;
pub use catalog::layers;
use catalog::{Catalog, layers::Layers};
use declare::{Declarer, Directives};
use graph::outline::{Outline, Sight};
use modscan_facts::Group;
use outside::Outside;
use text::{files::Files, mark_macros::MarkMacros};

use crate::{
    Error, Request,
    clang::{Cursor, Unit},
};

/// A parsed unit, and how it was parsed.
#[derive(Clone, Copy)]
pub struct Parsed<'u> {
    pub unit: &'u Unit,
    pub request: &'u Request,
    /// Absolute.
    pub directory: &'u Path,
    /// Holds clang's own standard headers, such as stddef.h.
    pub resource_folder: &'u Path,
    /// The declarations at the top of the unit, with the functions that clang instantiated.
    pub code: &'u [Cursor<'u>],
    /// What the preprocessor did.
    pub record: &'u [Cursor<'u>],
}

/// The parts, once the unit has been read.
pub struct Recorded<'u> {
    pub catalog: Catalog<'u>,
    carried: &'u Carried,
    outside: Outside<'u>,
    directives: Directives<'u>,
    found: walk::Found,
}

/// Goes on from what the unit's precompiled header has `carried`, which is the default if it has none.
pub fn read<'u>(
    parsed: Parsed<'u>,
    carried: &'u Carried,
    layers: Layers<'u>,
    is_precompiling: bool,
) -> Result<Recorded<'u>, Error> {
    let Parsed { unit, request, directory, code, record, .. } = parsed;
    let files =
        Files::new(&request.layout, directory, unit.main_file().filter(|_| is_precompiling), unit.unsaved());
    let mut catalog = Catalog::new(unit, files, &carried.catalog, layers, is_precompiling);
    let mut outside = Outside::restore(&carried.outside);
    let mut directives = Directives::new(MarkMacros::new(unit, &carried.mark_macros));

    let mut declarer = Declarer { catalog: &mut catalog, outside: &mut outside, directives: &mut directives };
    let instantiated = declarer.run(record, code);
    let found = walk::run(declarer.catalog, declarer.outside, &carried.graph, instantiated)
        .map_err(|errors| Error::Parse { path: unit.name(), errors })?;
    declarer.find_dropped_marks();
    Ok(Recorded { catalog, carried, outside, directives, found })
}

impl Recorded<'_> {
    /// The groups of a source. Its precompiled header has the standard headers `unread`, and it does not.
    pub fn into_groups(self, unread: &[PathBuf]) -> Result<Vec<Group>, Error> {
        let Recorded { mut catalog, carried, mut outside, directives, found } = self;
        let walk::Found { mut uses, mut handouts, mut graph, .. } = found;
        outside.headers.forget(unread);
        if catalog.is_cpp {
            let mut outline = Outline::default();
            outline.add(&mut catalog, &directives.included, &uses);
            graph.drop_repeated_uses(&uses, &carried.graph.written_uses);
            let (dependent, to_lambdas) =
                graph.follow_chains(Sight::new([&carried.graph.outline, &outline]), &catalog.files);
            uses.extend(dependent);
            handouts.extend(to_lambdas);
        }
        Ok(carried.groups().chain(emit::groups(catalog, &outside, directives, uses, handouts)?).collect())
    }

    /// What a unit that is to be a precompiled header hands on.
    pub fn hand_on(self) -> Result<Carried, Error> {
        let Recorded { mut catalog, carried, outside, mut directives, found } = self;
        let walk::Found { uses, handouts, mut graph, identities } = found;
        let mut carried = carried.clone();
        if catalog.is_cpp {
            let stored = &mut carried.graph;
            stored.outline.add(&mut catalog, &directives.included, &uses);
            stored.written_uses.extend(graph.drop_repeated_uses(&uses, &stored.written_uses));
            stored.written_uses.sort_unstable();
            stored.written_uses.dedup();
            graph.compact();
            stored.graph = graph;
            stored.identities.extend(identities);
        }
        catalog.save(&mut carried.catalog);
        carried.mark_macros.extend(directives.mark_macros.save());
        carried.outside = outside.save();
        carried.add_groups(emit::groups(catalog, &outside, directives, uses, handouts)?);
        Ok(carried)
    }
}
