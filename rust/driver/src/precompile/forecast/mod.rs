//! Foresees what a parse will read, and whether the scanner will let a source use a layer. It follows the directives of
//! each file and no more, which takes a few thousandths of the parse. A wrong forecast costs time and nothing else.
//!
//! Each reading of a file gets a signature of the macros and tags that it meets. A source fits its layers if the
//! readings have the same signatures with and without them. Its `ties` tell which sources can share it.

mod expand;
mod reading;
mod search;
mod text;
mod ties;

use std::{path::Path, rc::Rc};

use modscan_scan::{Builtins, INERT_MACROS, Settings};
use reading::Site;
use rustc_hash::FxHashMap;
pub use search::Origin;
use search::{Found, Search};
use text::{Macro, MacroId, Text, Word, Words};
use ties::Included;
pub use ties::Ties;

/// The first of the macros are no definitions of any file.
const UNDEFINED: MacroId = 0;
/// Code outside the standard headers has undefined it.
const REMOVED: MacroId = 1;
const PLAIN: MacroId = 2;

/// A position among the paths.
pub type FileId = u32;

/// All that is known of one word.
#[derive(Clone, Copy, Default)]
struct Slot {
    definition: MacroId,
    /// Whether a class of this name has been declared, or for the mark of a file whether that has been read.
    is_declared: bool,
    /// The namespace in which a standard header has defined that class.
    standard_class_in: u32,
    /// The namespace in which it is an alias.
    alias_in: u32,
    /// The mark of the file that has declared that alias last.
    alias_by: Word,
    /// Stands for the files that have repeated that alias, in order.
    aliases: u32,
    /// Stand for the files that have met it while it was no macro: those of the project, and the standard ones.
    lacked_by: [u64; 2],
    /// For the mark of a file, those of its reading.
    ties: Ties,
    /// For `__COUNTER__`, this stands for the parts that have advanced it.
    count: u32,
    /// The mark of the file that has declared its class by mentioning it.
    mentioned_by: u32,
}

#[derive(Default)]
pub struct Reading {
    pub file: FileId,
    mark: Word,
    includes: Vec<Included>,
    pub is_standard: bool,
    pub signature: u64,
    /// Stands for the files that would notice if it came before them, with a bit for each.
    pub follows: u64,
    pub ties: Ties,
    pub weight: u64,
    has_code: bool,
    changes_macros: bool,
    /// How many of the next readings it brings about.
    pub inner: usize,
    /// How it is included, if the same line would do at the top of a source.
    name: Option<Word>,
    /// A standard header that it is, or brings about, defines these. Any other file only declares them. Each has its namespace.
    classes: Vec<(Word, u32)>,
}

/// A state to come back to.
#[derive(Clone, Copy)]
pub struct Mark(usize);

#[derive(Default)]
pub struct Forecaster {
    words: Words,
    macros: Vec<Rc<Macro>>,
    search: Search,
    texts: FxHashMap<FileId, Rc<Text>>,
    /// By the lines themselves.
    preludes: FxHashMap<String, Rc<Text>>,
    slots: Vec<Slot>,
    undo: Vec<(Word, Slot)>,
    /// For each word, the latest search for macros that came to it.
    met: Vec<u32>,
    searches: u32,
    inert: Vec<Word>,
    counter: Word,
    /// Those of the current run, in the order in which they start.
    pub readings: Vec<Reading>,
}

pub fn mix(first: u64, second: u64) -> u64 {
    let product = u128::from(first ^ 0x9e37_79b9_7f4a_7c15)
        * u128::from(second.wrapping_mul(2) ^ 0xd1b5_4a32_d192_ed03);
    (product >> 64) as u64 ^ product as u64
}

impl Forecaster {
    pub fn new() -> Forecaster {
        let removed = Macro { value: Some(1), ..Macro::default() };
        let mut new = Forecaster {
            macros: [Macro::default(), removed, Macro::default()].map(Rc::new).into(),
            ..Default::default()
        };
        new.inert = INERT_MACROS.map(|name| new.words.of(name)).into();
        new.counter = new.words.of("__COUNTER__");
        new
    }

    pub fn path(&self, file: FileId) -> &Path {
        &self.search.paths[file as usize]
    }

    pub fn mark(&self) -> Mark {
        Mark(self.undo.len())
    }

    pub fn rewind(&mut self, mark: Mark) {
        self.undo.drain(mark.0..).rev().for_each(|(word, slot)| self.slots[word.0 as usize] = slot);
    }

    fn slot(&self, word: Word) -> Slot {
        self.slots.get(word.0 as usize).copied().unwrap_or_default()
    }

    fn change(&mut self, word: Word) -> &mut Slot {
        self.slots.resize(self.words.spellings.len(), Slot::default());
        self.undo.push((word, self.slots[word.0 as usize]));
        &mut self.slots[word.0 as usize]
    }

    pub fn define_builtins(&mut self, builtins: &Builtins) {
        self.prelude(
            builtins.macros.clone() + "#define __INCLUDE_LEVEL__\n#define __COUNTER__\n",
            true,
            Origin::default(),
        );
    }

    /// Begins a run with the command line of `settings`, less what that of the layer `below` has done.
    pub fn begin(
        &mut self,
        directory: &Path,
        settings: &Settings,
        below: Option<&Settings>,
        builtins: &Builtins,
    ) -> Origin {
        self.readings.clear();
        let origin = self.search.origin(directory, &settings.folders, &builtins.folder);
        for flag in
            settings.macros.iter().filter(|flag| below.is_none_or(|below| !below.macros.contains(flag)))
        {
            self.prelude(Settings::line_of(flag), false, origin);
        }
        for pair in settings.others.windows(2).filter(|pair| pair[0] == "-include" && below.is_none()) {
            let name = self.words.of(format!("\"{}", pair[1]));
            self.include(name, false, origin, Site { depth: 1, follows_code: true, ..Site::default() });
        }
        origin
    }

