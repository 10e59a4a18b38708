//! Reads `compile_commands.json` and the response files that it names.

use std::path::{Component, Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use modscan_modules::read_text;
use modscan_scan::{Layout, Request};
use serde::Deserialize;

/// Response files nested deeper than this name each other in a circle.
const MAX_NESTING: usize = 16;

/// How one file is compiled.
#[derive(Clone, Debug, PartialEq)]
pub struct Entry {
    pub directory: PathBuf,
    /// Absolute.
    pub file: PathBuf,
    /// The compiler, then its arguments.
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

/// The entries of a compilation database, or of the one in a folder, with response files expanded.
pub fn read(compile_commands: &Path) -> Result<Vec<Entry>> {
    let mut entries = read_unexpanded(compile_commands)?;
    for entry in &mut entries {
        entry.expand_response_files().with_context(|| entry.file.display().to_string())?;
    }
    Ok(entries)
}

pub(crate) fn read_unexpanded(compile_commands: &Path) -> Result<Vec<Entry>> {
    let mut path = compile_commands.to_owned();
    if path.is_dir() {
        path.push("compile_commands.json");
    }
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
        let arguments = match (written.arguments, written.command) {
            (Some(arguments), _) => arguments,
            (None, Some(command)) => split(&command)?,
            (None, None) => bail!("it has neither `arguments` nor `command`"),
        };
        ensure!(!arguments.is_empty(), "its command is empty");
        let directory = normalize(&folder.join(written.directory));
        Ok(Entry { file: normalize(&directory.join(written.file)), directory, arguments })
    }

    /// The request to scan this entry, with the files below `root` as first-party.
    pub fn request(&self, root: &Path) -> Request {
        Request {
            directory: self.directory.clone(),
            source: self.file.clone(),
            command: self.arguments.clone(),
            layout: Layout::Folder { root: root.to_owned() },
            precompiled: None,
        }
    }

    pub(crate) fn expand_response_files(&mut self) -> Result<()> {
        if self.arguments.iter().any(|argument| argument.starts_with('@')) {
            self.arguments = expand(std::mem::take(&mut self.arguments), &self.directory, 0)?;
        }
        Ok(())
    }

    /// The arguments without those that only name outputs, which differ when two targets compile one source.
    pub(crate) fn significant_arguments(&self) -> impl Iterator<Item = &str> {
        let mut is_output = false;
        self.arguments.iter().map(String::as_str).filter(move |argument| {
            let names_output = matches!(*argument, "-o" | "-MF" | "-MT" | "-MQ" | "-MJ");
            !std::mem::replace(&mut is_output, names_output) && !names_output
        })
    }

    /// The values of `flag`, written as `-Ivalue`, `-I value` or `--flag=value`.
    pub(crate) fn values_of<'a>(&'a self, flag: &'a str) -> impl Iterator<Item = &'a str> {
        // These pass the next argument on to the preprocessor, so they come between a flag and its value.
        let is_carrier = |argument: &str| matches!(argument, "-Xclang" | "-Xpreprocessor");
        let mut arguments = (self.arguments.iter().filter(move |argument| !is_carrier(argument)))
            .flat_map(|argument| argument.split(|c| c == ',' && argument.starts_with("-Wp,")));
        std::iter::from_fn(move || match arguments.find_map(|argument| argument.strip_prefix(flag))? {
            "" => arguments.next(),
            joined => Some(joined.strip_prefix('=').unwrap_or(joined)),
        })
    }
}

fn split(command: &str) -> Result<Vec<String>> {
    shlex::split(command).context("a quote is not closed, or a backslash comes last")
}

fn expand(arguments: Vec<String>, directory: &Path, nesting: usize) -> Result<Vec<String>> {
    let mut expanded = Vec::with_capacity(arguments.len());
    for argument in arguments {
        let Some(name) = argument.strip_prefix('@') else {
            expanded.push(argument);
            continue;
        };
        let path = directory.join(name);
        // CMake names one of these for every C++20 source, but writes it only during the build. A source
        // that does import a module fails to parse without it.
        if name.ends_with(".modmap") && !path.exists() {
            continue;
        }
        ensure!(nesting < MAX_NESTING, "the response file {} names itself", path.display());
        let text = read_text(&path).context("response file")?;
        let inner = split(&text).with_context(|| format!("response file: {}", path.display()))?;
        expanded.extend(expand(inner, directory, nesting + 1)?);
    }
    Ok(expanded)
}

/// `path` without `.` and `..`.
pub(crate) fn normalize(path: &Path) -> PathBuf {
    let mut normal = PathBuf::new();
    for component in path.components() {
        if component == Component::ParentDir {
            // The parent of a symbolic link is that of its target.
            if normal.is_symlink() {
                normal = normal.canonicalize().unwrap_or(normal);
            }
            normal.pop();
        } else {
            normal.push(component);
        }
    }
    normal
}

#[cfg(test)]
pub(crate) mod tests {
    use super::*;

    pub fn entry(directory: &Path, command: &str) -> Entry {
        let arguments = split(command).unwrap();
        Entry { directory: directory.into(), file: directory.join(arguments.last().unwrap()), arguments }
    }

    #[test]
    fn values_of_a_flag_in_every_spelling() {
        let entry =
            entry(Path::new("/"), "cc -Ia -I b -Wp,-Ic,-I,d -Xclang -I -Xclang e -Ix,y --sysroot=/s a.c");
        assert_eq!(Vec::from_iter(entry.values_of("-I")), ["a", "b", "c", "d", "e", "x,y"]);
        assert_eq!(Vec::from_iter(entry.values_of("--sysroot")), ["/s"]);
    }

    #[test]
    fn parent_of_a_symbolic_link_is_that_of_its_target() {
        let folder = tempfile::tempdir().unwrap();
        let root = folder.path().canonicalize().unwrap();
        std::fs::create_dir_all(root.join("real/build")).unwrap();
        std::os::unix::fs::symlink("real/build", root.join("link")).unwrap();
        assert_eq!(normalize(&root.join("link/../a.c")), root.join("real/a.c"));
        assert_eq!(normalize(&root.join("real/./build/../a.c")), root.join("real/a.c"));
    }
}
