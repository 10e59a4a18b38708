//! The stored formats: the message types of `proto/`, and reading and writing them safely.
//!
//! Every stored file starts with its format version and ends with a checksum, so one that is cut short,
//! damaged or newer than this program is an error and never an empty result.

mod atomic;
mod envelope;
mod group;
mod kind;
mod outside;

use std::path::Path;

pub use atomic::{write_atomically, write_atomically_with};
pub use envelope::{Error, Format, compress, decompress};
pub use outside::OutsideUse;
pub use schema::facts::*;

/// The message types, which tools/generate-protos writes.
pub mod schema {
    pub mod facts {
        include!("schema/facts.rs");
    }
    pub mod index {
        include!("schema/index.rs");
    }
}

/// The facts format that this release writes.
pub const FORMAT: Format = Format { name: "facts", version: 2 };

/// The digest that facts and the index hold of a file's text.
pub fn digest(text: &[u8]) -> u64 {
    xxhash_rust::xxh3::xxh3_64(text)
}

/// A hash that is long enough to stand for `bytes` among billions of others.
pub fn fingerprint(bytes: &[u8]) -> u128 {
    xxhash_rust::xxh3::xxh3_128(bytes)
}

impl Facts {
    /// The facts of `source`, with the groups in their canonical order.
    pub fn new(source: String, mut groups: Vec<Group>) -> Self {
        groups.sort_by(|a, b| (&a.path, &a.hash).cmp(&(&b.path, &b.hash)));
        groups.dedup_by(|a, b| a.hash == b.hash);
        Facts { format_version: FORMAT.version, source, groups, ..Facts::default() }
    }

    pub fn read(path: &Path) -> Result<Self, Error> {
        FORMAT.read(path)
    }

    pub fn write(&self, path: &Path) -> Result<(), Error> {
        FORMAT.write(self, path)
    }
}
