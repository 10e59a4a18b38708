//! Chooses the entries of a compilation database to scan.

use std::{
    fs,
    path::{Path, PathBuf},
};

use anyhow::{Result, bail, ensure};
use rustc_hash::FxHashSet;

use crate::{Entry, Failure, database, progress::say};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Language {
    C,
    Cxx,
}

/// A source, with one set of flags.
#[derive(Debug)]
pub struct Source {
    /// For people: the path from the root, if it is below.
    pub name: String,
    pub language: Language,
    pub entry: Entry,
}

/// The sources to scan, each set of flags once, and those whose command cannot be read.
pub fn select(
    compile_commands: &Path,
    root: &Path,
    is_wanted: impl Fn(&str) -> bool,
) -> Result<(Vec<Source>, Vec<Failure>)> {
    let (mut sources, mut failures, mut foreign) = (Vec::new(), Vec::new(), Vec::new());
    let mut seen = FxHashSet::default();
    let name = |entry: Entry| {
        (below(root, &entry.file).as_ref().unwrap_or(&entry.file).display().to_string(), entry)
    };
    let (wanted, excluded): (Vec<_>, Vec<_>) =
        (database::read_unexpanded(compile_commands)?.into_iter().map(name))
            .partition(|(name, _)| Path::new(name).is_absolute() || is_wanted(name));
    // A library that is all headers may be compiled by excluded sources alone.
    for (name, mut entry) in if wanted.is_empty() { excluded } else { wanted } {
        if let Err(cause) = entry.expand_response_files() {
            failures.push(Failure { source: name, cause: format!("{cause:#}") });
        } else if let Some(language) = language(&entry) {
            if seen.insert(crate::cache::command_digest(&entry)) {
                sources.push(Source { name, language, entry });
            }
        } else if !matches!(extension(&entry.file), "s" | "S" | "sx" | "asm") && !is_header(&entry.file) {
            foreign.push(name);
        }
    }
    if let Some(first) = foreign.first() {
        say(&format!(
            "modscan: note: skipped {} entries that are not C or C++, such as {first:?}",
            foreign.len()
        ));
    }
    let database = compile_commands.display();
    match sources.first() {
        _ if !failures.is_empty() => {}
        None => bail!("{database}: no source to scan: it lists no C or C++ file"),
        // The database of another checkout would scan well, and find nothing.
        Some(first) => ensure!(
            sources.iter().any(|source| belongs_to(root, source)),
            "{database}: no source to scan below {}, the folder of the module map; the first is {}",
            root.display(),
            first.name
        ),
    }
    Ok((sources, failures))
}

fn below(root: &Path, file: &Path) -> Option<PathBuf> {
    let strip = |file: &Path| file.strip_prefix(root).ok().map(Path::to_owned);
    strip(file).or_else(|| strip(&file.canonicalize().ok()?))
}

/// Whether `source` is below the root or, like the sources of a unity build, includes files from there.
fn belongs_to(root: &Path, source: &Source) -> bool {
    let quoted = format!("\"{}/", root.display());
    Path::new(&source.name).is_relative()
        || (source.entry.file.is_file()
            && fs::read_to_string(&source.entry.file).is_ok_and(|text| text.contains(&quoted)))
}

fn extension(file: &Path) -> &str {
    file.extension().and_then(|extension| extension.to_str()).unwrap_or_default()
}

fn is_header(file: &Path) -> bool {
    matches!(extension(file), "h" | "H" | "hh" | "hp" | "hpp" | "hxx" | "h++" | "inc" | "inl" | "ipp" | "tcc")
}

fn language(entry: &Entry) -> Option<Language> {
    // For the sake of editors, some generators list each header with the command of a source that includes it.
    let names_file = |argument: &String| Path::new(argument).file_name() == entry.file.file_name();
    if is_header(&entry.file) && !entry.arguments.iter().any(names_file) {
        return None;
    }
    // Other flags start with `-x` too, such as Intel's `-xHost`: only a known language counts.
    let stated = entry.values_of("-x").filter_map(|name| match name {
        "c" | "c-header" | "cpp-output" => Some(Some(Language::C)),
        _ if name.starts_with("c++") => Some(Some(Language::Cxx)),
        _ if name.starts_with("assembler") => Some(None),
        _ => None,
    });
    stated.last().unwrap_or_else(|| match extension(&entry.file) {
        "c" | "h" | "i" => Some(Language::C),
        "C" | "ii" => Some(Language::Cxx),
        other => {
            let known = ["cc", "cp", "cpp", "cxx", "c++", "ccm", "cppm", "cxxm", "c++m", "ixx"];
            (known.contains(&&*other.to_ascii_lowercase()) || is_header(&entry.file)).then_some(Language::Cxx)
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::database::tests::entry;

    #[test]
    fn language_comes_from_the_flag_then_the_extension() {
        for (command, wanted) in [
            ("cc a.c", Some(Language::C)),
            ("cc a.C", Some(Language::Cxx)),
            ("cc A.CPP", Some(Language::Cxx)),
            ("cc -x c++ a.c", Some(Language::Cxx)),
            ("cc -xc a.tmpl", Some(Language::C)),
            ("icx -xHost a.c", Some(Language::C)),
            ("cc -x assembler-with-cpp a.c", None),
            ("cc a.S", None),
            ("gfortran a.f90", None),
        ] {
            assert_eq!(language(&entry(Path::new("/"), command)), wanted, "{command}");
        }
    }

    #[test]
    fn header_counts_only_with_a_command_of_its_own() {
        let header = |command| Entry { file: "/a.hpp".into(), ..entry(Path::new("/"), command) };
        assert_eq!(language(&header("c++ -c a.cc")), None);
        assert_eq!(language(&header("c++ -c a.hpp")), Some(Language::Cxx));
    }
}