    fn prelude(&mut self, lines: String, is_standard: bool, origin: Origin) {
        if !self.preludes.contains_key(&lines) {
            let text = self.parse(Path::new(""), lines.as_bytes(), is_standard);
            self.preludes.insert(lines.clone(), text);
        }
        self.follow(&self.preludes[&lines].clone(), origin, Site::default());
    }

    fn parse(&mut self, path: &Path, bytes: &[u8], is_standard: bool) -> Rc<Text> {
        text::read(path.to_owned(), bytes, is_standard, &mut self.words, &mut self.macros).into()
    }

    pub fn read_source(&mut self, path: &Path, origin: Origin) {
        let Some(folder) = path.parent().filter(|_| path.is_file()) else { return };
        let origin = Origin { beside: (self.search.intern(folder), false), ..origin };
        let found = Found { path: self.search.intern(path), origin };
        self.read(found, None, Site::default());
    }

    /// Does the lines of a layer's header, and of those only the includes.
    pub fn read_lines(&mut self, lines: &str, origin: Origin) {
        for line in lines.lines() {
            let Some((directive, name)) =
                line.split_once(' ').filter(|(it, _)| ["#include", "#import"].contains(it))
            else {
                continue;
            };
            let name = self.words.of(name.trim_end_matches(['"', '>']));
            let file = self.include(name, false, origin, Site { depth: 1, ..Site::default() });
            if let Some(text) = file.and_then(|file| self.texts.get(&file)).filter(|_| directive == "#import")
            {
                self.change(text.mark).definition = PLAIN;
            }
        }
    }

    /// The lines that may give the reading from a layer's header, the best first.
    pub fn lines_for(&self, reading: &Reading) -> Vec<String> {
        let (Some(name), Some(text)) = (reading.name, self.texts.get(&reading.file)) else {
            return Vec::new();
        };
        let directive = if text.guard.is_some() || text.is_standard { "#include" } else { "#import" };
        let name = &self.words[name];
        let mut lines =
            vec![format!("{directive} {name}{}\n", if name.starts_with('"') { '"' } else { '>' })];
        lines.extend((!text.is_standard).then(|| format!("{directive} \"{}\"\n", text.path.display())));
        lines.retain(|line| !line.contains(['\\', '\u{fffd}']) && line.lines().count() == 1);
        lines
    }

    /// Whether `standard` defines a class that one of `others` only declares.
    pub fn completes<'r>(standard: &Reading, mut others: impl Iterator<Item = &'r Reading>) -> bool {
        others.any(|other| {
            !other.is_standard && other.classes.iter().any(|class| standard.classes.contains(class))
        })
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use modscan_scan::Folder;

    use super::*;

    /// The files that `a.c` reads, each with its signature.
    fn read(files: &[(&str, &str)]) -> Vec<(String, u64)> {
        let root = tempfile::tempdir().unwrap();
        files.iter().for_each(|(name, text)| fs::write(root.path().join(name), text).unwrap());
        let folders = vec![Folder { option: "-I".into(), path: root.path().into(), is_standard: false }];
        let settings = Settings { macros: vec!["-DLEVEL=0x10".into()], folders, others: Vec::new() };
        let mut forecaster = Forecaster::new();
        let origin = forecaster.begin(root.path(), &settings, None, &Builtins::default());
        forecaster.read_source(&root.path().join("a.c"), origin);
        let name =
            |it: &Reading| forecaster.path(it.file).file_name().unwrap().to_string_lossy().into_owned();
        forecaster.readings.iter().map(|it| (name(it), it.signature)).collect()
    }

    #[test]
    fn it_follows_conditions_guards_and_names_that_macros_make() {
        let source = "#define CAT(a, b) a ## b\n#define NAME(n) <CAT(b, n).h>\n#define AT_LEAST(n) (LEVEL >= (n))\n\
            #if !AT_LEAST(16) || __has_include(<none.h>)\n#include <no.h>\n#elif defined LEVEL\n#if 0\n#else\n#include NAME(1)\n\
            #endif\n#else\n#include <no.h>\n#endif\n#include \"b1.h\"\n#include <c.h>\n";
        let guarded = "#if !defined(B)\n#define B\n#include <c.h>\n#endif\n";
        let readings = read(&[("a.c", source), ("b1.h", guarded), ("c.h", "int c;"), ("no.h", "")]);
        assert_eq!(Vec::from_iter(readings.iter().map(|(name, _)| name)), ["a.c", "b1.h", "c.h", "c.h"]);
    }

    #[test]
    fn a_signature_changes_with_the_macros_and_tags_that_the_file_meets() {
        let between = ["#define OTHER", "#define INNER", "struct tag;", "#undef OTHER"];
        let source = format!(
            "#define OUTER INNER\n#include <b.h>\n{}",
            between.map(|it| format!("{it}\n#include <b.h>\n")).concat()
        );
        let readings = read(&[("a.c", &source), ("b.h", "int b = OUTER;")]);
        assert_eq!(
            Vec::from_iter(readings[1..].windows(2).map(|two| two[0].1 != two[1].1)),
            [false, true, false, false]
        );
        let readings = read(&[("a.c", "#include <b.h>\n#include <b.h>\n"), ("b.h", "extern struct tag* b;")]);
        assert_ne!(readings[1].1, readings[2].1);
    }
}
