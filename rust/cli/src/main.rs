//! `modscan`, the command for people. Each command lives in `commands/`; this file only dispatches.

mod commands;
mod manual;
mod reference;

use std::{env, path::PathBuf, process::ExitCode};

use clap::{CommandFactory, Parser};

/// A check frees much between its steps, which the C library would keep.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Enforces module boundaries in C and C++.
#[derive(Parser)]
#[command(name = "modscan", version)]
struct Cli {
    /// The module map [default: modules.yaml at the workspace root]
    #[arg(long, global = true, value_name = "FILE")]
    modules: Option<PathBuf>,
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    #[command(flatten)]
    Job(Box<commands::Command>),
    #[command(flatten)]
    Manual(manual::Command),
}

/// How a command that could do its job ended.
#[derive(Clone, Copy, PartialEq)]
enum Verdict {
    Clean,
    ErrorsFound,
}

fn main() -> ExitCode {
    match run(Cli::parse()) {
        Ok(Verdict::Clean) => ExitCode::SUCCESS,
        Ok(Verdict::ErrorsFound) => ExitCode::from(1),
        Err(error) => {
            modscan_base::say!("modscan: error: {error:#}");
            ExitCode::from(2)
        }
    }
}

fn run(cli: Cli) -> anyhow::Result<Verdict> {
    enter_working_directory()?;
    match cli.command {
        Command::Job(command) => command.run(cli.modules.as_deref()),
        Command::Manual(command) => command.run(&Cli::command()).map(|()| Verdict::Clean),
    }
}

/// `bazel run` starts a program in its runfiles, and tells where the user was.
fn enter_working_directory() -> anyhow::Result<()> {
    let is_in_runfiles = || env::current_dir().is_ok_and(|here| here.to_string_lossy().contains(".runfiles"));
    match env::var_os("BUILD_WORKING_DIRECTORY") {
        Some(folder) if is_in_runfiles() => Ok(env::set_current_dir(folder)?),
        _ => Ok(()),
    }
}
