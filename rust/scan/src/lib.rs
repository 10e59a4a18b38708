//! Runs libclang on one source and records its facts.
//!
//! Clang can crash or hang, and a scan changes the working directory, so a process should do one scan at a
//! time and nothing else that matters.

mod clang;
mod editing;
mod error;
mod precompiled;
mod record;
mod standard_headers;

use std::{
    env, fs,
    path::{Path, PathBuf},
};

pub use clang::{Clang, find_library_beside};
use clang::{Diagnostic, Purpose, Unit};
pub use editing::{Editing, Unsaved};
pub use error::Error;
use modscan_facts::Facts;
use modscan_layout::Layout;
use precompiled::Prefix;
use record::Recording;
use serde::{Deserialize, Serialize};
pub use standard_headers::STANDARD_HEADERS;

/// How many of a source's errors are shown.
const MOST_ERRORS: usize = 10;

/// One source to scan.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Request {
    /// Where the command runs.
    pub directory: PathBuf,
    /// A source, or a header to parse alone.
    pub source: PathBuf,
    /// For clang, without the source. They start with `-x` and the language.
    pub flags: Vec<String>,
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
    let directory = enter(&request.directory)?;
    if editing::find(&request.editing.unsaved, &request.source).is_none() {
        fs::metadata(&request.source).map_err(Error::NoSource)?;
    }
    let finish = |unit: &Unit, prefix: Option<Prefix>, recording: Recording| {
        let used_precompiled = prefix.is_some();
        let prefix = prefix.unwrap_or_default();
        let mut inputs: Vec<_> = unit.files().into_iter().map(|(file, _)| file.name()).collect();
        inputs.extend(prefix.inputs.iter().map(PathBuf::from));
        inputs.sort();
        inputs.dedup();
        let groups = prefix.groups.into_iter().chain(recording.groups).collect();
        let facts =
            Facts::new(request.layout.logical_path(&directory, &request.source).unwrap_or_default(), groups);
        Scan { facts, inputs, used_precompiled }
    };
    let tuned = |header: &PathBuf| {
        let prefix = Prefix::read_from(header).ok()?;
        let mut flags = request.flags.clone();
        flags.extend(["-include-pch".to_owned(), header.to_str()?.to_owned()]);
        let unit = match parse(clang, flags, request, Purpose::Scan) {
            Ok(unit) => unit,
            Err(error) => return request.editing.fails_fast.then_some(Err(error)),
        };
        let recording = record::record(&unit, &request.layout, &directory, &prefix, None).ok()?;
        (!recording.outdates_prefix).then(|| Ok(finish(&unit, Some(prefix), recording)))
    };
    clang.run(|| {
        if let Some(scan) = request.precompiled.as_ref().and_then(tuned) {
            return scan;
        }
        let unit = parse(clang, request.flags.clone(), request, Purpose::Scan)?;
        let recording = record::record(&unit, &request.layout, &directory, &Prefix::default(), None)?;
        Ok(finish(&unit, None, recording))
    })
}

/// Precompiles `request.source`, a header of `#include` lines, for sources that have the same flags.
///
/// It refuses a header with first-party code that could change their facts: one that includes a file without
/// a guard, which they would read a second time, or one that has to do with templates, whose uses depend on
/// the rest of the source. It returns the files that were read.
pub fn precompile(clang: &Clang, request: &Request, output: &Path) -> Result<Vec<PathBuf>, Error> {
    let output = std::path::absolute(output).map_err(Error::io(output))?;
    let directory = enter(&request.directory)?;
    let source = &request.source;
    let text = fs::read(source).map_err(Error::io(source))?;
    let refuse = |cause: String| Error::NotReusable { path: source.clone(), cause };
    clang.run(|| {
        let mut flags = request.flags.clone();
        flags[1].push_str("-header");
        flags.push("-fpch-instantiate-templates".to_owned());
        let unit = parse(clang, flags, request, Purpose::Precompile { path: source, text: &text })?;
        let (main, included): (Vec<_>, Vec<_>) = unit.files().into_iter().partition(|(_, depth)| *depth == 0);
        let main = main.first().map(|(file, _)| *file);
        let recording = record::record(&unit, &request.layout, &directory, &Prefix::default(), main)?;
        let mut prefix =
            recording.into_prefix().ok_or_else(|| refuse("its first-party code uses templates".into()))?;
        let name = |file: &clang::File| file.name().to_string_lossy().into_owned();
        // System headers alone can be read again at no harm, and many are made to be.
        for (file, _) in included.iter().filter(|(_, depth)| *depth == 1 && !prefix.files.is_empty()) {
            if !unit.is_guarded(*file) {
                return Err(refuse(format!("{} has no include guard", name(file))));
            }
            prefix.read_once.push(name(file));
        }
        prefix.inputs = included.iter().map(|(file, _)| name(file)).collect();
        let folder = output.parent().unwrap_or(&output);
        let partial = tempfile::NamedTempFile::new_in(folder).map_err(Error::io(folder))?.into_temp_path();
        unit.save(&partial).map_err(refuse)?;
        prefix.append_to(&partial).map_err(Error::io(&output))?;
        partial.persist(&output).map_err(|error| Error::io(&output)(error.error))?;
        Ok(prefix.inputs.iter().map(PathBuf::from).collect())
    })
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
