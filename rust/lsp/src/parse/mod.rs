//! From the text of an open file to its facts, on a thread that watches over one worker process.

mod bodies;
mod opening;
mod steps;

use std::{
    path::PathBuf,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
        mpsc::{self, Sender},
    },
    thread::JoinHandle,
    time::Instant,
};

use modscan_config::Generated;
use modscan_driver::{Command, Worker};
pub use opening::Opening;
use tempfile::TempPath;

use crate::{
    Event,
    project::{Compilation, Rules},
    reports::Reports,
    text::Text,
    uri::Uris,
};

/// One version of one file to parse.
pub struct Task {
    /// Without links.
    pub path: PathBuf,
    /// In facts.
    pub name: String,
    pub text: Arc<Text>,
    /// The other files that are not as on disk.
    pub unsaved: Vec<(PathBuf, Arc<Text>)>,
    /// The text that was parsed last, if the user has edited it since.
    pub earlier: Option<Arc<Text>>,
    pub kept: Kept,
    /// More edits are to be expected.
    pub wants_preamble: bool,
    /// The judge takes long enough to be worth going ahead of.
    pub wants_early_reports: bool,
    pub compilation: Arc<Compilation>,
    pub rules: Arc<Rules>,
    pub uris: Uris,
    pub started: Instant,
    pub control: Arc<Control>,
}

/// What one parse of a file leaves for the next.
#[derive(Clone, Default)]
pub struct Kept {
    /// Those that last read the file: its own, or those of a source that includes it.
    pub commands: Option<Arc<[Command]>>,
    pub preamble: Option<Preamble>,
    /// A hash of the names of the files that were read, and those of them that are generated. To tell that takes as long
    /// as a small parse.
    generated: (u64, Vec<Generated>),
}

/// The opening of a file, precompiled.
#[derive(Clone)]
pub struct Preamble {
    opening: Opening,
    flags: Vec<String>,
    /// None if it cannot be precompiled.
    file: Option<Arc<TempPath>>,
    /// Whether it gives the facts of a plain parse. None until that has been tried.
    is_exact: Option<bool>,
}

impl Preamble {
    pub fn is_usable(&self) -> bool {
        self.file.is_some()
    }
}

/// Tells a running task that its result is no longer needed.
#[derive(Default)]
pub struct Control {
    is_superseded: AtomicBool,
    is_abandoned: AtomicBool,
}

impl Control {
    /// There is a newer text, which can still use the preamble.
    pub fn supersede(&self) {
        self.is_superseded.store(true, Ordering::Relaxed);
    }

    pub fn abandon(&self) {
        self.supersede();
        self.is_abandoned.store(true, Ordering::Relaxed);
    }

    pub fn is_superseded(&self) -> bool {
        self.is_superseded.load(Ordering::Relaxed)
    }

    pub fn is_abandoned(&self) -> bool {
        self.is_abandoned.load(Ordering::Relaxed)
    }
}

/// The facts of the source that an open file is, or is included by. They stay on disk, so that open files cost little
/// memory.
pub struct Unit {
    /// Its name in facts.
    pub source: String,
    /// One for each of its commands.
    pub facts_files: Vec<TempPath>,
    pub generated: Vec<Generated>,
    /// Of the open file.
    pub text: Arc<Text>,
    /// The other texts that were read in place of files.
    pub unsaved: Vec<Arc<Text>>,
    pub started: Instant,
}

pub enum Progress {
    /// The errors that are certain from the code just parsed. The judge will have the last word.
    Early(Reports),
    Parsed(Arc<Unit>),
    /// `is_syntax` if it is no more than an error in the code.
    Failed {
        cause: String,
        is_syntax: bool,
    },
    /// The last of each task. `inputs` are the files that were read, if any step came to its end.
    Done {
        kept: Kept,
        inputs: Vec<PathBuf>,
    },
}

pub struct Parser {
    tasks: Sender<Task>,
    thread: JoinHandle<()>,
}

impl Parser {
    /// Its events carry `number`, and its files go into `scratch`.
    pub fn start(number: usize, scratch: PathBuf, events: &Sender<Event>) -> Parser {
        let (tasks, queue) = mpsc::channel::<Task>();
        let thread = crate::spawn(events, move |events| {
            let tell = |progress| _ = events.send(Event::Parser(number, progress));
            let mut queue = queue.into_iter().peekable();
            // Another compilation database may call for another libclang.
            while let Some(compilation) = queue.peek().map(|task| task.compilation.clone()) {
                let mut worker = Worker::new(&compilation.launcher);
                while let Some(task) = queue.next_if(|task| Arc::ptr_eq(&task.compilation, &compilation)) {
                    steps::perform(&task, &mut worker, &scratch, &tell);
                    worker.warm_up();
                }
            }
        });
        Parser { tasks, thread }
    }

    pub fn give(&self, task: Task) {
        let _ = self.tasks.send(task);
    }

    /// Waits until the worker has ended. A running task must have been abandoned.
    pub fn stop(self) {
        drop(self.tasks);
        let _ = self.thread.join();
    }
}
