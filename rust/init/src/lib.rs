//! Proposes a modules.yaml for a workspace that has none.
//!
//! Invariant: it reads the tree and writes nothing.

mod conventions;
mod layout;
pub mod wiring;

use std::{collections::BTreeSet, fmt, path::Path};

use anyhow::{Result, ensure};
use modscan_layout::Files;
use modscan_modules::yaml::scalar;

use conventions::Conventions;
use layout::Layout;

/// Displays as the text of a modules.yaml.
pub struct Proposal {
    layout: Layout,
    conventions: Conventions,
}

impl Proposal {
    pub fn new(root: &Path, files: &Files) -> Result<Self> {
        // A workspace may be made of checkouts alone. Otherwise each is another project's.
        let has_own_code = files.code().any(|path| files.checkout_of(path).is_none());
        let checkout_of = |path| files.checkout_of(path).filter(|_| has_own_code);
        let (vendored, own): (Vec<_>, Vec<_>) =
            files.code().partition(|path| conventions::vendor_folder(path).is_some());
        let checkouts = BTreeSet::from_iter(own.iter().filter_map(|path| checkout_of(path)));
        let sources = Vec::from_iter(own.iter().copied().filter(|path| checkout_of(path).is_none()));
        ensure!(!sources.is_empty(), "there is no C or C++ file below {}", root.display());
        let layout = Layout::of(&sources);
        let conventions = Conventions::spot(root, &layout, &sources, &vendored, &checkouts);
        Ok(Proposal { layout, conventions })
    }

    pub fn module_count(&self) -> usize {
        self.layout.modules.len()
    }

    /// The settings that the code base suggests: each key, its meaning and its globs.
    pub fn settings(&self) -> impl Iterator<Item = (&str, &str, &[String])> {
        let Conventions { exclude, private_files, private_namespaces } = &self.conventions;
        let settings = [
            ("exclude", "Neither owner nor user of anything.", &exclude[..]),
            ("private_files", "What these files declare is private to their module.", private_files),
            (
                "private_namespaces",
                "What these namespaces hold is private to its module.",
                private_namespaces,
            ),
        ];
        settings.into_iter().filter(|(_, _, globs)| !globs.is_empty())
    }
}

impl fmt::Display for Proposal {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let list = |globs: &[String]| globs.iter().map(|glob| scalar(glob)).collect::<Vec<_>>().join(", ");
        writeln!(
            out,
            "# Which files form which module. The longest glob wins; `a.b` is a submodule of `a`."
        )?;
        writeln!(out, "# A module may also have a `description`, `meta` (whom to ask) and `depends_on`.")?;
        for (name, globs) in &self.layout.modules {
            writeln!(out, "\n{}:\n  files:", scalar(name))?;
            globs.iter().try_for_each(|glob| writeln!(out, "    - {}", scalar(glob)))?;
        }
        if self.settings().next().is_some() {
            writeln!(out, "\n__config__:")?;
        }
        self.settings()
            .try_for_each(|(key, meaning, globs)| writeln!(out, "  # {meaning}\n  {key}: [{}]", list(globs)))
    }
}
