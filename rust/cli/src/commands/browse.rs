//! `modscan browse`.

use std::{
    env,
    path::{self, Path, PathBuf},
};

use anyhow::Result;
use modscan_browse::{Options, Setup};
use modscan_layout::Files;
use modscan_marking::{Edit, Marker, Scope, dependency_advice};
use modscan_workspace::Workspace;

pub const JQ_COMMAND: &str = "browse-jq";

#[derive(clap::Args)]
pub struct Args {
    /// A file or pipe shaped like merged_decls.json; - is stdin [default: the result of the last check]
    file: Option<PathBuf>,
}

impl Args {
    pub fn run(self, modules: Option<&Path>) -> Result<()> {
        let options = Options {
            root: Workspace::find_root_of_result(self.file.as_deref(), modules)?,
            file: self.file,
            modules: modules.map(path::absolute).transpose()?,
            program: env::current_exe()?,
            jq_command: JQ_COMMAND,
        };
        modscan_browse::run(options.clone(), Box::new(move |header| setup(&options, header)))
    }
}

/// Makes `header` find the macros in the way that `private-headers` does.
fn setup(options: &Options, header: &str) -> Result<Setup> {
    let workspace = Workspace::find_near(options.modules.as_deref(), options.file.as_deref())?;
    let (root, modules) = (&workspace.root, &workspace.modules);
    let (files, index) = (Files::list(root)?, workspace.index()?);
    let mut marker = Marker::choose(root, &index, modules).or_listed(&files, modules);
    let Some(database) = options.compile_commands()? else {
        let edit = Edit { path: header.to_owned(), before: None, after: Vec::new() };
        let advice = dependency_advice(root, &[edit], &marker);
        return Ok(Setup { marker: marker.spelling, new_files: Vec::new(), advice });
    };
    let paths = super::private_headers::search_paths(&workspace, Some(&database))?;
    let scope = Scope { root, files: &files, index: &index, modules };
    marker.fit(scope, &paths);
    Ok(Setup {
        new_files: marker.installation(scope, &paths)?,
        marker: marker.spelling,
        advice: String::new(),
    })
}
