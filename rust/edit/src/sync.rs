//! Writes what `sync` proposes into modules.yaml.

use std::fs;

use anyhow::{Context, Result, ensure};
use modscan_base::{decode, encode_like};
use modscan_config::edit;
use modscan_engine::Workspace;

use crate::Edit;

/// The edit that makes `changes` in the workspace's module map, and keeps its encoding, comments and layout.
pub fn edit_of_map(workspace: &Workspace, changes: &[edit::Change]) -> Result<Edit> {
    let path = workspace.modules_name();
    let before = fs::read(&workspace.modules_file).with_context(|| format!("cannot read {path}"))?;
    let text = decode(before.clone()).map_err(|error| error.in_file(&path))?;
    ensure!(
        workspace.modules.was_read_from(&text),
        "{path} changed during the scan, and is left as it is; run `modscan sync` again"
    );
    let after = encode_like(&before, &edit::apply(&text, changes).map_err(|error| error.in_file(&path))?);
    Ok(Edit { path, before: Some(before), after })
}
