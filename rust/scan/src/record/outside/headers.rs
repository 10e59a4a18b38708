//! Other projects' headers: what each is called in an `#include`, and which others include it.

use std::{
    collections::{BTreeMap, BTreeSet},
    path::{Path, PathBuf},
};

use modscan_base::paths::normalize;
use modscan_facts::Includers;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::standard_library::{header_of_stream, public_header};
use crate::clang::File;

pub type HeaderId = usize;

/// A header that more standard headers than this lead to is no one library's.
const MOST_STANDARD_INCLUDERS: usize = 6;

/// Those of C and the most basic of POSIX, without `.h`. Code uses them all the time without including them, and
/// they do not become part of a library because it is the one that does.
const STANDARD: &str = "assert complex ctype errno fcntl fenv float inttypes limits locale math pthread setjmp \
    signal stdalign stdarg stdatomic stdbool stddef stdint stdio stdlib string strings sys/types threads time uchar \
    unistd wchar wctype";

/// Those of a precompiled header.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct StoredHeaders {
    names: Vec<String>,
    includers: BTreeSet<(HeaderId, HeaderId)>,
    used: BTreeSet<HeaderId>,
}

#[derive(Default)]
pub struct Headers<'u> {
    names: Vec<String>,
    ids: FxHashMap<String, HeaderId>,
    of_file: FxHashMap<File<'u>, HeaderId>,
    /// For an inner file of the C++ library, the header that users include. For any other, itself.
    public: FxHashMap<HeaderId, HeaderId>,
    /// A header, and one that includes it.
    includers: BTreeSet<(HeaderId, HeaderId)>,
    used: BTreeSet<HeaderId>,
}

impl<'u> Headers<'u> {
    pub fn restore(stored: &StoredHeaders) -> Self {
        let StoredHeaders { names, includers, used } = stored.clone();
        Headers {
            ids: names.iter().cloned().zip(0..).collect(),
            names,
            includers,
            used,
            ..Headers::default()
        }
    }

    pub fn save(&self) -> StoredHeaders {
        StoredHeaders {
            names: self.names.clone(),
            includers: self.includers.clone(),
            used: self.used.clone(),
        }
    }

    /// Forgets what the files at `paths` include, as the precompiled header has them and the source does not.
    pub fn forget(&mut self, paths: &[PathBuf]) {
        let unread = FxHashSet::from_iter(paths.iter().filter_map(|path| self.by_path(path)));
        self.includers.retain(|(_, includer)| !unread.contains(includer));
    }

    pub fn name(&self, header: HeaderId) -> &str {
        &self.names[header]
    }

    fn intern(&mut self, name: String) -> HeaderId {
        *self.ids.entry(name).or_insert_with_key(|name| {
            self.names.push(name.clone());
            self.names.len() - 1
        })
    }

    /// A file of the precompiled header is known by the longest name that its path ends in.
    fn by_path(&self, path: &Path) -> Option<HeaderId> {
        let path = plain(&path.to_string_lossy());
        let mut ends = [0].into_iter().chain(path.match_indices('/').map(|(at, _)| at + 1));
        ends.find_map(|at| self.ids.get(&path[at..])).copied()
    }

    fn known(&mut self, file: File<'u>) -> Option<HeaderId> {
        let header = self.of_file.get(&file).copied().or_else(|| self.by_path(&file.name()))?;
        self.of_file.insert(file, header);
        Some(header)
    }

    pub fn of(&mut self, file: File<'u>) -> HeaderId {
        self.known(file).unwrap_or_else(|| self.intern(as_included(&file.name().to_string_lossy())))
    }

    /// The header that users know for `name`, which `file` declares.
    pub fn declaring(&mut self, file: File<'u>, name: &str) -> HeaderId {
        let header = self.of(file);
        if let Some(defining) = header_of_stream(self.name(header), name) {
            return self.intern(defining.to_owned());
        }
        if !self.public.contains_key(&header) {
            let public = public_header(self.name(header), &file.name()).map_or(header, |it| self.intern(it));
            self.public.insert(header, public);
        }
        self.public[&header]
    }

    /// Notes an `#include` of `file` as `written`. `from` is None in first-party code.
    pub fn include(&mut self, from: Option<File<'u>>, written: &str, file: File<'u>) {
        let includer = from.and_then(|from| self.known(from));
        if !self.of_file.contains_key(&file) {
            // `#include "easy.h"` in `curl/curl.h` means `curl/easy.h`.
            let is_beside = from.is_some_and(|from| from.name().with_file_name(written) == file.name());
            let folder = includer.filter(|_| is_beside).and_then(|it| self.names[it].rsplit_once('/'));
            let name = match folder {
                Some((folder, _)) if !written.starts_with('/') => plain(&format!("{folder}/{written}")),
                _ => as_included(written),
            };
            let header = self.intern(name);
            self.of_file.insert(file, header);
        }
        let header = self.of_file[&file];
        self.includers
            .extend(includer.filter(|includer| *includer != header).map(|includer| (header, includer)));
    }

    pub fn note_used(&mut self, header: HeaderId) {
        self.used.insert(header);
    }

    /// The ways up from each used header. They end at standard headers, and pass over the inner parts of the standard
    /// library, which are hundreds.
    pub fn ways_up(&self) -> Includers {
        let mut found: BTreeMap<&str, Vec<HeaderId>> = BTreeMap::new();
        let mut open = Vec::from_iter(self.used.iter().copied());
        while let Some(header) = open.pop() {
            found.entry(self.name(header)).or_insert_with(|| {
                let mut includers = self.nearest_includers(header);
                if includers.iter().filter(|it| is_standard(self.name(**it))).count()
                    > MOST_STANDARD_INCLUDERS
                {
                    includers.clear();
                }
                open.extend(&includers);
                includers
            });
        }
        let names = Vec::from_iter(found.keys().copied());
        let mut packed = Includers {
            headers: names.iter().map(|name| (*name).to_owned()).collect(),
            ..Default::default()
        };
        for includers in found.values() {
            let positions =
                includers.iter().map(|it| names.partition_point(|name| *name < self.name(*it)) as u32);
            packed.count.push(includers.len() as u32);
            packed.includers.extend(BTreeSet::from_iter(positions));
        }
        packed
    }

    fn nearest_includers(&self, header: HeaderId) -> Vec<HeaderId> {
        if is_standard(self.name(header)) {
            return Vec::new();
        }
        let (mut open, mut seen, mut found) = (vec![header], FxHashSet::from_iter([header]), Vec::new());
        while let Some(inner) = open.pop() {
            for &(_, outer) in self.includers.range((inner, 0)..(inner + 1, 0)).filter(|it| seen.insert(it.1))
            {
                let is_inner_part =
                    ["bits/", "ext/", "__"].iter().any(|start| self.name(outer).starts_with(start));
                if is_inner_part { &mut open } else { &mut found }.push(outer);
            }
        }
        found
    }
}

fn is_standard(name: &str) -> bool {
    match name.strip_suffix(".h") {
        Some(stem) => STANDARD.split_whitespace().any(|standard| standard == stem),
        None => !name.starts_with('_') && name.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'_'),
    }
}

/// The name for a header that an `#include` spells as `written`. It holds no folder of this machine.
pub fn as_included(written: &str) -> String {
    let name = plain(written);
    let start = name.rmatch_indices('/').nth(1).filter(|_| written.starts_with('/'));
    name[start.map_or(0, |(at, _)| at + 1)..].to_owned()
}

/// Without `.`, `..` and a leading slash.
fn plain(path: &str) -> String {
    normalize(&Path::new("/").join(path)).to_string_lossy()[1..].to_owned()
}
