//! What an editor asks of a scan, beyond what a build does.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Editing {
    /// A precompiled header must have been made with the same texts.
    pub unsaved: Vec<Unsaved>,
    /// An error with the precompiled header is final. Most texts that are being typed have one, and a second parse
    /// without the header would cost many times the first.
    pub fails_fast: bool,
    /// The facts serve only until those of a second parse come, so they need not be those of a plain parse.
    pub is_draft: bool,
    /// Marks are `[[…]]` attributes, so one that is out of place would break the real compile too.
    pub has_standard_marks: bool,
}

/// A text that stands in for a file, which need not exist.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Unsaved {
    /// Absolute, and without links.
    pub path: PathBuf,
    pub text: String,
}

/// The one of `unsaved` that stands in for the file that is opened as `name`.
pub(crate) fn find<'a>(unsaved: &'a [Unsaved], name: &Path) -> Option<&'a Unsaved> {
    unsaved.first()?;
    let real = modscan_base::paths::real(&std::path::absolute(name).ok()?);
    unsaved.iter().find(|file| file.path == real)
}
