//! Runs libclang on one source and records its facts.
