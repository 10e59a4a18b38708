//! From a compiler's command line to the facts of its source, for Bazel's actions and for compilation databases alike.
//!
//! [`Command`] reads the command line, [`ClangFlags`] makes libclang see what that compiler sees, [`plan`] says what
//! to precompile, and a [`Worker`] runs the parse.
//!
//! Invariants: libclang parses only in a worker process, under a time limit, so that a crash or hang costs one source.
//! The only program of the build that is ever started is its compiler, on an empty file.
//! Where the parse may see other code than the compiler does, the facts say so.

mod advice;
mod clang_flags;
mod command;
mod precompile;
mod spread;
mod worker;

pub use advice::Cause;
pub use clang_flags::{ClangFlags, libclang_of, restore_answers, save_answers};
pub use command::{
    Adjustments, Command, Flag, MappedPath, Purpose, Script, StandIn, expand_response_files, is_on_a_drive,
    split,
};
pub use precompile::{
    Group, Layer, Options as PlanOptions, Precompile, Route, STANDARD_HEADERS, Setback, Shelf, Storage, plan,
};
pub use spread::spread;
pub use worker::{Crash, Job, Launcher, Parse, Trouble, Worker, again_if_killed, serve};
