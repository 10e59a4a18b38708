//! Commands that map files, mark headers and record a baseline.

mod baseline;
mod init;
mod last_check;
mod modules;
mod private_headers;
mod review;

use std::path::Path;

use modscan_modules::printable;

use crate::{Verdict, workspace::Workspace};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Propose a modules.yaml from the folders, and print the Bazel wiring; overwrites nothing
    Init(init::Args),
    /// Show or validate the map from files to modules
    Modules(modules::Args),
    /// Record today's violations in modscan_baseline.yaml, so that only new ones fail
    Baseline(baseline::Args),
    /// Mark the headers that nothing outside their module uses
    #[command(alias = "private_headers")]
    PrivateHeaders(private_headers::Args),
    /// Show how many headers of each module are marked
    Progress(review::ListArgs),
    /// Show who still uses the APIs that are public only for now, and which can become private
    Replacements(review::ListArgs),
    /// Describe the API of changed headers, and files that changed module, for a review comment
    Diff(review::DiffArgs),
}

impl Command {
    pub fn run(self, modules: Option<&Path>) -> anyhow::Result<Verdict> {
        let workspace = || Workspace::find(modules);
        match self {
            Command::Init(args) => init::run(&args, modules),
            Command::Modules(args) => modules::run(&args, &workspace()?),
            Command::Baseline(args) => baseline::run(&args, modules),
            Command::PrivateHeaders(args) => private_headers::run(&args, &workspace()?),
            Command::Progress(args) => review::progress(&args, &workspace()?),
            Command::Replacements(args) => review::replacements(&args, &workspace()?),
            Command::Diff(args) => review::diff(&args, &workspace()?),
        }
    }
}

fn warn(message: impl ToString) {
    eprintln!("modscan: warning: {}", printable(&message.to_string()));
}

/// As in `a.h and 2 more files`.
fn some_files(paths: &[String]) -> String {
    match paths {
        [] => "no file".to_owned(),
        [only] => printable(only).into_owned(),
        [first, rest @ ..] => {
            format!("{} and {}", printable(first), modscan_render::count(rest.len(), "more file"))
        }
    }
}

fn load_owners(workspace: &Workspace) -> anyhow::Result<modscan_adopt::Owners> {
    let owners = modscan_adopt::Owners::load(&workspace.root)?;
    owners.skipped.iter().for_each(warn);
    Ok(owners)
}
