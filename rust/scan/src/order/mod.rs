//! Tells whether a parse that began with a precompiled header shows the code that a plain parse would.
//!
//! The header's files come first, and in an order of its own. So each parse leaves a [`Trace`]: for every file that it
//! read, the steps between its directives, with the macros and names that each step defines and asks for. `replay` goes
//! through those steps twice, in the order that clang took and in the order of the source's own includes. If every
//! step gets the same answers both times, then by induction the plain parse takes the same steps.
//!
//! Standard headers are taken to work in any order among themselves, as their standards promise. A header may hold
//! standard ones that the source lacks, as long as no other code notices them.

mod build;
mod compare;
mod conditions;
mod replay;
mod text;

use std::{
    collections::{BTreeMap, BTreeSet},
    os::unix::ffi::OsStrExt,
    path::{Path, PathBuf},
};

pub use build::Tracer;
pub use compare::check;
use conditions::Conditional;
use modscan_base::paths::normalize;
use serde::{Deserialize, Serialize};

/// The digest of a word, of a file's path, or of what identifies an entity.
pub type Key = u64;

pub fn key(bytes: impl AsRef<[u8]>) -> Key {
    xxhash_rust::xxh3::xxh3_64(bytes.as_ref())
}

/// One key for two.
pub fn pair(first: Key, second: Key) -> Key {
    xxhash_rust::xxh3::xxh3_64_with_seed(&first.to_le_bytes(), second)
}

pub fn file_key(directory: &Path, path: &Path) -> Key {
    key(normalize(&directory.join(path)).as_os_str().as_bytes())
}

/// What one parse read, less its precompiled header.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Trace {
    /// The first is the command line, and the second the main file.
    entries: Vec<Entry>,
    /// What instantiations look up. In a plain parse they would see all of the source.
    late: Vec<Key>,
    /// The outermost namespaces that a using-directive outside them leads into.
    opened: Vec<Key>,
    /// The compiler's own macros, each with its value if that is a number.
    predefined: BTreeMap<Key, Option<i64>>,
    /// A namespace or another block starts in one file and ends in another.
    has_split_block: bool,
    /// What its files include or test for, each with its opening quote or bracket.
    pub names: BTreeSet<String>,
    /// The files that the main file includes.
    pub opening: Vec<Key>,
}

impl Trace {
    pub fn macro_names(&self) -> impl Iterator<Item = &str> {
        self.entries.iter().flat_map(|entry| &entry.steps).filter_map(|step| match &step.event {
            Event::Define(definition) => Some(definition.name.as_str()),
            _ => None,
        })
    }
}

const COMMAND_LINE: usize = 0;
const MAIN: usize = 1;

/// One reading of a file.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Entry {
    file: Key,
    path: PathBuf,
    is_standard: bool,
    /// Including the file again does nothing.
    is_guarded: bool,
    /// The macro that guards it.
    guard: Option<Key>,
    steps: Vec<Step>,
}

/// The code up to a directive, and that directive.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Step {
    /// The offset of the directive.
    end: u32,
    /// Any could be a macro. A standard header has all of its words in its first step.
    words: Vec<Key>,
    /// Those that test a reserved name. Their words are not among the others.
    conditionals: Vec<Conditional>,
    declared: Vec<Symbol>,
    lookups: Vec<Lookup>,
    /// Of each list, one file must have been read.
    needs: Vec<Vec<Key>>,
    event: Event,
}

#[derive(Clone, Default, Serialize, Deserialize)]
enum Event {
    #[default]
    None,
    Include {
        file: Key,
        /// None if its guard kept it out.
        entry: Option<usize>,
        /// It stands inside a declaration, or after a pragma that changes declarations.
        is_nested: bool,
    },
    Define(Box<Definition>),
    Undefine(Key),
    PushMacro(Key),
    PopMacro(Key),
}

#[derive(Clone, Default, Serialize, Deserialize)]
struct Definition {
    name: String,
    /// Of all its tokens.
    value: Key,
    body: Vec<Key>,
    /// Its body, if that is one token.
    only: Option<String>,
    /// Its body has `##`.
    pastes: bool,
}

/// A declaration, under one of the keys by which code may find it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Symbol {
    pub key: Key,
    pub entity: Key,
    /// It could take the place of another of its name in code that compiles without it.
    pub is_rival: bool,
}

/// A search among the declarations under `key`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Lookup {
    pub key: Key,
    /// The entity.
    pub found: Key,
    /// The outermost namespace that the code is in, or 0.
    pub outermost: Key,
    /// The key of the name in a call that only an instantiation resolves. Of its candidates, the merge keeps just those
    /// that the calling file includes.
    pub tentative: Option<Key>,
}

/// Using-directives are declared under this and their outermost namespace, and using-declarations under their name
/// and this.
pub const USING_DIRECTIVE: Key = 1;

/// Stands for a partial specialization, which changes what a name means without being named.
pub const SPECIALIZATION: Key = 1;

/// Stands for all entities under a key, as what a look-up has found.
pub const ALL: Key = 2;

/// What the walk of the code adds to a step.
pub enum Note {
    Declares(Symbol),
    LooksUp(Lookup),
    Needs(Vec<Key>),
}
