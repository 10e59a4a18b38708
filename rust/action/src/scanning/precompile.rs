//! Makes the precompiled header that all scans start with.

use std::{fs, path::PathBuf};

use anyhow::Result;
use clap::Args;
use modscan_base::Layout;
use modscan_driver::{Adjustments, Command, Job, STANDARD_HEADERS, Trouble, Worker};

use super::{
    execution_root,
    libclang::{Libclang, explain},
    read_command,
};
use crate::list;

#[derive(Args)]
pub struct Precompile {
    #[command(flatten)]
    libclang: Libclang,
    /// A file with the command line of a C++ compile.
    #[arg(long)]
    command: PathBuf,
    /// A header's name as between angle brackets. The default is the common standard headers.
    #[arg(long)]
    include: Vec<String>,
    /// Gets the `#include` lines.
    #[arg(long)]
    text: PathBuf,
    #[arg(long)]
    precompiled: PathBuf,
    /// Gets what the compiler says of itself, so that the scans need not ask it again.
    #[arg(long)]
    answers: PathBuf,
}

impl Precompile {
    pub fn run(self) -> Result<()> {
        let chosen: String = self.include.iter().map(|name| format!("#include <{name}>\n")).collect();
        list::write(&self.text, if chosen.is_empty() { STANDARD_HEADERS } else { &chosen }.lines())?;
        let words = read_command(&self.command)?;
        let command = Command::parse(&execution_root()?, Some(&self.text), &words, &Adjustments::default());
        let request = command.request(&Layout::Bazel { first_party_repos: Vec::new(), aliases: Vec::new() });
        modscan_base::write_file(&self.answers, modscan_driver::save_answers().as_bytes())?;
        let job = Job::Precompile { request, output: self.precompiled.clone() };
        match Worker::new(&self.libclang.launcher()?).insist(&job) {
            Ok(_) => Ok(()),
            // A toolchain need not have the C++ library. No scan will take this file for a precompiled header.
            Err(trouble)
                if chosen.is_empty() && !trouble.is_kill() && !matches!(trouble, Trouble::Fatal(_)) =>
            {
                Ok(fs::write(&self.precompiled, "")?)
            }
            Err(trouble) => Err(explain("the precompiled header", trouble)),
        }
    }
}
