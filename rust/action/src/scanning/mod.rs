//! The actions that run libclang.

mod inputs;
mod libclang;
mod precompile;
mod scan;
mod scanner;

use std::{
    collections::HashSet,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result};
use clap::Args;
pub use libclang::Libclang;
use modscan_driver::{expand_response_files, split};
pub use precompile::Precompile;
pub use scan::Scan;

use crate::list::{self, List};

/// Which of a target's headers no scan has read.
#[derive(Args)]
pub struct Unseen {
    #[arg(long)]
    own_headers: List,
    /// The `--unseen` lists of earlier scans of the target.
    #[arg(long)]
    unseen_before: Option<List>,
    /// Gets those of `--own-headers` that neither the earlier scans nor this action read.
    #[arg(long)]
    unseen: PathBuf,
}

impl Unseen {
    pub fn run(self) -> Result<()> {
        list::write(&self.unseen, self.so_far()?)
    }

    fn so_far(&self) -> Result<Vec<&str>> {
        let mut headers = Vec::from_iter(self.own_headers.iter());
        for path in self.unseen_before.iter().flat_map(List::iter) {
            let unseen: HashSet<_> = path.parse::<List>()?.0.into_iter().collect();
            headers.retain(|header| unseen.contains(*header));
        }
        Ok(headers)
    }
}

/// The words of a command line that Bazel wrote to a file.
fn read_command(path: &Path) -> Result<Vec<String>> {
    let words = split(&list::read(path)?).with_context(|| path.display().to_string())?;
    expand_response_files(words, Path::new(""), &Default::default())
}

/// The execution root. Its Linux name is the same in every sandbox, so that the paths in a precompiled header
/// hold in the next one.
fn execution_root() -> Result<PathBuf> {
    let stable = Path::new("/proc/self/cwd");
    if stable.is_dir() { Ok(stable.to_owned()) } else { Ok(std::env::current_dir()?) }
}
