//! The targets and the installed files in a build folder's meson-info/.

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
};

use anyhow::Result;
use serde::Deserialize;

use super::{Installed, Target, files_below, read_json};

#[derive(Deserialize)]
struct Written {
    name: String,
    r#type: String,
    target_sources: Vec<Sources>,
    #[serde(default)]
    extra_files: Vec<PathBuf>,
}

/// The entry of the linker has none.
#[derive(Deserialize)]
struct Sources {
    #[serde(default)]
    sources: Vec<PathBuf>,
}

#[derive(Default, Deserialize)]
struct Plan {
    #[serde(default)]
    install_subdirs: BTreeMap<PathBuf, Exclusions>,
}

/// Each from the installed folder. Meson tells them from version 1.1.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Exclusions {
    exclude_dirs: Vec<PathBuf>,
    exclude_files: Vec<PathBuf>,
}

pub fn is_build(folder: &Path) -> bool {
    folder.join("meson-info/intro-targets.json").is_file()
}

pub fn source_folder(build: &Path) -> Result<Option<PathBuf>> {
    let info: serde_json::Value = read_json(&build.join("meson-info/meson-info.json"))?;
    Ok(info["directories"]["source"].as_str().map(PathBuf::from))
}

pub fn targets(build: &Path) -> Result<Vec<Target<PathBuf>>> {
    let written: Vec<Written> = read_json(&build.join("meson-info/intro-targets.json"))?;
    let compiled = written.into_iter().filter(|it| !["custom", "run", "alias", "jar"].contains(&&*it.r#type));
    let target = |Written { name, r#type, target_sources, extra_files }| {
        let files = target_sources.into_iter().flat_map(|it| it.sources).chain(extra_files).collect();
        Target { name, is_library: r#type != "executable", files }
    };
    Ok(compiled.map(target).collect())
}

pub fn installed(build: &Path) -> Result<Vec<Installed>> {
    let (list, plan) =
        (build.join("meson-info/intro-installed.json"), build.join("meson-info/intro-install_plan.json"));
    let list: BTreeMap<PathBuf, String> = if list.is_file() { read_json(&list)? } else { BTreeMap::new() };
    let plan: Plan = if plan.is_file() { read_json(&plan)? } else { Plan::default() };
    let mut found = Vec::new();
    // The others are the names of links.
    for (path, destination) in list.into_iter().filter(|(path, _)| path.is_absolute()) {
        let excluded = plan.install_subdirs.get(&path).into_iter();
        let excluded =
            Vec::from_iter(excluded.flat_map(|it| it.exclude_dirs.iter().chain(&it.exclude_files)));
        let mut files = if path.is_dir() { files_below(&path) } else { vec![path.clone()] };
        files.retain(|file| !excluded.iter().any(|below| file.starts_with(path.join(below))));
        found.extend(files.into_iter().map(|file| Installed { file, destination: destination.clone() }));
    }
    Ok(found)
}
