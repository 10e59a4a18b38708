//! `modscan private-headers`.

use std::{
    io::{self, Write},
    path::Path,
};

use anyhow::{Error, Result, bail, ensure};
use modscan_base::{Files, count, printable, say, some_files, stdout};
use modscan_config::{PathGlob, PathGlobs};
use modscan_edit::{
    Edit,
    marks::{Editing, Plan, Scope, Selection},
};
use modscan_engine::Workspace;
use modscan_query::file_map::Owners;

use crate::Verdict;

#[derive(clap::Args)]
pub struct Args {
    /// Only the headers of this team in CODEOWNERS; may be repeated
    #[arg(short, long)]
    team: Vec<String>,
    /// Only the headers of this module; may be repeated
    #[arg(short, long)]
    module: Vec<String>,
    /// Only the headers that this glob covers from the workspace root, or in a folder of this name; may be repeated
    #[arg(short, long)]
    glob: Vec<String>,
    /// Print the changes as a patch, and touch nothing
    #[arg(short = 'n', long)]
    dry_run: bool,
}

pub fn run(args: &Args, workspace: Workspace) -> Result<Verdict> {
    let selection = args.selection(&workspace, &Files::list(&workspace.root)?)?;
    let editing = Editing::load(workspace)?;
    let (scope, root) = (editing.scope(), &editing.workspace.root);
    require_whole_and_fresh(&editing.workspace, scope)?;

    let mut plan = Plan::new(scope, &selection, &editing.marker)?;
    let needs_marker = |plan: &Plan| plan.edits.iter().any(|edit| !edit.path.ends_with(".idl"));
    let mut new_files = Vec::new();
    if needs_marker(&plan) {
        new_files = editing.installation()?;
        say!("Parsing the code with {} marked", count(plan.edits.len(), "header"));
        plan.give_up(&editing.refusals(&plan.edits)?);
        new_files.retain(|_| needs_marker(&plan));
    }
    plan.warnings.iter().for_each(|warning| say!("{}", printable(warning)));
    let (edits, advice) = (new_files.iter().chain(&plan.edits), editing.advice(&plan.edits));
    if args.dry_run {
        print_patch(edits)?;
        say!("{advice}");
    } else {
        let marked = plan.edits.iter().filter_map(|it| Some((&*it.path, it.before.as_deref()?, &*it.after)));
        editing.workspace.note_marking(marked)?;
        apply(root, edits)?;
        stdout().write_all(advice.as_bytes())?;
    }
    summarize(&plan, args.dry_run);
    Ok(Verdict::Clean)
}

impl Args {
    fn selection(&self, workspace: &Workspace, files: &Files) -> Result<Selection> {
        let owners = if self.team.is_empty() { Owners::default() } else { super::load_owners(workspace)? };
        let teams = self.team.iter().map(|team| owners.find_team(team));
        let modules = self.module.iter().map(|name| workspace.modules.find_or_suggest(name));
        let globs = self.glob.iter().map(|text| glob(text, files));
        Ok(Selection {
            teams: teams.collect::<Result<_, _>>().map_err(Error::msg)?,
            modules: modules.collect::<Result<_, _>>().map_err(Error::msg)?,
            globs: globs.collect::<Result<_>>()?,
            owners,
        })
    }
}

/// A bare name that is not at the root means each file or folder of that name.
fn glob(text: &str, files: &Files) -> Result<PathGlobs> {
    let anywhere = (!text.trim_end_matches('/').contains('/')).then(|| format!("**/{text}"));
    for text in [text].into_iter().chain(anywhere.as_deref()) {
        let glob = PathGlob::new(text, 0).and_then(|glob| PathGlobs::new([&glob]));
        let glob = glob.map_err(|error| Error::msg(error.message))?;
        if files.all().iter().any(|path| glob.is_match(path)) {
            return Ok(glob);
        }
    }
    bail!("`{text}` matches no file; globs start at the workspace root")
}

fn require_whole_and_fresh(workspace: &Workspace, scope: Scope) -> Result<()> {
    workspace.require_whole(scope.index, "a header may have users that it does not know of")?;
    let changed = workspace.changed_beyond_marking(scope.index, scope.files);
    ensure!(
        changed.is_empty(),
        "the index is stale: {} changed since the scan; run `modscan check` again",
        some_files(&changed)
    );
    Ok(())
}

fn print_patch<'a>(mut edits: impl Iterator<Item = &'a Edit>) -> io::Result<()> {
    let (mut patch, mut out) = (Vec::new(), stdout());
    edits.try_for_each(|edit| edit.write_diff(&mut patch))?;
    if out.is_terminal() {
        String::from_utf8_lossy(&patch).lines().try_for_each(|line| writeln!(out, "{}", printable(line)))
    } else {
        out.write_all(&patch)
    }
}

fn apply<'a>(root: &Path, edits: impl Iterator<Item = &'a Edit>) -> Result<()> {
    for edit in edits {
        edit.apply(root)?;
        // A failure to print must not stop the edits halfway.
        let _ = writeln!(
            stdout(),
            "{} {}",
            if edit.before.is_some() { "marked" } else { "created" },
            printable(&edit.path)
        );
    }
    Ok(())
}

fn summarize(plan: &Plan, is_dry_run: bool) {
    say!(
        "{} {}; {} marked already, {} used outside their module, {} not reached by the scan",
        if is_dry_run { "Would mark" } else { "Marked" },
        count(plan.edits.len(), "header"),
        plan.already_marked,
        plan.used_outside,
        plan.unscanned,
    );
}
