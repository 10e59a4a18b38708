//! The path from an unmarked code base to an enforced one: map files, mark headers, follow progress.

pub mod dump;
mod files;
pub mod init;
pub mod marking;
mod overlap;
mod owners;
pub mod validate;

pub use files::Files;
pub use owners::{NO_OWNER, Owners};
