//! The work that runs beside the keys: a rescan, or a jq query.

use std::{
    collections::VecDeque,
    io::{BufRead, BufReader, Read},
    path::Path,
    process::{Command, Stdio},
    sync::{Arc, mpsc},
    thread,
    time::Instant,
};

use anyhow::{Context, Result, bail};
use modscan_engine::CheckRequest;
use modscan_facts::DeclsFile;
use rustc_hash::FxHashSet;

use super::{
    Options,
    children::{self, Launcher},
};
use crate::{Data, Model, Query, Selection, jq};

/// How much of a failed scan's output is shown.
const LAST_LINES: usize = 12;

pub enum Message {
    Progress(String),
    Scanned(Result<Data>),
    Selected(Query, Result<Selection, String>),
}

/// Dropping it stops the work.
pub struct Job {
    pub started: Instant,
    pub messages: mpsc::Receiver<Message>,
    launcher: Launcher,
}

impl Job {
    pub fn query(options: &Options, model: Arc<Model>, query: Query) -> Job {
        let options = options.clone();
        Job::start(move |launcher, _| {
            let selection = select(&options, launcher, &model, &query);
            Message::Selected(query, selection)
        })
    }

    pub fn rescan(options: &Options, old: Arc<Model>, query: Query) -> Job {
        let options = options.clone();
        Job::start(move |launcher, progress| {
            let rescan = || {
                run_check(&options.check()?, &options.program, launcher, progress)?;
                progress("Loading the result".to_owned());
                let mut data = Data::new(reload(&options, &old)?, &options.findings_file());
                let selection = select(&options, launcher, &data.model, &query).map_err(anyhow::Error::msg);
                data.selection =
                    selection.context("the jq expressions fail on the new result; x clears them")?;
                Ok(data)
            };
            Message::Scanned(rescan())
        })
    }

    fn start(work: impl FnOnce(&Launcher, &dyn Fn(String)) -> Message + Send + 'static) -> Job {
        let (sender, messages) = mpsc::channel();
        let job = Job { started: Instant::now(), messages, launcher: Launcher::default() };
        let launcher = job.launcher.clone();
        // Nobody listens to a job that was cancelled.
        thread::spawn(move || {
            drop(sender.send(work(&launcher, &|line| drop(sender.send(Message::Progress(line))))))
        });
        job
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        self.launcher.cancel();
    }
}

/// It runs in a process of its own, so that it can be cancelled.
fn run_check(
    check: &CheckRequest,
    program: &Path,
    launcher: &Launcher,
    progress: &dyn Fn(String),
) -> Result<()> {
    let mut command = Command::new(program);
    command.args(check.arguments()).current_dir(&check.scan.directory).env("NO_COLOR", "1");
    command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::piped());
    let mut child =
        launcher.spawn(&mut command).with_context(|| format!("cannot run {}", program.display()))?;
    let mut last_lines = VecDeque::new();
    for line in child
        .stderr
        .take()
        .into_iter()
        .flat_map(|pipe| BufReader::new(pipe).split(b'\n'))
        .map_while(Result::ok)
    {
        let line = String::from_utf8_lossy(&line).trim_end().to_owned();
        progress(line.clone());
        last_lines.push_back(line);
        last_lines.drain(..last_lines.len().saturating_sub(LAST_LINES));
    }
    // 1 is a check that did its job and found errors.
    if !matches!(children::wait(child)?.code(), Some(0 | 1)) {
        bail!("{}\n\n{}", check.command_line(), Vec::from(last_lines).join("\n"));
    }
    Ok(())
}

/// A pipe cannot be read again, and a filtered file is not rewritten by a scan. Their declarations are
/// looked up in the new result.
fn reload(options: &Options, old: &Model) -> Result<Model> {
    let source = DeclsFile::read(&options.result_file())?;
    if options.browses_result() {
        return Model::load(source);
    }
    let wanted = FxHashSet::from_iter(old.decls.iter().map(|decl| old.text(&decl.usr)));
    Model::load_if(source, |usr| wanted.contains(usr))
}

fn select(options: &Options, launcher: &Launcher, model: &Model, query: &Query) -> Result<Selection, String> {
    if *query == Query::default() {
        return Ok(Selection::default());
    }
    let mut command = Command::new(&options.program);
    command.arg(options.jq_command).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
    let mut child = launcher.spawn(&mut command).map_err(|error| format!("cannot start jq: {error}"))?;
    // On a syntax error the child answers without reading on.
    let _ = child.stdin.take().map(|pipe| jq::write_request(query, model, pipe));
    let mut answer = Vec::new();
    let _ = child.stdout.take().map(|mut pipe| pipe.read_to_end(&mut answer));
    let _ = children::wait(child);
    serde_json::from_slice(&answer).unwrap_or(Err("the expression ran out of stack or memory".to_owned()))
}
