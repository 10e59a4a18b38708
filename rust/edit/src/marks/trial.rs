//! Parses the code with some edits in place, before any of them is written.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, bail};
use modscan_base::{Scratch, printable};
use modscan_driver::{Command, Job, Launcher, Trouble, Worker, spread};
use modscan_engine::database::Build;
use modscan_index::{FileId, Index};
use modscan_scan::Unsaved;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{
    Edit,
    marks::{Marker, search_path::OWN_HEADERS, spelling_for},
};

pub struct Trial<'a> {
    pub root: &'a Path,
    pub index: &'a Index,
    pub build: &'a Build,
    pub launcher: &'a Launcher,
    /// It counts as found: under Bazel, the user adds the dependency on it afterwards.
    pub marker: &'a Marker,
}

/// The edits as files that clang reads in place of the real ones.
struct Overlay {
    /// Has modscan's own marker headers.
    folder: Scratch,
    files: Vec<Unsaved>,
    has_standard_marks: bool,
}

/// Some of the edits by their positions, and a command that reads their headers.
struct Reader {
    command: Command,
    edits: Vec<usize>,
    /// A header need not parse alone, so one that never did says nothing against an edit.
    is_header: bool,
}

#[derive(Default)]
struct Outcome {
    tried: Vec<usize>,
    refused: Vec<(usize, String)>,
}

