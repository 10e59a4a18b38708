//! A check from start to end: what to scan, the routes through Bazel and through a compilation database, the cache, the
//! stored result, and whether that is still fresh.
//!
//! The command line becomes a [`CheckRequest`] once. That value is run, stored, and read again by whatever repeats
//! the check or needs its flags.
//!
//! Invariants: no other crate knows the files of `.modscan/`. Whether a stored result is whole and current is decided
//! in `freshness`.

mod arguments;
pub mod bazel;
pub mod build_files;
mod check;
pub mod database;
mod freshness;
mod gaps;
mod last_check;
mod ledger;
mod request;
mod scan;
pub mod state;
mod stored;
mod versions;
mod watch;
mod workspace;

pub use arguments::{CheckArgs, ScanArgs};
pub use check::Checked;
pub use freshness::Stamp;
pub use request::{CheckRequest, Input, ParseOptions, ScanRequest};
pub use scan::WORKER_COMMAND;
pub use stored::StoredFacts;
pub use versions::{Edit, Versions};
pub use watch::{WatchId, Watcher};
pub use workspace::Workspace;
