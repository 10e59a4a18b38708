//! Commands that map files, mark headers and record a baseline.

use std::path::Path;

use crate::Verdict;

#[derive(clap::Subcommand)]
pub enum Command {}

impl Command {
    pub fn run(self, _modules: Option<&Path>) -> anyhow::Result<Verdict> {
        match self {}
    }
}
