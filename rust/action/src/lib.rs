//! The program that Bazel actions run.
