//! The map from files to modules and to teams: showing it, and checking it against the files on disk.

pub mod dump;
mod overlap;
mod owners;
pub mod validate;

pub use owners::{NO_OWNER, Owners};
