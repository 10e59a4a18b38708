//! CODEOWNERS, read as GitHub reads it.

use std::path::Path;

use modscan_base::{Error, MIB, did_you_mean, read_text_within};
use modscan_config::{PathGlob, PathGlobs};

/// The team of a file that has none.
pub const NO_OWNER: &str = "__NO_OWNER__";

/// The first that exists is the only one that counts.
const LOCATIONS: [&str; 3] = [".github/CODEOWNERS", "CODEOWNERS", "docs/CODEOWNERS"];
/// GitHub's own limit.
const MAX_SIZE: u64 = 3 * MIB;

/// Which teams own which files.
#[derive(Default)]
pub struct Owners {
    patterns: PathGlobs,
    /// For each pattern, sorted.
    teams: Vec<Vec<String>>,
    /// The path from the repository to the workspace, with a final slash unless it is empty.
    prefix: String,
    /// Lines that GitHub skips as invalid, and so does this.
    pub skipped: Vec<Error>,
}

impl Owners {
    /// Those of the workspace at `root`, else of the repository that it is in. Without a file, nobody owns anything.
    pub fn load(root: &Path) -> Result<Self, Error> {
        for base in [root].into_iter().chain(modscan_base::paths::repository_of(root)) {
            if let Some(file) = LOCATIONS.iter().map(|name| base.join(name)).find(|file| file.is_file()) {
                let mut owners =
                    Self::parse(&read_text_within(&file, MAX_SIZE)?, &file.display().to_string())?;
                let folders = root.strip_prefix(base).into_iter().flatten();
                owners.prefix = folders.map(|folder| format!("{}/", folder.to_string_lossy())).collect();
                return Ok(owners);
            }
        }
        Ok(Self::default())
    }

    pub fn parse(text: &str, name_in_errors: &str) -> Result<Self, Error> {
        let (mut owners, mut globs) = (Self::default(), Vec::new());
        for (line, number) in text.lines().zip(1..) {
            let words = words(line);
            let Some((pattern, names)) = words.split_first() else { continue };
            match glob(pattern, number).and_then(|glob| Ok((glob, teams(names)?))) {
                Ok((glob, teams)) => {
                    globs.push(glob);
                    owners.teams.push(teams);
                }
                Err(cause) => {
                    let message = format!("{cause}; the line is skipped, as on GitHub");
                    owners.skipped.push(Error::at(number, message).in_file(name_in_errors));
                }
            }
        }
        owners.patterns = PathGlobs::new(&globs).map_err(|error| error.in_file(name_in_errors))?;
        Ok(owners)
    }

    /// The teams on the last line that matches, or [`NO_OWNER`] alone.
    pub fn teams_of(&self, path: &str) -> Vec<&str> {
        match self.patterns.matches(&format!("{}{path}", self.prefix)).last().map(|at| &self.teams[*at]) {
            Some(teams) if !teams.is_empty() => teams.iter().map(String::as_str).collect(),
            _ => vec![NO_OWNER],
        }
    }

    /// The team that a user means by `server_storage`, `server-storage` or `@org/server-storage`.
    pub fn find_team(&self, written: &str) -> Result<String, String> {
        let name = if written == NO_OWNER { written.to_owned() } else { team_name(written) };
        let known = || self.teams.iter().flatten().map(String::as_str).chain([NO_OWNER]);
        if known().any(|team| team == name) {
            return Ok(name);
        }
        Err(format!("no team `{written}` in CODEOWNERS{}", did_you_mean(&name, known())))
    }
}

fn team_name(owner: &str) -> String {
    owner.rsplit('/').next().unwrap_or(owner).to_lowercase().replace('-', "_")
}

/// The words of a line up to its comment. A backslash keeps the next character in the word.
fn words(line: &str) -> Vec<&str> {
    let mut is_escaped = false;
    let splits = |character: char| {
        !std::mem::replace(&mut is_escaped, false) && {
            is_escaped = character == '\\';
            character.is_whitespace()
        }
    };
    line.split(splits).filter(|word| !word.is_empty()).take_while(|word| !word.starts_with('#')).collect()
}

