//! Turns a parsed unit into facts.
//!
//! The stages run in order on one [`Recorder`], each in its own file:
//!
//! 1. `preprocessor` notes includes, macros and their expansions.
//! 2. `declarations` lists what first-party code declares, which makes every later reference a table look-up.
//!    `mentions` adds the classes in their types, and `marks` the marks that clang drops.
//! 3. `references` walks that code for uses, and `reach` tells how each gets at its target. `implicit` and
//!    `allocation` add the calls that libclang has no cursor for; `indexer`, `hidden_names` and `explicit` add the
//!    names that the walk does not reach. `outside` keeps those from the `headers` of other projects.
//! 4. `instantiations` walks the templates that clang instantiated, building a `graph` of `nodes` that `orphans`,
//!    `lambdas`, `variables` and `dependent_names` complete; `chains` finds in it who led to each use.
//! 5. `emit` sorts it all into groups.
//!
//! A unit that starts with a precompiled header goes on from what that has `carried`, and finds its way in it by the
//! addresses of `layers`. Meanwhile `symbols`, `lookups`, `sfinae` and `doubts` note what could make the result differ
//! from a plain parse's.
#![allow(non_upper_case_globals)]

mod allocation;
mod carried;
mod chains;
mod classes;
mod declarations;
mod declared;
mod dependent_names;
mod doubts;
mod emit;
mod entities;
mod explicit;
mod files;
mod graph;
mod headers;
mod hidden_names;
mod implicit;
mod indexer;
mod instantiations;
mod lambdas;
pub mod layers;
mod lookups;
mod macros;
mod mark_macros;
mod marks;
mod mentions;
mod namers;
mod names;
mod nodes;
mod orphans;
mod outside;
mod preprocessor;
mod reach;
mod references;
mod sfinae;
mod standard_library;
mod symbols;
mod text;
mod variables;

use std::{collections::BTreeMap, path::Path};

pub use carried::Carried;
use declared::Declarations;
use entities::{Entities, EntityId};
use files::{FileId, Files, Spot};
use graph::Graph;
use layers::Layers;
use macros::Macros;
use modscan_facts::{FileDefault, Group, Include, Reach, Route};
use references::Walked;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::{
    Error, Request,
    clang::Unit,
    order::{self, Trace, Tracer},
    precompiled::Prefix,
};

/// Where a name is written, and what brings it into the code.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
struct Site {
    place: Spot,
    /// The macro expansion or the instantiation. The same as `place` for a name that is simply written.
    origin: Spot,
    /// The files of the macros and templates in between.
    vouchers: Vec<FileId>,
    user: Option<EntityId>,
}

#[derive(Clone, Debug)]
struct Use {
    /// More than one: the candidates of an unresolved call.
    targets: Vec<EntityId>,
    site: Site,
    route: Route,
    manner: Manner,
}

/// How a use gets at its target.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
struct Manner {
    as_base: bool,
    #[serde(with = "as_number")]
    reach: Reach,
    /// See `through` in proto/facts.proto.
    through: Option<EntityId>,
}

struct Recorder<'u> {
    unit: &'u Unit,
    is_cpp: bool,
    /// The unit is to be a precompiled header.
    is_precompiling: bool,
    carried: &'u Carried,
    layers: Layers<'u>,
    /// None if the order of includes needs no check.
    tracer: Option<Tracer<'u>>,
    symbols: symbols::Symbols,
    /// Why the facts may not be those of a plain parse.
    doubt: Option<String>,
    /// Built when a name is first looked up.
    by_spelling: Option<FxHashMap<String, Vec<EntityId>>>,
    files: Files<'u>,
    entities: Entities<'u>,
    macros: Macros<'u>,
    mark_macros: mark_macros::MarkMacros<'u>,
    mentions: mentions::Mentions,
    declarations: Declarations<'u>,
    includes: Vec<(Spot, Include)>,
    defaults: Vec<(Spot, FileDefault)>,
    ignored_marks: Vec<Spot>,
    /// Where each `static_assert` starts, with the offset of its end.
    assertions: BTreeMap<Spot, u32>,
    uses: Vec<Use>,
    walked: Walked<'u>,
    classes: classes::Classes<'u>,
    dependent_names: dependent_names::DependentNames,
    graph: Graph,
    nodes: nodes::Nodes<'u>,
    outside: outside::Outside<'u>,
}

