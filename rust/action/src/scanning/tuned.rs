//! The shared precompiled header, and when a source may use it.
//!
//! Clang accepts a precompiled header that was made without some of the source's macros and include paths,
//! and then shows other code than the compiler sees. So the header comes with the conditions that it was made
//! under, and a source that differs in a way that could matter is parsed plainly.

use std::{
    collections::BTreeSet,
    fs,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result};
use clap::Args;
use modscan_driver::{Adjustments, ClangFlags, Command, Flag, Job, Worker};
use modscan_layout::Layout;
use modscan_scan::{Request, STANDARD_HEADERS};
use serde::{Deserialize, Serialize};

use super::{
    execution_root,
    libclang::{Libclang, explain},
    read_command,
};
use crate::list::{self, List};

/// Clang's flags, sorted by how a difference in them is judged.
#[derive(Default, Serialize, Deserialize)]
struct Flags {
    /// As in `-DNAME=1` and `-UNAME`.
    macros: Vec<String>,
    /// Those that `#include <…>` searches.
    folders: Vec<String>,
    others: Vec<Flag>,
}

impl Flags {
    fn sort(flags: &[Flag]) -> Flags {
        let mut sorted = Flags::default();
        for flag in flags {
            match (&*flag.name, &flag.value) {
                (option @ ("-D" | "-U"), Some(value)) => sorted.macros.push(format!("{option}{value}")),
                ("-I" | "-isystem", Some(folder)) => sorted.folders.push(folder.clone()),
                ("-iquote", _) => {}
                _ => sorted.others.push(flag.clone()),
            }
        }
        sorted
    }
}

/// What the meaning of the precompiled code depends on. Only the binary that wrote it reads it.
#[derive(Default, Serialize, Deserialize)]
struct Conditions {
    flags: Flags,
    files: Vec<String>,
    /// Every word of the files: any could be a macro.
    words: BTreeSet<String>,
    /// The words of their `#if` lines.
    tested: BTreeSet<String>,
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

/// Each preprocessor directive of `text`, from its name on.
fn directives(text: &str) -> impl Iterator<Item = &str> {
    text.lines().filter_map(|line| Some(line.trim_start().strip_prefix('#')?.trim_start()))
}

impl Conditions {
    fn add_file(&mut self, path: String, text: &str) {
        let text = text.replace("\\\n", " ");
        let tests = directives(&text).filter(|line| line.starts_with("if") || line.starts_with("elif"));
        self.tested.extend(tests.flat_map(words).map(str::to_owned));
        self.words.extend(words(&text).collect::<BTreeSet<_>>().into_iter().map(str::to_owned));
        self.files.push(path);
    }

    fn allow(&self, flags: &Flags, declared: &List) -> bool {
        let matters = |flag: &&String| words(&flag[2..]).next().is_some_and(|name| self.words.contains(name));
        let (known, added): (Vec<_>, Vec<_>) =
            flags.folders.iter().partition(|folder| self.flags.folders.contains(folder));
        flags.others == self.flags.others
            && flags.macros.iter().filter(matters).eq(self.flags.macros.iter().filter(matters))
            && known.into_iter().eq(&self.flags.folders)
            && !self.could_be_shadowed(&added, declared)
    }

    /// Whether one of `folders` may hold a header that would be found in place of a precompiled one.
    fn could_be_shadowed(&self, folders: &[&String], declared: &List) -> bool {
        let names: BTreeSet<_> = self.files.iter().filter_map(|file| Path::new(file).file_name()).collect();
        let mut namesakes = declared
            .iter()
            .map(Path::new)
            .filter(|header| header.file_name().is_some_and(|n| names.contains(n)));
        let shadows = |header: &Path, folder: &str| {
            let spelling = if folder == "." { Ok(header) } else { header.strip_prefix(folder) };
            spelling.is_ok_and(|spelling| self.files.iter().any(|file| Path::new(file).ends_with(spelling)))
        };
        // Bazel does not know what is in a folder of the machine.
        folders.iter().any(|folder| folder.starts_with('/'))
            || namesakes.any(|header| folders.iter().any(|folder| shadows(header, folder)))
    }

    /// Whether `text` sets a macro that the precompiled code tests, such as `_GNU_SOURCE` or `NDEBUG`.
    fn are_changed_by(&self, text: &str) -> bool {
        let mut names = directives(text).filter_map(|line| {
            let mut words = words(line);
            words
                .next()
                .filter(|directive| ["define", "undef"].contains(directive))
                .and_then(|_| words.next())
        });
        names.any(|name| self.tested.contains(name))
    }
}

#[derive(Args)]
pub struct PrecompiledFiles {
    #[arg(long = "precompiled", requires = "conditions")]
    pub header: Option<String>,
    #[arg(long)]
    conditions: Option<PathBuf>,
}

pub struct Precompiled<'a> {
    pub path: &'a str,
    conditions: Conditions,
}

