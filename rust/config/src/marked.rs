//! Whether a file's own text says that it is marked.

use std::path::Path;

use modscan_base::{Error, decode};

use crate::{ModuleMap, yaml};

/// The key under `global:` that marks an .idl file, whose generator then marks the header.
pub const IDL_SETTING: &str = "mod_visibility";

/// Whether the header or .idl file at `path` says that it is marked. Unlike the index, this knows of files that
/// no scan reached, and is never stale.
pub fn says_marked(path: &str, text: &[u8], modules: &ModuleMap) -> bool {
    if path.ends_with(".idl") {
        return is_marked_idl(text).unwrap_or(false);
    }
    let beside = |written: &str| Path::new(path).with_file_name(written).to_string_lossy().into_owned();
    modscan_base::includes(text)
        .iter()
        .any(|written| modules.is_marker_header(written) || modules.is_marker_header(&beside(written)))
}

pub fn is_marked_idl(bytes: &[u8]) -> Result<bool, Error> {
    let document = yaml::parse(&decode(bytes.to_vec())?)?;
    let global = document.entries("the file")?.iter().find(|entry| &*entry.key == "global");
    let settings = global.map(|global| global.value.entries("`global`")).transpose()?;
    Ok(settings.unwrap_or_default().iter().any(|entry| &*entry.key == IDL_SETTING))
}
