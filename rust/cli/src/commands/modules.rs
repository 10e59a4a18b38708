//! `modscan modules`.

use std::io::{self, BufWriter, Write};

use anyhow::{Context, Result};
use modscan_layout::Files;
use modscan_mapping::{
    dump,
    validate::{Place, validate},
};
use modscan_modules::printable;
use modscan_modules::say;
use modscan_render::count;
use modscan_workspace::Workspace;

use crate::Verdict;

#[derive(clap::Args)]
#[group(id = "action", required = true, multiple = true)]
pub struct Args {
    /// Write modules_dump.yaml at the workspace root: module, team, folder, file names
    #[arg(long)]
    dump_modules: bool,
    /// Print a `path -- module` line for each file
    #[arg(long)]
    dump_modules_list: bool,
    /// Fail on a file in no module, a glob that matches nothing, and globs that overlap ambiguously
    #[arg(long)]
    validate_modules: bool,
}

pub fn run(args: &Args, workspace: &Workspace) -> Result<Verdict> {
    let files = Files::list(&workspace.root)?;
    let sources = files.sources(&workspace.modules);
    if args.dump_modules {
        let (owners, file) = (super::load_owners(workspace)?, workspace.root.join(dump::FILE_NAME));
        modscan_facts::write_atomically_with(&file, |out| {
            dump::write_tree(&sources, &workspace.modules, &owners, out)
        })
        .with_context(|| format!("cannot write {}", file.display()))?;
        say!("Wrote {} with {}.", file.display(), count(sources.len(), "file"));
    }
    if args.dump_modules_list {
        let mut out = BufWriter::new(io::stdout().lock());
        dump::write_list(&sources, &workspace.modules, &mut out)?;
        out.flush()?;
    }
    if args.validate_modules { report_problems(workspace, &files, sources.len()) } else { Ok(Verdict::Clean) }
}

fn report_problems(workspace: &Workspace, files: &Files, sources: usize) -> Result<Verdict> {
    let problems = validate(&workspace.root, files, || workspace.scanned_files(), &workspace.modules)?;
    let map = workspace.modules_name();
    let mut text = String::new();
    for problem in &problems {
        let place = match &problem.place {
            Place::Line(line) => format!("{map}:{line}"),
            Place::File(path) => path.clone(),
        };
        let severity = if problem.is_error { "error" } else { "warning" };
        text += &format!("{}: {severity}: {}\n", printable(&place), printable(&problem.message));
    }
    // A reader that leaves early must not turn a failure into a success.
    match io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => return Err(error.into()),
        _ => {}
    }
    let errors = problems.iter().filter(|problem| problem.is_error).count();
    say!(
        "{}, {}: {}",
        count(sources, "file"),
        count(workspace.modules.claims().len(), "glob"),
        count(errors, "error")
    );
    Ok(if errors == 0 { Verdict::Clean } else { Verdict::ErrorsFound })
}
