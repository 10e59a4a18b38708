//! What has changed in the working tree since it left a branch.

use std::{collections::BTreeMap, path::Path, process::Command};

use anyhow::{Context, Result, anyhow, ensure};
use modscan_base::{decode, split};

/// Tried in order when no base is given.
const DEFAULT_BASES: [&str; 5] = ["origin/HEAD", "origin/main", "origin/master", "main", "master"];

/// Paths are relative to the workspace root. An added file has no old one, a deleted file no new one.
pub struct Change {
    pub old: Option<String>,
    pub new: Option<String>,
    pub is_tracked: bool,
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

    /// Committed or not, with files that git does not track yet. Links and submodules are no files.
    pub fn changes(&self) -> Result<Vec<Change>> {
        let listed = git(
            self.root,
            &["diff", "--raw", "-z", "--find-renames", "-l0", "--relative", &self.commit, "--"],
        )?;
        let (mut fields, mut changes) = (fields(&listed), Vec::new());
        while let Some(head) = fields.next() {
            // As in `:100644 100644 <hash> <hash> R90`. A missing file has the mode 0.
            let words = Vec::from_iter(head.trim_start_matches(':').split(' '));
            let is_file = |side: usize| words.get(side).is_some_and(|mode| mode.starts_with("100"));
            let old = fields.next();
            let new =
                if words.last().is_some_and(|it| it.starts_with('R')) { fields.next() } else { old.clone() };
            let (old, new) = (old.filter(|_| is_file(0)), new.filter(|_| is_file(1)));
            changes.extend((is_file(0) || is_file(1)).then_some(Change { old, new, is_tracked: true }));
        }
        let untracked = git(self.root, &["ls-files", "-z", "--others", "--exclude-standard"])?;
        let deleted = changes.iter().enumerate().filter(|(_, change)| change.new.is_none());
        let mut by_name = BTreeMap::<String, Vec<usize>>::new();
        for (at, old) in deleted.filter_map(|(at, change)| Some((at, change.old.as_ref()?))) {
            by_name.entry(split(old).1.to_owned()).or_default().push(at);
        }
        for path in self::fields(&untracked) {
            // Git knows a move only once it is staged.
            match by_name.get(split(&path).1).map(Vec::as_slice) {
                Some(&[moved]) if changes[moved].new.is_none() => changes[moved].new = Some(path),
                _ => changes.push(Change { old: None, new: Some(path), is_tracked: false }),
            }
        }
        Ok(changes)
    }

    pub fn read(&self, path: &str) -> Result<Vec<u8>> {
        git(self.root, &["cat-file", "blob", &format!("{}:./{path}", self.commit)])
    }

    /// The text of a file that users write, and its name for errors.
    pub fn read_text(&self, path: &str) -> Result<(String, String)> {
        let name = format!("{}:{path}", self.name);
        Ok((decode(self.read(path)?).map_err(|error| error.in_file(&name))?, name))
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
