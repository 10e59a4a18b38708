//! Brings an unmarked code base under enforcement.
