//! What the text of a workspace's files says: what each declares, which words it has, and which files it includes.
//!
//! Each file is read once. No search path is known, so an `#include` means the nearest files that end in its path.

use std::{collections::BTreeSet, fs, path::Path};

use modscan_base::{Class, FileKind, Token, digest, directives, split, tokens};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::init::{
    declarations::{Declarations, declarations},
    forwarding, testing,
};

/// Sorted by path.
pub struct Code<'a> {
    pub files: Vec<File<'a>>,
}

pub struct File<'a> {
    pub path: &'a str,
    pub size: u64,
    pub is_test: bool,
    /// Nothing for a source, whose names nobody else can see.
    pub declared: Declarations,
    /// The functions that a source defines, or that a header has prototypes of.
    pub functions: BTreeSet<Vec<u8>>,
    /// The places of those files in [`Code::files`], sorted.
    pub includes: Vec<usize>,
    /// The paths that it includes and that no file of the workspace has.
    pub unknown_includes: Vec<String>,
    /// The sorted digests of the words that may name what a header of the workspace declares.
    words: Vec<u64>,
}

struct Include {
    path: String,
    is_quoted: bool,
}

impl<'a> Code<'a> {
    /// `paths` are sorted. A file that cannot be read counts as empty, and the check will report it.
    pub fn read(root: &Path, paths: &[&'a str]) -> Self {
        let read = |path: &&'a str| File::new(path, &fs::read(root.join(path)).unwrap_or_default());
        let (mut files, written): (Vec<_>, Vec<_>) = paths.par_iter().map(read).unzip();
        let finder = Finder::new(&files, &written);
        let find_all = |(at, written): (usize, &Vec<Include>)| {
            let (mut found, mut unknown) = (BTreeSet::new(), Vec::new());
            for include in written {
                let files = finder.find(at, include);
                unknown.extend(files.is_empty().then(|| include.path.clone()));
                found.extend(files);
            }
            (Vec::from_iter(found), unknown)
        };
        let found: Vec<_> = written.par_iter().enumerate().map(find_all).collect();
        for (file, found) in files.iter_mut().zip(found) {
            (file.includes, file.unknown_includes) = found;
        }
        Code { files }
    }

    pub fn retain(&mut self, is_kept: impl Fn(&str) -> bool) {
        let kept = Vec::from_iter((0..self.files.len()).filter(|at| is_kept(self.files[*at].path)));
        self.files.retain(|file| is_kept(file.path));
        for file in &mut self.files {
            file.includes = file.includes.iter().filter_map(|at| kept.binary_search(at).ok()).collect();
        }
    }

    pub fn paths(&self) -> Vec<&'a str> {
        self.files.iter().map(|file| file.path).collect()
    }

    pub fn find(&self, path: &str) -> Option<usize> {
        self.files.binary_search_by_key(&path, |file| file.path).ok()
    }

    /// For each file, those that include it.
    pub fn includers(&self) -> Vec<Vec<usize>> {
        let mut includers = vec![Vec::new(); self.files.len()];
        for (at, file) in self.files.iter().enumerate() {
            file.includes.iter().for_each(|included| includers[*included].push(at));
        }
        includers
    }
}

impl<'a> File<'a> {
    fn new(path: &'a str, text: &[u8]) -> (Self, Vec<Include>) {
        let tokens = Vec::from_iter(tokens(text).filter(|token| token.class != Class::Comment));
        let is_source = FileKind::of(path).is_source();

        let file = File {
            path,
            size: text.len() as u64,
            is_test: testing::is_test(path),
            declared: if is_included(path) { declarations(text, &tokens) } else { Declarations::default() },
            functions: forwarding::functions(text, &tokens, if is_source { b"{" } else { b";" }),
            includes: Vec::new(),
            unknown_includes: Vec::new(),
            words: words(text, &tokens),
        };
        let includes = directives(text).into_iter().filter_map(|line| {
            Some(Include { path: line.included()?.to_owned(), is_quoted: line.code.contains('"') })
        });
        (file, includes.collect())
    }

    pub fn is_source(&self) -> bool {
        FileKind::of(self.path).is_source()
    }

    /// Whether it is a header, or a fragment of one.
    pub fn is_included(&self) -> bool {
        is_included(self.path)
    }

    pub fn words(&self) -> &[u64] {
        &self.words
    }

    pub fn has_word(&self, word: &str) -> bool {
        self.words.binary_search(&digest(word.as_bytes())).is_ok()
    }
}

