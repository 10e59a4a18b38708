//! One scan action: any number of files, and three outputs.

use std::{collections::HashSet, path::PathBuf};

use anyhow::Result;
use clap::Args;
use modscan_driver::{Adjustments, ClangFlags, Command, Job, Launcher, Parse, Trouble, Worker};
use modscan_facts::{Facts, Group, Unchecked};
use modscan_layout::Layout;
use modscan_scan::Request;

use super::{
    execution_root,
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
    /// `words` as the aspect's options change them. If `source` is None, it is the file that they name.
    pub fn command(&self, source: Option<&str>, words: &[String]) -> Result<Command> {
        let adjustments = Adjustments { extra: self.extra_flag.clone(), dropped: self.dropped_flag.clone() };
        Ok(Command::parse(&execution_root()?, source.map(AsRef::as_ref), words, &adjustments))
    }

    /// Lets `job` scan, then writes the outputs.
    pub fn run(&self, job: impl FnOnce(&mut Scanner) -> Result<()>) -> Result<()> {
        let launcher = self.libclang.launcher()?;
        let mut scanner = Scanner::new(self, &launcher)?;
        job(&mut scanner)?;
        scanner.write_outputs()
    }
}

pub struct Scanner<'a> {
    options: &'a ScanOptions,
    worker: Worker<'a>,
    directory: PathBuf,
    layout: Layout,
    precompiled: Option<Precompiled<'a>>,
    first_source: Option<String>,
    groups: Vec<Group>,
    unchecked: Vec<Unchecked>,
    /// The workspace-relative paths of `groups`.
    recorded: HashSet<String>,
    read: ReadFiles,
    /// A parse that fails does not tell what it read.
    has_failed: bool,
    used_precompiled: bool,
}

impl<'a> Scanner<'a> {
    fn new(options: &'a ScanOptions, launcher: &'a Launcher) -> Result<Self> {
        let aliases = options.aliases.iter().filter_map(|line| line.split_once('\t'));
        Ok(Scanner {
            options,
            worker: Worker::new(launcher),
            directory: execution_root()?,
            layout: Layout::Bazel {
                first_party_repos: options.first_party_repo.clone(),
                aliases: aliases.map(|(alias, real)| (alias.to_owned(), real.to_owned())).collect(),
            },
            precompiled: options.precompiled.load()?,
            first_source: None,
            groups: Vec::new(),
            unchecked: Vec::new(),
            recorded: HashSet::new(),
            read: ReadFiles::default(),
            has_failed: false,
            used_precompiled: false,
        })
    }

    pub fn scan(&mut self, command: &Command) -> Result<(), Trouble> {
        let parse = self.parse_precompiled_if_safe(command).inspect_err(|_| self.has_failed = true)?;
        let facts = Facts::read(&self.options.facts).map_err(|cause| Trouble::Fatal(cause.to_string()))?;
        self.used_precompiled |= parse.used_precompiled;
        self.read.extend(&parse.inputs);
        self.first_source.get_or_insert(facts.source);
        self.recorded.extend(facts.groups.iter().map(|group| group.path.clone()));
        self.groups.extend(facts.groups);
        Ok(())
    }

    /// Records that `source` is not scanned.
    pub fn pass_over(&mut self, source: &str, reason: String) {
        let path = self.layout.logical_path(&self.directory, source.as_ref());
        self.unchecked.extend(path.map(|path| Unchecked { path, reason }));
    }

    /// Leaves the facts in the action's output, until those of all its files replace them.
    fn parse_precompiled_if_safe(&mut self, command: &Command) -> Result<Parse, Trouble> {
        let (options, flags) = (self.options, ClangFlags::of(command));
        let request = flags.request(command, &self.layout);
        let job = |request| Job::Scan { request, output: options.facts.clone() };
        if let Some(header) =
            self.precompiled.as_ref().filter(|header| header.fits(&flags, &options.declared))
        {
            let parse = self
                .worker
                .run(&job(Request { precompiled: Some(header.path.into()), ..request.clone() }))?;
            if !parse.used_precompiled
                || !header.is_reconfigured_by(&parse.inputs, &options.libclang.resource_dir)
            {
                return Ok(parse);
            }
            self.read.extend(&parse.inputs);
        }
        self.worker.run(&job(request))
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
        let facts = Facts::new(self.first_source.unwrap_or_default(), self.groups);
        Ok(Facts { unchecked: self.unchecked, ..facts }.write(&options.facts)?)
    }
}
