//! Guesses from the text what a source includes. A wrong guess costs time and nothing else, as the scanner checks each
//! use of a precompiled header.
//!
//! Only the includes that a file starts with count, outside any `#if`. Those after a definition or after code may mean
//! something else when they come earlier.

use std::{
    fs,
    path::{Path, PathBuf},
    rc::Rc,
};

use modscan_base::{Class, FileKind, directives, paths::normalize, tokens};
use modscan_scan::Folder;
use rustc_hash::{FxHashMap, FxHashSet};

/// What a standard header counts for, in bytes of code: one of the C++ library, and any other.
const LIBRARY_WEIGHT: u64 = 100_000;
const SYSTEM_WEIGHT: u64 = 8_000;

pub type HeaderId = usize;

#[derive(Default)]
pub struct Header {
    /// The name of a standard header, else the path.
    path: PathBuf,
    is_standard: bool,
    /// Its bytes of code.
    pub weight: u64,
    pub is_guarded: bool,
    /// Each with whether it is in quotes.
    includes: Vec<(String, bool)>,
}

/// An include that a source comes to.
#[derive(Clone)]
pub struct Included {
    pub header: HeaderId,
    /// What follows `#include`, written so that it means the same from any folder.
    pub spelling: Rc<str>,
    /// How many of the next ones are read because of it.
    pub inner: usize,
}

#[derive(Default)]
pub struct Includes {
    pub headers: Vec<Header>,
    /// None if there is no such file.
    by_path: FxHashMap<PathBuf, Option<HeaderId>>,
    searches: Vec<Vec<Folder>>,
    /// By search and includer.
    found: FxHashMap<(usize, HeaderId), Rc<[Included]>>,
    /// The macros of the command lines, each with whether a header has that word.
    pub macros: FxHashMap<Vec<u8>, bool>,
}

impl Header {
    /// Its name, if it is part of the C++ library and not of the C library within that.
    pub fn library_name(&self) -> Option<&str> {
        let is_of_c = |name: &&str| {
            name.starts_with('c')
                && !["chrono", "charconv", "codecvt", "compare", "complex"].contains(name)
                && !name.starts_with("con")
        };
        let is_word = |name: &&str| name.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'_');
        self.path.to_str().filter(|name| self.is_standard && is_word(name) && !is_of_c(name))
    }
}

impl Includes {
    /// The source at `path`, and what it includes with these `folders`, in the order in which clang reads it.
    pub fn of(&mut self, path: &Path, folders: &[Folder]) -> (Option<HeaderId>, Vec<Included>) {
        let search = self.searches.iter().position(|known| known == folders).unwrap_or_else(|| {
            self.searches.push(folders.to_vec());
            self.searches.len() - 1
        });
        let (source, mut all) = (self.file(path), Vec::new());
        if let Some(source) = source {
            self.follow(source, search, &mut FxHashSet::from_iter([source]), &mut all);
        }
        (source, all)
    }

    fn follow(
        &mut self,
        from: HeaderId,
        search: usize,
        seen: &mut FxHashSet<HeaderId>,
        all: &mut Vec<Included>,
    ) {
        let found = self.found.get(&(search, from)).cloned().unwrap_or_else(|| {
            let names = self.headers[from].includes.clone();
            let found: Rc<[_]> =
                names.iter().map(|(name, is_quoted)| self.find(name, *is_quoted, from, search)).collect();
            self.found.entry((search, from)).or_insert(found).clone()
        });
        for included in found.iter() {
            if seen.insert(included.header) {
                let at = all.len();
                all.push(included.clone());
                self.follow(included.header, search, seen, all);
                all[at].inner = all.len() - at - 1;
            }
        }
    }

    /// What no folder of the project has is taken for a standard header.
    fn find(&mut self, name: &str, is_quoted: bool, from: HeaderId, search: usize) -> Included {
        let included = |header, spelling: String| Included { header, spelling: spelling.into(), inner: 0 };
        let beside = self.headers[from].path.with_file_name(name);
        if let Some(header) = is_quoted.then(|| self.file(&beside)).flatten() {
            return included(header, format!("\"{}\"", beside.display()));
        }
        let spelling = if is_quoted { format!("\"{name}\"") } else { format!("<{name}>") };
        let own = self.searches[search]
            .iter()
            .filter(|it| !it.is_standard && (is_quoted || it.option != "-iquote"));
        let mut folders = Vec::from_iter(own);
        folders
            .sort_by_key(|folder| ["-iquote", "-I"].iter().position(|it| *it == folder.option).unwrap_or(2));
        let paths = Vec::from_iter(folders.iter().map(|folder| folder.path.join(name)));
        let header = paths.iter().find_map(|path| self.file(path)).unwrap_or_else(|| self.standard(name));
        included(header, spelling)
    }

