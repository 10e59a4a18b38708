//! What every query starts from: the last scan, and the options that shape its graph.

use std::{num::NonZeroUsize, path::Path};

use anyhow::Result;
use modscan_base::count;
use modscan_config::UseKind;
use modscan_engine::Workspace;
use modscan_index::Index;
use modscan_query::graph::{Catalog, Graph, Noise};

use super::output::remark;

/// A workspace with the index of its last check.
pub struct Scanned {
    pub workspace: Workspace,
    pub index: Index,
    /// The files that have changed since.
    stale: Vec<String>,
}

#[derive(clap::Args, Default)]
pub struct GraphOptions {
    /// Leave out the declarations whose names match, as in WT_RET or 'WT_ERR*'; may be repeated
    #[arg(long, value_name = "PATTERN")]
    ignore: Vec<String>,
    /// Count only these kinds of use: link, inline, type, forward, macro or include; may be repeated, or separated by commas
    #[arg(long, alias = "kinds", value_name = "KIND", value_delimiter = ',')]
    kind: Vec<UseKind>,
    /// Count a submodule as its ancestor at this depth; 1 leaves only top-level modules
    #[arg(long, value_name = "N")]
    depth: Option<NonZeroUsize>,
}

impl Scanned {
    /// Warns if the answers may be out of date or partial.
    pub fn open(modules: Option<&Path>) -> Result<Self> {
        let workspace = Workspace::find(modules)?;
        let index = workspace.index()?;
        let scanned = Scanned { stale: workspace.stale_files(&index), workspace, index };
        scanned.caveats().iter().for_each(|caveat| remark("warning", caveat));
        Ok(scanned)
    }

    pub fn caveats(&self) -> Vec<String> {
        let stale = self.stale.first().map(|first| {
            format!(
                "{} changed since the scan, such as {first}; run `modscan check`",
                count(self.stale.len(), "file")
            )
        });
        let partial = self
            .workspace
            .shortfall(&self.index)
            .map(|shortfall| format!("{shortfall}, so uses are missing"));
        stale.into_iter().chain(partial).collect()
    }

    /// Calls `answer` with the graph, which cannot be returned as it borrows from a local catalog.
    pub fn with_graph<T>(
        &self,
        options: &GraphOptions,
        answer: impl FnOnce(&Graph) -> Result<T>,
    ) -> Result<T> {
        let catalog = Catalog::new(&self.index);
        let noise = Noise::matching(&catalog, &options.ignore)?.and_other_than(&options.kind, &self.index);
        answer(&Graph::new(&catalog, noise, options.depth))
    }
}
