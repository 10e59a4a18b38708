//! Runs libclang on one source and records its facts.
//!
//! Clang can crash or hang, and a scan changes the working directory, so a process should do one scan at a
//! time and nothing else that matters.

mod clang;
mod editing;
mod error;
mod order;
mod precompiled;
mod record;
mod settings;

use std::{
    env, fs,
    path::{Path, PathBuf},
    sync::Arc,
};

pub use clang::{Clang, find_library_beside};
use clang::{Diagnostic, Purpose, Unit};
pub use editing::{Editing, Unsaved};
pub use error::Error;
use modscan_base::Layout;
use modscan_facts::Facts;
use precompiled::Prefix;
use record::{Parsed, layers};
use serde::{Deserialize, Serialize};
pub use settings::{Folder, Settings};

/// How many of a source's errors are shown.
const MOST_ERRORS: usize = 10;
/// The file, not on disk, in which a source asks for the markers of its precompiled header.
const QUERIES: &str = "/modscan-layers.h";

/// One source to scan.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Request {
    /// Where the command runs.
    pub directory: PathBuf,
    /// A source, or a header to parse alone.
    pub source: PathBuf,
    /// For clang, without the source. They start with `-x` and the language.
    pub flags: Vec<String>,
    /// The same flags, sorted.
    pub settings: Settings,
    pub layout: Layout,
    /// A header made by [`precompile`], to be included first.
    pub precompiled: Option<PathBuf>,
    pub editing: Editing,
}

pub struct Scan {
    pub facts: Facts,
    /// Every file that was read, as it was opened, sorted.
    pub inputs: Vec<PathBuf>,
    pub used_precompiled: bool,
}

/// Scans a source. If that fails with its precompiled header, or could give other facts, it is scanned without.
pub fn scan(clang: &Clang, request: &Request) -> Result<Scan, Error> {
    match scan_once(clang, request) {
        Err(error @ Error::Parse { .. }) if request.editing.fails_fast => Err(error),
        Err(_) if request.precompiled.is_some() => {
            scan_once(clang, &Request { precompiled: None, ..request.clone() })
        }
        result => result,
    }
}

/// Scans a source. It is an error if its precompiled header could give other facts than a plain parse.
pub fn scan_once(clang: &Clang, request: &Request) -> Result<Scan, Error> {
    let directory = enter(&request.directory)?;
    if editing::find(&request.editing.unsaved, &request.source).is_none() {
        fs::metadata(&request.source).map_err(Error::NoSource)?;
    }
    let header = request.precompiled.as_deref();
    clang.run(|| {
        let prefix = read_prefix(header)?;
        let (mut flags, macros) = with_prefix(request, header, &prefix)?;
        let queries = layers::queries(prefix.traces.len());
        let mut purpose = Purpose::Scan;
        if header.is_some() && request.flags[1].contains("++") {
            flags.extend(["-Xclang", "-include", "-Xclang", QUERIES].map(String::from));
            purpose = Purpose::ScanWith { path: Path::new(QUERIES), text: queries.as_bytes() };
        }
        let unit = parse(clang, flags, request, purpose)?;
        let groups = record::source(Parsed {
            unit: &unit,
            request,
            directory: &directory,
            resource_folder: clang.resource_folder(),
            prefix: &prefix,
            macros: &macros,
        })?;
        let source = request.layout.logical_path(&directory, &request.source).unwrap_or_default();
        let inputs = inputs(&unit, &prefix, Path::new(QUERIES));
        Ok(Scan { facts: Facts::new(source, groups), inputs, used_precompiled: header.is_some() })
    })
}

/// Precompiles `request.source`, a header of `#include` lines, for sources with the same flags or a few more. If the
/// request has a precompiled header, the new one is a layer on top of that. Returns the files that were read.
pub fn precompile(clang: &Clang, request: &Request, output: &Path) -> Result<Vec<PathBuf>, Error> {
    let output = std::path::absolute(output).map_err(Error::io(output))?;
    let directory = enter(&request.directory)?;
    let source = &request.source;
    let below = read_prefix(request.precompiled.as_deref())?;
    let (mut flags, macros) = with_prefix(request, request.precompiled.as_deref(), &below)?;
    flags[1].push_str("-header");
    flags.push("-fpch-instantiate-templates".to_owned());
    let depth = below.traces.len();
    let lines = fs::read(source).map_err(Error::io(source))?;
    // If a layer declares something with the name of a macro from below, such as a parameter `min`, clang stores that
    // name anew and loses the macro, unless the layer has touched the macro too.
    let touch = |name| format!("#pragma push_macro(\"{name}\")\n#pragma pop_macro(\"{name}\")\n");
    let touched = String::from_iter(below.traces.iter().flat_map(|trace| trace.macro_names()).map(touch));
    let text = [(layers::marker(depth) + &layers::queries(depth) + &touched).as_bytes(), &lines].concat();
    clang.run(|| {
        let unit = parse(clang, flags, request, Purpose::Precompile { path: source, text: &text })?;
        let parsed = Parsed {
            unit: &unit,
            request,
            directory: &directory,
            resource_folder: clang.resource_folder(),
            prefix: &below,
            macros: &macros,
        };
        let (carried, trace) = record::layer(parsed)?;
        let prefix = Prefix {
            below: below.below.iter().chain(&request.precompiled).cloned().collect(),
            settings: request.settings.clone(),
            inputs: inputs(&unit, &below, &unit.name()),
            carried,
            traces: below.traces.iter().cloned().chain([trace]).collect(),
        };
        let folder = output.parent().unwrap_or(&output);
        let partial = tempfile::NamedTempFile::new_in(folder).map_err(Error::io(folder))?.into_temp_path();
        unit.save(&partial).map_err(|cause| Error::io(&output)(std::io::Error::other(cause)))?;
        prefix.append_to(&partial).map_err(Error::io(&output))?;
        partial.persist(&output).map_err(|error| Error::io(&output)(error.error))?;
        Ok(prefix.inputs)
    })
}

