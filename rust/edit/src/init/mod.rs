//! Proposes a modules.yaml for a workspace that has none.
//!
//! Invariant: it reads the tree and writes nothing.

mod conventions;
mod flat;
mod forwarding;
mod layout;
mod testing;
mod vendored;
pub mod wiring;

use std::{collections::BTreeSet, fmt, path::Path};

use anyhow::{Result, ensure};
use layout::{Layout, folders_of};
use modscan_base::{Files, is_header, split};
use modscan_config::{ModuleMap, yaml::scalar};

/// What the modules are made from.
#[derive(Clone, Copy, PartialEq)]
pub enum Basis {
    Folders,
    BazelPackages,
}

/// Displays as the text of a modules.yaml.
pub struct Proposal {
    layout: Layout,
    /// Each key, its meaning and its globs.
    settings: Vec<(&'static str, &'static str, Vec<String>)>,
}

impl Proposal {
    pub fn new(root: &Path, files: &Files, basis: Basis) -> Result<Self> {
        let vendored::Sorted { own, exclude } = vendored::sort(files);
        ensure!(!own.is_empty(), "there is no C or C++ file below {}", root.display());
        let project = root.file_name().unwrap_or_default().to_string_lossy();
        let layout = match basis {
            Basis::Folders => {
                Layout::of(&own, &project, &|path| root.join(path).metadata().map_or(0, |it| it.len()))
            }
            Basis::BazelPackages => {
                let build_files =
                    files.all().iter().filter(|path| matches!(split(path).1, "BUILD" | "BUILD.bazel"));
                let packages =
                    BTreeSet::from_iter(build_files.filter_map(|path| folders_of(path).next_back()));
                ensure!(
                    !packages.is_empty(),
                    "there is no BUILD file below {}; leave out --packages",
                    root.display()
                );
                Layout::of_packages(&own, &packages, &project)
            }
        };
        let headers = Vec::from_iter(own.iter().copied().filter(|path| is_header(path)));
        let private_files = conventions::private_files(&layout, &headers);
        let mut proposal = Proposal { layout, settings: Vec::new() };
        let map = ModuleMap::parse(&proposal.to_string(), "the proposal")?;
        proposal.settings = vec![
            ("exclude", "Neither owner nor user of anything.", exclude),
            ("test_files", "What these files use makes no dependency of their module.", testing::globs(&own)),
            ("private_files", "What these files declare is private to their module.", private_files),
            ("public_files", "Most modules include these.", conventions::shared_headers(root, &own, &map)),
            (
                "private_namespaces",
                "What these namespaces hold is private to its module.",
                conventions::private_namespaces(root, &headers, &map),
            ),
            (
                "forwarding_headers",
                "Each prototype in these belongs to the module that defines the function.",
                forwarding::headers(root, &own, &map),
            ),
        ];
        proposal.settings.retain(|(_, _, globs)| !globs.is_empty());
        Ok(proposal)
    }

    pub fn module_count(&self) -> usize {
        self.layout.modules.len()
    }

    /// The settings that the code base suggests: each key and its globs.
    pub fn settings(&self) -> impl Iterator<Item = (&str, &[String])> {
        self.settings.iter().map(|(key, _, globs)| (*key, &globs[..]))
    }
}

impl fmt::Display for Proposal {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let list = |globs: &[String]| globs.iter().map(|glob| scalar(glob)).collect::<Vec<_>>().join(", ");
        writeln!(
            out,
            "# Which files form which module. The longest glob wins; `a.b` is a submodule of `a`."
        )?;
        writeln!(out, "# A module may also have a `description` and `meta` (whom to ask).")?;
        writeln!(out, "# `modscan sync --layers` writes `layer` and `depends_on`.")?;
        for (name, globs) in &self.layout.modules {
            let test_only = if testing::is_test_only(globs) { "\n  test_only: true" } else { "" };
            writeln!(out, "\n{}:{test_only}\n  files:", scalar(name))?;
            globs.iter().try_for_each(|glob| writeln!(out, "    - {}", scalar(glob)))?;
        }
        writeln!(out, "\n__config__:\n  # An #include is a use of its file.\n  check_includes: true")?;
        writeln!(out, "  # An #include and the use that it serves give one error.\n  fold_includes: true")?;
        writeln!(
            out,
            "  # `cannot_depend_on` and `test_only` also hold for submodules.\n  strict_submodules: true"
        )?;
        (self.settings.iter())
            .try_for_each(|(key, meaning, globs)| writeln!(out, "  # {meaning}\n  {key}: [{}]", list(globs)))
    }
}
