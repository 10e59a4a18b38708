//! The parses that one task takes, the quickest first.
//!
//! 1. The file's opening is precompiled, unless that has been done.
//! 2. After an edit, the file is parsed alone and without its unchanged functions, for early reports.
//! 3. It is parsed as `check` would: with each of its commands, and a header within a source that includes it.
//!    The scanner checks the preamble as it does any layer. One that it refuses serves only the second step from then on.

use std::{
    fs,
    hash::BuildHasher,
    io,
    path::{Path, PathBuf},
    sync::Arc,
    thread,
    time::{Duration, Instant},
};

use modscan_base::{FileKind, paths::real};
use modscan_driver::{Command, Job, Parse, Trouble, Worker};
use modscan_facts::Facts;
use modscan_index::{Corpus, Index};
use modscan_scan::{Editing, Request, Unsaved};
use rustc_hash::FxBuildHasher;
use tempfile::TempPath;

use super::{Kept, Opening, Preamble, Progress, Task, Unit, bodies::without_unchanged_bodies};
use crate::{reports::Reporter, text::Texts};

/// A parse that is no longer needed may run this long in all. To end it, and load libclang again, takes about as long.
const GRACE: Duration = Duration::from_millis(100);
/// How long the user must pause before the whole of a long file is parsed.
const PAUSE: Duration = Duration::from_millis(250);
/// How many sources are tried for a header, before it is parsed alone.
const MOST_INCLUDERS: usize = 3;

struct Steps<'a, 'l> {
    task: &'a Task,
    worker: &'a mut Worker<'l>,
    scratch: &'a Path,
    tell: &'a dyn Fn(Progress),
    kept: Kept,
    inputs: Vec<PathBuf>,
}

/// The facts of one parse.
struct Scanned {
    file: TempPath,
    facts: Facts,
    used_preamble: bool,
}

pub fn perform(task: &Task, worker: &mut Worker, scratch: &Path, tell: &dyn Fn(Progress)) {
    let mut steps = Steps { task, worker, scratch, tell, kept: task.kept.clone(), inputs: Vec::new() };
    if let Err(trouble) = steps.run()
        && !task.control.is_superseded()
    {
        tell(Progress::Failed {
            is_syntax: matches!(trouble, Trouble::Unparsable(_)),
            cause: describe(trouble),
        });
    }
    tell(Progress::Done { kept: steps.kept, inputs: steps.inputs });
}

impl Steps<'_, '_> {
    fn run(&mut self) -> Result<(), Trouble> {
        let (task, known) = (self.task, self.kept.commands.clone());
        let (mut first_error, mut is_first) = (None, true);
        for commands in known.clone().into_iter().chain(candidates(task)) {
            let mut has_early_reports = false;
            if std::mem::take(&mut is_first) {
                self.precompile(&commands[0])?;
                has_early_reports = self.parse_edited_code(&commands[0])?;
            }
            match self.parse_whole(&commands, task.wants_early_reports && !has_early_reports) {
                Ok(true) => {
                    self.kept.commands = Some(commands);
                    return Ok(());
                }
                Ok(false) => {}
                // The fault may be that of a source that was chosen for the header, and not the header's.
                Err(error @ Trouble::Unparsable(_)) if known.is_none() => {
                    _ = first_error.get_or_insert(error)
                }
                Err(trouble) => return Err(trouble),
            }
        }
        Err(first_error.unwrap_or_else(|| Trouble::Refused("no compile command reads it".to_owned())))
    }

    fn precompile(&mut self, command: &Command) -> Result<(), Trouble> {
        let task = self.task;
        let (opening, request) = (Opening::of(&task.text.bytes), self.request(command, None));
        self.kept.preamble.take_if(|known| known.opening != opening || known.flags != request.flags);
        if self.kept.preamble.is_some() || !task.wants_preamble || opening.is_empty() {
            return Ok(());
        }
        let (header, output, flags) = (self.new_file(".h")?, self.new_file(".pch")?, request.flags.clone());
        fs::write(&header, opening.header(&task.path)).map_err(no_scratch)?;
        let request = Request { source: header.to_path_buf(), ..request };
        let job = Job::Precompile { request, output: output.to_path_buf() };
        let is_usable = match self.worker.run_while(&job, &|| !task.control.is_abandoned()) {
            Ok(Parse { inputs, .. }) => {
                self.note_inputs(command, inputs);
                // Its includes may lead back to the file, which the preamble would then hold an old text of.
                !self.inputs.iter().any(|it| it.file_name() == task.path.file_name() && real(it) == task.path)
            }
            Err(Trouble::Unparsable(_) | Trouble::Refused(_) | Trouble::Unfit(_) | Trouble::Crashed(_)) => {
                false
            }
            Err(trouble) => return Err(trouble),
        };
        let file = is_usable.then(|| output.into());
        self.kept.preamble = Some(Preamble { opening, flags, file, is_exact: None });
        Ok(())
    }

