//! Reads the Build Event Protocol, as JSON lines.

use std::{collections::BTreeSet, io::BufRead, path::PathBuf};

use anyhow::{Context, Result, ensure};
use serde::Deserialize;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Event {
    workspace_info: Option<WorkspaceInfo>,
    named_set_of_files: Option<FileSet>,
    #[serde(default)]
    last_message: bool,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct WorkspaceInfo {
    local_exec_root: PathBuf,
}

#[derive(Deserialize)]
struct FileSet {
    #[serde(default)]
    files: Vec<File>,
}

/// Its `uri` is left alone: for a remote output it names the cache, even if the file was downloaded.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct File {
    name: String,
    #[serde(default)]
    path_prefix: Vec<String>,
}

/// The requested outputs of a build whose names have this ending, cached ones too.
pub fn outputs_ending_in(suffix: &str, events: impl BufRead) -> Result<Vec<PathBuf>> {
    let (mut root, mut outputs, mut is_whole) = (None, BTreeSet::new(), false);
    for (line, number) in events.lines().zip(1..) {
        let event: Event = serde_json::from_str(&line?)
            .with_context(|| format!("line {number} of Bazel's build events cannot be read"))?;
        root = root.or(event.workspace_info.map(|info| info.local_exec_root));
        is_whole |= event.last_message;
        let files = event.named_set_of_files.into_iter().flat_map(|set| set.files);
        let wanted = files.filter(|file| file.name.ends_with(suffix));
        outputs.extend(wanted.map(|file| PathBuf::from_iter(file.path_prefix).join(file.name)));
    }
    ensure!(is_whole, "Bazel's build events are cut short");
    let root = root.context("Bazel's build events name no execution root")?;
    Ok(outputs.into_iter().map(|output| root.join(output)).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    const EVENTS: &str = r#"{"workspaceInfo":{"localExecRoot":"/exec"}}
{"namedSetOfFiles":{"files":[{"name":"a/x.pb","uri":"bytestream://cache/1","pathPrefix":["bazel-out","k8","bin"]}]}}
{"namedSetOfFiles":{"files":[{"name":"a/x.ok","pathPrefix":["bazel-out","k8","bin"]}],"fileSets":[{"id":"0"}]}}
{"namedSetOfFiles":{"files":[{"name":"a/x.pb","pathPrefix":["bazel-out","k8","bin"]}]}}
{"lastMessage":true}"#;

    #[test]
    fn lists_each_output_once() {
        assert_eq!(
            outputs_ending_in(".pb", EVENTS.as_bytes()).unwrap(),
            [PathBuf::from("/exec/bazel-out/k8/bin/a/x.pb")]
        );
    }

    #[test]
    fn a_stream_that_is_cut_anywhere_is_refused() {
        for end in 0..EVENTS.len() {
            assert!(outputs_ending_in(".pb", &EVENTS.as_bytes()[..end]).is_err(), "{end}");
        }
    }
}
