//! What a parse may have looked for and not found.
//!
//! A new file can change a parse that never read it: it hides a header that is later on the include path, or
//! makes a `__has_include` true. Clang does not tell which lookups failed, so they are overestimated: every
//! name that a directive mentions, in every folder that is searched.

use std::{
    collections::BTreeSet,
    env,
    path::{Path, PathBuf},
};

use modscan_driver::Command;

/// The variables that list folders of headers.
pub const PATH_VARIABLES: [&str; 3] = ["CPATH", "C_INCLUDE_PATH", "CPLUS_INCLUDE_PATH"];

/// The names that some text may look up.
#[derive(Clone, PartialEq, prost::Message)]
pub struct Names {
    /// The [`word`] of each component of each name, sorted.
    #[prost(fixed32, repeated, tag = "1")]
    pub words: Vec<u32>,
    /// The names without their last component.
    #[prost(string, repeated, tag = "2")]
    pub folders: Vec<String>,
}

/// Stands for a component of a path. Case is ignored, as some file systems do.
pub fn word(component: &[u8]) -> u32 {
    modscan_base::digest(&component.to_ascii_lowercase()) as u32
}

impl Names {
    /// Everything in quotes or angle brackets in a directive of a file, so also a name that reaches an
    /// `#include` through a macro.
    pub fn in_file(text: &[u8]) -> Names {
        let directives = modscan_base::directives(text);
        Names::new(directives.iter().flat_map(|line| {
            // Macros hold paths such as "/dev/null", whose folders never rest.
            let is_macro = line.directive().is_some_and(|(name, _)| name == "define");
            delimited(&line.code).filter(move |name| !(is_macro && name.starts_with('/')))
        }))
    }

    /// The names in `command`'s flags, and those by which the `inputs` could have been found in `roots`, which
    /// covers a name that macros put together.
    pub fn in_command(command: &Command, roots: &BTreeSet<PathBuf>, inputs: &[PathBuf]) -> Names {
        let forced = command.forced_includes();
        let defined = command.values_of(&["-D"]).flat_map(delimited).filter(|name| !name.starts_with('/'));
        let found = inputs.iter().flat_map(|input| {
            let holders = input.ancestors().skip(1).filter(|folder| roots.contains(*folder));
            holders.filter_map(|root| input.strip_prefix(root).ok()?.to_str())
        });
        Names::new(forced.chain(defined).chain(found))
    }

    fn new<'a>(names: impl Iterator<Item = &'a str>) -> Names {
        let (mut words, mut folders) = (BTreeSet::new(), BTreeSet::new());
        for name in names {
            words.extend(name.split('/').map(|component| word(component.as_bytes())));
            folders.extend(name.rsplit_once('/').map(|(folder, _)| folder));
        }
        Names { words: Vec::from_iter(words), folders: folders.into_iter().map(String::from).collect() }
    }

    pub fn mention(&self, word: u32) -> bool {
        self.words.binary_search(&word).is_ok()
    }
}

fn delimited(text: &str) -> impl Iterator<Item = &str> {
    let bracketed = text.split('<').skip(1).filter_map(|rest| Some(rest.split_once('>')?.0));
    text.split('"').skip(1).step_by(2).chain(bracketed).filter(|name| !name.contains('\n'))
}

/// The folders that `command` is known to search, whether they exist or not.
pub fn stated_roots(command: &Command) -> BTreeSet<PathBuf> {
    let variables = Vec::from_iter(PATH_VARIABLES.iter().filter_map(env::var_os));
    // The compiler's other folders show in the files that were read; this one often has none of them.
    let local = command.sysroot().unwrap_or_else(|| "/".into()).join("usr/local/include");
    // A forced include is looked for in the working folder first.
    let is_forced = command.forced_includes().next().is_some();
    (command
        .search_folders()
        .chain(variables.iter().flat_map(env::split_paths))
        .chain([local])
        .chain(is_forced.then(PathBuf::new)))
    .map(|folder| command.directory.join(folder).components().collect())
    .collect()
}

/// The folder of each input, where its quoted names are looked for, and the folders in which one of the
/// `named` folders leads to it: those are the compiler's own.
pub fn implied_roots(inputs: &[PathBuf], named: &BTreeSet<String>) -> BTreeSet<PathBuf> {
    let mut roots = BTreeSet::new();
    for folder in BTreeSet::from_iter(inputs.iter().filter_map(|input| input.parent())) {
        let leads_there = |root: &&Path| {
            let rest = folder.strip_prefix(root).ok().and_then(Path::to_str);
            rest.is_some_and(|rest| rest.is_empty() || named.contains(rest))
        };
        roots.extend(folder.ancestors().filter(leads_there).map(Path::to_owned));
    }
    roots
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_way_to_name_a_header_is_seen() {
        let names = Names::in_file(
            b"#include <sys/a.h>\n # include \"my dir/B.h\"\n#if V < 3 && \\\r\n  __has_include(<c>)\n\
              #define NAME \"d.h\"\n#define DEV \"/dev/null\"\nconst char* text = \"e.h\";\n",
        );
        assert_eq!(names.folders, ["my dir", "sys"]);
        let mentioned = |name: &&str| names.mention(word(name.as_bytes()));
        let found =
            Vec::from_iter(["sys", "a.h", "b.h", "c", "d.h", "null", "e.h"].into_iter().filter(mentioned));
        assert_eq!(found, ["sys", "a.h", "b.h", "c", "d.h"]);
    }

    #[test]
    fn folders_of_the_compiler_are_inferred() {
        let roots = implied_roots(&["/usr/include/x86/sys/a.h".into()], &["sys".to_owned()].into());
        assert_eq!(Vec::from_iter(roots), [Path::new("/usr/include/x86"), Path::new("/usr/include/x86/sys")]);
    }
}
