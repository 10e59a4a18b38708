//! Dependency queries on the index.
