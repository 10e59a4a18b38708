//! One scan action: some sources of a target, then some of its headers that no source included.
//!
//! The merge takes a facts file for what one source saw. So each compile command and each list of files has a facts
//! file of its own, with the same content however the rules share them out among actions.

use std::{
    collections::{BTreeSet, HashSet},
    fs, iter,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, ensure};
use clap::Args;
use modscan_base::{FileKind, say};
use modscan_driver::{Command, Trouble};
use modscan_facts::{Facts, Unchecked};

use super::{
    Unseen,
    libclang::explain,
    read_command,
    scanner::{ScanOptions, Scanner},
};
use crate::list::{self, List};

#[derive(Args)]
pub struct Scan {
    #[command(flatten)]
    options: ScanOptions,
    #[command(flatten)]
    unseen: Unseen,
    /// A file with a compile action's command line.
    #[arg(long)]
    command: Vec<PathBuf>,
    /// Files that have no compile action. Those that are no C or C++ sources are passed over: a tree artifact holds
    /// all kinds of files.
    #[arg(long)]
    sources: Vec<List>,
    /// Each is parsed alone, unless a source or an earlier header of its list included it.
    #[arg(long)]
    headers: Vec<List>,
    /// One for each `--command`, then for each `--sources`, then for each `--headers`.
    #[arg(long)]
    facts: Vec<PathBuf>,
    /// A file with the command that would compile one of `--sources` or `--headers` as C.
    #[arg(long)]
    c_command: Option<PathBuf>,
    #[arg(long)]
    cxx_command: Option<PathBuf>,
    /// The target's sources are all C, so that language is tried first for a header.
    #[arg(long)]
    is_c: bool,
    /// A header that does not parse alone is an error.
    #[arg(long)]
    strict: bool,
}

/// A file to parse.
struct Item {
    name: String,
    command: Command,
    /// A position in `--facts`.
    output: usize,
}

/// What goes into one facts file.
#[derive(Default)]
struct Output {
    parses: Vec<Facts>,
    unchecked: Vec<Unchecked>,
    /// The workspace-relative paths of the files that it covers.
    covered: HashSet<String>,
    /// Each header that does not parse alone, with clang's errors.
    failures: Vec<(String, String)>,
    /// The worker has written the whole file.
    is_written: bool,
}

struct Outputs<'a> {
    scan: &'a Scan,
    all: Vec<Output>,
}

impl Scan {
    pub fn run(self) -> Result<()> {
        let count = self.first_of_headers() + self.headers.len();
        ensure!(self.facts.len() == count, "there must be one --facts for each command and each list");
        let launcher = self.options.libclang.launcher()?;
        let mut scanner = Scanner::new(&self.options, &launcher)?;
        let mut outputs =
            Outputs { scan: &self, all: iter::repeat_with(Output::default).take(count).collect() };
        let mut unseen = self.unseen.so_far()?;
        let mut items = self.source_items(&scanner, &mut outputs)?;
        let sources = items.len();
        items.extend(self.header_items(&unseen)?);

        let done = self.scan_items(&mut scanner, &items, sources, &mut outputs);
        let _ = fs::remove_dir_all(self.options.scratch());
        done?;
        outputs.report_failures(&scanner)?;
        unseen.retain(|header| !covers(&outputs.all, &scanner, header));
        list::write(&self.unseen.unseen, unseen)?;
        scanner.write_unused()?;
        outputs.write()
    }

    /// The position in `--facts` of the first `--headers`.
    fn first_of_headers(&self) -> usize {
        self.command.len() + self.sources.len()
    }

    fn derived_command(&self, file: &str, is_cxx: bool) -> Result<Command> {
        let path = if is_cxx { &self.cxx_command } else { &self.c_command };
        let path = path.as_ref().with_context(|| format!("there is no command for {file}"))?;
        self.options.command(Some(file), &read_command(path)?)
    }

    /// The sources to parse. Those in another language go to `outputs` as unchecked.
    fn source_items(&self, scanner: &Scanner, outputs: &mut Outputs) -> Result<Vec<Item>> {
        let mut items = Vec::new();
        let mut pass_over = |output: usize, name: &str, reason: String| {
            let unchecked = scanner.logical_path(name).map(|path| Unchecked { path, reason });
            outputs.all[output].unchecked.extend(unchecked);
        };
        for (output, path) in self.command.iter().enumerate() {
            let command = self.options.command(None, &read_command(path)?)?;
            let name = command.source.to_string_lossy().into_owned();
            ensure!(!name.is_empty(), "the command in {} names no source", path.display());
            match (command.kind(), command.why_unscannable()) {
                (FileKind::Compiled, _) => {}
                (FileKind::Foreign(_) | FileKind::Dialect(_), Some(reason)) => {
                    pass_over(output, &name, reason)
                }
                _ => items.push(Item { name, command, output }),
            }
        }
        for (output, sources) in (self.command.len()..).zip(&self.sources) {
            for name in sources.iter() {
                match FileKind::of(name) {
                    FileKind::Source(language) => {
                        let command = self.derived_command(name, language.is_cxx())?;
                        items.push(Item { name: name.to_owned(), command, output });
                    }
                    FileKind::Dialect(dialect) => {
                        pass_over(output, name, format!("it is written in {dialect}"))
                    }
                    _ => {}
                }
            }
        }
        Ok(items)
    }

