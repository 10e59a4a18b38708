//! What a change means for the modules' APIs, as Markdown for a review comment.

mod git;
mod markdown;

use std::{collections::BTreeMap, path::Path};

use anyhow::Result;
use git::{Base, Change};
use modscan_base::{FileKind, Files, decode};
use modscan_config::ModuleMap;

pub struct Review {
    base: String,
    commit: String,
    /// Changed or new headers and .idl files, sorted.
    headers: Vec<String>,
    deleted_headers: Vec<String>,
    moves: Vec<Move>,
}

/// A file that is in another module than it was.
struct Move {
    path: String,
    old_path: String,
    from: String,
    to: String,
}

impl Review {
    /// Compares the working tree with the merge base of HEAD and `base`, by default the main branch.
    pub fn new(root: &Path, base: Option<&str>, modules_file: &Path, modules: &ModuleMap) -> Result<Self> {
        let base = Base::find(root, base)?;
        let changes = base.changes()?;
        let is_api = |path: &String| {
            (modscan_base::is_header(path) || path.ends_with(".idl")) && !modules.is_excluded(path)
        };
        let mut headers: Vec<_> =
            changes.iter().filter_map(|change| change.new.clone()).filter(is_api).collect();
        headers.sort();
        let deleted =
            changes.iter().filter(|change| change.new.is_none()).filter_map(|change| change.old.clone());
        let old_modules = old_modules(&base, &changes, modules_file.strip_prefix(root).ok())?;
        Ok(Review {
            moves: moves(&Files::list(root)?, &changes, old_modules.as_ref().unwrap_or(modules), modules),
            deleted_headers: deleted.filter(is_api).collect(),
            headers,
            base: base.name.to_owned(),
            commit: base.commit,
        })
    }

    /// Whether [`Review::to_markdown`] needs an index.
    pub fn has_headers(&self) -> bool {
        !self.headers.is_empty()
    }
}

/// The map at the base. None if it has not changed, or is new.
fn old_modules(base: &Base, changes: &[Change], file: Option<&Path>) -> Result<Option<ModuleMap>> {
    let change = changes.iter().find(|change| file.is_some() && change.new.as_deref().map(Path::new) == file);
    let Some((path, bytes)) =
        change.and_then(|change| change.old.as_ref()).and_then(|path| Some((path, base.read(path)?)))
    else {
        return Ok(None);
    };
    let name = format!("{}:{path}", base.name);
    Ok(Some(ModuleMap::parse(&decode(bytes).map_err(|error| error.in_file(&name))?, &name)?))
}

fn moves(files: &Files, changes: &[Change], before: &ModuleMap, after: &ModuleMap) -> Vec<Move> {
    const EXCLUDED: &str = "(excluded)";
    let module = |map: &ModuleMap, path: &str| {
        if map.is_excluded(path) { EXCLUDED.to_owned() } else { map[map.module_of(path)].name.clone() }
    };
    let old_paths: BTreeMap<_, _> =
        changes.iter().filter_map(|change| Some((change.new.as_ref()?, change.old.as_ref()))).collect();
    let moved = |path: &String| {
        let old_path = old_paths.get(path).copied().unwrap_or(Some(path))?;
        let (from, to) = (module(before, old_path), module(after, path));
        (from != to).then(|| Move { path: path.clone(), old_path: old_path.clone(), from, to })
    };
    files.all().iter().filter(|path| FileKind::of(path).belongs_in_a_module()).filter_map(moved).collect()
}
