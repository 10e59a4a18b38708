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
mod facts_list;
mod freshness;
mod gaps;
pub mod idle_globs;
mod last_check;
mod ledger;
mod private_file;
mod report;
mod request;
mod scan;
mod shard;
pub mod state;
mod stored;
mod stored_decls;
mod versions;
mod watch;
mod workspace;

pub use arguments::{CheckArgs, ScanArgs};
pub use freshness::Stamp;
pub use report::Report;
pub use request::{CacheOptions, CheckRequest, Input, ParseOptions, ScanRequest};
pub use scan::WORKER_COMMAND;
pub use shard::Shard;
pub use stored::StoredFacts;
pub use versions::{Edit, Versions};
pub use watch::{WatchId, Watcher};
pub use workspace::Workspace;