mod as_number {
    use modscan_facts::Reach;
    use serde::{Deserialize, Deserializer, Serializer, de::Error};

    pub fn serialize<S: Serializer>(reach: &Reach, to: S) -> Result<S::Ok, S::Error> {
        to.serialize_i32((*reach).into())
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Reach, D::Error> {
        Reach::try_from(i32::deserialize(from)?).map_err(D::Error::custom)
    }
}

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

/// The groups of a source. With a precompiled header, this fails where they could differ from a plain parse's.
pub fn source(parsed: Parsed) -> Result<Vec<Group>, Error> {
    let (mut recorder, trace) = walk(parsed, false)?;
    if let Some(trace) = &trace {
        let traces = Vec::from_iter(parsed.prefix.traces.iter().chain([trace]));
        recorder.outside.headers.forget(&order::check(&traces).map_err(Error::NotExact)?);
    }
    recorder.resolve_explicit_instantiations();
    recorder.follow_chains();
    Ok(parsed.prefix.carried.groups().chain(recorder.emit()?).collect())
}

/// What a unit that is to be a precompiled header hands on.
pub fn layer(parsed: Parsed) -> Result<(Carried, Trace), Error> {
    let (mut recorder, trace) = walk(parsed, true)?;
    let mut carried = recorder.carry();
    carried.add_groups(recorder.emit()?);
    Ok((carried, trace.unwrap_or_default()))
}

fn walk(parsed: Parsed<'_>, is_precompiling: bool) -> Result<(Recorder<'_>, Option<Trace>), Error> {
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
    let mut recorder = Recorder::new(parsed, is_precompiling, layers, needs_check.then_some(tracer));

    let expansions = recorder.read_preprocessing(&record);
    let instantiated = recorder.declare_all(&code);
    recorder.record_expansions(&expansions);
    recorder.record_outside_macros(&expansions);
    recorder.add_mentions();
    recorder.walk_written_code();
    recorder.find_dropped_marks(&expansions);
    recorder.find_explicit_instantiations();
    instantiated.into_iter().for_each(|function| recorder.add_instantiated(function));
    recorder.add_variables();
    recorder.walk_instantiations();
    recorder.consult_indexer().map_err(|errors| Error::Parse { path: unit.name(), errors })?;
    recorder.walk_instantiations();
    if let Some(doubt) = recorder.doubt.take() {
        return Err(Error::NotExact(doubt));
    }
    let trace = recorder.tracer.take().map(|tracer| tracer.finish(&record, &code, macros).ok_or_else(lost));
    Ok((recorder, trace.transpose()?))
}

impl<'u> Recorder<'u> {
    fn new(
        parsed: Parsed<'u>,
        is_precompiling: bool,
        layers: Layers<'u>,
        tracer: Option<Tracer<'u>>,
    ) -> Self {
        let Parsed { unit, request, directory, prefix: Prefix { carried, .. }, .. } = parsed;
        let header = unit.main_file().filter(|_| is_precompiling);
        let mut files = Files::new(&request.layout, directory, header, unit.unsaved());
        carried.files.iter().for_each(|(path, opened_as)| _ = files.add(path.clone(), opened_as.clone()));
        Recorder {
            unit,
            is_cpp: unit.is_cpp(),
            is_precompiling,
            carried,
            layers,
            tracer,
            symbols: symbols::Symbols::new(carried),
            doubt: None,
            by_spelling: None,
            files,
            entities: Entities::new(carried),
            macros: Macros::new(unit, &carried.macros),
            mark_macros: mark_macros::MarkMacros::new(unit, &carried.mark_macros),
            mentions: mentions::Mentions::default(),
            declarations: Declarations {
                has_templates: carried.has_templates,
                friendships: carried.friendships.clone(),
                variable_templates: carried.variable_templates.clone(),
                ..Declarations::default()
            },
            includes: Vec::new(),
            defaults: Vec::new(),
            assertions: carried.assertions.clone(),
            ignored_marks: Vec::new(),
            uses: Vec::new(),
            walked: Walked::default(),
            classes: classes::Classes::default(),
            dependent_names: FxHashMap::default(),
            graph: carried.graph.clone(),
            nodes: nodes::Nodes::default(),
            outside: outside::Outside::restore(&carried.outside),
        }
    }

    /// The walk cannot give the facts of a plain parse from this precompiled header.
    fn give_up(&mut self, cause: String) {
        self.doubt.get_or_insert(cause);
    }
}