    /// Tells whether it gave early reports.
    fn parse_edited_code(&mut self, command: &Command) -> Result<bool, Trouble> {
        let (task, alone) = (self.task, alone(command, self.task));
        let (Some(earlier), Some(preamble)) = (&task.earlier, self.preamble()) else { return Ok(false) };
        let text = match without_unchanged_bodies(&task.text, earlier) {
            Some(text) => text,
            None if real(&command.source) != task.path && task.wants_early_reports => task.text.string(),
            None => return Ok(false),
        };
        let mut texts = Texts::default();
        texts.add_as(modscan_base::digest(text.as_bytes()), &task.text);
        match self.scan(&alone, Some(text), Some(&preamble)) {
            Ok(scanned) => self.report_early(&scanned, texts)?,
            Err(Trouble::Unparsable(_) | Trouble::Crashed(_)) => return Ok(false),
            Err(trouble) => return Err(trouble),
        }
        let start = Instant::now();
        while start.elapsed() < PAUSE && !task.control.is_superseded() {
            thread::sleep(Duration::from_millis(5));
        }
        Ok(true)
    }

    /// False if these commands turn out not to read the file.
    fn parse_whole(&mut self, commands: &[Command], reports_early: bool) -> Result<bool, Trouble> {
        let flags = self.request(&commands[0], None).flags;
        let preamble = self.kept.preamble.clone().filter(|preamble| preamble.flags == flags);
        let usable = preamble.filter(|preamble| preamble.is_exact != Some(false));
        let Some((file, preamble)) = usable.and_then(|preamble| Some((preamble.file.clone()?, preamble)))
        else {
            let plain = self.scan(&commands[0], None, None)?;
            return self.deliver(plain, commands, reports_early);
        };
        let scanned = match self.scan(&commands[0], None, Some(&file)) {
            // The plain parse tells whether the preamble is at fault.
            Err(Trouble::Unparsable(_)) if preamble.is_exact.is_none() => {
                self.scan(&commands[0], None, None)?
            }
            Err(Trouble::Crashed(_)) => {
                self.kept.preamble = None;
                return self.parse_whole(commands, reports_early);
            }
            result => result?,
        };
        self.kept.preamble = Some(Preamble { is_exact: Some(scanned.used_preamble), ..preamble });
        self.deliver(scanned, commands, reports_early)
    }

    /// Hands over `first`, which the first of `commands` gave, with the facts of the others. False if none of them
    /// reads the file.
    fn deliver(
        &mut self,
        first: Scanned,
        commands: &[Command],
        reports_early: bool,
    ) -> Result<bool, Trouble> {
        let task = self.task;
        if reports_early && task.earlier.is_some() && self.has_text(&first) {
            self.report_early(&first, Texts::default())?;
        }
        let mut all = vec![first];
        for command in &commands[1..] {
            all.push(self.scan(command, None, None)?);
        }
        if !all.iter().any(|scanned| self.has_text(scanned)) {
            return Ok(false);
        }
        (self.tell)(Progress::Parsed(Arc::new(Unit {
            source: all[0].facts.source.clone(),
            facts_files: all.into_iter().map(|scanned| scanned.file).collect(),
            generated: self.kept.generated.1.clone(),
            text: task.text.clone(),
            unsaved: task.unsaved.iter().map(|(_, text)| text.clone()).collect(),
            started: task.started,
        })));
        Ok(true)
    }

    fn report_early(&self, scanned: &Scanned, mut texts: Texts) -> Result<(), Trouble> {
        let (task, index) = (self.task, self.resolve(scanned.facts.clone())?);
        task.unsaved.iter().map(|(_, text)| text).chain([&task.text]).for_each(|text| texts.add(text));
        let findings = task.rules.policy().judge_certain(&index, |path| path == task.name).findings;
        let mut reporter = Reporter {
            index: &index,
            workspace: &task.rules.workspace,
            findings: &findings,
            texts,
            uris: &task.uris,
        };
        reporter.reports(&task.name, |_| true).into_iter().for_each(|it| (self.tell)(Progress::Early(it)));
        Ok(())
    }

    fn resolve(&self, facts: Facts) -> Result<Index, Trouble> {
        let modules = self.task.rules.workspace.modules.with_generated(self.kept.generated.1.iter().cloned());
        Corpus::of(facts, &self.task.path)
            .resolve(&modules)
            .map_err(|cause| Trouble::Refused(cause.to_string()))
    }

