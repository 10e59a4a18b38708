//! Stores snapshots in MongoDB.
