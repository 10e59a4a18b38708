//! The commands, each in a file of its name.

mod baseline;
mod browse;
mod check;
mod compile_commands;
mod init;
mod lsp;
mod modules;
mod private_headers;
mod query;
mod review;
mod scan;
mod sync;
mod upload;

use std::path::Path;

use modscan_base::{printable, say};
use modscan_engine::Workspace;

use crate::Verdict;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Scan, merge, and report every use of another module's private API
    Check(modscan_engine::CheckArgs),
    /// Write what one file declares and uses to decls.yaml
    Scan(scan::Args),
    /// Write compile_commands.json from Bazel's compile actions, for editors
    #[command(alias = "compile_commands")]
    CompileCommands(compile_commands::Args),
    /// Parses sources for another modscan process
    #[command(name = modscan_engine::WORKER_COMMAND, hide = true)]
    ScanWorker,
    /// Propose a modules.yaml from the folders, the code and the build, and print the Bazel wiring; overwrites nothing
    Init(init::Args),
    /// Show or validate the map from files to modules
    Modules(modules::Args),
    /// Write today's dependencies, and with --layers the layers that fit them best, into modules.yaml
    Sync(sync::Args),
    /// Record today's violations in modscan_baseline.yaml, so that only new ones fail
    Baseline(baseline::Args),
    /// Mark the headers that nothing outside their module uses
    #[command(alias = "private_headers")]
    PrivateHeaders(private_headers::Args),
    /// Show what the last check did not read: unchecked sources, unread files, and files in no module
    Coverage(review::ListArgs),
    /// Show how many headers of each module are marked
    Progress(review::ListArgs),
    /// Show who still uses the APIs that are public only for now, and which can become private
    Replacements(review::ListArgs),
    /// Describe what a branch changes in rules, exceptions, dependencies and API, for a review comment
    Diff(review::DiffArgs),
    #[command(flatten)]
    Query(query::Command),
    /// Browse declarations and their uses in the terminal, and mark them
    Browse(browse::Args),
    /// Serve an editor: errors as you type, hovers and quick fixes, beside clangd
    Lsp(lsp::Args),
    /// Store merged_decls.json in MongoDB as the snapshot of this commit
    Upload(upload::Args),
    #[command(name = browse::JQ_COMMAND, hide = true)]
    BrowseJq,
}

impl Command {
    /// Runs the command. `modules` is the value of `--modules`.
    pub fn run(self, modules: Option<&Path>) -> anyhow::Result<Verdict> {
        let workspace = || Workspace::find(modules);
        let done = |()| Verdict::Clean;
        match self {
            Command::Check(args) => check::run(&args, modules),
            Command::Scan(args) => scan::run(&args, modules),
            Command::CompileCommands(args) => args.run().map(done),
            Command::ScanWorker => modscan_driver::serve(None, None).map(done),
            Command::Init(args) => init::run(&args, modules),
            Command::Modules(args) => modules::run(&args, &workspace()?),
            Command::Sync(args) => sync::run(&args, modules),
            Command::Baseline(args) => baseline::run(&args, modules),
            Command::PrivateHeaders(args) => private_headers::run(&args, workspace()?),
            Command::Coverage(args) => review::coverage(&args, &workspace()?),
            Command::Progress(args) => review::progress(&args, &workspace()?),
            Command::Replacements(args) => review::replacements(&args, &workspace()?),
            Command::Diff(args) => review::diff(&args, &workspace()?),
            Command::Query(command) => command.run(modules),
            Command::Browse(args) => args.run(modules).map(done),
            Command::Lsp(args) => lsp::run(&args, modules),
            Command::Upload(args) => args.run(modules).map(done),
            Command::BrowseJq => modscan_browse::serve_jq().map(done),
        }
    }
}

fn warn(message: impl ToString) {
    say!("modscan: warning: {}", printable(&message.to_string()));
}

fn load_owners(workspace: &Workspace) -> anyhow::Result<modscan_query::file_map::Owners> {
    let owners = modscan_query::file_map::Owners::load(&workspace.root)?;
    owners.skipped.iter().for_each(warn);
    Ok(owners)
}
