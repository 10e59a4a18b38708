//! Reports for people who look after the boundaries: what was checked, how far marking has come, which APIs wait to be replaced, and
//! what a change means for them.

pub mod coverage;
pub mod diff;
pub mod progress;
pub mod replacements;