    fn header_items(&self, unseen: &[&str]) -> Result<Vec<Item>> {
        let unseen: HashSet<_> = unseen.iter().copied().collect();
        let mut items = Vec::new();
        for (output, headers) in (self.first_of_headers()..).zip(&self.headers) {
            for name in headers.iter().filter(|name| unseen.contains(name) && is_header(name)) {
                items.push(Item {
                    name: name.to_owned(),
                    command: self.derived_command(name, !self.is_c)?,
                    output,
                });
            }
        }
        Ok(items)
    }

    /// The first `sources` of the items are sources.
    fn scan_items(
        &self,
        scanner: &mut Scanner,
        items: &[Item],
        sources: usize,
        outputs: &mut Outputs,
    ) -> Result<()> {
        let commands = Vec::from_iter(items.iter().map(|item| &item.command));
        let mut troubles = Vec::new();
        let compiled = items.partition_point(|item| item.output < self.command.len());
        scanner.scan_each(&commands, compiled, &mut |scanner, at, parse| {
            let Item { name, output, .. } = &items[at];
            let is_source = at < sources;
            // Headers need not parse if a source does not.
            if !is_source && (!troubles.is_empty() || outputs.has_header(scanner, *output, name)) {
                return Ok(());
            }
            let file = &self.facts[*output];
            match parse(scanner, file) {
                Ok(facts) => outputs.add(*output, facts),
                Err(Trouble::Unparsable(errors)) if !is_source => {
                    let other = self.derived_command(name, self.is_c)?;
                    scanner.scan_each(&[&other], 0, &mut |scanner, _, parse| {
                        match parse(scanner, file) {
                            Ok(facts) => outputs.add(*output, facts),
                            Err(trouble) if trouble.is_kill() => return Err(explain(name, trouble)),
                            Err(_) => outputs.all[*output].failures.push((name.clone(), errors.clone())),
                        }
                        Ok(())
                    })?;
                }
                // One run shows every source that does not parse, as when each has an action of its own.
                Err(trouble @ (Trouble::Unparsable(_) | Trouble::Crashed(_))) => {
                    troubles.push(explain(name, trouble).to_string());
                }
                Err(trouble) => return Err(explain(name, trouble)),
            }
            Ok(())
        })?;
        ensure!(troubles.is_empty(), "{}", troubles.join("\nmodscan: "));
        Ok(())
    }
}

impl Outputs<'_> {
    fn add(&mut self, at: usize, facts: Facts) {
        let output = &mut self.all[at];
        output.covered.extend(facts.groups.iter().map(|group| group.path.clone()));
        output.is_written = at < self.scan.command.len();
        output.parses.extend((!output.is_written).then_some(facts));
    }

    /// Whether a source, or a header of the list for the output `at`, has included `header`.
    fn has_header(&self, scanner: &Scanner, at: usize, header: &str) -> bool {
        covers(&self.all[..self.scan.first_of_headers()], scanner, header)
            || covers(&self.all[at..=at], scanner, header)
    }

    fn report_failures(&self, scanner: &Scanner) -> Result<()> {
        for (at, output) in self.all.iter().enumerate() {
            // A later header may have included one that does not parse alone.
            for (header, errors) in output.failures.iter().filter(|(it, _)| !self.has_header(scanner, at, it))
            {
                if self.scan.strict {
                    return Err(explain(header, Trouble::Unparsable(errors.clone())));
                }
                let cause = errors.lines().next().unwrap_or_default();
                say!(
                    "{header}:1:1: warning: this header does not parse alone, so it is checked only where a source \
                     includes it; if that is meant, list it in textual_hdrs\n{cause}"
                );
            }
        }
        Ok(())
    }

    fn write(self) -> Result<()> {
        for (output, file) in self.all.into_iter().zip(&self.scan.facts).filter(|(it, _)| !it.is_written) {
            let source = output.parses.first().map(|facts| facts.source.clone()).unwrap_or_default();
            let guesses = BTreeSet::from_iter(output.parses.iter().flat_map(|facts| facts.guesses.clone()));
            let groups = output.parses.into_iter().flat_map(|facts| facts.groups).collect();
            Facts {
                unchecked: output.unchecked,
                guesses: Vec::from_iter(guesses),
                ..Facts::new(source, groups)
            }
            .write(file)?;
        }
        Ok(())
    }
}

/// Whether one of `outputs` has the facts of `header`, by whichever path it was included.
fn covers(outputs: &[Output], scanner: &Scanner, header: &str) -> bool {
    scanner
        .logical_path(header)
        .is_some_and(|path| outputs.iter().any(|output| output.covered.contains(&path)))
}

/// Whether a file in `hdrs` is meant to parse alone. One without an extension is, like the standard library's.
fn is_header(path: &str) -> bool {
    Path::new(path).extension().is_none()
        || (FileKind::of(path) == FileKind::Header && !path.ends_with(".cuh"))
}
