//! Reads `compile_commands.json`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use modscan_base::{FileKind, paths::normalize_on_disk, read_text};
use modscan_driver::{Adjustments, Command, Purpose, expand_response_files, split};
use serde::Deserialize;

/// One step of the build, as it is written.
#[derive(Clone, Debug, PartialEq)]
pub struct Entry {
    pub directory: PathBuf,
    /// Absolute.
    pub file: PathBuf,
    /// The program, then its arguments. None for a step that does nothing.
    pub arguments: Vec<String>,
}

#[derive(Deserialize)]
#[serde(expecting = "an object with `directory`, `file`, and `arguments` or `command`")]
struct Written {
    directory: PathBuf,
    file: PathBuf,
    arguments: Option<Vec<String>>,
    command: Option<String>,
}

/// The file that `compile_commands` names or holds.
pub fn file_of(compile_commands: &Path) -> PathBuf {
    match compile_commands.is_dir() {
        true => compile_commands.join("compile_commands.json"),
        false => compile_commands.to_owned(),
    }
}

/// The entries of a compilation database, or of the one in a folder.
pub fn read(compile_commands: &Path) -> Result<Vec<Entry>> {
    let path = file_of(compile_commands);
    let written: Vec<Written> = serde_json::from_str(&read_text(&path)?)
        .with_context(|| format!("{}: not a compilation database", path.display()))?;
    let absolute = std::path::absolute(&path)?;
    let folder = absolute.parent().unwrap_or(&absolute);
    let entry = |(written, number): (Written, usize)| {
        let file = written.file.clone();
        Entry::new(written, folder)
            .with_context(|| format!("{}: entry {number} ({})", path.display(), file.display()))
    };
    written.into_iter().zip(1..).map(entry).collect()
}

impl Entry {
    /// A relative `directory` is taken from `folder`, that of the database.
    fn new(written: Written, folder: &Path) -> Result<Entry> {
        let is_source = FileKind::of(&written.file.to_string_lossy()).is_source();
        let arguments = match (written.arguments, written.command) {
            (Some(arguments), _) => {
                ensure!(!arguments.is_empty(), "its command is empty");
                arguments
            }
            // A custom step may be any shell code.
            (None, Some(command)) => {
                split(&command).or_else(|error| if is_source { Err(error) } else { Ok(Vec::new()) })?
            }
            (None, None) => bail!("it has neither `arguments` nor `command`"),
        };
        let directory = normalize_on_disk(&folder.join(written.directory));
        Ok(Entry { file: normalize_on_disk(&directory.join(written.file)), directory, arguments })
    }

    /// Its command. Of several that `&&` joins, it is the one that comes nearest to compiling the file.
    pub fn command(&self, adjustments: &Adjustments) -> Result<Command> {
        let (mut directory, mut best) = (self.directory.clone(), None::<Command>);
        let is_joined = self.arguments.iter().any(|word| word == "&&");
        for words in self.arguments.split(|word| word == "&&") {
            if let [program, folder] = words
                && program == "cd"
            {
                directory = normalize_on_disk(&directory.join(folder));
                continue;
            }
            let parse = |words: &[String]| Command::parse(&directory, Some(&self.file), words, adjustments);
            let mut command = parse(words);
            if words.iter().any(|word| word.starts_with('@')) {
                match expand_response_files(words.to_vec(), &directory) {
                    Ok(expanded) => command = parse(&expanded),
                    // Those of a link or of a custom step may exist only while it runs.
                    Err(_)
                        if !command.kind().is_source()
                            || (is_joined && command.purpose() == Purpose::Other) => {}
                    Err(error) => return Err(error),
                }
            }
            let rank = |command: &Command| (command.purpose(), command.names_source());
            if best.as_ref().is_none_or(|best| rank(&command) > rank(best)) {
                best = Some(command);
            }
        }
        Ok(best.unwrap_or_else(|| Command::parse(&directory, Some(&self.file), &[], adjustments)))
    }
}

#[cfg(test)]
pub(crate) mod tests {
    use super::*;

    /// The command that `text` gives in `directory`, for the file that it names last.
    pub fn command(directory: &Path, text: &str) -> Command {
        let arguments = split(text).unwrap();
        let entry =
            Entry { directory: directory.into(), file: directory.join(arguments.last().unwrap()), arguments };
        entry.command(&Adjustments::default()).unwrap()
    }

    #[test]
    fn compile_is_found_among_joined_commands() {
        let command = command(Path::new("/b"), "mkdir -p x && cd x && cc -Ia -c /s/a.c && touch /s/a.c");
        assert_eq!(Vec::from_iter(command.search_folders()), [Path::new("/b/x/a")]);
    }
}
