//! Which files are first-party, and what they are called in facts.

use std::{
    fs,
    path::{Component, Path, PathBuf},
};

use serde::{Deserialize, Serialize};

/// Where the workspace is.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Layout {
    /// The files below `root` are first-party.
    Folder { root: PathBuf },
    /// The command runs in Bazel's execution root.
    Bazel {
        /// Canonical names of the external repositories that count as first-party.
        first_party_repos: Vec<String>,
        /// Second paths of headers, as under `_virtual_includes`, each with the real one.
        aliases: Vec<(String, String)>,
    },
}

impl Layout {
    /// The workspace-relative path of the file that a command in `directory` opens as `name`, if it is
    /// first-party.
    pub fn logical_path(&self, directory: &Path, name: &Path) -> Option<String> {
        let opened = directory.join(name);
        match self {
            Layout::Folder { root } => {
                // The real path gives a header one name, however it is reached. The written one serves for a
                // link that leads out of the workspace, unless that is how Bazel shows another repository.
                let real = || relative(&fs::canonicalize(&opened).ok()?, &fs::canonicalize(root).ok()?);
                let written = || {
                    relative(&normalize(&opened), root)
                        .filter(|path| !without_output_root(path).starts_with("external/"))
                };
                real().or_else(written).map(|path| without_output_root(&path).to_owned())
            }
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

fn relative(path: &Path, root: &Path) -> Option<String> {
    Some(path.strip_prefix(root).ok()?.to_string_lossy().into_owned())
}

/// Resolves `.` and `..` without asking the file system.
fn normalize(path: &Path) -> PathBuf {
    let mut normal = PathBuf::new();
    for component in path.components() {
        match component {
            Component::ParentDir => drop(normal.pop()),
            other => normal.push(other),
        }
    }
    normal
}

/// Drops `bazel-out/<configuration>/bin/`.
fn without_output_root(path: &str) -> &str {
    let below = path.strip_prefix("bazel-out/").and_then(|rest| rest.split_once('/'));
    below.and_then(|(_, rest)| rest.strip_prefix("bin/")).unwrap_or(path)
}

#[cfg(test)]
mod tests {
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
        let layout = Layout::Folder { root: root.path().to_owned() };
        assert_eq!(layout.logical_path(root.path(), Path::new("link.h")).as_deref(), Some("real.h"));
    }
}
