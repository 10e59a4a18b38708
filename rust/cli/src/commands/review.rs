//! `modscan progress`, `replacements` and `diff`.

use std::{fmt::Display, io::Write};

use anyhow::Result;
use modscan_base::{Files, some_files, stdout};
use modscan_engine::Workspace;
use modscan_index::Index;
use modscan_query::review::{
    coverage::Coverage,
    diff::{Code, Review},
    progress::Progress,
    replacements::Replacements,
};
use serde::Serialize;

use super::warn;
use crate::Verdict;

#[derive(clap::Args)]
pub struct ListArgs {
    /// How to print the result
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Json,
}

#[derive(clap::Args)]
pub struct DiffArgs {
    /// The branch or commit whose merge base with HEAD is compared [default: the main branch]
    base: Option<String>,
    /// Show every row, however long the comment gets, and add the whole API of each changed header
    #[arg(long)]
    full: bool,
}

pub fn coverage(args: &ListArgs, workspace: &Workspace) -> Result<Verdict> {
    let index = index(workspace)?;
    workspace.shortfall(&index).filter(|_| index.unchecked().is_empty()).into_iter().for_each(warn);
    args.print(&Coverage::new(&index, &workspace.files_for(&index)?, &workspace.modules_for(&index)))
}

pub fn progress(args: &ListArgs, workspace: &Workspace) -> Result<Verdict> {
    args.print(&Progress::measure(&workspace.root, &Files::list(&workspace.root)?, &workspace.modules)?)
}

pub fn replacements(args: &ListArgs, workspace: &Workspace) -> Result<Verdict> {
    args.print(&Replacements::find(&index(workspace)?))
}

pub fn diff(args: &DiffArgs, workspace: &Workspace) -> Result<Verdict> {
    let checked = workspace.has_index().then(|| workspace.index());
    let review =
        Review::new(workspace, args.base.as_deref(), checked.as_ref().and_then(|it| it.as_ref().ok()))?;
    let lists_headers = args.full && !review.headers().is_empty();
    let checked = match checked {
        _ if !review.concerns_code() && !lists_headers => None,
        None if lists_headers => Some(workspace.index()?),
        checked => checked.transpose()?,
    };
    let stale = checked.as_ref().map(|index| stale_files(workspace, index)).unwrap_or_default();
    let versions = (checked.as_ref().filter(|_| review.concerns_code()))
        .map(|index| (index, workspace.versions(index, &stale, review.edits(), review.earlier_modules())));
    let code = match &versions {
        Some((checked, Ok(versions))) => Code::Known { versions, checked, stale: &stale },
        Some((_, Err(cause))) => Code::Unknown(format!("{cause:#}")),
        None if review.concerns_code() => Code::Unscanned,
        None => Code::Unchanged,
    };
    let nothing = Index::default();
    let listed = args.full.then(|| checked.as_ref().unwrap_or(&nothing));
    stdout().write_all(review.to_markdown(&code, listed).as_bytes())?;
    Ok(Verdict::Clean)
}

impl ListArgs {
    fn print(&self, result: &(impl Display + Serialize)) -> Result<Verdict> {
        let text = match self.format {
            Format::Text => result.to_string(),
            Format::Json => serde_json::to_string_pretty(result)? + "\n",
        };
        stdout().write_all(text.as_bytes())?;
        Ok(Verdict::Clean)
    }
}

fn index(workspace: &Workspace) -> Result<Index> {
    let index = workspace.index()?;
    stale_files(workspace, &index);
    Ok(index)
}

/// Warns of them.
fn stale_files(workspace: &Workspace, index: &Index) -> Vec<String> {
    let stale = workspace.stale_files(index);
    if !stale.is_empty() {
        warn(format!(
            "the index is stale: {} changed since the scan; run `modscan check`",
            some_files(&stale)
        ));
    }
    stale
}