fn read_prefix(header: Option<&Path>) -> Result<Arc<Prefix>, Error> {
    header.map_or(Ok(Arc::default()), |header| Prefix::read_from(header).map_err(Error::io(header)))
}

/// The flags for a parse that starts with `header`, and the macros that the request adds to that header's.
fn with_prefix<'r>(
    request: &'r Request,
    header: Option<&Path>,
    prefix: &Prefix,
) -> Result<(Vec<String>, Vec<&'r String>), Error> {
    let Some(header) = header else {
        return Ok((request.flags.clone(), request.settings.macros.iter().collect()));
    };
    let macros =
        request.settings.added_to(&prefix.settings, prefix.traces.iter().flat_map(|trace| &trace.names));
    let macros = macros.ok_or_else(|| Error::NotExact("it was made with other flags".to_owned()))?;
    Ok((
        [&request.flags[..], &["-include-pch".to_owned(), header.to_string_lossy().into_owned()]].concat(),
        macros,
    ))
}

/// The files that `unit` and its precompiled header read, less `own`, which is modscan's.
fn inputs(unit: &Unit, prefix: &Prefix, own: &Path) -> Vec<PathBuf> {
    let mut inputs =
        Vec::from_iter(unit.files().into_iter().map(|(file, _)| file.name()).filter(|it| it != own));
    inputs.extend_from_slice(&prefix.inputs);
    inputs.sort();
    inputs.dedup();
    inputs
}

/// Makes `directory` the working directory, and returns its absolute path.
fn enter(directory: &Path) -> Result<PathBuf, Error> {
    let absolute = std::path::absolute(directory).map_err(Error::io(directory))?;
    env::set_current_dir(&absolute).map_err(Error::io(directory))?;
    Ok(absolute)
}

/// Parses the source. Any error fails it: clang drops the code that it does not understand, uses and all.
fn parse(clang: &Clang, mut flags: Vec<String>, request: &Request, purpose: Purpose) -> Result<Unit, Error> {
    let source = &request.source;
    let failed = |errors: String| Error::Parse { path: source.to_owned(), errors };
    flags.push(format!("-resource-dir={}", clang.resource_folder().display()));
    // The errors that are let pass must not use the limit up.
    flags.push("-ferror-limit=0".to_owned());
    flags.push(source.to_string_lossy().into_owned());
    let unit = Unit::parse(&flags, purpose, &request.editing.unsaved)
        .map_err(|refusal| failed(unknown_target(&flags).unwrap_or(refusal)))?;
    let counts = |error: &Diagnostic| request.editing.has_standard_marks && error.has_location;
    let errors = unit.errors().into_iter().filter(|error| counts(error) || !loses_no_code(error));
    let errors: Vec<_> = errors.take(MOST_ERRORS).map(|error| error.text).collect();
    if errors.is_empty() { Ok(unit) } else { Err(failed(errors.join("\n"))) }
}

/// Libclang does not say why it refuses a command line. This is the error if the target alone is refused too.
fn unknown_target(flags: &[String]) -> Option<String> {
    let flag = flags.iter().rfind(|flag| flag.starts_with("--target="))?;
    let probe = Purpose::Probe { path: Path::new("/modscan-target.c"), text: b"" };
    Unit::parse(&[flag.clone(), "/modscan-target.c".to_owned()], probe, &[]).err()?;
    Some(format!("error: unknown target triple '{}'", &flag["--target=".len()..]))
}

/// A flag of another compiler is ignored. So is the standard attribute in `MOD_PUBLIC [[nodiscard]] int f();`,
/// which is valid in a real compile: clang refuses it only because the mark before it is a GNU attribute.
fn loses_no_code(error: &Diagnostic) -> bool {
    match error.has_location {
        true => error
            .text
            .lines()
            .next()
            .is_some_and(|line| line.ends_with("an attribute list cannot appear here")),
        false => ["unknown argument", "unsupported option", "unsupported argument"]
            .iter()
            .any(|text| error.text.contains(text)),
    }
}
