//! Commands that work on merged_decls.json: the browser and the upload.

mod browse;
mod upload;

use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::{Verdict, workspace::Workspace};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Browse declarations and their uses in the terminal, and mark them
    Browse(browse::Args),
    /// Store merged_decls.json in MongoDB as the snapshot of this commit
    Upload(upload::Args),
    #[command(name = browse::JQ_COMMAND, hide = true)]
    BrowseJq,
}

impl Command {
    pub fn run(self, modules: Option<&Path>) -> Result<Verdict> {
        match self {
            Command::Browse(args) => args.run(modules)?,
            Command::Upload(args) => args.run(modules)?,
            Command::BrowseJq => modscan_browse::serve_jq()?,
        }
        Ok(Verdict::Clean)
    }
}

/// The workspace that `file` is about. Neither command needs a module map, so one that is missing or broken
/// is no error.
fn find_root(file: Option<&Path>, modules: Option<&Path>) -> Result<PathBuf> {
    let folder = file.and_then(|file| Some(file.canonicalize().ok()?.parent()?.to_owned()));
    if let Some(folder) = folder.filter(|folder| folder.join(".modscan").is_dir()) {
        return Ok(folder);
    }
    let root = Workspace::find_near(modules, file).map(|workspace| workspace.root);
    Ok(root.or_else(|_| Workspace::find_root())?.canonicalize()?)
}
