//! Parses a few sources of the last check again, in workers, into a temporary folder.

use std::{collections::BTreeSet, path::PathBuf};

use anyhow::{Context, Result, bail};
use modscan_base::{FileKind, Scratch, count, say};
use modscan_config::Generated;
use modscan_driver::{Command, Job, Launcher, Trouble, Worker, spread};
use modscan_facts::Facts;
use modscan_index::Corpus;

use super::{Edit, Unit, overlay::Overlay};
use crate::{
    ScanRequest, Workspace,
    database::{Build, Failure, Source, progress::Progress},
};

/// A source to parse, with each of its commands.
pub struct Wanted<'a> {
    /// As in [`Unit::source`]. The empty name stands for all that are not first-party.
    pub source: &'a str,
    /// What it was renamed from or to. The build may know it by that name.
    pub other_name: Option<&'a str>,
    /// If the build knows it by neither, it takes the command of a neighbour. Otherwise it is left out.
    pub may_borrow: bool,
}

impl<'a> Wanted<'a> {
    pub fn any(source: &'a str) -> Self {
        Wanted { source, other_name: None, may_borrow: true }
    }

    pub fn if_built(source: &'a str, other_name: Option<&'a str>) -> Self {
        Wanted { source, other_name, may_borrow: false }
    }
}

pub struct Parser<'w> {
    workspace: &'w Workspace,
    /// Read when it is first needed, since Bazel may have to be asked.
    build: Option<(ScanRequest, Build, Launcher)>,
    /// It has the groups of every unit.
    pub corpus: Corpus,
    scratch: Scratch,
    parsed: usize,
    /// The absolute paths of all that was read.
    inputs: BTreeSet<PathBuf>,
    pub failures: Vec<Failure>,
    /// The [`Wanted::source`] of each.
    failed: BTreeSet<String>,
}

impl<'w> Parser<'w> {
    pub fn new(workspace: &'w Workspace, corpus: Corpus) -> Result<Self> {
        let scratch = Scratch::new().context("cannot create a temporary folder")?;
        let (inputs, failures, failed) = Default::default();
        Ok(Parser { workspace, build: None, corpus, scratch, parsed: 0, inputs, failures, failed })
    }

    /// Parses `wanted` as they were before `edits`. `occasion` follows their number in the progress.
    pub fn parse(&mut self, wanted: &[Wanted], edits: &[Edit], occasion: &str) -> Result<Vec<Unit>> {
        if wanted.is_empty() {
            return Ok(Vec::new());
        }
        let (request, build, launcher) = match &mut self.build {
            Some(known) => &*known,
            unread => unread.insert(read_build(self.workspace)?),
        };
        let mut tasks = Vec::new();
        for wanted in wanted {
            for source in commands(build, wanted) {
                self.parsed += 1;
                tasks.push((wanted.source, source, self.scratch.path().join(format!("{}.pb", self.parsed))));
            }
        }
        if tasks.is_empty() {
            return Ok(Vec::new());
        }
        say!("Parsing {} {occasion}", count(tasks.len(), "source"));
        let (overlay, layout) = (Overlay::new(edits, &build.tree, self.scratch.path())?, build.layout());
        let scan = |(_, source, output): &(&str, Source, PathBuf), worker: &mut Worker| {
            let mut run = |is_whole: bool| {
                let mut request = source.command.request(&layout);
                overlay.apply(&mut request, |other| is_whole || other == source.name);
                let parse = worker.run(&Job::Scan { request, output: output.clone() })?;
                let facts = Facts::read(output).map_err(|cause| Trouble::Fatal(cause.to_string()))?;
                match overlay.missed(&facts) {
                    Some(path) => Err(Trouble::Refused(format!("it reads an outdated copy of {path}"))),
                    None => Ok((facts, parse.inputs)),
                }
            };
            // Few sources include another, and a large change has too many to hand to each parse.
            run(false).or_else(|trouble| match trouble {
                Trouble::Unparsable(_) | Trouble::Refused(_) if !edits.is_empty() => run(true),
                other => Err(other),
            })
        };
        let mut workers =
            Vec::from_iter((0..request.workers().min(tasks.len())).map(|_| Worker::new(launcher)));
        let (mut units, mut progress) = (Vec::new(), Progress::new(tasks.len(), 0));
        let work = |task, worker: &mut Worker| Some((task, scan(task, worker)));
        spread(tasks.iter(), &mut workers, work, |((wanted, source, output), result)| {
            progress.advance(&source.name, false);
            match result {
                Ok((facts, inputs)) => {
                    self.inputs.extend(inputs.iter().map(|path| source.command.directory.join(path)));
                    let added = self.corpus.add_source(facts, output);
                    units.push(Unit::new(&added, &self.corpus));
                }
                Err(Trouble::Fatal(cause)) => bail!(cause),
                Err(trouble) => {
                    self.failures.push(Failure::of(&source.name, trouble));
                    self.failed.insert(wanted.to_string());
                }
            }
            Ok(())
        })?;
        Ok(units)
    }

    pub fn has_failed(&self, source: &str) -> bool {
        self.failed.contains(source)
    }

    /// The generated files that were read.
    pub fn generated(&self) -> Vec<Generated> {
        let inputs = Vec::from_iter(self.inputs.iter().cloned());
        self.build.iter().flat_map(|(_, build, _)| build.generated_among(&inputs)).collect()
    }
}

fn read_build(workspace: &Workspace) -> Result<(ScanRequest, Build, Launcher)> {
    let request = ScanRequest::of_index(&workspace.root)?;
    // What the map excludes today, the earlier one may not.
    let build = request.build(&Workspace::at(&workspace.root))?;
    let (build, launcher) = build.context("the checked targets have no compile command")?;
    Ok((request, build, launcher))
}

fn commands(build: &Build, wanted: &Wanted) -> Vec<Source> {
    let (name, file) = (wanted.source, build.tree.root().join(wanted.source));
    let named = |name: &str| Vec::from_iter(build.sources.iter().filter(|source| source.name == name));
    let own = match name {
        "" => Vec::from_iter(
            build
                .sources
                .iter()
                .filter(|it| build.tree.place(&it.command.source).first_party_name().is_none()),
        ),
        _ => named(name),
    };
    if name.is_empty() || !own.is_empty() {
        return own.iter().map(|it| Source { name: it.name.clone(), command: it.command.clone() }).collect();
    }
    let mut lenders = wanted.other_name.map(named).unwrap_or_default();
    if lenders.is_empty() && wanted.may_borrow {
        let is_alike = |other: &&Source| FileKind::of(&other.name) == FileKind::of(name);
        let nearest = build.nearest_first(name).find(is_alike).or_else(|| build.nearest_first(name).next());
        lenders = nearest.map(|source| named(&source.name)).unwrap_or_default();
    }
    let borrow = |command: &Command| {
        // Bazel scans some headers by themselves.
        if !FileKind::of(name).is_source() {
            return command.for_header(&file);
        }
        let mut command = command.clone();
        command.source = file.clone();
        command
    };
    lenders.iter().map(|it| Source { name: name.to_owned(), command: borrow(&it.command) }).collect()
}
