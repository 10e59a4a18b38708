//! Makes up for the flags that libclang refuses.
//!
//! `-mcpu=cortex-a76.cortex-a55` means nothing to clang, but has GCC define macros that the code may test. So the
//! compiler is asked what such flags do to its macros. This runs in the worker, as only libclang knows what it refuses.

use std::{collections::HashMap, path::PathBuf};

use modscan_scan::{Clang, Compiler, Request};

use super::{imitate::changed_macros, probe};

/// Nearly all requests of a build have the same flags.
#[derive(Default)]
pub struct Refusals(HashMap<(PathBuf, Compiler), Amends>);

#[derive(Default)]
struct Amends {
    removed: Vec<String>,
    added: Vec<String>,
    guess: Option<String>,
}

impl Refusals {
    pub fn make_up(&mut self, clang: &Clang, request: &mut Request) {
        let key = (request.directory.clone(), request.compiler.clone());
        let Amends { removed, added, guess } =
            self.0.entry(key).or_insert_with(|| Amends::of(clang, request));
        request.flags.retain(|flag| !removed.contains(flag));
        // After the language, so that the command's own macros go over them.
        request.flags.splice(2..2, added.iter().cloned());
        request.guesses.extend(guess.clone());
    }
}

impl Amends {
    fn of(clang: &Clang, request: &Request) -> Amends {
        let Compiler { language, program, shaping, switches } = &request.compiler;
        let mut found = modscan_scan::refused_flags(clang, request);
        // One that names a file would have the compiler read or write it.
        found.retain(|it| !it.flag.contains('/'));
        let refused = Vec::from_iter(found.iter().map(|it| &*it.flag));
        if refused.is_empty() {
            return Amends::default();
        }
        let standard = switches.iter().filter(|flag| flag.starts_with("-std="));
        let others =
            Vec::from_iter(shaping.iter().chain(standard).map(|it| &**it).filter(|it| !refused.contains(it)));
        let ask =
            |added: &[&str]| probe::ask(&request.directory, program, language, &[&others, added].concat());
        let names = Vec::from_iter(refused.iter().map(|flag| format!("`{flag}`"))).join(", ");
        let guess = |rest: &str| format!("clang lacks {names}, {rest}; --drop-arg=FLAG accepts that");
        let Some((without, with)) = ask(&[]).zip(ask(&refused)) else {
            return Amends {
                guess: Some(guess("and the compiler cannot be asked which macros that sets")),
                ..Amends::default()
            };
        };
        let (flags, left_out) = changed_macros(&without, &with);
        // The types that the others announce are of no concern to modules.
        let feature = left_out.iter().find(|name| name.starts_with("__cpp_"));
        Amends {
            removed: found.iter().filter(|it| it.is_fatal).map(|it| it.flag.clone()).collect(),
            added: flags.iter().flat_map(|flag| flag.words()).map(str::to_owned).collect(),
            guess: feature.map(|name| guess(&format!("so code under `{name}` was not read"))),
        }
    }
}
