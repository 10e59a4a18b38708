//! One option of a command line, in the one spelling that the rest of modscan knows.

use serde::{Deserialize, Serialize};

/// `-Isrc`, `--include-directory src` and clang-cl's `/Isrc` are all `-I` with the value `src`. An option whose
/// value follows an `=`, such as `-std=c11`, is all name.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Flag {
    pub name: String,
    pub value: Option<String>,
}

impl Flag {
    pub fn new(name: impl Into<String>) -> Flag {
        Flag { name: name.into(), value: None }
    }

    pub fn with(name: &str, value: impl Into<String>) -> Flag {
        Flag { name: name.to_owned(), value: Some(value.into()) }
    }

    /// Its value, if it has one of the `names`.
    pub fn value_of(&self, names: &[&str]) -> Option<&str> {
        self.value.as_deref().filter(|_| names.contains(&&*self.name))
    }

    pub fn starts_with_any(&self, starts: &[&str]) -> bool {
        starts.iter().any(|start| self.name.starts_with(start))
    }

    pub fn words(&self) -> impl Iterator<Item = &str> {
        [&*self.name].into_iter().chain(self.value.as_deref())
    }
}

/// What some words at the start of a command line come to.
pub enum Item {
    Flags(Vec<Flag>),
    /// Words that `-Wp,`, `-Xclang` or the like pass on. An option and its value may be passed separately.
    Carried(Vec<String>),
    Input(String),
}
