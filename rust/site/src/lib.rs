//! The class reference and the HTML report.
//!
//! The index knows what is declared and who uses it, but holds no text. `source` takes signatures and
//! comments from the files, `reference` joins the two into pages, and `site` writes those, the graph and the
//! findings as data for the scripts of `assets/`.

mod reference;
mod site;

use std::{io, path::PathBuf};

pub use modscan_query::source::Sources;
pub use reference::{Page, Reference};
pub use site::Site;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Query(#[from] modscan_query::graph::Error),
    #[error("`{name}` is not a class or a module{}", .class.as_ref().map(|class| format!("; it is a member of `{class}`")).unwrap_or_default())]
    NotAClass { name: String, class: Option<String> },
    #[error("`{name}` could be any of these; give one's name or place:\n  {}", .candidates.join("\n  "))]
    Ambiguous { name: String, candidates: Vec<String> },
    #[error("{} is not a modscan report, and would be overwritten; choose another --output", .0.display())]
    NotOurs(PathBuf),
    #[error("cannot write {}", .path.display())]
    Write { path: PathBuf, source: io::Error },
}
