//! What every other crate builds on: the tokens and lines of C and C++ text, paths and the names of files, messages,
//! and reading and writing files safely.
//!
//! Invariant: it knows nothing of modules.yaml, facts or findings.

mod atomic;
mod code;
mod error;
mod generated;
mod hash;
mod layout;
mod listings;
mod made_names;
mod message;
pub mod paths;
mod scratch;
mod start;
mod streams;
mod text;

pub use atomic::{write_atomically, write_atomically_with, write_file, write_file_with};
pub use code::*;
pub use error::Error;
pub use generated::{generated_from, without_output_root};
pub use hash::{digest, digest_of, digest_of_file, digest_of_stream, fingerprint, fingerprint_of};
pub use layout::*;
pub use listings::Listings;
pub use made_names::{Macros, Pieces, asks_by_macro};
pub use message::{count, did_you_mean, printable, some_files};
pub use paths::split;
pub use scratch::Scratch;
pub use start::{Start, stamp};
pub use streams::{Stdout, say_text, stdout};
pub use text::{MIB, decode, encode_like, read_text, read_text_within};
