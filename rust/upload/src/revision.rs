//! The commit and the date that a snapshot is filed under.

use std::{path::Path, process::Command};

use anyhow::{Context, Result, anyhow, ensure};
use mongodb::bson::DateTime;

/// Where the main line is looked for, in this order.
const MAIN_LINES: [&str; 5] = ["origin/HEAD", "origin/main", "origin/master", "main", "master"];

#[derive(Debug, PartialEq)]
pub struct Revision {
    pub commit: String,
    /// Where the commit left the main line. On the main line, the commit itself.
    pub merge_base: String,
    pub ts: DateTime,
}

#[derive(Default)]
pub struct RevisionOptions<'a> {
    /// In place of HEAD.
    pub commit: Option<&'a str>,
    /// The main line.
    pub base: Option<&'a str>,
    /// In place of the merge base's date. With `commit`, git is not needed.
    pub ts: Option<&'a str>,
}

impl Revision {
    /// Asks git in `folder` for what `options` leave open.
    pub fn find(folder: &Path, options: &RevisionOptions) -> Result<Self> {
        let ts = options.ts.map(parse_date).transpose()?;
        let commit = match (resolve(folder, options.commit.unwrap_or("HEAD")), options.commit, ts) {
            (Ok(commit), ..) => commit,
            (Err(_), Some(name), Some(ts)) if !name.is_empty() => {
                return Ok(Revision { commit: name.to_owned(), merge_base: name.to_owned(), ts });
            }
            (Err(error), ..) => return Err(error.context("cannot tell the commit; give --commit and --ts")),
        };
        let base = match options.base {
            Some(base) => Some(resolve(folder, base)?),
            None => MAIN_LINES.iter().find_map(|name| resolve(folder, name).ok()),
        };
        let merge_base = match base {
            Some(base) => git(folder, &["merge-base", &commit, &base]).context(
                "the commit has no merge base with the main line; fetch more history or give --base",
            )?,
            None => commit.clone(),
        };
        let ts = ts.map_or_else(|| date_of(folder, &merge_base), Ok)?;
        Ok(Revision { commit, merge_base, ts })
    }
}

fn parse_date(text: &str) -> Result<DateTime> {
    DateTime::parse_rfc3339_str(text)
        .or_else(|_| DateTime::parse_rfc3339_str(format!("{text}T00:00:00Z")))
        .map_err(|_| anyhow!("--ts {text:?} is not a date such as 2025-03-31 or 2025-03-31T12:00:00Z"))
}

fn date_of(folder: &Path, commit: &str) -> Result<DateTime> {
    let seconds: i64 =
        git(folder, &["show", "--no-patch", "--no-show-signature", "--format=%ct", commit])?.parse()?;
    Ok(DateTime::from_millis(seconds.saturating_mul(1000)))
}

fn resolve(folder: &Path, name: &str) -> Result<String> {
    git(folder, &["rev-parse", "--verify", "--end-of-options", &format!("{name}^{{commit}}")])
        .with_context(|| format!("{name:?} is not a commit in {}", folder.display()))
}

fn git(folder: &Path, arguments: &[&str]) -> Result<String> {
    let output =
        Command::new("git").args(arguments).current_dir(folder).output().context("cannot run git")?;
    ensure!(
        output.status.success(),
        "git {}: {}",
        arguments[0],
        String::from_utf8_lossy(&output.stderr).trim()
    );
    Ok(String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn commit(folder: &Path, date: &str) -> String {
        let mut command = Command::new("git");
        command.args([
            "-c",
            "user.name=test",
            "-c",
            "user.email=test@example.com",
            "-c",
            "commit.gpgsign=false",
        ]);
        command.args(["commit", "-q", "--allow-empty", "-m", "change"]).env("GIT_COMMITTER_DATE", date);
        assert!(command.current_dir(folder).status().unwrap().success());
        resolve(folder, "HEAD").unwrap()
    }

    #[test]
    fn branch_has_its_own_commit_and_the_date_of_its_merge_base() {
        let folder = tempfile::tempdir().unwrap();
        let folder = folder.path();
        git(folder, &["init", "-q", "-b", "main"]).unwrap();
        let fork = commit(folder, "2024-01-02T03:04:05Z");
        commit(folder, "2024-02-01T00:00:00Z");
        git(folder, &["checkout", "-q", "-b", "work", &fork]).unwrap();
        let tip = commit(folder, "2024-03-01T00:00:00Z");

        let found = Revision::find(folder, &RevisionOptions::default()).unwrap();
        let ts = parse_date("2024-01-02T03:04:05Z").unwrap();
        assert_eq!(found, Revision { commit: tip, merge_base: fork, ts });
        let with_base =
            |base| Revision::find(folder, &RevisionOptions { base: Some(base), ..Default::default() });
        assert_eq!(with_base("work").unwrap().ts, parse_date("2024-03-01").unwrap());
        assert!(with_base("--all").unwrap_err().to_string().contains("is not a commit"));
    }

    #[test]
    fn without_git_both_must_be_given() {
        let folder = tempfile::tempdir().unwrap();
        let find = |commit, ts| Revision::find(folder.path(), &RevisionOptions { commit, ts, base: None });
        assert!(find(Some("r7"), None).unwrap_err().to_string().contains("--commit and --ts"));
        assert!(find(Some("r7"), Some("1/2/2024")).unwrap_err().to_string().contains("is not a date"));
        assert_eq!(find(Some("r7"), Some("2024-01-02")).unwrap().commit, "r7");
    }
}