fn is_included(path: &str) -> bool {
    matches!(FileKind::of(path), FileKind::Header | FileKind::Fragment)
}

fn words(text: &[u8], tokens: &[Token]) -> Vec<u64> {
    let (mut words, mut before, mut include) = (FxHashSet::default(), [&b""[..]; 2], None);
    for token in tokens {
        let spelling = &text[token.range()];
        if (before[1], spelling) == (b"#", b"include") {
            include = token.directive;
        }
        let is_of_directive = (include.is_some() && include == token.directive) || spelling == b"defined";
        let is_member = matches!(before, [_, b"." | b"->" | b"#"] | [b"std", b"::"]);
        if token.class == Class::Word && !is_of_directive && !is_member {
            words.insert(digest(spelling));
        }
        before = [before[1], spelling];
    }
    let mut words = Vec::from_iter(words);
    words.sort_unstable();
    words
}

/// Finds the files that an `#include` may mean.
struct Finder<'f> {
    files: &'f [File<'f>],
    /// By each ending of a path that starts after a slash, and by the whole.
    by_ending: FxHashMap<&'f str, Vec<usize>>,
    /// The files that somebody includes with a folder in the path.
    spelled_with_folder: FxHashSet<usize>,
}

impl<'f> Finder<'f> {
    fn new(files: &'f [File], written: &[Vec<Include>]) -> Self {
        let mut by_ending = FxHashMap::<_, Vec<_>>::default();
        for (at, file) in files.iter().enumerate() {
            let starts = [0].into_iter().chain(file.path.match_indices('/').map(|(slash, _)| slash + 1));
            starts.for_each(|start| by_ending.entry(&file.path[start..]).or_default().push(at));
        }
        let long =
            FxHashSet::from_iter(written.iter().flatten().map(|it| &*it.path).filter(|it| it.contains('/')));
        let spelled_with_folder =
            long.iter().filter_map(|path| by_ending.get(path)).flatten().copied().collect();
        Finder { files, by_ending, spelled_with_folder }
    }

    fn find(&self, from: usize, include: &Include) -> Vec<usize> {
        let includer = &self.files[from];
        let ending_in = |path: &str| self.by_ending.get(path).into_iter().flatten().copied();
        if include.is_quoted {
            let beside =
                modscan_base::paths::normalize(&Path::new(split(includer.path).0).join(&include.path));
            let beside = beside.to_string_lossy();
            if let Some(at) = ending_in(&beside).find(|at| self.files[*at].path == beside) {
                return vec![at];
            }
        }
        // `<string.h>` is not the project's `util/string.h`, and the product's "config.h" is not that of a test.
        let is_namesake = |at: usize| {
            let file = &self.files[at];
            let is_named = || file.declared.names.iter().any(|it| includer.has_word(&it.name));
            let is_of_tests = file.is_test && !includer.is_test && !(include.is_quoted && is_named());
            !include.path.contains('/')
                && (is_of_tests || (!include.is_quoted && self.spelled_with_folder.contains(&at)))
        };
        let nearness = |at: &usize| {
            let file = &self.files[*at];
            let shared = file.path.split('/').zip(includer.path.split('/')).take_while(|(a, b)| a == b);
            (includer.is_test || !file.is_test, shared.count())
        };
        let path = include.path.trim_start_matches("../").trim_start_matches("./");
        let mut found = Vec::from_iter(ending_in(path).filter(|at| *at != from && !is_namesake(*at)));
        let nearest = found.iter().map(nearness).max();
        found.retain(|at| Some(nearness(at)) == nearest);
        found
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_include_means_the_nearest_file_that_ends_in_its_path() {
        let root = tempfile::tempdir().unwrap();
        let main = "#include \"util.h\"\n#include <string.h>\n#include <b/api.h>\n#include \"../../b/x.h\"";
        let paths =
            ["a/include/util.h", "a/src/main.c", "b/include/b/api.h", "b/string.h", "b/util.h", "b/x.h"];
        for path in paths {
            fs::create_dir_all(root.path().join(split(path).0)).unwrap();
            let text = if path.ends_with(".c") { main } else { "#include \"b/string.h\"" };
            fs::write(root.path().join(path), text).unwrap();
        }
        let mut code = Code::read(root.path(), &paths);
        assert_eq!(code.files[1].includes, [0, 2, 5]);
        assert_eq!(code.files[1].unknown_includes, ["string.h"]);
        code.retain(|path| !path.contains("include"));
        assert_eq!(code.files[code.files[0].includes[0]].path, "b/x.h");
    }
}
