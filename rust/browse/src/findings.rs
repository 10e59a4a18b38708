//! The findings of the last check, as `check --format json` prints them.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde::Deserialize;

use crate::place::Place;

#[derive(Deserialize)]
pub struct Finding {
    pub rule: String,
    pub severity: String,
    pub module: String,
    pub message: String,
    pub decl: Subject,
    #[serde(default)]
    pub notes: Vec<Note>,
    #[serde(default)]
    pub help: Vec<String>,
    file: String,
    line: u32,
    column: u32,
}

#[derive(Deserialize)]
pub struct Subject {
    pub loc: String,
    pub r#mod: String,
}

#[derive(Deserialize)]
pub struct Note {
    pub message: String,
    file: String,
    line: u32,
    column: u32,
}

/// Reads the findings, errors first.
pub fn read(path: &Path) -> Result<Vec<Finding>> {
    #[derive(Deserialize)]
    struct Stored {
        findings: Vec<Finding>,
    }
    ensure!(path.exists(), "No check has run here yet. Press r to run one.");
    let text = modscan_base::read_text(path)?;
    let Stored { mut findings } = serde_json::from_str(&text).with_context(|| path.display().to_string())?;
    findings.sort_by_key(|finding| !finding.is_error());
    Ok(findings)
}

impl Finding {
    pub fn is_error(&self) -> bool {
        self.severity == "error"
    }

    pub fn place(&self) -> Place<'_> {
        Place { path: &self.file, line: self.line, column: self.column }
    }

    pub fn decl_place(&self) -> Place<'_> {
        Place::parse(&self.decl.loc).0
    }
}

impl Note {
    pub fn place(&self) -> Place<'_> {
        Place { path: &self.file, line: self.line, column: self.column }
    }
}