impl PrecompiledFiles {
    pub fn load(&self) -> Result<Option<Precompiled<'_>>> {
        let (Some(path), Some(file)) = (&self.header, &self.conditions) else { return Ok(None) };
        let conditions =
            serde_json::from_str(&list::read(file)?).with_context(|| file.display().to_string())?;
        Ok(Some(Precompiled { path, conditions }))
    }
}

impl Precompiled<'_> {
    pub fn fits(&self, flags: &ClangFlags, declared: &List) -> bool {
        self.conditions.allow(&Flags::sort(&flags.flags), declared)
    }

    /// Whether the workspace's files among `inputs` would have configured the precompiled headers otherwise.
    pub fn is_reconfigured_by(&self, inputs: &[PathBuf], builtin: &Path) -> bool {
        let precompiled: BTreeSet<_> = self.conditions.files.iter().map(Path::new).collect();
        let mut own = inputs.iter().filter(|input| {
            let relative = input.strip_prefix("/proc/self/cwd").unwrap_or(input);
            relative.is_relative() && !relative.starts_with(builtin) && !precompiled.contains(input.as_path())
        });
        own.any(|input| list::read(input).map_or(true, |text| self.conditions.are_changed_by(&text)))
    }
}

#[derive(Args)]
pub struct Precompile {
    #[command(flatten)]
    libclang: Libclang,
    /// A file with the command line of a C++ compile.
    #[arg(long)]
    command: PathBuf,
    /// A header's name as between angle brackets. The default is the common standard headers.
    #[arg(long)]
    include: Vec<String>,
    /// Gets the `#include` lines.
    #[arg(long)]
    text: PathBuf,
    #[arg(long)]
    precompiled: PathBuf,
    #[arg(long)]
    conditions: PathBuf,
}

impl Precompile {
    pub fn run(self) -> Result<()> {
        let chosen: String = self.include.iter().map(|name| format!("#include <{name}>\n")).collect();
        list::write(&self.text, if chosen.is_empty() { STANDARD_HEADERS } else { &chosen }.lines())?;
        let words = read_command(&self.command)?;
        let command = Command::parse(&execution_root()?, Some(&self.text), &words, &Adjustments::default());
        let flags = ClangFlags::of(&command);
        let request =
            flags.request(&command, &Layout::Bazel { first_party_repos: Vec::new(), aliases: Vec::new() });
        let launcher = self.libclang.launcher()?;
        let mut worker = Worker::new(&launcher);
        let mut run = |job| worker.run(&job).map_err(|trouble| explain("the precompiled header", trouble));
        run(Job::Precompile { request: request.clone(), output: self.precompiled.clone() })?;

        let request = Request { precompiled: Some(self.precompiled.clone()), ..request };
        let mut conditions = Conditions { flags: Flags::sort(&flags.flags), ..Conditions::default() };
        for input in run(Job::Scan { request, output: self.conditions.clone() })?.inputs {
            conditions.add_file(input.to_string_lossy().into_owned(), &list::read(&input)?);
        }
        Ok(fs::write(&self.conditions, serde_json::to_vec(&conditions)?)?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn flags(text: &str) -> Flags {
        let words = modscan_driver::split(&format!("cc {text}")).unwrap();
        Flags::sort(&Command::parse(Path::new("/"), None, &words, &Adjustments::default()).flags)
    }

    fn conditions() -> Conditions {
        let mut conditions = Conditions { flags: flags("-std=c++17 -isystem /std"), ..Conditions::default() };
        conditions
            .add_file("/std/sys/time.h".into(), "# if A && \\\n defined(NDEBUG)\nint check();\n#endif\n");
        conditions
    }

    #[test]
    fn only_harmless_differences_are_allowed() {
        let declared = List(vec!["compat/sys/time.h".into(), "lib/clock/time.h".into()]);
        let allows =
            |more: &str| conditions().allow(&flags(&format!("-std=c++17 -isystem /std {more}")), &declared);
        for harmless in ["-DMINE=1", "-iquote compat", "-Ilib", "-I ."] {
            assert!(allows(harmless), "{harmless}");
        }
        for harmful in
            ["-DNDEBUG", "-D check=x", "-UA", "-fno-rtti", "-Icompat", "-I/opt/include", "-include x.h"]
        {
            assert!(!allows(harmful), "{harmful}");
        }
    }

    #[test]
    fn a_source_that_sets_a_tested_macro_is_noticed() {
        assert!(conditions().are_changed_by("  #  define NDEBUG\n"));
        assert!(conditions().are_changed_by("#undef A\n"));
        assert!(!conditions().are_changed_by("#define MINE NDEBUG\n#ifdef A\n#endif\n"));
    }
}
