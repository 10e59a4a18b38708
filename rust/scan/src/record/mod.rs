//! Turns a parsed unit into facts.
//!
//! Each part has its own state, and uses only those before it here:
//!
//! 1. `text`: the first-party files, their tokens and their macros.
//! 2. `catalog`: what those files declare, and what a cursor or a type stands for.
//! 3. `uses`, `graph` and `scope`: what is recorded of written code and of instantiations, and who led to each use.
//! 4. `outside`: the names from other projects' headers. `guard`: what could make a precompiled header change the facts.
//! 5. `declare` fills the catalog, and `walk` goes through the code.
//! 6. `emit` sorts it all into groups, and `carried` holds what a precompiled header hands on.
#![allow(non_upper_case_globals)]

mod carried;
mod catalog;
mod declare;
mod emit;
mod graph;
mod guard;
mod outside;
mod scope;
mod text;
mod uses;
mod walk;

use std::path::Path;

pub use carried::Carried;
pub use catalog::layers;
use catalog::{Catalog, layers::Layers};
use declare::{Declarer, Directives};
use graph::outline::{Outline, Sight};
use guard::Guard;
use modscan_facts::Group;
use outside::Outside;
use text::{files::Files, mark_macros::MarkMacros};

use crate::{
    Error, Request,
    clang::Unit,
    order::{self, Trace, Tracer},
    precompiled::Prefix,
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
    /// The default if it has no precompiled header.
    pub prefix: &'u Prefix,
    /// The macros that the request adds to those of that header.
    pub macros: &'u [&'u String],
}

/// The parts, once the unit has been read.
struct Recorded<'u> {
    catalog: Catalog<'u>,
    guard: Guard<'u>,
    outside: Outside<'u>,
    directives: Directives<'u>,
    found: walk::Found,
    trace: Option<Trace>,
}

/// The groups of a source. With a precompiled header, this fails where they could differ from a plain parse's.
pub fn source(parsed: Parsed) -> Result<Vec<Group>, Error> {
    let Recorded { mut catalog, mut outside, directives, found, trace, .. } = read(parsed, false)?;
    let walk::Found { mut uses, mut handouts, mut graph, .. } = found;
    let carried = &parsed.prefix.carried;
    if let Some(trace) = &trace {
        let traces = Vec::from_iter(parsed.prefix.traces.iter().chain([trace]));
        outside.headers.forget(&order::check(&traces).map_err(Error::NotExact)?);
    }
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
pub fn layer(parsed: Parsed) -> Result<(Carried, Trace), Error> {
    let Recorded { mut catalog, guard, outside, mut directives, found, trace } = read(parsed, true)?;
    let walk::Found { uses, handouts, mut graph, identities } = found;
    let mut carried = parsed.prefix.carried.clone();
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
    guard.save(&mut carried.guard);
    carried.mark_macros.extend(directives.mark_macros.save());
    carried.outside = outside.save();
    carried.add_groups(emit::groups(catalog, &outside, directives, uses, handouts)?);
    Ok((carried, trace.unwrap_or_default()))
}

fn read(parsed: Parsed<'_>, is_precompiling: bool) -> Result<Recorded<'_>, Error> {
    let Parsed { unit, request, directory, resource_folder, prefix, macros } = parsed;
    let (code, record): (Vec<_>, Vec<_>) =
        unit.root().children().into_iter().partition(|it| it.is_declaration());
    let mut tracer = Tracer::new(unit, request, directory, resource_folder);
    // Only in C++ can later code change what earlier code does.
    let is_in_order =
        |tracer: &mut Tracer| !unit.is_cpp() && macros.is_empty() && tracer.starts_with(&prefix.traces);
    let needs_check = !request.editing.is_opening
        && (is_precompiling || !(prefix.traces.is_empty() || is_in_order(&mut tracer)));
    let markers = if unit.is_cpp() { prefix.traces.len() + usize::from(is_precompiling) } else { 0 };
    let lost = || Error::NotExact("libclang's record of the preprocessor has gaps".to_owned());
    let layers = Layers::find(&record, markers).ok_or_else(lost)?;

    let (carried, header) = (&prefix.carried, unit.main_file().filter(|_| is_precompiling));
    let files = Files::new(&request.layout, directory, header, unit.unsaved());
    let mut catalog = Catalog::new(unit, files, &carried.catalog, layers, is_precompiling);
    let mut guard = Guard::new(needs_check.then_some(tracer), &carried.guard);
    let mut outside = Outside::restore(&carried.outside);
    let mut directives = Directives::new(MarkMacros::new(unit, &carried.mark_macros));

    let mut declarer = Declarer {
        catalog: &mut catalog,
        guard: &mut guard,
        outside: &mut outside,
        directives: &mut directives,
    };
    let instantiated = declarer.run(&record, &code);
    let found = walk::run(declarer.catalog, declarer.guard, declarer.outside, &carried.graph, instantiated)
        .map_err(|errors| Error::Parse { path: unit.name(), errors })?;
    declarer.find_dropped_marks();
    if let Some(doubt) = guard.doubt.take() {
        return Err(Error::NotExact(doubt));
    }
    let trace = guard
        .tracer
        .take()
        .map(|tracer| tracer.finish(&record, &code, macros).ok_or_else(lost))
        .transpose()?;
    Ok(Recorded { catalog, guard, outside, directives, found, trace })
}
