//! The commands, by family.

mod adopt;
mod check;
mod input;
mod label;
mod query;
mod scan;

use std::path::Path;

use crate::Verdict;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Scan, merge, and report every use of another module's private API
    Check(check::Args),
    /// Write what one file declares and uses to decls.yaml
    Scan(scan::Args),
    /// Parses sources for another modscan process
    #[command(hide = true)]
    ScanWorker,
    #[command(flatten)]
    Adopt(adopt::Command),
    #[command(flatten)]
    Query(query::Command),
    #[command(flatten)]
    Label(label::Command),
}

impl Command {
    /// Runs the command. `modules` is the value of `--modules`.
    pub fn run(self, modules: Option<&Path>) -> anyhow::Result<Verdict> {
        match self {
            Command::Check(args) => check::run(&args, modules),
            Command::Scan(args) => scan::run(&args, modules),
            Command::ScanWorker => modscan_compdb::serve().map(|()| Verdict::Clean),
            Command::Adopt(command) => command.run(modules),
            Command::Query(command) => command.run(modules),
            Command::Label(command) => command.run(modules),
        }
    }
}
