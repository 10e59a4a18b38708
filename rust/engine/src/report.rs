//! What a check prints. It is kept, so that a check with the same grounds need not even read the index.

use std::{
    fs::{self, File},
    io::{self, Write},
};

use anyhow::{Context, Result};
use modscan_base::{digest_of, stamp, write_file_with};

use crate::{Workspace, private_file, state, stored::touch};

const PRINTED: &str = "printed";
/// A digest of the grounds and of the stamps of all results, the summary and the verdict.
const PRINTED_FROM: &str = "printed_from";

pub struct Report {
    /// The findings in the format that was asked for.
    pub findings: File,
    /// For stderr.
    pub summary: String,
    /// Whether the code passes. It is an error if the check could not tell.
    pub verdict: Result<bool>,
}

fn seal(workspace: &Workspace, grounds: u64) -> u64 {
    let root = &workspace.root;
    let results =
        [workspace.state(PRINTED), state::findings(root), state::merged_decls(root), state::index(root)];
    digest_of((grounds, results.map(|file| file.metadata().ok().map(|it| stamp(&it)))))
}

impl Report {
    /// `grounds` is a digest of all that it follows from, if that is known. The other results have been stored.
    pub(crate) fn new(
        workspace: &Workspace,
        grounds: Option<u64>,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
        summary: String,
        verdict: Result<bool>,
    ) -> Result<Report> {
        let _ = fs::remove_file(workspace.state(PRINTED_FROM));
        write_file_with(&workspace.state(PRINTED), |out| write(out))?;
        if let (Some(grounds), Ok(passes)) = (grounds, &verdict) {
            private_file::write(
                &workspace.state(PRINTED_FROM),
                &(seal(workspace, grounds), &summary, passes),
            )?;
        }
        let findings =
            File::open(workspace.state(PRINTED)).context("cannot read the findings that were just stored")?;
        Ok(Report { findings, summary, verdict })
    }

    /// The last report, if it had these `grounds` and all its results are as it left them.
    pub(crate) fn repeat(workspace: &Workspace, grounds: u64) -> Option<Report> {
        let (known, summary, passes): (u64, String, bool) =
            private_file::read(&workspace.state(PRINTED_FROM))?;
        (known == seal(workspace, grounds)).then_some(())?;
        workspace.touch_decls().filter(|()| touch(&state::index(&workspace.root)))?;
        private_file::write(&workspace.state(PRINTED_FROM), &(seal(workspace, grounds), &summary, passes))
            .ok()?;
        Some(Report { findings: File::open(workspace.state(PRINTED)).ok()?, summary, verdict: Ok(passes) })
    }
}
