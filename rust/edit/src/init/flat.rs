//! Divides a folder that has no subfolders to go by, by the first words of its files' names.

use std::collections::{BTreeMap, BTreeSet};

use modscan_base::{FileKind, split};

const SEPARATORS: [char; 3] = ['.', '_', '-'];
/// A project with fewer parts is easily held in the head.
const FEWEST_MODULES: usize = 8;
/// So many parts, of which most have fewer bytes than that, are the functions of a library with a file for each.
const MANY_MODULES: usize = 24;
const SMALL_MODULE: u64 = 8_000;

/// The name of a module, and one of its globs. Headers that go with no source get none.
pub fn divide<'a>(
    paths: &'a [String],
    project: &str,
    size_of: &dyn Fn(&str) -> u64,
) -> BTreeSet<(&'a str, String)> {
    let first_word = |name: &'a str| name.split(SEPARATORS).next().unwrap_or(name);
    let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
    paths.iter().for_each(|path| *counts.entry(first_word(split(path).1)).or_default() += 1);
    // The word that tells a file from the others, and the path up to the end of that.
    let word_of = |path: &'a String| {
        let name = split(path).1;
        let first = first_word(name);
        let is_prefix = counts[first] * 2 > paths.len() || first.eq_ignore_ascii_case(project);
        let rest = name[first.len()..].strip_prefix(['_', '-']).filter(|_| is_prefix).unwrap_or(name);
        let word = first_word(rest);
        (word, &path[..path.len() - rest.len() + word.len()])
    };
    let sources = paths.iter().filter(|path| FileKind::of(path).is_source());
    let words = BTreeSet::from_iter(sources.map(|path| word_of(path).0).filter(|word| !word.is_empty()));
    // `log2.c` and `logs.c` go with `log.c`, and so does `logmacros.h` if it has no source.
    let module_of = |word: &'a str| {
        let is_its = |shorter: &&&str| {
            word.strip_prefix(**shorter).is_some_and(|rest| {
                rest == "s"
                    || rest.bytes().all(|byte| byte.is_ascii_digit())
                    || (!words.contains(word) && shorter.len() > 2)
            })
        };
        words.iter().find(is_its).copied()
    };
    let claim = |(word, start)| Some((module_of(word)?, format!("{}[._-]*", globset::escape(start))));
    let (mut claims, mut sizes) = (BTreeSet::new(), BTreeMap::<_, u64>::new());
    for path in paths {
        let Some((name, glob)) = claim(word_of(path)) else { continue };
        *sizes.entry(name).or_default() += size_of(path);
        claims.insert((name, glob));
    }
    let small = sizes.values().filter(|size| **size < SMALL_MODULE).count();
    let is_too_fine = sizes.len() >= MANY_MODULES && small * 2 > sizes.len();
    if sizes.len() < FEWEST_MODULES || is_too_fine { BTreeSet::new() } else { claims }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn claims(paths: &str) -> String {
        let paths = Vec::from_iter(paths.split(' ').map(str::to_owned));
        let claims = divide(&paths, "mine", &|_| 0).into_iter().map(|(name, glob)| format!("{name}={glob}"));
        Vec::from_iter(claims).join(" ").replace("[._-]*", "")
    }

    #[test]
    fn files_go_by_the_first_word_that_tells_them_apart() {
        assert_eq!(
            claims(
                "a.c b.c c.c d.c e.c src/log.c inc/log.h src/log_file.c src/log2.c src/logmacros.h src/logic.c mine-cli.c version.h"
            ),
            "a=a b=b c=c cli=mine-cli d=d e=e log=inc/log log=src/log2 log=src/log log=src/logmacros logic=src/logic"
        );
        assert_eq!(
            claims("x_a.c x_b.c x_c.c x_d.c x_e.c x_f.c x_g.c x.c"),
            "a=x_a b=x_b c=x_c d=x_d e=x_e f=x_f g=x_g x=x"
        );
        assert_eq!(claims("a.c b.c c.c"), "");
    }

    #[test]
    fn a_library_with_a_file_for_each_function_stays_whole() {
        let paths = Vec::from_iter(('a'..='z').map(|word| format!("zip_{word}.c")));
        assert_eq!([2_000, 20_000].map(|size| divide(&paths, "zip", &|_| size).len()), [0, 26]);
    }
}
