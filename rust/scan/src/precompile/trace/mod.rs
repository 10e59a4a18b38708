//! What a parse read: for every file, the steps between its directives, with all that each step defines, declares and
//! asks for. `build` makes it from the preprocessor's record, the `text` of the files and a survey of the syntax tree.

mod build;
mod files;
mod pragmas;
mod steps;
mod text;

use std::{
    collections::{BTreeMap, BTreeSet},
    path::PathBuf,
};

pub use build::Tracer;
pub use files::Files;
pub use pragmas::{LASTING, OPERATORS, Pragma};
use serde::{Deserialize, Serialize};
pub use text::{Qualifier, Spelled};

use super::names::{Mention, Symbol};
use crate::digest::{Entity, FileKey, Value, Word};

/// What one parse read, less its layers.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Trace {
    /// The first is the command line, and the second the main file.
    pub entries: Vec<Entry>,
    /// The classes without a definition whose pointers or references an instantiation converted.
    pub converted: Vec<Entity>,
    /// The compiler's own macros, each with its value if that is a number.
    pub predefined: BTreeMap<Word, Option<i64>>,
    /// A namespace or another block starts in one file and ends in another.
    pub has_split_block: bool,
    /// What its files search the include folders for, each with its opening quote or bracket.
    pub names: BTreeSet<String>,
    /// The files that the main file includes.
    pub opening: Vec<FileKey>,
}

impl Trace {
    pub fn macro_names(&self) -> impl Iterator<Item = &str> {
        self.entries.iter().flat_map(|entry| &entry.steps).filter_map(|step| match &step.event {
            Event::Define(definition) => Some(definition.spelling.as_str()),
            _ => None,
        })
    }
}

pub const COMMAND_LINE: usize = 0;
pub const MAIN: usize = 1;

#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Origin {
    #[default]
    FirstParty,
    ThirdParty,
    /// The C or C++ library, or the system's headers.
    Standard,
}

/// One reading of a file.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Entry {
    pub file: FileKey,
    pub path: PathBuf,
    pub origin: Origin,
    /// Including the file again does nothing.
    pub is_guarded: bool,
    /// The macro that its first line tests, as a guard does.
    pub guard: Option<Word>,
    pub steps: Vec<Step>,
}

impl Entry {
    pub fn is_standard(&self) -> bool {
        self.origin == Origin::Standard
    }
}

/// The code up to a directive, and that directive.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Step {
    /// The offset of the directive.
    pub end: u32,
    /// None if there is nothing before the directive. A standard header has all of its code in its first step.
    pub code: Option<Box<Code>>,
    pub event: Event,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Code {
    /// Any could be a macro.
    pub words: Vec<Word>,
    /// Those of them that `(` does not always follow, so that `##` could add to them.
    pub stems: Vec<Word>,
    /// Those of conditions, and of the names of includes.
    pub tested: Vec<Word>,
    /// Those that test a reserved name. Their words are not among the others.
    pub conditionals: Vec<Conditional>,
    pub declared: Vec<Symbol>,
    pub mentions: Vec<Mention>,
    /// The names that come out of macros, and that the syntax tree accounts for.
    pub expanded: Vec<Word>,
    /// It has a number that a macro made, or a name outside functions that could have been pasted of one.
    pub has_made_number: bool,
}

/// From `#if` to `#endif`.
///
/// Many headers test for macros of the standard library, and a layer may have brought one in early. That is harmless if
/// the test comes out the same, or if the other branch has the very same definitions.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Conditional {
    /// The tokens of each condition, with spaces between them, and the effect of its branch. Branches have one effect
    /// if they are the same `#define` lines, and an empty one has the default.
    pub branches: Vec<(String, Value)>,
    /// The effect of the branch that clang took.
    pub taken: Value,
    /// Those of all its conditions.
    pub words: Vec<Word>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub enum Event {
    #[default]
    None,
    Include {
        file: FileKey,
        /// None if clang did not read the file again.
        entry: Option<usize>,
        /// It stands inside a declaration.
        is_nested: bool,
    },
    Define(Box<Definition>),
    Undefine(Word),
    PushMacro(Word),
    PopMacro(Word),
    /// One that may change the code after it, with the name of the state that it is about.
    Pragma(Word, Pragma),
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Definition {
    pub name: Word,
    pub spelling: String,
    /// Of all its tokens.
    pub value: Value,
    pub body: Vec<InBody>,
    /// Its body, if that is one token.
    pub only: Option<String>,
    /// Its body has `##`.
    pub pastes: bool,
}

/// A word of a macro that is no parameter.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct InBody {
    pub word: Word,
    pub is_member: bool,
    /// It is followed by `(`.
    pub is_called: bool,
}
