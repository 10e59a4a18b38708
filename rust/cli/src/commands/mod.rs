//! The commands, by family.

mod adopt;
mod label;
mod query;

use std::path::Path;

use crate::Verdict;

#[derive(clap::Subcommand)]
pub enum Command {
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
            Command::Adopt(command) => command.run(modules),
            Command::Query(command) => command.run(modules),
            Command::Label(command) => command.run(modules),
        }
    }
}
