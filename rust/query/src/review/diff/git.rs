//! What has changed in the working tree since it left a branch.

use std::{path::Path, process::Command};

use anyhow::{Context, Result, anyhow, ensure};

/// Tried in order when no base is given.
const DEFAULT_BASES: [&str; 5] = ["origin/HEAD", "origin/main", "origin/master", "main", "master"];

/// Paths are relative to the workspace root. An added file has no old one, a deleted file no new one.
pub struct Change {
    pub old: Option<String>,
    pub new: Option<String>,
}

/// The merge base of HEAD and a branch.
pub struct Base<'a> {
    root: &'a Path,
    pub name: &'a str,
    pub commit: String,
}

impl<'a> Base<'a> {
    pub fn find(root: &'a Path, name: Option<&'a str>) -> Result<Self> {
        git(root, &["rev-parse", "--git-dir"])?;
        let exists = |name: &&str| git(root, &["rev-parse", "--verify", "--quiet", name]).is_ok();
        let name = name.or_else(|| DEFAULT_BASES.into_iter().find(exists));
        let name = name.ok_or_else(|| anyhow!("none of {} exists; name a base", DEFAULT_BASES.join(", ")))?;
        let commit = git(root, &["merge-base", "--end-of-options", name, "HEAD"]).with_context(|| {
            format!("`{name}` and HEAD have no merge base (a shallow clone needs more history)")
        })?;
        Ok(Base { root, name, commit: String::from_utf8_lossy(&commit).trim().to_owned() })
    }

    /// Committed or not, with files that git does not track yet.
    pub fn changes(&self) -> Result<Vec<Change>> {
        let listed = git(
            self.root,
            &["diff", "--name-status", "-z", "--find-renames", "--relative", &self.commit, "--"],
        )?;
        let (mut fields, mut changes) = (fields(&listed), Vec::new());
        while let Some(status) = fields.next() {
            let path = fields.next();
            changes.push(match status.chars().next() {
                Some('A') => Change { old: None, new: path },
                Some('D') => Change { old: path, new: None },
                Some('R') => Change { old: path, new: fields.next() },
                _ => Change { old: path.clone(), new: path },
            });
        }
        let untracked = git(self.root, &["ls-files", "-z", "--others", "--exclude-standard"])?;
        changes.extend(self::fields(&untracked).map(|path| Change { old: None, new: Some(path) }));
        Ok(changes)
    }

    /// None if there was no such file.
    pub fn read(&self, path: &str) -> Option<Vec<u8>> {
        git(self.root, &["cat-file", "blob", &format!("{}:./{path}", self.commit)]).ok()
    }
}

fn fields(output: &[u8]) -> impl Iterator<Item = String> {
    output
        .split(|byte| *byte == 0)
        .filter(|field| !field.is_empty())
        .map(|field| String::from_utf8_lossy(field).into_owned())
}

fn git(root: &Path, arguments: &[&str]) -> Result<Vec<u8>> {
    let output = Command::new("git").args(arguments).current_dir(root).output().context("cannot run git")?;
    ensure!(
        output.status.success(),
        "git {} failed: {}",
        arguments[0],
        String::from_utf8_lossy(&output.stderr).trim()
    );
    Ok(output.stdout)
}