    /// Whether the parse read the file, and not a copy of it that the build made.
    fn has_text(&self, scanned: &Scanned) -> bool {
        let group = scanned.facts.groups.iter().find(|group| group.path == self.task.name);
        group.is_some_and(|group| group.unpack().is_ok_and(|facts| facts.digest == self.task.text.digest))
    }

    fn preamble(&self) -> Option<Arc<TempPath>> {
        self.kept.preamble.as_ref()?.file.clone()
    }

    /// `text` stands in for that of the task.
    fn scan(
        &mut self,
        command: &Command,
        text: Option<String>,
        preamble: Option<&Path>,
    ) -> Result<Scanned, Trouble> {
        let control = &self.task.control;
        if control.is_superseded() {
            return Err(Trouble::Refused("there is a newer text".to_owned()));
        }
        let (file, start) = (self.new_file(".pb")?, Instant::now());
        let request = Request { precompiled: preamble.map(Path::to_owned), ..self.request(command, text) };
        let is_wanted = || !control.is_superseded() || start.elapsed() < GRACE;
        let parse = self.worker.run_while(&Job::Scan { request, output: file.to_path_buf() }, &is_wanted)?;
        let read = FxBuildHasher.hash_one(&parse.inputs);
        self.note_inputs(command, parse.inputs);
        if std::mem::replace(&mut self.kept.generated.0, read) != read {
            self.kept.generated.1 = self.task.compilation.build.generated_among(&self.inputs);
        }
        let facts = Facts::read(&file).map_err(|cause| Trouble::Refused(cause.to_string()))?;
        Ok(Scanned { file, facts, used_preamble: parse.used_precompiled })
    }

    fn request(&self, command: &Command, text: Option<String>) -> Request {
        let task = self.task;
        let is_draft = text.is_some();
        let own = Unsaved { path: task.path.clone(), text: text.unwrap_or_else(|| task.text.string()) };
        let others =
            task.unsaved.iter().map(|(path, text)| Unsaved { path: path.clone(), text: text.string() });
        let editing = Editing {
            is_draft,
            unsaved: others.chain([own]).collect(),
            fails_fast: true,
            ..Editing::default()
        };
        Request { editing, ..command.request(&task.compilation.build.layout()) }
    }

    fn note_inputs(&mut self, command: &Command, inputs: Vec<PathBuf>) {
        let inputs = inputs.into_iter().map(|path| command.directory.join(path));
        self.inputs.extend(inputs.filter(|path| !path.starts_with(self.scratch)));
    }

    fn new_file(&self, ending: &str) -> Result<TempPath, Trouble> {
        let file = tempfile::Builder::new().suffix(ending).tempfile_in(self.scratch);
        Ok(file.map_err(no_scratch)?.into_temp_path())
    }
}

/// The commands of each source that may read the file of `task`, the likeliest first. The search is lazy.
fn candidates(task: &Task) -> impl Iterator<Item = Arc<[Command]>> {
    let build = &task.compilation.build;
    let commands_of = |name: &str| -> Arc<[Command]> {
        build
            .sources
            .iter()
            .filter(|source| source.name == name)
            .map(|source| source.command.clone())
            .collect()
    };
    let own = Some(commands_of(&task.name)).filter(|own| !own.is_empty());
    let others = own.is_none().then(|| {
        let includers = build.includers_of(&task.name).take(MOST_INCLUDERS);
        // A new file borrows the flags of its neighbour.
        let borrowed =
            build.nearest_first(&task.name).take(1).map(|it| Arc::from([alone(&it.command, task)]));
        includers.map(move |source| commands_of(&source.name)).chain(borrowed)
    });
    own.into_iter().chain(others.into_iter().flatten())
}

/// `command` for the file of `task` by itself.
fn alone(command: &Command, task: &Task) -> Command {
    let mut alone = command.clone();
    if !FileKind::of(&task.name).is_source() {
        alone = command.for_header(&task.path);
    } else if real(&command.source) != task.path {
        alone.source = task.path.clone();
    }
    alone
}

fn no_scratch(cause: io::Error) -> Trouble {
    Trouble::Refused(format!("cannot write a temporary file: {cause}"))
}

fn describe(trouble: Trouble) -> String {
    match trouble {
        Trouble::Unparsable(errors) => format!("it does not parse: {errors}"),
        Trouble::NoSource(cause) => format!("cannot open the source: {cause}"),
        Trouble::Crashed(how) if how.is_kill => {
            format!("its parse was killed, perhaps for lack of memory {how}")
        }
        Trouble::Crashed(how) => format!("clang crashed {how}"),
        Trouble::TimedOut(limit) => format!("clang did not finish in {limit:?}"),
        Trouble::Unfit(refusal) => refusal.cause,
        Trouble::Fatal(cause) | Trouble::Refused(cause) => cause,
    }
}
