//! `modscan upload`.

use std::{
    io::Write,
    path::{Path, PathBuf},
};

use anyhow::{Result, ensure};
use modscan_base::stdout;
use modscan_engine::Workspace;
use modscan_upload::{Counts, DeclsFile, Revision, RevisionOptions, Server};

#[derive(clap::Args)]
pub struct Args {
    /// The connection string: mongodb[+srv]://[USER:PASSWORD@]HOST[:PORT][/AUTH_DATABASE][?OPTIONS]
    #[arg(env = "MONGO_URI", hide_env_values = true)]
    uri: String,
    /// A file or pipe shaped like merged_decls.json; - is stdin [default: the result of the last check]
    #[arg(long)]
    file: Option<PathBuf>,
    /// The database to write to
    #[arg(long, value_name = "NAME", default_value = "modules")]
    database: String,
    /// The commit that was scanned [default: HEAD]
    #[arg(long, value_name = "REV")]
    commit: Option<String>,
    /// The main line [default: origin/HEAD, origin/main, origin/master, main or master]
    #[arg(long, value_name = "REV")]
    base: Option<String>,
    /// The snapshot's date, in place of that of the merge base. With --commit, git is not needed
    #[arg(long, value_name = "DATE")]
    ts: Option<String>,
}

impl Args {
    pub fn run(self, modules: Option<&Path>) -> Result<()> {
        let server = Server::new(&self.uri)?;
        let root = Workspace::find_root_of_result(self.file.as_deref(), modules)?;
        let result = modscan_engine::state::merged_decls(&root);
        ensure!(
            self.file.is_some() || result.exists(),
            "there is no {}; run `modscan check` first",
            result.display()
        );
        if self.file.as_ref().is_none_or(|file| file.canonicalize().is_ok_and(|file| file == result)) {
            require_whole(&root, modules)?;
        }
        let options = RevisionOptions {
            commit: self.commit.as_deref(),
            base: self.base.as_deref(),
            ts: self.ts.as_deref(),
        };
        let revision = Revision::find(&root, &options)?;
        let file = DeclsFile::read(&self.file.unwrap_or(result))?;
        let Counts { decls, unowned, .. } =
            modscan_upload::upload(&server, &self.database, &revision, &file)?;
        let (commit, database, address) = (revision.commit, self.database, server.address());
        Ok(writeln!(
            stdout(),
            "Stored {commit} in {database} at {address}: {decls} in decls, {unowned} in unowned"
        )?)
    }
}

/// Refuses the result of a partial check. One that was made elsewhere has no index here to tell.
fn require_whole(root: &Path, modules: Option<&Path>) -> Result<()> {
    match Workspace::find_near(modules, Some(root)) {
        Ok(workspace) if workspace.root == root && workspace.has_index() => {
            workspace.require_whole(&workspace.index()?, "the snapshot would lack uses")
        }
        _ => Ok(()),
    }
}
