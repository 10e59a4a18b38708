//! Runs libclang on one source and records its facts.
//!
//! Clang can crash or hang, and a scan changes the working directory, so a process should do one scan at a
//! time and nothing else that matters.

mod clang;
mod digest;
mod editing;
mod error;
mod flags;
mod precompile;
mod record;

use std::{
    env, fs,
    path::{Path, PathBuf},
};

pub use clang::{Clang, find_library_beside};
use clang::{Diagnostic, Purpose, Unit};
pub use editing::{Editing, Unsaved};
pub use error::Error;
pub use flags::{Compiler, RefusedFlag, refused_flags};
use modscan_base::Layout;
use modscan_facts::Facts;
use precompile::Start;
pub use precompile::{Folder, INERT_MACROS, Inputs, Refusal, Settings};
use record::Parsed;
use serde::{Deserialize, Serialize};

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
    /// The same flags, sorted.
    pub settings: Settings,
    pub layout: Layout,
    /// A header made by [`precompile`], to be included first.
    pub precompiled: Option<PathBuf>,
    pub editing: Editing,
    pub compiler: Compiler,
    /// For the facts: why the parse may see other code than the compiler does.
    pub guesses: Vec<String>,
}

pub struct Scan {
    pub facts: Facts,
    /// Every file that was read, as it was opened, sorted.
    pub inputs: Vec<PathBuf>,
    pub used_precompiled: bool,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Builtins {
    /// As `#define` lines.
    pub macros: String,
    /// Holds clang's own standard headers, such as stddef.h.
    pub folder: PathBuf,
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
    let start = Start::of(request)?;
    let (flags, purpose) = start.for_source();
    let (groups, inputs) =
        with_unit(clang, flags, request, purpose, &directory, |it| start.finish_source(it))?;
    let source = request.layout.logical_path(&directory, &request.source).unwrap_or_default();
    let facts = Facts { guesses: request.guesses.clone(), ..Facts::new(source, groups) };
    Ok(Scan { facts, inputs, used_precompiled: request.precompiled.is_some() })
}

/// Precompiles `request.source`, a header of `#include` lines, for sources with the same flags or a few more. If the
/// request has a precompiled header, the new one is a layer on top of that.
pub fn precompile(clang: &Clang, request: &Request, output: &Path) -> Result<Inputs, Error> {
    let output = std::path::absolute(output).map_err(Error::io(output))?;
    let (directory, start) = (enter(&request.directory)?, Start::of(request)?);
    let (flags, text) = start.for_layer()?;
    let purpose = Purpose::Precompile { path: &request.source, text: &text };
    with_unit(clang, flags, request, purpose, &directory, |parsed| start.finish_layer(parsed, &output))
}

/// What clang brings by itself to a parse with the flags of `request`.
pub fn builtins(clang: &Clang, request: &Request) -> Result<Builtins, Error> {
    let (directory, purpose) =
        (enter(&request.directory)?, Purpose::Probe { path: &request.source, text: b"" });
    with_unit(clang, request.flags.clone(), request, purpose, &directory, |parsed| {
        let own =
            parsed.record.iter().filter(|it| it.is_macro_definition() && it.location().in_file().is_none());
        let lines = own.map(|definition| {
            let tokens = parsed.unit.tokens_of(*definition);
            let gap = |at: usize| if at == 0 && definition.is_function_like() { "" } else { " " };
            let body = String::from_iter(tokens.iter().enumerate().map(|(at, token)| token.text() + gap(at)));
            format!("#define {body}\n")
        });
        Ok(Builtins {
            macros: lines.collect(),
            folder: directory.join(parsed.resource_folder).join("include"),
        })
    })
}

fn with_unit<T: Send>(
    clang: &Clang,
    flags: Vec<String>,
    request: &Request,
    purpose: Purpose,
    directory: &Path,
    job: impl FnOnce(Parsed) -> Result<T, Error> + Send,
) -> Result<T, Error> {
    clang.run(|| {
        let unit = parse(clang, flags, request, purpose)?;
        let (code, record): (Vec<_>, Vec<_>) =
            unit.root().children().into_iter().partition(|it| it.is_declaration());
        let resource_folder = clang.resource_folder();
        job(Parsed { unit: &unit, request, directory, resource_folder, code: &code, record: &record })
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
        .map_err(|refusal| failed(flags::unknown_target(&flags).unwrap_or(refusal)))?;
    let counts = |error: &Diagnostic| request.editing.has_standard_marks && error.has_location;
    let errors = unit.errors().into_iter().filter(|error| counts(error) || !loses_no_code(error));
    let errors: Vec<_> = errors.take(MOST_ERRORS).map(|error| error.text).collect();
    if errors.is_empty() { Ok(unit) } else { Err(failed(errors.join("\n"))) }
}

/// A flag of another compiler is ignored, and the driver makes up for it. So is the standard attribute in `MOD_PUBLIC [[nodiscard]] int f();`,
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
