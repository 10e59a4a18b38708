//! Has Bazel scan some targets, and learns which facts files that made. It also asks Bazel for its compile commands.
//!
//! The list comes from the build's event stream. A search of `bazel-out` would also find the facts of deleted
//! sources and of earlier, wider builds.

mod client;
mod commands;
mod events;
mod launcher;
mod patterns;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use client::Client;
pub use commands::{CompileCommand, Occasion, compile_commands};
use modscan_base::Scratch;
use serde::{Deserialize, Serialize};

/// The ending that the aspect gives facts files.
const FACTS_SUFFIX: &str = ".modscan.pb";

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Targets {
    /// None means `//...`.
    Patterns(Vec<String>),
    /// A target and all that it depends on.
    DepsOf(String),
    /// A pattern a line. The output of `bazel cquery` will do.
    PatternFile(#[serde(serialize_with = "crate::request::lossy")] PathBuf),
}

impl Targets {
    fn patterns(&self, client: &Client, current_dir: &Path) -> Result<Vec<String>> {
        Ok(match self {
            Targets::Patterns(patterns) if patterns.is_empty() => vec!["//...".to_owned()],
            Targets::Patterns(patterns) => patterns.clone(),
            Targets::PatternFile(path) => patterns::parse(&modscan_base::read_text(&current_dir.join(path))?),
            Targets::DepsOf(label) => patterns::parse(&client.cquery(&patterns::dependencies_query(label)?)?),
        })
    }
}

pub struct Build {
    /// Absolute and sorted.
    pub facts_files: Vec<PathBuf>,
    /// The whole workspace was scanned.
    pub is_complete: bool,
}

/// Scans `targets`, whose relative patterns start at `current_dir`. It fails if any scan does, or none ran.
pub fn scan(
    root: &Path,
    current_dir: &Path,
    targets: &Targets,
    jobs: Option<usize>,
    bazel_args: &[String],
) -> Result<Build> {
    let client = Client::find(root, current_dir, bazel_args);
    let mut options = Vec::from_iter(jobs.map(|jobs| format!("--jobs={jobs}")));
    if let Targets::DepsOf(_) = targets {
        // A dependency that is reached through a transition may not suit the top-level platform.
        options.push("--skip_incompatible_explicit_targets".to_owned());
    }
    let patterns = targets.patterns(&client, current_dir)?;
    ensure!(!patterns.is_empty(), "there is nothing to check: the list of targets is empty");
    let facts_files = build_facts(&client, &patterns, options)?;
    if facts_files.is_empty() {
        bail!(
            "there is nothing to check: no C or C++ source was scanned for {}",
            patterns::abridge(&patterns)
        );
    }
    let is_complete = patterns::cover_everything(&patterns, current_dir == root) && !narrows(bazel_args);
    Ok(Build { facts_files, is_complete })
}

/// Whether one of the options leaves targets out of a pattern.
fn narrows(bazel_args: &[String]) -> bool {
    const FILTERS: [&str; 3] = ["--build_tag_filters", "--build_tests_only", "--deleted_packages"];
    bazel_args.iter().any(|argument| FILTERS.iter().any(|filter| argument.starts_with(filter)))
}

fn build_facts(client: &Client, patterns: &[String], mut options: Vec<String>) -> Result<Vec<PathBuf>> {
    let scratch = Scratch::new().context("cannot make a temporary folder")?;
    let [pattern_file, event_file] = ["targets", "events.json"].map(|name| scratch.path().join(name));
    std::fs::write(&pattern_file, patterns.join("\n"))?;
    options.extend([
        // Only the facts: the verdict is the caller's, who may have another modules file.
        "--output_groups=-modscan,modscan_facts".to_owned(),
        format!("--remote_download_regex=.*{}", FACTS_SUFFIX.replace('.', "\\.")),
        format!("--target_pattern_file={}", pattern_file.display()),
        format!("--build_event_json_file={}", event_file.display()),
        "--nobuild_event_json_file_path_conversion".to_owned(),
        "--show_result=0".to_owned(),
    ]);
    client.build(&options, "not every source could be scanned")?;
    let events = std::fs::File::open(&event_file).with_context(|| client.did_nothing())?;
    events::outputs_ending_in(FACTS_SUFFIX, std::io::BufReader::new(events))
}
