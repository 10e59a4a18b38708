//! Finds the flags that libclang refuses, by parsing an empty file.

use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::{
    Clang, Request,
    clang::{Purpose, Unit},
    enter, loses_no_code,
};

/// It exists only in memory.
const EMPTY_SOURCE: &str = "/modscan-empty.c";

/// What it takes to ask the build's compiler about the flags that clang refuses.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Compiler {
    /// As in `-x`.
    pub language: String,
    /// The words that start it. Empty if it cannot be asked.
    pub program: Vec<String>,
    /// The flags that choose its target.
    pub shaping: Vec<String>,
    /// Those of clang's flags that are one word.
    pub switches: Vec<String>,
}

pub struct RefusedFlag {
    pub flag: String,
    /// Clang parses nothing with it. It ignores the others.
    pub is_fatal: bool,
}

/// Those of the `switches` of `request` that clang does not act on. Any other trouble fails the parse itself.
pub fn refused_flags(clang: &Clang, request: &Request) -> Vec<RefusedFlag> {
    let Compiler { language, switches, .. } = &request.compiler;
    let parse = |flags: &[&String]| {
        parse_empty(["-w", "-x", language].into_iter().chain(flags.iter().map(|it| &***it)))
    };
    let find = || {
        enter(&request.directory)?;
        let (targets, mut others): (Vec<_>, Vec<_>) =
            switches.iter().partition(|it| it.starts_with("--target="));
        let (mut unit, mut fatal) = (parse(&[&targets[..], &others].concat()), Vec::new());
        // Libclang does not say why it refuses a command line, so each flag is tried alone.
        if unit.is_none() && parse(&targets).is_some() {
            fatal.extend(others.extract_if(.., |flag| parse(&[&targets[..], &[*flag]].concat()).is_none()));
            unit = parse(&[&targets[..], &others].concat());
        }
        let complaints = Vec::from_iter(unit.iter().flat_map(Unit::errors).filter(loses_no_code));
        others.retain(|flag| complaints.iter().any(|complaint| is_about(&complaint.text, flag)));
        let refused = |is_fatal| move |flag: &String| RefusedFlag { flag: flag.clone(), is_fatal };
        Ok(fatal.into_iter().map(refused(true)).chain(others.into_iter().map(refused(false))).collect())
    };
    clang.run(find).unwrap_or_default()
}

/// Clang quotes the flag, or its name and the value that it lacks.
fn is_about(complaint: &str, flag: &str) -> bool {
    let quotes = |text: &str| {
        complaint.split("did you mean").next().is_some_and(|it| it.contains(&format!("'{text}'")))
    };
    let (name, values) = flag.split_once('=').unwrap_or((flag, ""));
    let is_of_value = !complaint.contains("unsupported argument") || values.split(',').any(quotes);
    quotes(flag) || ((quotes(name) || quotes(&format!("{name}="))) && is_of_value)
}

/// The error for a command line that libclang refuses, if it refuses the target alone too.
pub(crate) fn unknown_target(flags: &[String]) -> Option<String> {
    let flag = flags.iter().rfind(|flag| flag.starts_with("--target="))?;
    parse_empty([&**flag])
        .is_none()
        .then(|| format!("error: unknown target triple '{}'", &flag["--target=".len()..]))
}

fn parse_empty<'a>(flags: impl IntoIterator<Item = &'a str>) -> Option<Unit> {
    let words = Vec::from_iter(flags.into_iter().chain([EMPTY_SOURCE]).map(str::to_owned));
    Unit::parse(&words, Purpose::Probe { path: Path::new(EMPTY_SOURCE), text: b"" }, &[]).ok()
}
