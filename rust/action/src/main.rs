//! The program that the Bazel rules run: scan, precompile, merge and verdict.
//!
//! It is kept apart from `modscan` so that checking a build compiles no terminal UI or database driver. Its
//! command line is private to the rules in `bazel/`. It runs in the execution root, and all paths are
//! relative to that. Exit 1 means violations, and 2 that the job could not be done.

mod judging;
mod list;
mod scanning;

use std::{env, process::ExitCode};

use anyhow::{Result, ensure};
use clap::Parser;
use modscan_base::say;

/// The first argument. It changes when rules and binary of different releases would misunderstand each other.
const INTERFACE: &str = "--interface=2";

#[derive(Parser)]
#[command(name = "modscan-action")]
enum Command {
    /// Scans sources of a target, and headers of it that no source included.
    Scan(Box<scanning::Scan>),
    /// Precompiles system headers for the scans.
    Precompile(scanning::Precompile),
    /// Parses files for one of the above.
    Worker(scanning::Libclang),
    /// Lists the headers of a target that none of its scans read.
    ListUnseen(scanning::Unseen),
    /// Fails if modules.yaml or the baseline is invalid.
    Validate(judging::Validate),
    /// Fails if files that were not scanned are not excluded either.
    Skipped(judging::Skipped),
    /// Fails on the violations that are certain from one target's facts.
    CheckTarget(judging::CheckTarget),
    /// Writes merged_decls.json, the index and SARIF.
    Merge(judging::Merge),
    /// Prints the findings of an index, and fails on an error.
    Verdict(judging::Verdict),
}

fn run() -> Result<ExitCode> {
    ensure!(
        env::args_os().nth(1).is_some_and(|first| first == INTERFACE),
        "this modscan-action is of release {}, and is to be run by the Bazel rules of that release",
        env!("CARGO_PKG_VERSION")
    );
    let arguments = env::args_os().enumerate().filter_map(|(at, argument)| (at != 1).then_some(argument));
    let done = |result: Result<()>| result.map(|()| ExitCode::SUCCESS);
    match Command::parse_from(arguments) {
        Command::Scan(job) => done(job.run()),
        Command::Precompile(job) => done(job.run()),
        Command::Worker(libclang) => done(libclang.serve()),
        Command::ListUnseen(job) => done(job.run()),
        Command::Validate(job) => done(job.run()),
        Command::Skipped(job) => done(job.run()),
        Command::CheckTarget(job) => job.run(),
        Command::Merge(job) => done(job.run()),
        Command::Verdict(job) => job.run(),
    }
}

fn main() -> ExitCode {
    run().unwrap_or_else(|error| {
        say!("modscan: {error:#}");
        ExitCode::from(2)
    })
}
