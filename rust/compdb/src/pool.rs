//! Spreads the sources over the workers.

use std::{
    cmp::Reverse,
    path::{Path, PathBuf},
    sync::{Arc, Mutex, mpsc},
    thread,
};

use anyhow::{Result, bail};
use modscan_driver::{Job, Launcher, Parse, Trouble, Worker};
use modscan_layout::Layout;

use crate::{
    Options, Source,
    cache::Key,
    precompile::{self, Prefix},
};

/// A source that is not in the cache.
pub struct Pending {
    pub source: Source,
    pub key: Key,
    /// Where its facts go.
    pub output: PathBuf,
}

enum Task<'a> {
    Precompile(Arc<Prefix>),
    Scan(&'a Pending, Option<Arc<Prefix>>),
}

/// Scans `pending`, and gives each result to `collect` as it comes. Precompiled headers go in `scratch`.
pub fn run(
    pending: &[Pending],
    layout: &Layout,
    options: &Options,
    launcher: &Launcher,
    scratch: &Path,
    mut collect: impl FnMut(&Pending, Result<Parse, Trouble>) -> Result<()>,
) -> Result<()> {
    let jobs = options.jobs.max(1).min(pending.len());
    let tasks = Mutex::new(schedule(pending, layout, options, scratch, jobs).into_iter());
    let next = || tasks.lock().expect("taking a task cannot panic").next();
    thread::scope(|scope| {
        let (sender, results) = mpsc::channel();
        for _ in 0..jobs {
            let sender = sender.clone();
            scope.spawn(move || {
                let mut worker = Worker::new(launcher);
                while let Some(task) = next() {
                    match task {
                        Task::Precompile(prefix) => _ = prefix.precompiled(&mut worker),
                        Task::Scan(pending, prefix) => {
                            let result = scan(pending, prefix.as_deref(), &mut worker, layout);
                            if sender.send((pending, result)).is_err() {
                                break;
                            }
                        }
                    }
                }
            });
        }
        drop(sender);
        for (pending, result) in results {
            match result {
                Err(Trouble::Fatal(cause)) => bail!(cause),
                result => collect(pending, result)?,
            }
        }
        Ok(())
    })
}

/// The tasks in order. Each header is built a few groups ahead of its users: early enough that no worker
/// waits for it, and late enough that only a few are on disk at once.
fn schedule<'a>(
    pending: &'a [Pending],
    layout: &Layout,
    options: &Options,
    scratch: &Path,
    jobs: usize,
) -> Vec<Task<'a>> {
    // The largest come first, so that the run does not end with one worker on a long parse.
    let mut pending = Vec::from_iter(pending);
    pending
        .sort_by_cached_key(|it| Reverse(it.source.command.source.metadata().map_or(0, |file| file.len())));
    let plan =
        precompile::plan(&Vec::from_iter(pending.iter().map(|it| &it.source)), layout, options, scratch);

    let mut builds = plan.groups.iter().map(|(prefix, _)| Task::Precompile(prefix.clone()));
    let mut tasks = Vec::from_iter(builds.by_ref().take(jobs));
    tasks.extend(plan.plain.iter().map(|&at| Task::Scan(pending[at], None)));
    for (prefix, members) in &plan.groups {
        tasks.extend(builds.next());
        tasks.extend(members.iter().map(|&at| Task::Scan(pending[at], Some(prefix.clone()))));
    }
    tasks
}

fn scan(
    pending: &Pending,
    prefix: Option<&Prefix>,
    worker: &mut Worker,
    layout: &Layout,
) -> Result<Parse, Trouble> {
    let job = |precompiled| Job::Scan {
        request: modscan_scan::Request { precompiled, ..pending.source.command.request(layout) },
        output: pending.output.clone(),
    };
    let Some(precompiled) = prefix.and_then(|prefix| prefix.precompiled(worker)) else {
        return worker.run(&job(None));
    };
    match worker.run(&job(Some(precompiled.to_owned()))) {
        Err(Trouble::Crashed(_)) => worker.run(&job(None)),
        result => result,
    }
}