    fn standard(&mut self, name: &str) -> HeaderId {
        if let Some(Some(known)) = self.by_path.get(Path::new(name)) {
            return *known;
        }
        let mut header =
            Header { path: name.into(), is_standard: true, is_guarded: true, ..Header::default() };
        let is_heavy = header.library_name().is_some() || name.ends_with(".hpp");
        header.weight = if is_heavy { LIBRARY_WEIGHT } else { SYSTEM_WEIGHT };
        self.headers.push(header);
        self.by_path.insert(name.into(), Some(self.headers.len() - 1));
        self.headers.len() - 1
    }

    fn file(&mut self, path: &Path) -> Option<HeaderId> {
        let path = normalize(&Path::new("/").join(path));
        if let Some(known) = self.by_path.get(&path) {
            return *known;
        }
        // A pipe could block for good, and only a worker has a timeout.
        let text = path.is_file().then(|| fs::read(&path).ok()).flatten();
        let header = text.map(|text| {
            let header = self.read(path.clone(), &text);
            self.headers.push(header);
            self.headers.len() - 1
        });
        *self.by_path.entry(path).or_insert(header)
    }

    fn read(&mut self, path: PathBuf, text: &[u8]) -> Header {
        let is_source = matches!(FileKind::of(&path.to_string_lossy()), FileKind::Source(_));
        let (mut header, mut code_start) = (Header { path, ..Header::default() }, None);
        for token in tokens(text).filter(|token| token.class != Class::Comment) {
            if token.directive.is_none() {
                code_start.get_or_insert(token.start as usize);
                if is_source {
                    break;
                }
            }
            header.weight += u64::from(token.end - token.start) + 1;
            if let Some(is_named) = self.macros.get_mut(&text[token.range()]).filter(|_| !is_source) {
                *is_named = true;
            }
        }
        let lines = directives(&text[..code_start.unwrap_or(text.len())]);
        let mut lines = Vec::from_iter(lines.iter().filter_map(|line| Some((line, line.directive()?))));
        let is_once = |(_, directive): &(_, (&str, &str))| *directive == ("pragma", "once");
        header.is_guarded = lines.iter().any(is_once);
        lines.retain(|line| !is_once(line));
        let has_guard = matches!(lines[..], [(_, ("ifndef" | "if", test)), (_, ("define", name)), ..]
            if !is_source && name.split_whitespace().next().is_some_and(|name| test.contains(name)));
        header.is_guarded |= has_guard;
        let own = lines
            .iter()
            .skip(if has_guard { 2 } else { 0 })
            .filter(|(line, _)| line.depth == usize::from(has_guard));
        for (line, (_, rest)) in own.take_while(|(_, (name, _))| !["define", "undef"].contains(name)) {
            let name = line.included().filter(|name| !name.contains(['\\', '\u{fffd}']));
            header.includes.extend(name.map(|name| (name.to_owned(), rest.starts_with('"'))));
        }
        header
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_includes_that_files_start_with_count() {
        let root = tempfile::tempdir().unwrap();
        let write = |name: &str, text: &str| fs::write(root.path().join(name), text).unwrap();
        write(
            "a.c",
            "/* #include <no> */\n#include <b.h>\n#if X\n#include <if.h>\n#endif\n#include <map>\n#define Y\n#include <late.h>\n",
        );
        write(
            "b.h",
            "#ifndef B\n#define B\n#include <c.h>\n#include <vector>\nint b;\n#include <late.h>\n#endif\n",
        );
        write("c.h", "#include <b.h>\n");
        let folders = [Folder { option: "-I".into(), path: root.path().into(), is_standard: false }];
        let mut includes = Includes::default();
        let (_, all) = includes.of(&root.path().join("a.c"), &folders);
        let found = Vec::from_iter(
            all.iter().map(|it| (&*it.spelling, it.inner, includes.headers[it.header].is_guarded)),
        );
        assert_eq!(
            found,
            [("<b.h>", 2, true), ("<c.h>", 0, false), ("<vector>", 0, true), ("<map>", 0, true)]
        );
    }
}
