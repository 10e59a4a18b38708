//! Spreads the sources over the workers.

use std::{
    cmp::Reverse,
    path::{Path, PathBuf},
    sync::{Arc, Mutex, mpsc},
    thread,
};

use anyhow::{Result, bail};
use modscan_driver::{Launcher, Layer, Parse, Plan, Trouble, Worker};
use modscan_layout::Layout;

use crate::{Options, Source, cache::Key};

/// A source that is not in the cache.
pub struct Pending {
    pub source: Source,
    pub key: Key,
    /// Where its facts go.
    pub output: PathBuf,
}

/// Bounds how many precompiled headers wait on disk for their users.
const MOST_AHEAD: usize = 32;

enum Task<'a> {
    Precompile(Arc<Layer>),
    Scan(&'a Pending, Option<Arc<Layer>>),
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
                        Task::Precompile(layer) => layer.prepare(&mut worker),
                        Task::Scan(pending, layer) => {
                            let request = pending.source.command.request(layout);
                            let result = Layer::scan(layer.as_deref(), request, &pending.output, &mut worker);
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
    let commands = Vec::from_iter(pending.iter().map(|it| &it.source.command));
    let plan = Plan::new(&commands, layout, options.precompile, None, scratch);

    let mut builds = plan.layers.iter().map(|(layer, _)| Task::Precompile(layer.clone()));
    let mut tasks = Vec::from_iter(builds.next());
    tasks.extend(plan.plain.iter().map(|&at| Task::Scan(pending[at], None)));
    tasks.extend(builds.by_ref().take((jobs / 2).min(MOST_AHEAD)));
    for (layer, members) in &plan.layers {
        tasks.extend(builds.next());
        tasks.extend(members.iter().map(|&at| Task::Scan(pending[at], Some(layer.clone()))));
    }
    tasks
}
