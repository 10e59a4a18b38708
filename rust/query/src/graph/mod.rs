//! Answers questions about the architecture from the index: who uses what, which cycles there are, and how
//! private a module is.
//!
//! A [`Catalog`] finds and names declarations, and a [`Graph`] holds the uses between modules. Each query is
//! a function from those to an answer, which prints as text through `Display` and as JSON through `Serialize`.

mod architecture;
mod catalog;
mod cycles;
mod dependency_file;
mod drawing;
mod edges;
mod explain;
mod layout;
mod lookup;
mod noise;
mod privacy;
mod usage;
mod weights;

pub use architecture::Architecture;
pub use catalog::{Catalog, Category, Named};
pub use cycles::{Cycles, list_cycles};
pub use dependency_file::{Comparison, DependencyFile, compare};
pub use drawing::Drawing;
pub use edges::{Graph, Node};
pub use explain::{Explanation, explain_cycle};
pub use layout::{Layout, components};
pub use lookup::Subject;
pub use noise::Noise;
pub use privacy::{PrivacyReport, privacy_report};
pub use usage::{Direction, Place, Tally, Usage, usage};
pub use weights::Weights;

/// Why a question has no answer.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("there is no module `{name}`; {}", hint(.suggestion))]
    UnknownModule { name: String, suggestion: Option<String> },
    #[error("no module or scanned declaration is named `{name}`; {}", hint(.suggestion))]
    UnknownName { name: String, suggestion: Option<String> },
    #[error("bad name pattern: {0}")]
    BadPattern(#[from] globset::Error),
    #[error("a cycle has at least two modules, as in `log meta txn`")]
    ShortCycle,
    #[error("{file}:{line}: expected `user -> used`, found {text:?}")]
    BadDependency { file: String, line: usize, text: String },
}

fn hint(suggestion: &Option<String>) -> String {
    match suggestion {
        Some(name) => format!("did you mean `{name}`?"),
        None => "`modscan modules --dump-modules-list` lists the modules".to_owned(),
    }
}
