//! `modscan suggest-moves`.

use std::num::NonZeroUsize;

use anyhow::{Result, anyhow};
use modscan_base::Error;
use modscan_config::{PathGlob, PathGlobs};
use modscan_query::proposals::Wanted;

use super::{output::Output, scanned::Scanned};
use crate::Verdict;

#[derive(clap::Args)]
pub struct Args {
    /// Propose only moves out of this module, or into it
    module: Option<String>,
    /// The most moves to propose
    #[arg(long, value_name = "N", default_value = "10")]
    limit: NonZeroUsize,
    /// Leave the files that this glob covers where they are; may be repeated
    #[arg(long, value_name = "GLOB")]
    keep: Vec<String>,
    #[command(flatten)]
    output: Output,
}

impl Args {
    pub fn run(self, Scanned { workspace, index, .. }: Scanned) -> Result<Verdict> {
        let module = self.module.map(|name| workspace.modules.find_or_suggest(&name)).transpose();
        let globs: Result<Vec<_>, Error> = self.keep.iter().map(|glob| PathGlob::new(glob, 0)).collect();
        let wanted = Wanted {
            limit: self.limit.get(),
            module: module.map_err(|message| anyhow!(message))?,
            kept: globs
                .and_then(|globs| PathGlobs::new(&globs))
                .map_err(|error| anyhow!("--keep: {}", error.message))?,
        };
        self.output.print(&modscan_query::proposals::suggest_moves(&workspace, index, &wanted)?)?;
        Ok(Verdict::Clean)
    }
}
