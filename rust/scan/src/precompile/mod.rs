//! Makes precompiled headers, and tells whether a parse that starts with one gives the facts of a plain parse.
//!
//! A precompiled header may start with another, and each in such a chain is a layer. The layers' files come first, and
//! in an order of their own. So every parse leaves a `trace` of what it read, and a source may keep its parse only if
//! each of these parts finds no difference. docs/architecture.md has the argument.
//!
//! - `settings`: the flags agree.
//! - `macros`: each piece of each file has the same tokens in both orders.
//! - `names`: no declaration that changes places with a piece can change what that means.
//! - `hindsight`: the source declares nothing that the recorder would have looked ahead to.
//!
//! [`Start`] is the only way in. The recorder knows nothing of orders: it can only stop, and go on from what it
//! [carried](crate::record::Carried).

mod file;
mod hindsight;
mod macros;
mod names;
mod settings;
mod trace;

use std::{
    collections::BTreeSet,
    fs, io,
    path::{Path, PathBuf},
    sync::Arc,
};

use file::Prefix;
pub use macros::INERT_MACROS;
use modscan_base::paths::normalize;
use modscan_facts::Group;
use names::Depth;
use serde::{Deserialize, Serialize};
pub use settings::{Folder, Settings};
use trace::{Entry, MAIN, Trace, Tracer};

use crate::{
    Error, Request,
    clang::{Purpose, Unit},
    record::{self, Parsed, Recorded, layers},
};

/// The file, not on disk, in which a source asks for the markers of its layers.
const QUERIES: &str = "/modscan-layers.h";

/// Why a source cannot use its layers.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Refusal {
    pub cause: String,
    /// How many of the lowest layers are not to blame.
    pub depth: usize,
    /// Another source fares no better if it reads the same of these files, in the same order.
    pub files: Vec<PathBuf>,
    /// It came before the parse.
    pub is_early: bool,
}

impl Refusal {
    fn new(depth: usize, cause: impl Into<String>) -> Refusal {
        Refusal { cause: cause.into(), depth, files: Vec::new(), is_early: false }
    }
}

/// What a layer depends on.
#[derive(Default, Serialize, Deserialize)]
pub struct Inputs {
    /// Every file that was read, as it was opened, sorted.
    pub files: Vec<PathBuf>,
    /// What those include or test for, each with its opening quote or bracket.
    pub names: Vec<String>,
}

/// The layers that a parse starts with, which may be none.
pub struct Start<'r> {
    request: &'r Request,
    prefix: Arc<Prefix>,
    /// The macros that the request adds to those of the layers.
    macros: Vec<&'r String>,
    queries: String,
}

impl<'r> Start<'r> {
    pub fn of(request: &'r Request) -> Result<Self, Error> {
        let Some(header) = &request.precompiled else {
            let macros = request.settings.macros.iter().collect();
            return Ok(Start { request, prefix: Arc::default(), macros, queries: String::new() });
        };
        let prefix = Prefix::read_from(header).map_err(Error::io(header))?;
        let names = prefix.traces.iter().flat_map(|trace| &trace.names);
        let macros = request.settings.added_to(&prefix.settings, names);
        let macros = macros.ok_or_else(|| Refusal {
            is_early: true,
            ..Refusal::new(prefix.below.len(), "it was made with other flags")
        })?;
        Ok(Start { request, queries: layers::queries(prefix.traces.len()), prefix, macros })
    }

    fn flags(&self) -> Vec<String> {
        let header = self.request.precompiled.iter();
        let added =
            header.flat_map(|header| ["-include-pch".to_owned(), header.to_string_lossy().into_owned()]);
        self.request.flags.iter().cloned().chain(added).collect()
    }

    /// The flags and the purpose of a source's parse.
    pub fn for_source(&self) -> (Vec<String>, Purpose<'_>) {
        let mut flags = self.flags();
        if self.queries.is_empty() || !flags[1].contains("++") {
            return (flags, Purpose::Scan);
        }
        flags.extend(["-Xclang", "-include", "-Xclang", QUERIES].map(String::from));
        (flags, Purpose::ScanWith { path: Path::new(QUERIES), text: self.queries.as_bytes() })
    }

    /// The flags and the text of a new layer's parse.
    pub fn for_layer(&self) -> Result<(Vec<String>, Vec<u8>), Error> {
        let (mut flags, source) = (self.flags(), &self.request.source);
        flags[1].push_str("-header");
        flags.push("-fpch-instantiate-templates".to_owned());
        let lines = fs::read(source).map_err(Error::io(source))?;
        // If a layer declares something with the name of a macro from below, such as a parameter `min`, clang stores that
        // name anew and loses the macro, unless the layer has touched the macro too.
        let touch = |name| format!("#pragma push_macro(\"{name}\")\n#pragma pop_macro(\"{name}\")\n");
        let touched = String::from_iter(self.prefix.traces.iter().flat_map(Trace::macro_names).map(touch));
        let own = layers::marker(self.prefix.traces.len()) + &self.queries + &touched;
        Ok((flags, [own.as_bytes(), &lines].concat()))
    }

