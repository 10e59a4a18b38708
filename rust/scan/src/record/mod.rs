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
//! 4. `instantiations` walks the templates that those uses instantiate, building a `graph` that `orphans`,
//!    `lambdas` and `dependent_names` complete; `chains` finds in it who led to each use.
//! 5. `emit` sorts it all into groups.
#![allow(non_upper_case_globals)]

mod allocation;
mod chains;
mod classes;
mod declarations;
mod declared;
mod dependent_names;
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
mod macros;
mod mark_macros;
mod marks;
mod mentions;
mod namers;
mod names;
mod orphans;
mod outside;
mod preprocessor;
mod reach;
mod references;
mod text;

use std::{collections::BTreeMap, fs, path::Path};

use clang_sys::*;

use declared::Declarations;
use entities::{Entities, EntityId};
use files::{FileId, Files, Spot};
use graph::Graph;
use macros::Macros;
use modscan_facts::{FileDefault, Group, Include, Reach, Route};
use references::Walked;
use rustc_hash::FxHashMap;

use crate::{
    Error, Layout,
    clang::{Cursor, File, Unit},
    precompiled::Prefix,
};

/// Where a name is written, and what brings it into the code.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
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
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
struct Manner {
    as_base: bool,
    reach: Reach,
    /// See `through` in proto/facts.proto.
    through: Option<EntityId>,
}

struct Recorder<'u> {
    unit: &'u Unit,
    is_cpp: bool,
    prefix: &'u Prefix,
    /// A look-up has come to a declaration of the prefix, for which there is no cursor.
    needs_prefix_parsed: bool,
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
    graph: Graph<'u>,
    outside: outside::Outside<'u>,
}

/// The facts of one unit.
pub struct Recording {
    pub groups: Vec<Group>,
    /// With the stored facts of the precompiled header, these are not what a plain parse would give.
    pub outdates_prefix: bool,
    /// The files and macros, if the facts hold whatever code follows this unit.
    prefix: Option<Prefix>,
}

impl Recording {
    /// The recording as the start of other units. None if that could change their facts.
    pub fn into_prefix(self) -> Option<Prefix> {
        Some(Prefix { groups: self.groups, ..self.prefix? })
    }
}

/// Records `unit`, less the `prefix` that it had precompiled. `prefix_header` is the main file of a unit that
/// is itself being precompiled.
pub fn record<'u>(
    unit: &'u Unit,
    layout: &'u Layout,
    directory: &'u Path,
    prefix: &'u Prefix,
    prefix_header: Option<File<'u>>,
) -> Result<Recording, Error> {
    let mut recorder = Recorder {
        unit,
        is_cpp: unit.is_cpp(),
        prefix,
        needs_prefix_parsed: false,
        by_spelling: None,
        files: Files::new(layout, directory, prefix_header, unit.unsaved()),
        entities: Entities::default(),
        macros: Macros::new(unit),
        mark_macros: mark_macros::MarkMacros::new(unit, prefix),
        mentions: mentions::Mentions::default(),
        declarations: Declarations::default(),
        includes: Vec::new(),
        defaults: Vec::new(),
        assertions: BTreeMap::new(),
        ignored_marks: Vec::new(),
        uses: Vec::new(),
        walked: Walked::default(),
        classes: classes::Classes::default(),
        dependent_names: FxHashMap::default(),
        graph: Graph::default(),
        outside: outside::Outside::restore(&prefix.outside),
    };
    let (code, preprocessing): (Vec<_>, Vec<_>) =
        unit.root().children().into_iter().partition(|cursor| cursor.is_declaration());
    recorder.macros.restore(prefix, &mut recorder.files);
    let expansions = recorder.read_preprocessing(&preprocessing);
    recorder.declare_all(&code);
    recorder.record_expansions(&expansions);
    recorder.record_outside_macros(&expansions);
    recorder.add_mentions();
    recorder.walk_written_code();
    recorder.find_dropped_marks(&expansions);
    recorder.adopt_generic_lambdas();
    recorder.find_explicit_instantiations();
    recorder.walk_instantiations();
    recorder.consult_indexer().map_err(|errors| Error::Parse { path: unit.name(), errors })?;
    recorder.walk_instantiations();
    recorder.adopt_orphans();
    let is_reusable =
        prefix_header.is_some() && !recorder.declarations.has_templates && !recorder.graph.has_roots();
    let outdates_prefix = recorder.needs_prefix_parsed || recorder.outdates_prefix(&code);
    let own_prefix = is_reusable.then(|| Prefix {
        mark_macros: recorder.mark_macros.save(),
        outside: recorder.outside.save(),
        ..recorder.macros.save(&recorder.files)
    });
    recorder.follow_chains();
    Ok(Recording { groups: recorder.emit(prefix_header.is_some())?, outdates_prefix, prefix: own_prefix })
}

impl<'u> Recorder<'u> {
    /// Whether the unit reads a file of its prefix again, as it does after an `#undef` of the guard, or shows a
    /// type that the prefix declares to be another project's.
    fn outdates_prefix(&mut self, code: &[Cursor<'u>]) -> bool {
        let is_read_again =
            |file: File| self.prefix.read_once.iter().any(|name| same_file(Path::new(name), &file.name()));
        !self.prefix.files.is_empty()
            && (self.unit.files().into_iter().any(|(file, depth)| depth == 1 && is_read_again(file))
                || code.iter().any(|cursor| self.takes_over(*cursor)))
    }

    /// Whether `cursor` is, or holds, another project's definition of a type that first-party code declared.
    fn takes_over(&mut self, cursor: Cursor<'u>) -> bool {
        match cursor.kind() {
            CXCursor_Namespace | CXCursor_LinkageSpec => {
                cursor.children().into_iter().any(|child| self.takes_over(child))
            }
            CXCursor_StructDecl..=CXCursor_EnumDecl => {
                self.files.spot(cursor.location()).is_none()
                    && self.files.spot(cursor.canonical().location()).is_some()
            }
            _ => false,
        }
    }
}

fn same_file(one: &Path, other: &Path) -> bool {
    one.file_name() == other.file_name() && fs::canonicalize(one).ok() == fs::canonicalize(other).ok()
}
