//! `modscan init`.

use std::{
    io::{self, Write},
    path::Path,
};

use anyhow::{Context, Result};
use modscan_adopt::{
    CheckCommand, Files,
    init::{Proposal, wiring},
};
use modscan_modules::printable;
use modscan_render::count;

use crate::{Verdict, workspace::Workspace};

#[derive(clap::Args)]
pub struct Args {
    /// Print the proposed modules.yaml, and write nothing
    #[arg(long)]
    dry_run: bool,
}

pub fn run(args: &Args, modules: Option<&Path>) -> Result<Verdict> {
    let root = Workspace::find_root()?;
    let proposal = Proposal::new(&root, &Files::list(&root)?)?;
    let mut out = io::stdout().lock();
    if args.dry_run {
        write!(out, "{proposal}")?;
        return Ok(Verdict::Clean);
    }
    let file = modules.map(Path::to_owned).or_else(|| modscan_modules::locate(&root));
    let file = file.unwrap_or_else(|| root.join(modscan_modules::FILE_NAME));
    if file.symlink_metadata().is_ok() {
        writeln!(
            out,
            "{} exists already and is left as it is. `modscan init --dry-run` prints a proposal.",
            file.display()
        )?;
    } else {
        modscan_facts::write_atomically(&file, proposal.to_string().as_bytes())
            .with_context(|| format!("cannot write {}", file.display()))?;
        writeln!(out, "Wrote {} with {}.", file.display(), count(proposal.module_count(), "module"))?;
        for (key, _, globs) in proposal.settings() {
            writeln!(out, "  {key}: {}", printable(&globs.join(", ")))?;
        }
    }
    for addition in wiring::missing(&root) {
        writeln!(out, "\nAdd to {}:\n    {}", addition.file, addition.lines.join("\n    "))?;
    }
    let mut check = CheckCommand::first(&root).arguments.join(" ");
    if !wiring::is_bazel_workspace(&root) && wiring::database(&root).is_none() {
        check.push_str(" --compile-commands FILE    # the compile_commands.json that your build writes");
    }
    writeln!(
        out,
        "\nThen:\n    modscan {check}\n    modscan baseline    # accepts today's violations; only new ones fail"
    )?;
    Ok(Verdict::Clean)
}