    /// The facts of a source, and the files that it read. Fails where they could differ from those of a plain parse.
    pub fn finish_source(&self, parsed: Parsed) -> Result<(Vec<Group>, Vec<PathBuf>), Error> {
        let is_trusted = self.prefix.traces.is_empty() || self.request.editing.is_draft;
        let unread = if is_trusted { Vec::new() } else { self.check(parsed)? };
        let groups = self.record(parsed, false)?.into_groups(&unread)?;
        Ok((groups, self.inputs(parsed.unit, Path::new(QUERIES))))
    }

    /// Returns the standard headers that a plain parse would not read.
    fn check(&self, parsed: Parsed) -> Result<Vec<PathBuf>, Refusal> {
        let (layers, is_cpp) = (&self.prefix.traces, parsed.unit.is_cpp());
        // Bodies are most of the tree. In C, and where only standard headers change places with them, their words alone
        // mostly show that all is well.
        let is_simple =
            !is_cpp || layers.iter().all(|layer| layer.entries[MAIN + 1..].iter().all(Entry::is_standard));
        let mut tracer = Tracer::new(parsed, if is_simple { Depth::Declarations } else { Depth::Headers });
        // Only in C++ can later code change what earlier code means.
        if !is_cpp && self.macros.is_empty() && tracer.starts_with(layers) {
            return Ok(Vec::new());
        }
        let check = |tracer: Tracer| {
            let own = tracer.finish(&self.macros).ok_or_else(lost)?;
            compare(&Vec::from_iter(layers.iter().chain([&own])), is_cpp)
        };
        let is_in_source = |refusal: &Refusal| {
            refusal.files.first() == Some(&normalize(&parsed.directory.join(&self.request.source)))
        };
        match check(tracer) {
            Err(refusal) if is_simple || is_in_source(&refusal) => check(Tracer::new(parsed, Depth::Source)),
            outcome => outcome,
        }
    }

    /// Writes the unit to `output` as a layer.
    pub fn finish_layer(&self, parsed: Parsed, output: &Path) -> Result<Inputs, Error> {
        let (below, unit) = (&*self.prefix, parsed.unit);
        let trace = Tracer::new(parsed, Depth::Layer).finish(&self.macros).ok_or_else(lost)?;
        let recorded = self.record(parsed, true)?;
        let prefix = Prefix {
            below: below.below.iter().chain(&self.request.precompiled).cloned().collect(),
            settings: self.request.settings.clone(),
            inputs: self.inputs(unit, &unit.name()),
            assumed: below.assumed.with(&recorded, below.traces.len()),
            carried: recorded.hand_on()?,
            traces: below.traces.iter().cloned().chain([trace]).collect(),
        };
        let folder = output.parent().unwrap_or(output);
        let partial = tempfile::NamedTempFile::new_in(folder).map_err(Error::io(folder))?.into_temp_path();
        unit.save(&partial).map_err(|cause| Error::io(output)(io::Error::other(cause)))?;
        prefix.append_to(&partial).map_err(Error::io(output))?;
        partial.persist(output).map_err(|error| Error::io(output)(error.error))?;
        let names = BTreeSet::from_iter(prefix.traces.iter().flat_map(|trace| &trace.names).cloned());
        Ok(Inputs { files: prefix.inputs, names: Vec::from_iter(names) })
    }

    fn record<'u>(&'u self, parsed: Parsed<'u>, is_layer: bool) -> Result<Recorded<'u>, Error> {
        let depth = self.prefix.traces.len();
        let markers = if parsed.unit.is_cpp() { depth + usize::from(is_layer) } else { 0 };
        let layers = layers::Layers::find(parsed.record, markers).ok_or_else(lost)?;
        let mut recorded = record::read(parsed, &self.prefix.carried, layers, is_layer)?;
        if depth > 0 || is_layer {
            self.prefix.assumed.check(&mut recorded, parsed.directory, depth)?;
        }
        Ok(recorded)
    }

    /// The files that `unit` and its layers read, less `own`, which is modscan's.
    fn inputs(&self, unit: &Unit, own: &Path) -> Vec<PathBuf> {
        let mut inputs =
            Vec::from_iter(unit.files().into_iter().map(|(file, _)| file.name()).filter(|it| it != own));
        inputs.extend_from_slice(&self.prefix.inputs);
        inputs.sort_unstable_by(|a, b| a.as_os_str().cmp(b.as_os_str()));
        inputs.dedup_by(|a, b| a.as_os_str() == b.as_os_str());
        inputs
    }
}

fn lost() -> Refusal {
    Refusal::new(0, "libclang's record of the preprocessor has gaps")
}

/// `traces` are those of the layers, and last the source's. Returns the standard headers that a plain parse would not
/// read, or else the refusal that leaves the fewest layers.
fn compare(traces: &[&Trace], is_cpp: bool) -> Result<Vec<PathBuf>, Refusal> {
    let parse = macros::Parse::new(traces);
    let orders = macros::Orders::of(&parse)?;
    let refusals = [orders.compare(), names::compare(&orders, is_cpp)].into_iter().flatten();
    match refusals.min_by_key(|refusal| refusal.depth) {
        Some(refusal) => Err(refusal),
        None => Ok(orders.unread().map(|(trace, at)| traces[trace].entries[at].path.clone()).collect()),
    }
}
