//! Marking headers.

mod idl;
mod include;
mod lines;
mod marker;

pub use include::add_include;
pub use marker::Marker;
