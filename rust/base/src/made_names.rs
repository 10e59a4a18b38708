//! The files that a `__has_include` may ask for when macros make the name, as in `__has_include(STR(PLATFORM/io.h))`.
//!
//! Clang does not tell the name. But it can only consist of the words on the way to it, of digits and of punctuation.

use std::{
    collections::BTreeSet,
    fs,
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};

use crate::{Line, directives};

/// Links may form a loop.
const MOST_FOLDERS: usize = 12;

/// Whether `line` has a `__has_include` whose name it does not spell out, or that another file may expand.
pub fn asks_by_macro(line: &Line) -> bool {
    let is_made = |rest: &str| {
        let argument = rest.trim_start_matches("_next").trim_start().strip_prefix('(');
        argument.is_some_and(|it| !it.trim_start().starts_with(['<', '"']))
    };
    match line.directive() {
        Some(("define", rest)) => rest.rfind("__has_include").is_some_and(|at| at > 0),
        Some(("if" | "elif", rest)) => rest.split("__has_include").skip(1).any(is_made),
        _ => false,
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|it: char| !it.is_ascii_alphanumeric() && it != '_').filter(|word| !word.is_empty())
}

/// The definitions and conditions of a file, in all its branches.
pub struct Macros(Vec<Directive>);

struct Directive {
    /// Empty for a condition.
    name: String,
    /// Less the parameters.
    words: Vec<String>,
    asks: bool,
    pastes: bool,
    /// How often it has `..`.
    steps_up: usize,
}

impl Macros {
    /// Whether `text` has a line that [`asks_by_macro`].
    pub fn may_ask(text: &[u8]) -> bool {
        memchr::memmem::find(text, "__has_include".as_bytes()).is_some()
            && directives(text).iter().any(asks_by_macro)
    }

    pub fn in_file(text: &[u8]) -> Macros {
        let directive = |line: &Line| {
            let (name, parameters, body) = match line.directive()? {
                ("if" | "elif", condition) => ("", "", condition),
                ("define", rest) => {
                    let (name, rest) = rest.split_at_checked(words(rest).next()?.len())?;
                    let (parameters, body) =
                        rest.strip_prefix('(').and_then(|it| it.split_once(')')).unwrap_or(("", rest));
                    (name, parameters, body)
                }
                _ => return None,
            };
            Some(Directive {
                name: name.to_owned(),
                words: words(body)
                    .filter(|word| words(parameters).all(|it| it != *word))
                    .map(str::to_owned)
                    .collect(),
                asks: asks_by_macro(line),
                pastes: body.contains("##"),
                steps_up: body.replace("...", "").matches("..").count(),
            })
        };
        Macros(directives(text).iter().filter_map(directive).collect())
    }

    /// Those of the values of `-D` options.
    pub fn in_flags<'a>(values: impl Iterator<Item = &'a str>) -> Macros {
        Macros::in_file(
            String::from_iter(values.map(|it| format!("#define {}\n", it.replacen('=', " ", 1)))).as_bytes(),
        )
    }
}

/// What the names can be made of.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Pieces {
    /// In lower case, as some file systems ignore the case.
    words: BTreeSet<String>,
    steps_up: usize,
}

impl Pieces {
    /// For a parse that read `files`. None if no macro makes a name.
    pub fn of<'a>(files: impl IntoIterator<Item = &'a Macros>) -> Option<Pieces> {
        let all = Vec::from_iter(files.into_iter().flat_map(|file| &file.0));
        // First all that leads to the question, and then all that this leads to.
        let (mut asking, mut rest): (Vec<&Directive>, Vec<_>) = all.into_iter().partition(|it| it.asks);
        let mut found = asking.clone();
        while !found.is_empty() {
            let names = BTreeSet::from_iter(found.iter().map(|it| &it.name));
            found = rest.extract_if(.., |it| it.words.iter().any(|word| names.contains(word))).collect();
            asking.extend(&found);
        }
        let (mut pieces, mut pastes) = ((!asking.is_empty()).then(Pieces::default)?, false);
        while !asking.is_empty() {
            for directive in asking {
                pieces.words.extend(directive.words.iter().map(|word| word.to_ascii_lowercase()));
                (pieces.steps_up, pastes) =
                    (pieces.steps_up + directive.steps_up, pastes || directive.pastes);
            }
            let is_named = |name: &str| {
                if pastes { pieces.make(name) } else { pieces.words.contains(&name.to_ascii_lowercase()) }
            };
            asking = rest.extract_if(.., |it| !it.name.is_empty() && is_named(&it.name)).collect();
        }
        Some(pieces)
    }

    fn make(&self, name: &str) -> bool {
        words(&name.to_ascii_lowercase()).all(|run| {
            let mut ends = vec![0];
            for end in 1..=run.len() {
                let fits =
                    |piece: &str| self.words.contains(piece) || piece.bytes().all(|it| it.is_ascii_digit());
                ends.extend(ends.iter().any(|start| fits(&run[*start..end])).then_some(end));
            }
            ends.last() == Some(&run.len())
        })
    }

    /// The files that a search in `folder` could find, by their paths from it, sorted. `note` is told each folder that
    /// was listed.
    pub fn files_in(&self, folder: &Path, mut note: impl FnMut(&Path)) -> Vec<PathBuf> {
        let ups = 0..=self.steps_up.min(MOST_FOLDERS);
        let (mut open, mut files) =
            (Vec::from_iter(ups.map(|up| (PathBuf::from("../".repeat(up)), 0))), Vec::new());
        while let Some((below, depth)) = open.pop() {
            let names = Vec::from_iter(
                fs::read_dir(folder.join(&below)).into_iter().flatten().flatten().map(|it| it.file_name()),
            );
            note(&folder.join(&below));
            for path in
                names.iter().filter(|name| self.make(&name.to_string_lossy())).map(|name| below.join(name))
            {
                match folder.join(&path).metadata() {
                    Ok(it) if it.is_dir() => open.extend((depth < MOST_FOLDERS).then_some((path, depth + 1))),
                    Ok(_) => files.push(path),
                    Err(_) => {}
                }
            }
        }
        files.sort();
        files
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pieces(text: &str, flags: &[&str]) -> Option<Pieces> {
        Pieces::of(&[Macros::in_file(text.as_bytes()), Macros::in_flags(flags.iter().copied())])
    }

    #[test]
    fn a_name_that_is_spelled_out_needs_no_pieces() {
        let text = "#ifndef __has_include\n#define __has_include(x) 0\n#endif\n#if defined(__has_include) && __has_include (<a.h>)\n";
        assert_eq!(pieces(text, &[]), None);
    }

    #[test]
    fn a_name_is_made_of_the_words_on_the_way_to_it() {
        let text = "#define STR(x) #x\n#define CAT(a, b) a##b\n#define HAS(n) __has_include(STR(n))\n#define OTHER other\n\
                    #define IN_DIR(f) HAS(OS/f)\n#define STEM_2 io\n#if IN_DIR(CAT(CAT(STEM_, 2), _impl).h)\n#endif\n";
        let pieces = pieces(text, &["OS=posix"]).unwrap();
        assert!(["posix", "io_impl.h", "IO3.H"].iter().all(|name| pieces.make(name)));
        assert!(!["other.h", "io.cc", "x.h"].iter().any(|name| pieces.make(name)));
    }
}
