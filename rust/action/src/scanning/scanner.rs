//! One scan action: any number of files, and three outputs.

use std::{collections::HashSet, path::PathBuf, process::ExitCode};

use anyhow::Result;
use clap::Args;
use modscan_facts::{Facts, Group};
use modscan_scan::{Clang, Error, Layout, Request, Scan};

use super::{
    command, execution_root,
    inputs::ReadFiles,
    libclang::Libclang,
    tuned::{Precompiled, PrecompiledFiles},
};
use crate::list::{self, List};

#[derive(Args)]
pub struct ScanOptions {
    #[command(flatten)]
    libclang: Libclang,
    #[command(flatten)]
    precompiled: PrecompiledFiles,
    #[arg(long)]
    extra_flag: Vec<String>,
    #[arg(long)]
    dropped_flag: Vec<String>,
    /// The canonical name of a repository.
    #[arg(long)]
    first_party_repo: Vec<String>,
    /// Every header that the target may include.
    #[arg(long)]
    declared: List,
    /// Lines of a header's second path, a tab, and its real one.
    #[arg(long)]
    aliases: List,
    #[arg(long)]
    own_headers: List,
    #[arg(long)]
    facts: PathBuf,
    /// Gets those of `--own-headers` that were read.
    #[arg(long)]
    seen: PathBuf,
    /// Gets the inputs that were not read.
    #[arg(long)]
    unused: PathBuf,
}

impl ScanOptions {
    /// Lets `job` scan, then writes the outputs. `subject` is for the message if clang crashes.
    pub fn run(&self, subject: &str, job: impl FnOnce(&mut Scanner) -> Result<()>) -> Result<ExitCode> {
        self.libclang.run(subject, |clang| {
            let mut scanner = Scanner::new(self, clang)?;
            job(&mut scanner)?;
            scanner.write_outputs()
        })
    }

    /// Writes the outputs of an action that has no need of clang.
    pub fn write_nothing_scanned(&self) -> Result<ExitCode> {
        Facts::new(String::new(), Vec::new()).write(&self.facts)?;
        list::write(&self.seen, [])?;
        list::write(&self.unused, self.declared.iter().chain(self.precompiled.header.as_deref()))?;
        Ok(ExitCode::SUCCESS)
    }
}

pub struct Scanner<'a> {
    options: &'a ScanOptions,
    clang: &'a Clang,
    directory: PathBuf,
    layout: Layout,
    precompiled: Option<Precompiled<'a>>,
    first_source: Option<String>,
    groups: Vec<Group>,
    /// The workspace-relative paths of `groups`.
    recorded: HashSet<String>,
    read: ReadFiles,
    /// A parse that fails does not tell what it read.
    has_failed: bool,
    used_precompiled: bool,
}

impl<'a> Scanner<'a> {
    fn new(options: &'a ScanOptions, clang: &'a Clang) -> Result<Self> {
        let aliases = options.aliases.iter().filter_map(|line| line.split_once('\t'));
        Ok(Scanner {
            options,
            clang,
            directory: execution_root()?,
            layout: Layout::Bazel {
                first_party_repos: options.first_party_repo.clone(),
                aliases: aliases.map(|(alias, real)| (alias.to_owned(), real.to_owned())).collect(),
            },
            precompiled: options.precompiled.load()?,
            first_source: None,
            groups: Vec::new(),
            recorded: HashSet::new(),
            read: ReadFiles::default(),
            has_failed: false,
            used_precompiled: false,
        })
    }

    pub fn scan(&mut self, source: &str, command: &[String]) -> Result<(), Error> {
        let kept = command.iter().filter(|flag| !command::matches_any(flag, &self.options.dropped_flag));
        let request = Request {
            directory: self.directory.clone(),
            source: source.into(),
            command: kept.chain(&self.options.extra_flag).cloned().collect(),
            layout: self.layout.clone(),
            precompiled: None,
        };
        let scan = self.scan_tuned_if_safe(&request).inspect_err(|_| self.has_failed = true)?;
        self.used_precompiled |= scan.used_precompiled;
        self.read.extend(&scan.inputs);
        self.first_source.get_or_insert(scan.facts.source);
        self.recorded.extend(scan.facts.groups.iter().map(|group| group.path.clone()));
        self.groups.extend(scan.facts.groups);
        Ok(())
    }

    fn scan_tuned_if_safe(&mut self, request: &Request) -> Result<Scan, Error> {
        if let Some(header) =
            self.precompiled.as_ref().filter(|header| header.fits(request, &self.options.declared))
        {
            let tuned = Request { precompiled: Some(header.path.into()), ..request.clone() };
            let scan = modscan_scan::scan(self.clang, &tuned)?;
            if !scan.used_precompiled
                || !header.is_reconfigured_by(&scan.inputs, &self.options.libclang.resource_dir)
            {
                return Ok(scan);
            }
            self.read.extend(&scan.inputs);
        }
        modscan_scan::scan(self.clang, request)
    }

    /// Whether the facts so far cover `header`, by whichever path it was included.
    pub fn has_read(&self, header: &str) -> bool {
        self.layout
            .logical_path(&self.directory, header.as_ref())
            .is_some_and(|path| self.recorded.contains(&path))
    }

    fn write_outputs(self) -> Result<()> {
        let options = self.options;
        list::write(&options.seen, options.own_headers.iter().filter(|header| self.has_read(header)))?;
        let unread = options.declared.iter().filter(|header| !self.has_failed && self.read.is_unread(header));
        let idle = options.precompiled.header.as_deref().filter(|_| !self.used_precompiled);
        list::write(&options.unused, unread.chain(idle))?;
        Ok(Facts::new(self.first_source.unwrap_or_default(), self.groups).write(&options.facts)?)
    }
}
