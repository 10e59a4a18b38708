//! Which facts a scan has given, and where they are.

use std::{
    fs,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, ensure};
use modscan_base::{digest_of, read_text, stamp, write_file};
use modscan_index::Corpus;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{Workspace, database::Cached};

const FILES: &str = "facts_files.json";
const CACHED: &str = "cached_facts.json";
const VERSION: u32 = 1;

pub(crate) enum FactsList {
    /// Those that Bazel has built, or that release 0.2 has kept: one for each source.
    Files(Vec<PathBuf>),
    Cached(Cached),
}

#[derive(Serialize, Deserialize)]
struct StoredCached {
    format_version: u32,
    /// From the root, or absolute.
    #[serde(serialize_with = "crate::request::lossy")]
    cache: PathBuf,
    digests: Vec<u64>,
}

impl FactsList {
    /// Changes whenever the facts do.
    pub fn digest(&self) -> u64 {
        let stamped = |file: &PathBuf| digest_of((file, file.metadata().ok().map(|it| stamp(&it))));
        match self {
            FactsList::Files(files) => digest_of(files.par_iter().map(stamped).collect::<Vec<_>>()),
            FactsList::Cached(cached) => digest_of((cached.folder(), &cached.digests)),
        }
    }

    pub fn corpus(&self) -> Result<Corpus> {
        match self {
            FactsList::Files(files) => Ok(Corpus::read(files)?),
            FactsList::Cached(cached) => cached.corpus(),
        }
    }

    pub fn store(&self, workspace: &Workspace) -> Result<()> {
        let relative = |path: &Path| path.strip_prefix(&workspace.root).unwrap_or(path).to_owned();
        let (name, other, text) = match self {
            FactsList::Files(files) => {
                (FILES, CACHED, serde_json::to_vec(&Vec::from_iter(files.iter().map(|file| relative(file))))?)
            }
            FactsList::Cached(cached) => {
                let (cache, digests) = (relative(cached.folder()), cached.digests.clone());
                (
                    CACHED,
                    FILES,
                    serde_json::to_vec(&StoredCached { format_version: VERSION, cache, digests })?,
                )
            }
        };
        write_file(&workspace.state(name), &text)?;
        let _ = fs::remove_file(workspace.state(other));
        remove_cache_of_release_0_2(&workspace.state("cache"));
        Ok(())
    }

    /// Those of the stored index.
    pub fn load(workspace: &Workspace) -> Result<FactsList> {
        // An earlier release may have run since, and leaves the other list alone.
        let (files, cached) = (workspace.state(FILES), workspace.state(CACHED));
        let named = |file: &Path| file.display().to_string();
        if files.exists() {
            let listed: Vec<PathBuf> =
                serde_json::from_str(&read_text(&files)?).with_context(|| named(&files))?;
            return Ok(FactsList::Files(listed.iter().map(|file| workspace.root.join(file)).collect()));
        }
        let stored: StoredCached =
            serde_json::from_str(&read_text(&cached)?).with_context(|| named(&cached))?;
        ensure!(stored.format_version == VERSION, "{} is of a later release", named(&cached));
        Ok(FactsList::Cached(Cached::open(&workspace.root.join(stored.cache), stored.digests)))
    }
}

/// It had a file for each source.
fn remove_cache_of_release_0_2(folder: &Path) {
    if !folder.join("lock").exists() {
        return;
    }
    let is_old = |path: &PathBuf| path.file_stem().is_some_and(|stem| stem.len() == 32);
    let facts = fs::read_dir(folder.join("facts")).into_iter().flatten().flatten().map(|entry| entry.path());
    facts
        .filter(is_old)
        .chain(["manifest", "lock"].map(|name| folder.join(name)))
        .for_each(|file| _ = fs::remove_file(file));
    let _ = fs::remove_dir_all(folder.join("scratch"));
}
