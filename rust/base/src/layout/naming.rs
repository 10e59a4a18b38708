//! Which files are first-party, and what they are called in facts.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::{
    layout::Tree,
    paths::{normalize, real, relative},
    without_output_root,
};

/// Where the workspace is.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Layout {
    /// The build is not Bazel's.
    Folder(Tree),
    /// The command runs in Bazel's execution root.
    Bazel {
        /// Canonical names of the external repositories that count as first-party.
        first_party_repos: Vec<String>,
        /// Second paths of headers, as under `_virtual_includes`, each with the real one.
        aliases: Vec<(String, String)>,
    },
}

impl Layout {
    /// The same for a compiler whose sysroot and own headers are in `system_folders`.
    pub fn without(&self, system_folders: &[PathBuf]) -> Layout {
        let mut layout = self.clone();
        if let Layout::Folder(tree) = &mut layout {
            tree.system_folders.extend(system_folders.iter().map(|folder| real(folder)));
        }
        layout
    }

    /// The workspace-relative path of the file that a command in `directory` opens as `name`, if it is
    /// first-party.
    pub fn logical_path(&self, directory: &Path, name: &Path) -> Option<String> {
        let opened = directory.join(name);
        match self {
            Layout::Folder(tree) => tree.place(&opened).first_party_name().map(str::to_owned),
            Layout::Bazel { first_party_repos, aliases } => {
                let path = relative(&normalize(&opened), directory)?;
                let real = aliases.iter().find(|(alias, _)| *alias == path).map_or(&path, |(_, real)| real);
                let path = without_output_root(real);
                let repo = path.strip_prefix("external/").and_then(|rest| rest.split('/').next());
                repo.is_none_or(|repo| first_party_repos.iter().any(|own| own == repo))
                    .then(|| path.to_owned())
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    #[test]
    fn bazel_paths() {
        let layout = Layout::Bazel {
            first_party_repos: vec!["ours~".into()],
            aliases: vec![("bazel-out/k8/bin/a/_virtual_includes/a/x.h".into(), "a/include/x.h".into())],
        };
        let logical = |name: &str| layout.logical_path(Path::new("/exec"), Path::new(name));
        assert_eq!(logical("./a/../b/x.h").as_deref(), Some("b/x.h"));
        assert_eq!(logical("bazel-out/k8/bin/a/x_gen.h").as_deref(), Some("a/x_gen.h"));
        assert_eq!(logical("bazel-out/k8/bin/a/_virtual_includes/a/x.h").as_deref(), Some("a/include/x.h"));
        assert_eq!(logical("external/ours~/x.h").as_deref(), Some("external/ours~/x.h"));
        assert_eq!(logical("bazel-out/k8/bin/external/theirs~/x.h"), None);
        assert_eq!(logical("/usr/include/stdio.h"), None);
    }

    #[test]
    fn linked_header_has_its_real_name() {
        let root = tempfile::tempdir().unwrap();
        fs::write(root.path().join("real.h"), "").unwrap();
        std::os::unix::fs::symlink("real.h", root.path().join("link.h")).unwrap();
        let layout = Layout::Folder(Tree::new(root.path()));
        assert_eq!(layout.logical_path(root.path(), Path::new("link.h")).as_deref(), Some("real.h"));
    }
}
