//! The reviewed list of violations that do not fail a check.
