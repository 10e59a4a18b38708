//! The targets in the reply of CMake's file API.

use std::{
    fs,
    path::{Path, PathBuf},
};

use anyhow::Result;
use serde::Deserialize;

use super::{Target, read_json};

/// CMake replies if this file is in the build folder.
pub const QUERY: &str = ".cmake/api/v1/query/codemodel-v2";
const REPLY: &str = ".cmake/api/v1/reply";

#[derive(Deserialize)]
struct Index {
    objects: Vec<Object>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Object {
    #[serde(default)]
    kind: String,
    json_file: String,
}

#[derive(Deserialize)]
struct CodeModel {
    paths: Paths,
    configurations: Vec<Configuration>,
}

#[derive(Deserialize)]
struct Paths {
    source: PathBuf,
}

#[derive(Deserialize)]
struct Configuration {
    targets: Vec<Object>,
}

#[derive(Deserialize)]
struct Written {
    name: String,
    r#type: String,
    #[serde(default)]
    sources: Vec<Source>,
}

#[derive(Deserialize)]
struct Source {
    path: PathBuf,
}

/// Nothing if nobody has asked CMake for them.
pub fn targets(build: &Path) -> Result<Option<Vec<Target<PathBuf>>>> {
    let reply = build.join(REPLY);
    let names = fs::read_dir(&reply).into_iter().flatten().flatten().map(|entry| entry.file_name());
    // The name of an index has its time in it.
    let Some(index) = names.filter(|name| name.to_string_lossy().starts_with("index-")).max() else {
        return Ok(None);
    };
    let index: Index = read_json(&reply.join(index))?;
    let Some(model) = index.objects.iter().find(|object| object.kind == "codemodel") else { return Ok(None) };
    let model: CodeModel = read_json(&reply.join(&model.json_file))?;
    let mut targets = Vec::new();
    for object in model.configurations.iter().take(1).flat_map(|configuration| &configuration.targets) {
        let Written { name, r#type, sources } = read_json(&reply.join(&object.json_file))?;
        if r#type != "UTILITY" {
            let files = sources.iter().map(|source| model.paths.source.join(&source.path)).collect();
            targets.push(Target { name, is_library: r#type != "EXECUTABLE", files });
        }
    }
    Ok(Some(targets))
}