impl Trial<'_> {
    /// The path of each edited header that would not parse, with the reason. Each is parsed in a source that includes
    /// it, once for each language; failing that, alone.
    pub fn refusals(&self, edits: &[Edit]) -> Result<BTreeMap<String, String>> {
        let edits =
            Vec::from_iter(edits.iter().filter(|it| it.before.is_some() && !it.path.ends_with(".idl")));
        let overlay = self.lay_out(&edits).context("cannot prepare to parse the edited headers")?;
        let try_all = |readers: Vec<Reader>| -> Result<Vec<Outcome>> {
            let count = rayon::current_num_threads().min(readers.len());
            let mut workers = Vec::from_iter((0..count).map(|_| Worker::new(self.launcher)));
            let mut outcomes = BTreeMap::new();
            let work =
                |at: usize, worker: &mut Worker| Some((at, self.try_in(worker, &overlay, &readers[at])));
            spread(0..readers.len(), &mut workers, work, |(at, outcome)| {
                outcomes.insert(at, outcome?);
                Ok(())
            })?;
            Ok(outcomes.into_values().collect())
        };
        let mut outcomes = try_all(self.sources_for(&edits))?;
        let tried = BTreeSet::from_iter(outcomes.iter().flat_map(|outcome| outcome.tried.iter().copied()));
        let alone = (0..edits.len()).filter(|at| !tried.contains(at)).filter_map(|at| {
            let command = self.build.command_for(&overlay.files[at].path)?;
            Some(Reader { command, edits: vec![at], is_header: true })
        });
        outcomes.extend(try_all(alone.collect())?);
        let refused = outcomes.into_iter().flat_map(|outcome| outcome.refused);
        Ok(refused.map(|(at, reason)| (edits[at].path.clone(), reason)).collect())
    }

    fn lay_out(&self, edits: &[&Edit]) -> Result<Overlay> {
        let folder = Scratch::new()?;
        let own = folder.path().join("include/modscan");
        fs::create_dir_all(&own)?;
        OWN_HEADERS.iter().try_for_each(|(name, text)| fs::write(own.join(name), text))?;
        let unsaved = |edit: &&Edit| {
            let path = self.root.join(&edit.path).canonicalize()?;
            Ok(Unsaved { path, text: String::from_utf8_lossy(&edit.after).into_owned() })
        };
        let spelling = edits.first().map(|edit| spelling_for(self.root, &edit.after, &self.marker.spelling));
        let has_standard_marks = spelling.is_some_and(|it| it.is_standard());
        Ok(Overlay { folder, files: edits.iter().map(unsaved).collect::<Result<_>>()?, has_standard_marks })
    }

    /// Few sources that together include the edited headers.
    fn sources_for(&self, edits: &[&Edit]) -> Vec<Reader> {
        let headers =
            edits.iter().enumerate().filter_map(|(at, it)| Some((self.index.find_file(&it.path)?, at)));
        let headers = FxHashMap::from_iter(headers);
        let reach = |source: &modscan_engine::database::Source| {
            let included = self.included_by(self.index.find_file(&source.name));
            let mut edits = Vec::from_iter(included.iter().filter_map(|file| headers.get(file).copied()));
            edits.sort_unstable();
            edits
        };
        let mut sources: Vec<_> = self.build.sources.par_iter().map(|it| (reach(it), &it.command)).collect();
        sources.sort_by_key(|(edits, _)| std::cmp::Reverse(edits.len()));
        let mut covered = FxHashSet::default();
        sources.retain(|(edits, command)| {
            edits.iter().filter(|at| covered.insert((**at, command.language()))).count() > 0
        });
        let reader =
            |(edits, command): (_, &Command)| Reader { command: command.clone(), edits, is_header: false };
        sources.into_iter().map(reader).collect()
    }

    fn included_by(&self, source: Option<FileId>) -> FxHashSet<FileId> {
        let (mut found, mut pending) = (FxHashSet::default(), Vec::from_iter(source));
        while let Some(file) = pending.pop() {
            if found.insert(file) {
                pending.extend(&self.index[file].includes);
            }
        }
        found
    }

    fn try_in(&self, worker: &mut Worker, overlay: &Overlay, reader: &Reader) -> Result<Outcome> {
        let mut parse = |edits: &[usize]| self.parse(worker, overlay, &reader.command, edits);
        if let Ok(read) = parse(&reader.edits)? {
            let tried = reader.edits.iter().copied().filter(|at| read.contains(&overlay.files[*at].path));
            return Ok(Outcome { tried: tried.collect(), refused: Vec::new() });
        }
        let mut outcome = Outcome { tried: reader.edits.clone(), refused: Vec::new() };
        if let Err(error) = parse(&[])? {
            let reason = format!("the edit cannot be tried, as the code does not parse without it: {error}");
            outcome
                .refused
                .extend(reader.edits.iter().filter(|_| !reader.is_header).map(|at| (*at, reason.clone())));
            return Ok(outcome);
        }
        // Halve what fails until the faulty edits stand alone. Those that passed stay in, as edits may only clash together.
        let (mut kept, mut pending) = (Vec::new(), vec![&reader.edits[..]]);
        while let Some(some) = pending.pop() {
            match (parse(&[&kept, some].concat())?, some) {
                (Ok(_), _) => kept.extend(some),
                (Err(error), [one]) => outcome.refused.push((*one, format!("it would not parse: {error}"))),
                (Err(_), _) => pending.extend(some.chunks(some.len().div_ceil(2)).rev()),
            }
        }
        Ok(outcome)
    }

    /// The real paths of the files that were read, or clang's first error.
    fn parse(
        &self,
        worker: &mut Worker,
        overlay: &Overlay,
        command: &Command,
        edits: &[usize],
    ) -> Result<Result<FxHashSet<PathBuf>, String>> {
        let (scratch, mut request) = (overlay.folder.path(), command.request(&self.build.layout()));
        let marker_folder =
            self.marker.path.as_deref().and_then(|path| path.strip_suffix(&self.marker.spelling));
        // The last serves a marker header whose installation is yet to be completed.
        let own = ["include", "include/modscan"].map(|it| scratch.join(it));
        for folder in marker_folder.map(|it| self.root.join(it)).into_iter().chain(own) {
            request.flags.push(format!("-idirafter{}", folder.display()));
        }
        request.editing.unsaved = edits.iter().map(|at| overlay.files[*at].clone()).collect();
        request.editing.has_standard_marks = overlay.has_standard_marks;
        let output = tempfile::NamedTempFile::new_in(scratch)?.into_temp_path();
        Ok(match worker.run(&Job::Scan { request, output: output.to_path_buf() }) {
            Ok(parse) => {
                let real = |path: &PathBuf| command.directory.join(path).canonicalize().ok();
                Ok(parse.inputs.iter().filter_map(real).collect())
            }
            Err(Trouble::Fatal(cause)) => bail!("cannot try the edits: {cause}"),
            Err(Trouble::TimedOut(limit)) => Err(format!("clang did not finish in {limit:?}")),
            Err(Trouble::Crashed(how)) if how.is_kill => bail!(
                "cannot try the edits: the parse of {} was killed {how}, as happens when memory runs out",
                printable(&command.source.to_string_lossy())
            ),
            Err(Trouble::Crashed(how)) => Err(format!("clang crashed {how}")),
            Err(Trouble::Unfit(refusal)) => Err(refusal.cause),
            Err(Trouble::Unparsable(text) | Trouble::NoSource(text) | Trouble::Refused(text)) => {
                let first = text.lines().find(|line| line.contains("error")).unwrap_or(&text).trim();
                Err(first.replace(&format!("{}/", self.root.display()), ""))
            }
        })
    }
}
