//! How many headers of each module are marked.

use std::{fmt, fs, path::Path};

use anyhow::{Context, Result};
use modscan_base::Files;
use modscan_config::{ModuleMap, says_marked};
use rayon::prelude::*;
use serde::Serialize;

/// Displays as a table.
#[derive(Serialize)]
pub struct Progress<'a> {
    /// Those that have headers, by name.
    modules: Vec<Row<'a>>,
    total: Tally,
}

#[derive(Serialize)]
struct Row<'a> {
    module: &'a str,
    #[serde(flatten)]
    tally: Tally,
}

#[derive(Clone, Copy, Default, Serialize)]
struct Tally {
    marked: usize,
    headers: usize,
    /// Not marked, but matched by `private_files`.
    private_by_convention: usize,
}

impl<'a> Progress<'a> {
    /// Counts the headers on disk, scanned or not. An .idl file stands for the header that it generates.
    pub fn measure(root: &Path, files: &Files, modules: &'a ModuleMap) -> Result<Self> {
        let mut headers = modules.sources_among(files);
        headers.retain(|path| {
            (modscan_base::is_header(path) || path.ends_with(".idl")) && !modules.defines_marks(path)
        });
        let is_marked = |path: &&str| {
            let text = fs::read(root.join(path)).with_context(|| format!("cannot read {path}"))?;
            Ok(modules[modules.module_of(path)].fully_marked
                || path.ends_with(".pb.h")
                || says_marked(path, &text, modules))
        };
        let marks: Vec<bool> = headers.par_iter().map(is_marked).collect::<Result<_>>()?;
        let mut rows: Vec<_> = modules
            .modules()
            .iter()
            .map(|module| Row { module: &module.name, tally: Tally::default() })
            .collect();
        let mut total = Tally::default();
        for (path, is_marked) in headers.iter().zip(marks) {
            for tally in [&mut rows[modules.module_of(path).0 as usize].tally, &mut total] {
                tally.headers += 1;
                tally.marked += usize::from(is_marked);
                tally.private_by_convention += usize::from(!is_marked && modules.is_private_file(path));
            }
        }
        rows.retain(|row| row.tally.headers > 0);
        Ok(Progress { modules: rows, total })
    }
}

impl fmt::Display for Progress<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let rows = || self.modules.iter().map(|row| (row.module, row.tally)).chain([("total", self.total)]);
        let width = rows().map(|(name, _)| name.chars().count()).max().unwrap_or(0).max("module".len());
        writeln!(out, "{:width$}  {:>11}", "module", "marked")?;
        for (name, Tally { marked, headers, private_by_convention }) in rows() {
            // Rounded down, so that 100% means done.
            let percent = (marked * 100).checked_div(headers).unwrap_or(100);
            write!(out, "{name:width$}  {:>11}  {percent:>3}%", format!("{marked}/{headers}"))?;
            if private_by_convention > 0 {
                write!(out, "  and {private_by_convention} under private_files")?;
            }
            writeln!(out)?;
        }
        Ok(())
    }
}
