//! `modscan browse`.

use std::{
    env,
    path::{self, Path, PathBuf},
};

use anyhow::Result;
use modscan_adopt::marking::Marker;
use modscan_browse::Options;

use crate::workspace::Workspace;

pub const JQ_COMMAND: &str = "browse-jq";

#[derive(clap::Args)]
pub struct Args {
    /// A file or pipe shaped like merged_decls.json; - is stdin [default: the result of the last check]
    file: Option<PathBuf>,
}

impl Args {
    pub fn run(self, modules: Option<&Path>) -> Result<()> {
        let options = Options {
            root: super::find_root(self.file.as_deref(), modules)?,
            file: self.file,
            modules: modules.map(path::absolute).transpose()?,
            program: env::current_exe()?,
            jq_command: JQ_COMMAND,
        };
        let (file, modules) = (options.file.clone(), options.modules.clone());
        let marker = move || marker_spelling(file.as_deref(), modules.as_deref()).ok();
        modscan_browse::run(options, Box::new(marker))
    }
}

fn marker_spelling(file: Option<&Path>, modules: Option<&Path>) -> Result<String> {
    let workspace = Workspace::find_near(modules, file)?;
    Ok(Marker::choose(&workspace.root, &workspace.index()?, &workspace.modules).spelling)
}
