//! `api` and `report`.

use std::path::PathBuf;

use anyhow::Result;
use modscan_base::count;
use modscan_site::{Reference, Site, Sources};

use super::{
    output::{Output, print_text, remark},
    scanned::{GraphOptions, Scanned},
};
use crate::Verdict;

#[derive(clap::Args)]
pub struct ApiArgs {
    /// A module, or a class such as storage::Cursor; a leading :: rules out a module
    name: String,
    #[command(flatten)]
    output: Output,
}

impl ApiArgs {
    pub fn run(self, scanned: &Scanned) -> Result<Verdict> {
        with_reference(scanned, &GraphOptions::default(), |reference| {
            self.output.print(&reference.page(&self.name)?)
        })
    }
}

#[derive(clap::Args)]
pub struct ReportArgs {
    /// The folder to write, or a single file if it ends in .html [default: .modscan/report at the workspace root]
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    /// The name at the top of the report [default: that of the workspace's folder]
    #[arg(long)]
    title: Option<String>,
    #[command(flatten)]
    graph: GraphOptions,
}

impl ReportArgs {
    pub fn run(self, scanned: &Scanned) -> Result<Verdict> {
        let Scanned { workspace, index, .. } = scanned;
        let output = self.output.unwrap_or_else(|| modscan_engine::state::report(&workspace.root));
        let folder_name = || workspace.root.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let title = self.title.unwrap_or_else(folder_name);
        let applied = workspace.policy()?.judge(index);

        with_reference(scanned, &self.graph, |reference| {
            let (findings, excused) = (&applied.findings, applied.excused);
            let page = Site { title: &title, reference, findings, excused, notices: &scanned.caveats() }
                .write(&output)?;
            print_text(&format!("{}\n", page.display()))
        })
    }
}

/// Afterwards, names the files whose text was wanted but could not be had.
fn with_reference(
    scanned: &Scanned,
    options: &GraphOptions,
    show: impl FnOnce(&Reference) -> Result<()>,
) -> Result<Verdict> {
    let sources = Sources::new(&scanned.index, &scanned.workspace.root);
    scanned
        .with_graph(options, |graph| show(&Reference::new(graph, &scanned.workspace.modules, &sources)))?;
    if let unavailable @ [first, ..] = sources.unavailable().as_slice() {
        let files = count(unavailable.len(), "missing or changed file");
        remark(
            "warning",
            &format!("names stand in for the signatures and comments of {files}, such as {first}"),
        );
    }
    Ok(Verdict::Clean)
}
