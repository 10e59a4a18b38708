//! The actions that run libclang.

mod inputs;
mod libclang;
mod precompile;
mod scanner;

use std::{
    collections::HashSet,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, ensure};
use clap::Args;
pub use libclang::Libclang;
use libclang::explain;
use modscan_base::{FileKind, Language, say};
use modscan_driver::{Trouble, expand_response_files, split};
pub use precompile::Precompile;
use scanner::{ScanOptions, Scanner};

use crate::list::{self, List};

#[derive(Args)]
pub struct Compiled {
    #[command(flatten)]
    options: ScanOptions,
    /// A file with the compile action's command line.
    #[arg(long)]
    command: PathBuf,
}

impl Compiled {
    pub fn run(self) -> Result<()> {
        let command = self.options.command(None, &read_command(&self.command)?)?;
        let source = command.source.to_string_lossy();
        ensure!(!source.is_empty(), "the command in {} names no source", self.command.display());
        self.options.run(|scanner| match (command.kind(), command.why_unscannable()) {
            (FileKind::Compiled, _) => Ok(()),
            (FileKind::Foreign(_) | FileKind::Dialect(_), Some(reason)) => {
                scanner.pass_over(&source, reason);
                Ok(())
            }
            _ => scanner.scan(&command).map_err(|trouble| explain(&source, trouble)),
        })
    }
}

/// Files with the commands that would compile a file of the target.
#[derive(Args)]
struct DerivedCommands {
    #[arg(long)]
    c_command: PathBuf,
    #[arg(long)]
    cxx_command: PathBuf,
}

impl DerivedCommands {
    fn read(&self, language: Language) -> Result<Vec<String>> {
        read_command(if language.is_cxx() { &self.cxx_command } else { &self.c_command })
    }
}

#[derive(Args)]
pub struct Sources {
    #[command(flatten)]
    options: ScanOptions,
    #[command(flatten)]
    commands: DerivedCommands,
    /// Those that are no C or C++ sources are passed over: a tree artifact holds all kinds of files.
    #[arg(long)]
    sources: List,
}

impl Sources {
    pub fn run(self) -> Result<()> {
        self.options.run(|scanner| {
            for source in self.sources.iter() {
                match FileKind::of(source) {
                    FileKind::Source(language) => {
                        let command = self.options.command(Some(source), &self.commands.read(language)?)?;
                        scanner.scan(&command).map_err(|trouble| explain(source, trouble))?;
                    }
                    FileKind::Dialect(name) => scanner.pass_over(source, format!("it is written in {name}")),
                    _ => {}
                }
            }
            Ok(())
        })
    }
}

#[derive(Args)]
pub struct Headers {
    #[command(flatten)]
    options: ScanOptions,
    #[command(flatten)]
    commands: DerivedCommands,
    #[arg(long)]
    headers: List,
    /// The `--seen` lists of the target's sources.
    #[arg(long)]
    seen_by_sources: List,
    /// The target's sources are all C, so that language is tried first.
    #[arg(long)]
    is_c: bool,
    /// A header that does not parse alone is an error.
    #[arg(long)]
    strict: bool,
}

impl Headers {
    pub fn run(self) -> Result<()> {
        let seen: HashSet<_> = self.seen_by_sources.read_each()?.into_iter().collect();
        let is_due = |header: &&String| !seen.contains(*header) && is_header(header);
        let headers: Vec<_> = self.headers.0.iter().filter(is_due).cloned().collect();
        self.options.run(|scanner| self.scan_all(scanner, &headers))
    }

    fn scan_all(&self, scanner: &mut Scanner, headers: &[String]) -> Result<()> {
        let languages = if self.is_c { [Language::C, Language::Cxx] } else { [Language::Cxx, Language::C] };
        let [first, second] = [self.commands.read(languages[0])?, self.commands.read(languages[1])?];
        let mut failures = Vec::new();
        let commands = headers.iter().map(|header| self.options.command(Some(header), &first));
        let commands = commands.collect::<Result<Vec<_>>>()?;
        let layers = scanner.plan(&commands);
        for ((header, command), layer) in headers.iter().zip(&commands).zip(layers) {
            if scanner.has_read(header) {
                continue;
            }
            match scanner.scan_with(command, layer) {
                Err(Trouble::Unparsable(errors)) => {
                    let retried = scanner.scan(&self.options.command(Some(header), &second)?);
                    failures.extend(retried.is_err().then_some((header, errors)));
                }
                other => other.map_err(|trouble| explain(header, trouble))?,
            }
        }
        // A later header may have included one that does not parse alone.
        for (header, errors) in failures.into_iter().filter(|(header, _)| !scanner.has_read(header)) {
            if self.strict {
                return Err(explain(header, Trouble::Unparsable(errors)));
            }
            let cause = errors.lines().next().unwrap_or_default();
            say!(
                "{header}:1:1: warning: this header does not parse alone, so it is checked only where a source \
                 includes it; if that is meant, list it in textual_hdrs\n{cause}"
            );
        }
        Ok(())
    }
}

/// Whether a file in `hdrs` is meant to parse alone. One without an extension is, like the standard library's.
fn is_header(path: &str) -> bool {
    Path::new(path).extension().is_none()
        || (FileKind::of(path) == FileKind::Header && !path.ends_with(".cuh"))
}

/// The words of a command line that Bazel wrote to a file.
fn read_command(path: &Path) -> Result<Vec<String>> {
    let words = split(&list::read(path)?).with_context(|| path.display().to_string())?;
    expand_response_files(words, Path::new(""))
}

#[derive(Args)]
pub struct Unseen {
    #[arg(long)]
    headers: List,
    /// The `--seen` lists of the target's scans.
    #[arg(long)]
    seen: List,
    #[arg(long)]
    output: PathBuf,
}

impl Unseen {
    pub fn run(self) -> Result<()> {
        let seen: HashSet<_> = self.seen.read_each()?.into_iter().collect();
        list::write(&self.output, self.headers.iter().filter(|header| !seen.contains(*header)))
    }
}

/// The execution root. Its Linux name is the same in every sandbox, so that the paths in a precompiled header
/// hold in the next one.
fn execution_root() -> Result<PathBuf> {
    let stable = Path::new("/proc/self/cwd");
    if stable.is_dir() { Ok(stable.to_owned()) } else { Ok(std::env::current_dir()?) }
}
