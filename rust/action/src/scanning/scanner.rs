//! One scan action: any number of files, and three outputs.

use std::{collections::HashSet, fs, path::PathBuf, sync::Arc};

use anyhow::Result;
use clap::Args;
use modscan_base::Layout;
use modscan_driver::{Adjustments, Command, Launcher, Layer, Plan, Precompile, Trouble, Worker};
use modscan_facts::{Facts, Group, Unchecked};

use super::{execution_root, inputs::ReadFiles, libclang::Libclang};
use crate::list::{self, List};

#[derive(Args)]
pub struct ScanOptions {
    #[command(flatten)]
    libclang: Libclang,
    /// What every parse starts with, if it can. Without it, nothing is precompiled.
    #[arg(long)]
    precompiled: Option<String>,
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
        let done = job(&mut scanner);
        let _ = fs::remove_dir_all(self.scratch());
        done.and_then(|()| scanner.write_outputs())
    }

    /// The folder for the headers that this action precompiles for itself.
    fn scratch(&self) -> PathBuf {
        self.facts.with_extension("scratch")
    }
}

pub struct Scanner<'a> {
    options: &'a ScanOptions,
    worker: Worker<'a>,
    directory: PathBuf,
    layout: Layout,
    root: Option<Arc<Layer>>,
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
            root: options.precompiled.as_ref().map(|file| Layer::given(file.as_ref())),
            first_source: None,
            groups: Vec::new(),
            unchecked: Vec::new(),
            recorded: HashSet::new(),
            read: ReadFiles::default(),
            has_failed: false,
            used_precompiled: false,
        })
    }

    /// The layer for each of `commands`.
    pub fn plan(&self, commands: &[Command]) -> Vec<Option<Arc<Layer>>> {
        let how = if self.root.is_some() { Precompile::Shared } else { Precompile::Off };
        let scratch = self.directory.join(self.options.scratch());
        let plan = Plan::new(&Vec::from_iter(commands), &self.layout, how, self.root.clone(), &scratch);
        let mut layers = vec![None; commands.len()];
        for (layer, users) in plan.layers {
            users.into_iter().for_each(|user| layers[user] = Some(layer.clone()));
        }
        layers
    }

    pub fn scan(&mut self, command: &Command) -> Result<(), Trouble> {
        self.scan_with(command, self.root.clone())
    }

    /// Leaves the facts in the action's output, until those of all its files replace them.
    pub fn scan_with(&mut self, command: &Command, layer: Option<Arc<Layer>>) -> Result<(), Trouble> {
        let parse = Layer::scan(
            layer.as_deref(),
            command.request(&self.layout),
            &self.options.facts,
            &mut self.worker,
        );
        let parse = parse.inspect_err(|_| self.has_failed = true)?;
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
        let idle = options.precompiled.as_deref().filter(|_| !self.used_precompiled);
        list::write(&options.unused, unread.chain(idle))?;
        let facts = Facts::new(self.first_source.unwrap_or_default(), self.groups);
        Ok(Facts { unchecked: self.unchecked, ..facts }.write(&options.facts)?)
    }
}
