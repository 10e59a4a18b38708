//! Reads `compile_commands.json`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use modscan_base::{FileKind, paths::normalize_on_disk, read_text};
use modscan_driver::{Adjustments, Command, Purpose, Script, expand_response_files, is_on_a_drive};
use serde::Deserialize;

/// One step of the build, with its paths as they are on this machine.
#[derive(Clone, Debug, PartialEq)]
pub struct Entry {
    pub directory: PathBuf,
    /// Absolute.
    pub file: PathBuf,
    /// It has no words for a step that does nothing.
    pub script: Script,
}

#[derive(Deserialize)]
#[serde(expecting = "an object with `directory`, `file`, and `arguments` or `command`")]
struct Written {
    directory: String,
    file: String,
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

/// The entries of the compilation database at `path`, which is for the workspace at `root`.
pub fn read(path: &Path, root: &Path, adjustments: &Adjustments) -> Result<Vec<Entry>> {
    let written: Vec<Written> = serde_json::from_str(&closed(read_text(path)?))
        .with_context(|| format!("{}: not a compilation database", path.display()))?;
    let absolute = std::path::absolute(path)?;
    let folder = absolute.parent().unwrap_or(&absolute);
    // A relative `directory` starts at the database for most tools, and at the root for Buck2.
    let relative = || written.iter().filter(|it| Path::new(&it.directory).is_relative());
    let found =
        |base: &Path| relative().filter(|it| base.join(&it.directory).join(&it.file).exists()).count();
    let base = if folder != root && found(root) > found(folder) { root } else { folder };
    let entry = |(written, number): (Written, usize)| {
        let file = written.file.clone();
        Entry::new(written, base, adjustments)
            .with_context(|| format!("{}: entry {number} ({file})", path.display()))
    };
    written.into_iter().zip(1..).map(entry).collect()
}

/// Each fragment that clang's `-MJ` writes ends in a comma. This makes JSON of them, with or without brackets around.
fn closed(text: String) -> String {
    let entries = text.trim().strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).unwrap_or(&text);
    entries.trim_end().strip_suffix("},").map(|entries| format!("[{entries}}}]")).unwrap_or(text)
}

impl Entry {
    fn new(written: Written, base: &Path, adjustments: &Adjustments) -> Result<Entry> {
        let is_of_windows = is_on_a_drive(&written.directory);
        let script = match (written.arguments, written.command) {
            (Some(words), _) => {
                ensure!(!words.is_empty(), "its command is empty");
                Script { words, ..Script::default() }
            }
            (None, Some(command)) if is_of_windows => Script::windows(&command),
            (None, Some(command)) if FileKind::of(&written.file).is_source() => Script::posix(&command)?,
            // A custom step may be any shell code.
            (None, Some(command)) => Script::posix(&command).unwrap_or_default(),
            (None, None) => bail!("it has neither `arguments` nor `command`"),
        };
        let here = |word: &str| {
            let word = adjustments.map_paths(word);
            let is_path = is_of_windows && !word.starts_with("-D") && !word.starts_with("/D");
            if is_path { word.replace('\\', "/") } else { word.into_owned() }
        };
        let mut script = script.unwrapped();
        if is_of_windows || !adjustments.paths.is_empty() {
            script.words.iter_mut().for_each(|word| *word = here(word));
        }
        let directory = here(&written.directory);
        ensure!(
            !is_on_a_drive(&directory),
            "its directory is {}; --map-path THERE=HERE says where a folder is on this machine",
            written.directory
        );
        let directory = normalize_on_disk(&base.join(directory));
        Ok(Entry { file: normalize_on_disk(&directory.join(here(&written.file))), directory, script })
    }

    /// Its command. Of several that `&&` joins, it is the one that comes nearest to compiling the file.
    pub fn command(&self, adjustments: &Adjustments) -> Result<Command> {
        let (mut directory, mut best) = (self.directory.clone(), None::<Command>);
        let commands = self.script.commands();
        for words in &commands {
            if let [program, folder] = &words[..]
                && program == "cd"
            {
                directory = normalize_on_disk(&directory.join(folder));
                continue;
            }
            let parse = |words: &[String]| Command::parse(&directory, Some(&self.file), words, adjustments);
            let mut command = parse(words);
            if words.iter().any(|word| word.starts_with('@')) {
                match expand_response_files(words.to_vec(), &directory, adjustments) {
                    Ok(expanded) => command = parse(&expanded),
                    // Those of a link or of a custom step may exist only while it runs.
                    Err(_)
                        if !command.kind().is_source()
                            || (commands.len() > 1 && command.purpose() == Purpose::Other) => {}
                    Err(error) => return Err(error),
                }
            }
            let rank = |command: &Command| (command.purpose(), command.names_source());
            if best.as_ref().is_none_or(|best| rank(&command) > rank(best)) {
                best = Some(command);
            }
        }
        let mut command =
            best.unwrap_or_else(|| Command::parse(&directory, Some(&self.file), &[], adjustments));
        command.expansions = self.script.expansions.clone();
        Ok(command)
    }
}

#[cfg(test)]
pub(crate) mod tests {
    use super::*;

    /// The command that `text` gives in `directory`, for the file that it names last.
    pub fn command(directory: &Path, text: &str) -> Command {
        let script = Script::posix(text).unwrap();
        let entry =
            Entry { directory: directory.into(), file: directory.join(script.words.last().unwrap()), script };
        entry.command(&Adjustments::default()).unwrap()
    }

    #[test]
    fn compile_is_found_among_joined_commands() {
        let command = command(Path::new("/b"), "mkdir -p x && cd x && cc -Ia -c /s/a.c && touch /s/a.c");
        assert_eq!(Vec::from_iter(command.search_folders()), [Path::new("/b/x/a")]);
    }
}
