//! Finds and reads the sources that locations name.

use std::{
    fs,
    ops::Range,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, ensure};
use modscan_base::{MIB, Token};

use crate::place::Place;

const SIZE_LIMIT: u64 = 32 * MIB;

#[derive(Clone)]
pub struct Sources {
    root: PathBuf,
}

pub struct Source {
    pub text: Vec<u8>,
    pub tokens: Vec<Token>,
    line_starts: Vec<usize>,
}

impl Sources {
    /// Locations are relative to `root`, which is absolute.
    pub fn new(root: &Path) -> Self {
        Sources { root: root.to_owned() }
    }

    pub(crate) fn root(&self) -> &Path {
        &self.root
    }

    /// The file in the workspace, or else among Bazel's outputs.
    pub(crate) fn find(&self, path: &str) -> Result<PathBuf> {
        let candidates = [self.root.join(path), self.root.join("bazel-bin").join(path)];
        // Only regular files: reading a pipe or a device might never end.
        let found = candidates.into_iter().find(|candidate| candidate.is_file());
        found.with_context(|| format!("{path} is not in {}", self.root.display()))
    }

    /// The file, if it is the workspace's own. A location from a foreign JSON file could point anywhere.
    pub(crate) fn find_own(&self, path: &str) -> Result<PathBuf> {
        let found = self.find(path)?.canonicalize()?;
        ensure!(found.starts_with(self.root.canonicalize()?), "{path} is generated or outside the workspace");
        Ok(found)
    }

    pub(crate) fn read(&self, path: &str) -> Result<Source> {
        let file = self.find(path)?;
        ensure!(file.metadata()?.len() <= SIZE_LIMIT, "{path} is larger than {} MiB", SIZE_LIMIT / MIB);
        Ok(Source::new(fs::read(&file).with_context(|| format!("cannot read {path}"))?))
    }
}

impl Source {
    pub fn new(text: Vec<u8>) -> Self {
        let line_starts = modscan_base::line_starts(&text).filter(|at| *at < text.len().max(1)).collect();
        Source { tokens: modscan_base::tokens(&text).collect(), line_starts, text }
    }

    pub fn line_count(&self) -> usize {
        self.line_starts.len()
    }

    /// The bytes of a line, counted from 1, without its line end.
    pub fn line(&self, number: usize) -> Option<Range<usize>> {
        let start = *self.line_starts.get(number.checked_sub(1)?)?;
        let line = &self.text[start..self.line_starts.get(number).copied().unwrap_or(self.text.len())];
        let line = line.strip_suffix(b"\n").unwrap_or(line);
        Some(start..start + line.strip_suffix(b"\r").unwrap_or(line).len())
    }

    pub fn line_of(&self, offset: usize) -> usize {
        self.line_starts.partition_point(|start| *start <= offset)
    }

    pub fn offset(&self, place: Place) -> Option<usize> {
        let line = self.line(place.line as usize)?;
        Some(line.start + (place.column as usize).checked_sub(1)?).filter(|offset| *offset < line.end)
    }

    /// The tokens that have a part in `range`.
    pub fn tokens_in(&self, range: Range<usize>) -> &[Token] {
        let rest = &self.tokens[self.tokens.partition_point(|token| token.range().end <= range.start)..];
        &rest[..rest.partition_point(|token| token.range().start < range.end)]
    }
}
