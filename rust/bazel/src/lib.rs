//! Scans through Bazel and collects the facts files of that build.
