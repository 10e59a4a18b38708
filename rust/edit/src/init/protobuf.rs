//! Finds out whether the headers that protoc writes would fail the check.
//!
//! A `.pb.h` counts as marked, so all in it that has no mark is private. That suits a project that marks its API. In
//! any other, each use of a message from another module would be an error, which no convention can lift.

use modscan_base::{generated_from, split};
use modscan_config::ModuleMap;

use crate::init::code::{Code, File};

pub const GLOBS: [&str; 2] = ["**/*.pb.cc", "**/*.pb.h"];
pub const NOTE: &str =
    "What protoc writes is excluded: a `.pb.h` counts as marked, and the project has no marks to open it.";

pub fn is_output(path: &str) -> bool {
    path.ends_with(".pb.h") || path.ends_with(".pb.cc")
}

/// Whether the project has no marks, and its product includes a `.pb.h` from another folder than that of its `.proto`.
pub fn is_shared_unmarked(code: &Code) -> bool {
    let included = |file: &File| {
        let known = file.includes.iter().map(|at| code.files[*at].path.to_owned());
        Vec::from_iter(known.chain(file.unknown_includes.iter().cloned()))
    };
    let is_elsewhere = |file: &File, header: &str| {
        let proto = generated_from(split(header).1).unwrap_or_default();
        code.find(format!("{}/{proto}", split(file.path).0).trim_start_matches('/')).is_none()
    };
    let defaults = ModuleMap::empty();
    let includes =
        || code.files.iter().flat_map(|file| included(file).into_iter().map(move |path| (file, path)));
    includes().any(|(file, path)| is_output(&path) && !file.is_test && is_elsewhere(file, &path))
        && !includes().any(|(_, path)| defaults.is_marker_header(&path))
        && code.files.iter().any(|file| file.path.ends_with(".proto"))
}
