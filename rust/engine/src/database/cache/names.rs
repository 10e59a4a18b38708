//! What a parse may have looked for, and where.
//!
//! A new file can change a parse that never read it: it hides a header that is later on the include path, or
//! makes a `__has_include` true. Clang does not tell which lookups failed, so they are overestimated: every
//! name that a directive mentions, beside its file and in every folder that is searched.

use std::{
    collections::BTreeSet,
    env,
    path::{Path, PathBuf},
};

use modscan_driver::Command;
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

/// The variables that list folders of headers.
pub const PATH_VARIABLES: [&str; 3] = ["CPATH", "C_INCLUDE_PATH", "CPLUS_INCLUDE_PATH"];

/// The names that a file may look up.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Names {
    /// A line each.
    list: String,
    /// It has an `#include MACRO`.
    pub includes_by_macro: bool,
    /// See [`modscan_base::asks_by_macro`].
    pub asks_by_macro: bool,
}

impl Names {
    /// Everything in quotes or angle brackets in a directive of a file, so also a name that reaches an
    /// `#include` through a macro.
    pub fn in_file(text: &[u8]) -> Names {
        let directives = modscan_base::directives(text);
        let names = BTreeSet::from_iter(directives.iter().flat_map(|line| {
            // Macros hold paths such as "/dev/null", whose folders never rest.
            let is_macro = line.directive().is_some_and(|(name, _)| name == "define");
            delimited(&line.code).filter(move |name| !(is_macro && name.starts_with('/')))
        }));
        let is_by_macro = |(name, rest): (&str, &str)| {
            ["include", "import"].contains(&name)
                && !rest.trim_start_matches("_next").trim_start().starts_with(['<', '"'])
        };
        Names {
            list: Vec::from_iter(names).join("\n"),
            includes_by_macro: directives.iter().filter_map(|line| line.directive()).any(is_by_macro),
            asks_by_macro: directives.iter().any(modscan_base::asks_by_macro),
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        self.list.split('\n').filter(|name| !name.is_empty())
    }
}

/// The names in the flags of `command`.
pub fn in_command(command: &Command) -> impl Iterator<Item = &str> {
    let defined = command.values_of(&["-D"]).flat_map(delimited).filter(|name| !name.starts_with('/'));
    command.forced_includes().chain(defined)
}

/// Each name by which a search could have come to `path`.
pub fn endings(path: &str) -> impl Iterator<Item = &str> {
    path.match_indices('/').map(|(at, _)| &path[at + 1..])
}

/// Whether a name is also looked for beside the files that include its own, as Microsoft's compiler does.
pub fn looks_beside_includers(command: &Command) -> bool {
    let is_microsofts =
        |word: &str| ["msvc", "ms-compatibility", "-windows"].iter().any(|it| word.contains(it));
    command.is_cl || command.flags.iter().flat_map(|flag| flag.words()).any(is_microsofts)
}

fn delimited(text: &str) -> impl Iterator<Item = &str> {
    let bracketed = text.split('<').skip(1).filter_map(|rest| Some(rest.split_once('>')?.0));
    text.split('"').skip(1).step_by(2).chain(bracketed).filter(|name| !name.contains('\n'))
}

/// The folders that `command` is known to search, whether they exist or not.
pub fn stated_roots(command: &Command) -> BTreeSet<PathBuf> {
    let variables = Vec::from_iter(PATH_VARIABLES.iter().filter_map(env::var_os));
    let system = ["usr/local/include", "usr/include"]
        .map(|it| command.sysroot().unwrap_or_else(|| "/".into()).join(it));
    // A forced include is looked for in the working folder first.
    let is_forced = command.forced_includes().next().is_some();
    (command
        .search_folders()
        .chain(variables.iter().flat_map(env::split_paths))
        .chain(system)
        .chain(is_forced.then(PathBuf::new)))
    .map(|folder| command.directory.join(folder).components().collect())
    .collect()
}

/// The folders in which one of the `names` leads to one of the `inputs`, or to a file beside it. The compiler's own are among
/// these.
pub fn implied_roots<'a>(
    inputs: impl Iterator<Item = &'a Path>,
    names: impl Iterator<Item = &'a str>,
) -> BTreeSet<PathBuf> {
    let folders = BTreeSet::from_iter(inputs.filter_map(Path::parent));
    let named = FxHashSet::from_iter(
        names.take_while(|_| !folders.is_empty()).filter_map(|name| Some(name.rsplit_once('/')?.0)),
    );
    let mut roots = BTreeSet::new();
    for folder in &folders {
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
            b"#include <sys/a.h>\n # include \"my dir/B.h\"\n#if V < 3 && \\\r\n  __has_include(<c>)\n#include_next <f.h>\n\
              #define NAME \"d.h\"\n#define DEV \"/dev/null\"\nconst char* text = \"e.h\";\n",
        );
        assert_eq!(Vec::from_iter(names.iter()), ["c", "d.h", "f.h", "my dir/B.h", "sys/a.h"]);
        assert!(!names.includes_by_macro && !names.asks_by_macro);
        assert!(Names::in_file(b"#include NAME\n").includes_by_macro);
    }

    #[test]
    fn folders_of_the_compiler_are_inferred() {
        let roots =
            implied_roots([Path::new("/usr/include/x86/sys/a.h")].into_iter(), ["sys/b.h"].into_iter());
        assert_eq!(Vec::from_iter(roots), [Path::new("/usr/include/x86"), Path::new("/usr/include/x86/sys")]);
    }
}
