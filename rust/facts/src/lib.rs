//! The stored formats: the message types of `proto/`, reading and writing them safely, and the reader of
//! merged_decls.json.
//!
//! Invariant: a facts file or an index starts with its format version and ends with a checksum, so one that is cut
//! short, damaged or newer than this program is an error and never an empty result.

mod decls_file;
mod envelope;
mod generated;
mod group;
mod kind;
mod outside;
mod skipped;

use std::path::Path;

pub use decls_file::DeclsFile;
pub use envelope::{Error, Format, compress, decompress, inflate};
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
pub const FORMAT: Format = Format { name: "facts", version: 3 };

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

impl Reach {
    /// What a reach of any format version means in this one.
    pub fn current(self) -> Reach {
        if matches!(self, Reach::Pointer | Reach::Field) { Reach::Unnamed } else { self }
    }
}
