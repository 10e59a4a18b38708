//! `modscan lsp`: the language server.

use std::path::{self, Path, PathBuf};

use anyhow::Result;
use modscan_engine::ParseOptions;
use modscan_lsp::Options;

use crate::Verdict;

#[derive(clap::Args)]
pub struct Args {
    /// Where flags are looked up; may be repeated [default: those of the last check, else the nearest in the workspace]
    #[arg(long, alias = "compile_commands", value_name = "FILE")]
    compile_commands: Vec<PathBuf>,
    #[command(flatten)]
    parse: ParseOptions,
    /// Some editors add this. There is no other transport.
    #[arg(long, hide = true)]
    stdio: bool,
}

pub fn run(args: &Args, modules: Option<&Path>) -> Result<Verdict> {
    let was_shut_down = modscan_lsp::serve(Options {
        modules: modules.map(path::absolute).transpose()?,
        compile_commands: args.compile_commands.iter().map(path::absolute).collect::<Result<_, _>>()?,
        parse: args.parse.clone(),
    })?;
    if was_shut_down {
        return Ok(Verdict::Clean);
    }
    super::warn("the editor left without a `shutdown`, or sent something that is not a message");
    // The protocol asks for exit code 1.
    Ok(Verdict::ErrorsFound)
}
