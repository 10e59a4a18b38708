//! `modscan progress`, `replacements` and `diff`.

use std::{fmt::Display, io::Write};

use anyhow::Result;
use modscan_base::{Files, some_files, stdout};
use modscan_engine::Workspace;
use modscan_index::Index;
use modscan_query::review::{
    coverage::Coverage, diff::Review, progress::Progress, replacements::Replacements,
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
}

pub fn coverage(args: &ListArgs, workspace: &Workspace) -> Result<Verdict> {
    let index = index_and_stale_files(workspace)?.0;
    workspace.shortfall(&index).filter(|_| index.unchecked().is_empty()).into_iter().for_each(warn);
    args.print(&Coverage::new(&index, &workspace.files_for(&index)?, &workspace.modules_for(&index)))
}

pub fn progress(args: &ListArgs, workspace: &Workspace) -> Result<Verdict> {
    args.print(&Progress::measure(&workspace.root, &Files::list(&workspace.root)?, &workspace.modules)?)
}

pub fn replacements(args: &ListArgs, workspace: &Workspace) -> Result<Verdict> {
    args.print(&Replacements::find(&index_and_stale_files(workspace)?.0))
}

pub fn diff(args: &DiffArgs, workspace: &Workspace) -> Result<Verdict> {
    let review =
        Review::new(&workspace.root, args.base.as_deref(), &workspace.modules_file, &workspace.modules)?;
    let (index, stale) =
        if review.has_headers() { index_and_stale_files(workspace)? } else { Default::default() };
    stdout().write_all(review.to_markdown(&index, &stale).as_bytes())?;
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

fn index_and_stale_files(workspace: &Workspace) -> Result<(Index, Vec<String>)> {
    let index = workspace.index()?;
    let stale = workspace.stale_files(&index);
    if !stale.is_empty() {
        warn(format!(
            "the index is stale: {} changed since the scan; run `modscan check`",
            some_files(&stale)
        ));
    }
    Ok((index, stale))
}