/// Translates a pattern in the style of .gitignore.
fn glob(pattern: &str, line: u32) -> Result<PathGlob, String> {
    if pattern.starts_with('!') {
        return Err("a pattern cannot be negated with `!`".to_owned());
    }
    let pattern = pattern.trim_start_matches("./");
    let mut text = String::from(if pattern.trim_end_matches('/').contains('/') { "" } else { "**/" });
    let mut characters = pattern.chars();
    while let Some(character) = characters.next() {
        match character {
            '\\' => text.extend(['\\', characters.next().unwrap_or('\\')]),
            '[' | ']' => return Err("a pattern cannot hold a `[ ]` range".to_owned()),
            '{' | '}' => text.extend(['\\', character]),
            _ => text.push(character),
        }
    }
    // Within a name, `**` is no more than `*`.
    let single = |part: &str| if part == "**" { part.to_owned() } else { part.replace("**", "*") };
    PathGlob::new(&text.split('/').map(single).collect::<Vec<_>>().join("/"), line)
        .map_err(|error| error.message)
}

fn teams(owners: &[&str]) -> Result<Vec<String>, String> {
    if let Some(bad) = owners.iter().find(|owner| !owner.contains('@') || owner.ends_with([',', '/', '@'])) {
        return Err(format!("`{bad}` is not a @user, an @org/team or an email address"));
    }
    let mut teams: Vec<_> = owners
        .iter()
        .filter(|owner| owner.starts_with('@') && owner.contains('/'))
        .map(|owner| team_name(owner))
        .collect();
    teams.sort();
    teams.dedup();
    Ok(teams)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn patterns_match_as_on_github() {
        let cases: [(&str, &[&str], &[&str]); 10] = [
            ("*", &["x.h", "a/b/x.h"], &[]),
            ("*.h", &["x.h", "a/b/x.h"], &["x.c"]),
            ("apps/", &["apps/x.h", "a/apps/b/x.h"], &["apps", "myapps/x.h"]),
            ("/apps/", &["apps/b/x.h"], &["a/apps/x.h"]),
            ("docs/*", &["docs/x.h"], &["docs/b/x.h", "a/docs/x.h"]),
            ("./a/b", &["a/b", "a/b/c/x.h"], &["z/a/b/x.h"]),
            ("**/logs", &["logs/x.h", "a/logs/b/x.h"], &["logs.h"]),
            ("/a/**/x*", &["a/x.h", "a/b/c/x.h"], &["b/x.h"]),
            ("/a**.h", &["ab.h"], &["a/b.h"]),
            (r"my\ dir/{a}#.h", &["my dir/{a}#.h"], &["my dir/a#.h"]),
        ];
        for (pattern, owned, others) in cases {
            let owners = Owners::parse(&format!("{pattern}\t@o/t # @o/comment"), "").unwrap();
            owned.iter().for_each(|path| assert_eq!(owners.teams_of(path), ["t"], "{pattern} {path}"));
            others.iter().for_each(|path| assert_eq!(owners.teams_of(path), [NO_OWNER], "{pattern} {path}"));
        }
    }

    #[test]
    fn last_valid_line_wins_even_without_a_team() {
        let text = "/a/deep/ @o/lost\n/a/ @o/z @ann @o/server-storage a@b.c\n/a/solo.h @ann\n/a/free.h\n!/a/x.h @o/n\n/a/ oops";
        let owners = Owners::parse(text, "CODEOWNERS").unwrap();
        assert_eq!(owners.teams_of("a/deep/x.h"), ["server_storage", "z"]);
        assert_eq!([owners.teams_of("a/solo.h"), owners.teams_of("a/free.h")], [[NO_OWNER]; 2]);
        assert_eq!(owners.skipped.iter().map(|error| error.line).collect::<Vec<_>>(), [Some(5), Some(6)]);
        assert_eq!(owners.find_team("@o/server-storage").unwrap(), "server_storage");
        assert!(owners.find_team("server_storge").unwrap_err().contains("did you mean `server_storage`?"));
    }
}
