//! Runs the parses of one action, and keeps track of the inputs that they read.

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::Args;
use modscan_base::Layout;
use modscan_driver::{
    Adjustments, Command, Launcher, Layer, Parse, PlanOptions, Precompile, Storage, Trouble, Worker,
};
use modscan_facts::Facts;

use super::{execution_root, inputs::ReadFiles, libclang::Libclang};
use crate::list::{self, List};

#[derive(Args)]
pub struct ScanOptions {
    #[command(flatten)]
    pub libclang: Libclang,
    /// What every parse starts with, if it can. Without it, nothing is precompiled.
    #[arg(long)]
    precompiled: Option<String>,
    /// What the compiler said of itself when that was made.
    #[arg(long)]
    answers: Option<PathBuf>,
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
    /// Gets the inputs that were not read.
    #[arg(long)]
    unused: PathBuf,
}

impl ScanOptions {
    /// `words` as the aspect's options change them. If `source` is None, it is the file that they name.
    pub fn command(&self, source: Option<&str>, words: &[String]) -> Result<Command> {
        let adjustments = Adjustments {
            extra: self.extra_flag.clone(),
            dropped: self.dropped_flag.clone(),
            ..Adjustments::default()
        };
        Ok(Command::parse(&execution_root()?, source.map(AsRef::as_ref), words, &adjustments))
    }

    /// The folder for the headers that this action precompiles for itself.
    pub fn scratch(&self) -> PathBuf {
        self.unused.with_extension("scratch")
    }
}

/// Parses the source of one command. It writes the facts to the given file, and returns them.
pub type Parser<'p> = &'p dyn Fn(&mut Scanner, &Path) -> Result<Facts, Trouble>;

pub struct Scanner<'a> {
    options: &'a ScanOptions,
    worker: Worker<'a>,
    directory: PathBuf,
    layout: Layout,
    /// How many calls of [`Scanner::scan_each`] have begun. Each has a folder of its own.
    plans: usize,
    read: ReadFiles,
    /// A parse that fails does not tell what it read.
    has_failed: bool,
    used_precompiled: bool,
}

impl<'a> Scanner<'a> {
    pub fn new(options: &'a ScanOptions, launcher: &'a Launcher) -> Result<Self> {
        if let Some(answers) = &options.answers {
            modscan_driver::restore_answers(&list::read(answers)?);
        }
        let aliases = options.aliases.iter().filter_map(|line| line.split_once('\t'));
        Ok(Scanner {
            options,
            worker: Worker::new(launcher),
            directory: execution_root()?,
            layout: Layout::Bazel {
                first_party_repos: options.first_party_repo.clone(),
                aliases: aliases.map(|(alias, real)| (alias.to_owned(), real.to_owned())).collect(),
            },
            plans: 0,
            read: ReadFiles::default(),
            has_failed: false,
            used_precompiled: false,
        })
    }

    /// Precompiles what `commands` share, as it is needed. `visit` gets the position of each command, and a parser for
    /// it that it need not call. The first `unordered` commands come in any order, and then the others in theirs.
    pub fn scan_each(
        &mut self,
        commands: &[&Command],
        unordered: usize,
        visit: &mut dyn FnMut(&mut Scanner, usize, Parser) -> Result<()>,
    ) -> Result<()> {
        self.plans += 1;
        let scratch = self.directory.join(self.options.scratch()).join(self.plans.to_string());
        let root = self.options.precompiled.as_ref().map(|file| Layer::given(file.as_ref()));
        let how = if root.is_some() { Precompile::Shared } else { Precompile::Off };
        let options = PlanOptions {
            layout: &self.layout,
            how,
            root,
            setbacks: &[],
            storage: Storage::Scratch(&scratch),
        };
        let groups = modscan_driver::plan(commands, &options, &mut self.worker);
        let mut turns = Vec::from_iter(groups.into_iter().flat_map(|group| group.sources));
        turns.sort_by_key(|(at, _)| at.checked_sub(unordered));
        for (at, route) in turns {
            visit(self, at, &|scanner, output| {
                let request = commands[at].request(&scanner.layout);
                let parse =
                    modscan_driver::again_if_killed(|| route.scan(&request, output, &mut scanner.worker));
                scanner.conclude(parse, output)
            })?;
        }
        Ok(())
    }

    fn conclude(&mut self, parse: Result<Parse, Trouble>, output: &Path) -> Result<Facts, Trouble> {
        let parse = parse.inspect_err(|_| self.has_failed = true)?;
        self.used_precompiled |= parse.used_precompiled;
        self.read.extend(&parse.inputs);
        Facts::read(output).map_err(|cause| Trouble::Fatal(cause.to_string()))
    }

    /// The path that the facts have for `file`. None if it is not first-party.
    pub fn logical_path(&self, file: &str) -> Option<String> {
        self.layout.logical_path(&self.directory, file.as_ref())
    }

    pub fn write_unused(&self) -> Result<()> {
        let options = self.options;
        let unread = options.declared.iter().filter(|header| !self.has_failed && self.read.is_unread(header));
        let idle = options.precompiled.as_deref().filter(|_| !self.used_precompiled);
        list::write(&options.unused, unread.chain(idle))
    }
}
