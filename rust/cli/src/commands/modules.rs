//! `modscan modules`.

use std::io::{BufWriter, Write};

use anyhow::Result;
use modscan_base::{Files, count, printable, say, stdout};
use modscan_engine::Workspace;
use modscan_query::file_map::{
    dump,
    validate::{Place, validate},
};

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
    let sources = workspace.modules.sources_among(&files);
    if args.dump_modules {
        let (owners, file) = (super::load_owners(workspace)?, workspace.root.join(dump::FILE_NAME));
        modscan_base::write_file_with(&file, |out| {
            dump::write_tree(&sources, &workspace.modules, &owners, out)
        })?;
        say!("Wrote {} with {}.", file.display(), count(sources.len(), "file"));
    }
    if args.dump_modules_list {
        let mut out = BufWriter::new(stdout());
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
    stdout().write_all(text.as_bytes())?;
    let errors = problems.iter().filter(|problem| problem.is_error).count();
    say!(
        "{}, {}: {}",
        count(sources, "file"),
        count(workspace.modules.claims().len(), "glob"),
        count(errors, "error")
    );
    Ok(if errors == 0 { Verdict::Clean } else { Verdict::ErrorsFound })
}
