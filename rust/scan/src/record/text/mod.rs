//! The text of a unit's first-party files: places in them, their tokens and their macros. It knows no declaration.

pub mod files;
pub mod macros;
pub mod mark_macros;
pub mod skipped;
pub mod tokens;
