//! A change to one file.

use std::{
    fs,
    io::{self, Write},
    path::Path,
};

use anyhow::{Context, Result, ensure};
use similar::TextDiff;

pub struct Edit {
    /// Relative to the workspace root.
    pub path: String,
    /// None for a new file.
    pub before: Option<Vec<u8>>,
    pub after: Vec<u8>,
}

impl Edit {
    /// As a unified diff that `git apply` and `patch -p1` take.
    pub fn write_diff(&self, out: &mut impl Write) -> io::Result<()> {
        // A tab ends a name that holds spaces.
        let name = |side| format!("{side}/{}{}", self.path, if self.path.contains(' ') { "\t" } else { "" });
        let old_name = if self.before.is_some() { name("a") } else { "/dev/null".to_owned() };
        let diff = TextDiff::from_lines(self.before.as_deref().unwrap_or_default(), &self.after[..]);
        diff.unified_diff().header(&old_name, &name("b")).to_writer(out)
    }

    pub fn apply(&self, root: &Path) -> Result<()> {
        let file = root.join(&self.path);
        ensure!(fs::read(&file).ok() == self.before, "{} has just changed, and is left as it is", self.path);
        modscan_base::write_atomically(&file, &self.after)
            .with_context(|| format!("cannot write {}", self.path))
    }
}
