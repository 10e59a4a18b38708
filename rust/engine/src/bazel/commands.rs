//! The command lines of Bazel's compile actions, as a compilation database.

use std::path::Path;

use anyhow::{Context, Result};
use modscan_base::Scratch;
use serde::{Deserialize, Serialize};

use crate::bazel::{Targets, client::Client, patterns};

/// Bazel adds this for GCC, and clangd would show an error for it in every file. It changes no code.
const GCC_ONLY: &str = "-fno-canonical-system-headers";

/// An entry of compile_commands.json.
#[derive(Serialize)]
pub struct CompileCommand {
    directory: String,
    file: String,
    arguments: Vec<String>,
}

#[derive(Deserialize)]
struct ActionGraph {
    #[serde(default)]
    actions: Vec<Action>,
}

#[derive(Deserialize)]
struct Action {
    #[serde(default)]
    arguments: Vec<String>,
}

/// What the commands are wanted for.
#[derive(Clone, Copy, PartialEq)]
pub enum Occasion {
    /// Bazel first generates the headers that they need, and shows its progress.
    Editor,
    /// A scan has generated those, and Bazel stays silent.
    AfterScan,
}

/// The commands that compile the workspace's sources in `targets` and below them. They run in `root`, and not in
/// Bazel's execution root, whose links change with each build.
pub fn compile_commands(
    root: &Path,
    current_dir: &Path,
    targets: &Targets,
    bazel_args: &[String],
    occasion: Occasion,
) -> Result<Vec<CompileCommand>> {
    let client = Client::find(root, current_dir, bazel_args);
    let patterns = match targets {
        Targets::DepsOf(label) => vec![label.clone()],
        other => other.patterns(&client, current_dir)?,
    };
    let scratch = Scratch::new().context("cannot make a temporary folder")?;
    let [pattern_file, query_file] = ["targets", "query"].map(|name| scratch.path().join(name));
    std::fs::write(&query_file, patterns::compile_actions_query(&patterns)?)?;
    if occasion == Occasion::Editor {
        std::fs::write(&pattern_file, patterns.join("\n"))?;
        client.build(
            &[
                "--output_groups=-modscan,compilation_prerequisites_INTERNAL_".to_owned(),
                "--remote_download_outputs=toplevel".to_owned(),
                format!("--target_pattern_file={}", pattern_file.display()),
                "--show_result=0".to_owned(),
            ],
            "some generated headers may be missing",
        )?;
    }
    let answer = client.aquery(&query_file, occasion == Occasion::AfterScan)?;
    let graph: ActionGraph =
        serde_json::from_slice(&answer).context("cannot read Bazel's list of actions")?;

    let mut places = vec![("external/", client.info("output_base")?)];
    // Through the usual link, a generated file has the name that Bazel's messages give it.
    if !root.join("bazel-out").is_dir() {
        places.push(("bazel-out/", client.info("execution_root")?));
    }
    let command = |action: Action| {
        let source = action.arguments.iter().skip_while(|word| *word != "-c").nth(1)?;
        let is_own = !modscan_base::without_output_root(source).starts_with("external/");
        is_own.then(|| CompileCommand {
            directory: root.to_string_lossy().into_owned(),
            file: anchor(source, &places),
            arguments: action
                .arguments
                .iter()
                .filter(|word| *word != GCC_ONLY)
                .map(|word| anchor(word, &places))
                .collect(),
        })
    };
    let mut commands = Vec::from_iter(graph.actions.into_iter().filter_map(command));
    commands.sort_by(|a, b| (&a.file, &a.arguments).cmp(&(&b.file, &b.arguments)));
    Ok(commands)
}

/// Makes the path in `word` absolute if it starts in one of `places`, each a folder and the one that holds it.
fn anchor(word: &str, places: &[(&str, String)]) -> String {
    let is_option = |start: &str| {
        let takes_path =
            start.ends_with('=') || start.bytes().all(|byte| byte.is_ascii_alphabetic() || byte == b'-');
        start.starts_with('-') && !start.starts_with("-D") && takes_path
    };
    let anchored = places.iter().find_map(|(folder, parent)| {
        let (start, path) = word.split_at(word.find(folder)?);
        (start.is_empty() || is_option(start)).then(|| format!("{start}{parent}/{path}"))
    });
    anchored.unwrap_or_else(|| word.to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_paths_that_start_in_bazels_folders_move() {
        let anchored = |word| anchor(word, &[("external/", "/base".to_owned())]);
        assert_eq!(anchored("external/a"), "/base/external/a");
        assert_eq!(anchored("-Iexternal/a"), "-I/base/external/a");
        assert_eq!(anchored("--sysroot=external/a"), "--sysroot=/base/external/a");
        for word in ["src/external/a", "-Ibazel-out/k8/bin/external/a", "-DA=external/a"] {
            assert_eq!(anchored(word), word);
        }
    }
}
