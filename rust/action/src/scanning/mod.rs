//! The actions that run libclang.

mod command;
mod inputs;
mod libclang;
mod scanner;
mod tuned;

use std::{
    collections::HashSet,
    path::{Path, PathBuf},
    process::ExitCode,
};

use anyhow::{Context, Result};
use clap::Args;
use command::{FileKind, Language};
use scanner::{ScanOptions, Scanner};
pub use tuned::Precompile;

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
    pub fn run(self) -> Result<ExitCode> {
        let command = command::read(&self.command)?;
        let source = command::source_of(&command)
            .with_context(|| format!("the command in {} names no source", self.command.display()))?;
        self.options.run(source, |scanner| match FileKind::of(source) {
            FileKind::NotC => Ok(()),
            _ => Ok(scanner.scan(source, &command)?),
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
        command::read(match language {
            Language::C => &self.c_command,
            Language::Cxx => &self.cxx_command,
        })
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
    pub fn run(self) -> Result<ExitCode> {
        self.options.run(&name_all(&self.sources.0), |scanner| {
            for source in self.sources.iter() {
                if let FileKind::Source(language) = FileKind::of(source) {
                    scanner.scan(source, &self.commands.read(language)?)?;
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
    pub fn run(self) -> Result<ExitCode> {
        let seen: HashSet<_> = self.seen_by_sources.read_each()?.into_iter().collect();
        let is_due = |header: &&String| !seen.contains(*header) && FileKind::of(header) == FileKind::Header;
        let headers: Vec<_> = self.headers.0.iter().filter(is_due).cloned().collect();
        if headers.is_empty() {
            return self.options.write_nothing_scanned();
        }
        self.options.run(&name_all(&headers), |scanner| self.scan_all(scanner, &headers))
    }

    fn scan_all(&self, scanner: &mut Scanner, headers: &[String]) -> Result<()> {
        let languages = if self.is_c { [Language::C, Language::Cxx] } else { [Language::Cxx, Language::C] };
        let [first, second] = [self.commands.read(languages[0])?, self.commands.read(languages[1])?];
        let mut failures = Vec::new();
        for header in headers {
            if scanner.has_read(header) {
                continue;
            }
            match scanner.scan(header, &first) {
                Err(error @ modscan_scan::Error::Parse { .. }) => {
                    failures.extend(scanner.scan(header, &second).is_err().then_some((header, error)));
                }
                other => other?,
            }
        }
        // A later header may have included one that does not parse alone.
        for (header, error) in failures.into_iter().filter(|(header, _)| !scanner.has_read(header)) {
            if self.strict {
                return Err(error.into());
            }
            let text = error.to_string();
            let cause = text.lines().nth(1).unwrap_or_default();
            eprintln!(
                "{header}:1:1: warning: this header does not parse alone, so it is checked only where a source \
                 includes it; if that is meant, list it in textual_hdrs\n{cause}"
            );
        }
        Ok(())
    }
}

/// What an action is busy with, for a message.
fn name_all(files: &[String]) -> String {
    if files.len() == 1 { files[0].clone() } else { format!("one of {}", files.join(", ")) }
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
