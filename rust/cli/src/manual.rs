//! `modscan man`, `completions` and `schema`. Like `--help`, the first two come from the definition of the flags.

use std::{fs, io::Write, path::PathBuf};

use anyhow::{Context, Result};
use clap_complete::Shell;
use modscan_base::stdout;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Print a script that completes modscan's commands and options in a shell
    Completions {
        /// The shell that is to run the script
        shell: Shell,
    },
    /// Write the man pages to a folder: modscan.1, and one for each command
    Man {
        /// The folder, which is made if it is missing
        folder: PathBuf,
    },
    /// Print the JSON Schema of modules.yaml, with which editors complete and check it
    Schema,
    /// Prints the manual's page on the command line
    #[command(hide = true)]
    Reference,
}

impl Command {
    pub fn run(self, cli: &clap::Command) -> Result<()> {
        match self {
            Command::Completions { shell } => {
                // The generator panics if it cannot write.
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut visible(cli), cli.get_name(), &mut script);
                Ok(stdout().write_all(&script)?)
            }
            Command::Reference => Ok(stdout().write_all(crate::reference::page(cli)?.as_bytes())?),
            Command::Schema => Ok(stdout().write_all(modscan_config::SCHEMA.as_bytes())?),
            Command::Man { folder } => fs::create_dir_all(&folder)
                .and_then(|()| clap_mangen::generate_to(cli.clone(), &folder))
                .with_context(|| format!("cannot write the man pages to {}", folder.display())),
        }
    }
}

/// Completions would offer the hidden commands too.
fn visible(cli: &clap::Command) -> clap::Command {
    clap::Command::new("modscan")
        .version(env!("CARGO_PKG_VERSION"))
        .args(cli.get_arguments())
        .subcommands(cli.get_subcommands().filter(|command| !command.is_hide_set()))
}
