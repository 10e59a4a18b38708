//! `modscan private-headers`.

use std::{
    collections::BTreeSet,
    io::{self, IsTerminal, Write},
    path::Path,
};

use anyhow::{Error, Result, ensure};
use modscan_compdb::Build;
use modscan_driver::Adjustments;
use modscan_layout::Files;
use modscan_mapping::Owners;
use modscan_marking::{Edit, Ledger, Marker, Plan, Scope, SearchPath, Selection, dependency_advice};
use modscan_modules::say;
use modscan_modules::{PathGlob, PathGlobs, printable};
use modscan_render::count;
use modscan_workspace::Workspace;

use super::{last_check::LastCheck, some_files};
use crate::Verdict;

#[derive(clap::Args)]
pub struct Args {
    /// Only the headers of this team in CODEOWNERS; may be repeated
    #[arg(long)]
    team: Vec<String>,
    /// Only the headers of this module; may be repeated
    #[arg(long)]
    module: Vec<String>,
    /// Only the headers that this glob covers, from the workspace root; may be repeated
    #[arg(long)]
    glob: Vec<String>,
    /// Print the changes as a patch, and touch nothing
    #[arg(short = 'n', long)]
    dry_run: bool,
}

pub fn run(args: &Args, workspace: &Workspace) -> Result<Verdict> {
    let (root, modules) = (&workspace.root, &workspace.modules);
    let selection = args.selection(workspace, &Files::list(root)?)?;
    let (index, last, mut ledger) = (workspace.index()?, LastCheck::load(workspace)?, Ledger::load(root));
    let files = workspace.files_for(&index)?;
    let scope = Scope { root, files: &files, index: &index, modules };
    require_whole_and_fresh(workspace, scope, &ledger)?;

    let search_paths = search_paths(workspace, last.compile_commands.as_deref())?;
    let mut marker = Marker::choose(root, &index, modules).or_listed(&files, modules);
    marker.fit(scope, &search_paths);
    let plan = Plan::new(scope, &selection, &marker)?;
    plan.warnings.iter().for_each(|warning| say!("{}", printable(warning)));
    let needs_marker = plan.edits.iter().any(|edit| !edit.path.ends_with(".idl"));
    let new_files = if needs_marker { marker.installation(scope, &search_paths)? } else { Vec::new() };
    let edits = new_files.iter().chain(&plan.edits);
    let advice = if last.compile_commands.is_none() {
        dependency_advice(root, &plan.edits, &marker)
    } else {
        String::new()
    };
    if args.dry_run {
        print_patch(edits)?;
        say!("{advice}");
    } else {
        ledger.record(root, &plan.edits)?;
        apply(root, edits)?;
        io::stdout().write_all(advice.as_bytes())?;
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

/// The ways in which the scanned sources find their includes. There are none without compile commands:
/// under Bazel, a dependency brings its include path.
pub fn search_paths(workspace: &Workspace, database: Option<&Path>) -> Result<BTreeSet<SearchPath>> {
    let Some(database) = database else { return Ok(BTreeSet::new()) };
    let build = Build::read(database, &workspace.root, &Adjustments::default(), &workspace.modules)?;
    Ok(build.sources.iter().map(|source| SearchPath::of(&source.command)).collect())
}

fn glob(text: &str, files: &Files) -> Result<PathGlobs> {
    let glob = PathGlob::new(text, 0)
        .and_then(|glob| PathGlobs::new([&glob]))
        .map_err(|error| Error::msg(error.message))?;
    ensure!(
        files.all().iter().any(|path| glob.is_match(path)),
        "`{text}` matches no file; globs start at the workspace root"
    );
    Ok(glob)
}

fn require_whole_and_fresh(workspace: &Workspace, scope: Scope, ledger: &Ledger) -> Result<()> {
    workspace.require_whole(scope.index, "a header may have users that it does not know of")?;
    let mut changed = workspace.changed_files(scope.index, scope.files);
    changed.retain(|path| !ledger.explains(scope, path));
    ensure!(
        changed.is_empty(),
        "the index is stale: {} changed since the scan; run `modscan check` again",
        some_files(&changed)
    );
    Ok(())
}

fn print_patch<'a>(mut edits: impl Iterator<Item = &'a Edit>) -> io::Result<()> {
    let (mut patch, mut out) = (Vec::new(), io::stdout().lock());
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
        // A closed pipe must not stop the edits halfway.
        let _ = writeln!(
            io::stdout(),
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
