//! Questions to the index and the module map, and proposals for changing the map.
//!
//! Invariant: it writes no file and scans nothing.

pub mod file_map;
pub mod graph;
pub mod proposals;
pub mod review;
pub mod source;
