//! Spreads the sources over the workers.

use std::{
    cmp::Reverse,
    collections::BTreeMap,
    path::{Path, PathBuf},
    sync::{Arc, Mutex, mpsc},
    thread,
};

use anyhow::{Result, bail};
use modscan_base::Layout;
use modscan_driver::{Attempt, Launcher, Layer, Parse, Plan, Precompile, Trouble, Worker};

use crate::database::{Options, Source, cache::Key};

/// A source that is not in the cache.
pub struct Pending {
    pub source: Source,
    pub key: Key,
    /// Where its facts go.
    pub output: PathBuf,
}

/// Bounds how many precompiled headers wait on disk for their users.
const MOST_AHEAD: usize = 32;
/// If this many sources cannot use their layers for one cause, they get layers of their own.
const ENOUGH_ALIKE: usize = 6;

enum Task<'a> {
    Precompile(Arc<Layer>),
    Scan(&'a Pending, Option<Arc<Layer>>),
}

/// Scans `pending`, and gives each result to `collect` as it comes. Precompiled headers go in `scratch`.
///
/// A layer has its headers in the order of one source. Those sources that it fails for one cause mostly agree on another
/// order, so they are planned once more, among themselves. One that fails again gets the plain parse.
pub fn run(
    pending: &[Pending],
    layout: &Layout,
    options: &Options,
    launcher: &Launcher,
    scratch: &Path,
    mut collect: impl FnMut(&Pending, Result<Parse, Trouble>) -> Result<()>,
) -> Result<()> {
    let jobs = options.jobs.max(1).min(pending.len());
    let mut finish = |pending: &Pending, result| match result {
        Err(Trouble::Fatal(cause)) => bail!(cause),
        result => collect(pending, result),
    };

    let mut unfit = BTreeMap::<_, Vec<_>>::new();
    let tasks = schedule(Vec::from_iter(pending), layout, options.precompile, scratch, jobs);
    let attempt = |it: &Pending, layer: Option<&Layer>, worker: &mut Worker| {
        Layer::attempt(layer, &it.source.command.request(layout), &it.output, worker)
    };
    perform(tasks, launcher, jobs, attempt, |pending, attempt| {
        match attempt {
            Attempt::Done(result) => finish(pending, result)?,
            Attempt::Unfit(cause) => unfit.entry(cause).or_default().push(pending),
        }
        Ok(())
    })?;

    let tasks = unfit.into_values().enumerate().flat_map(|(at, alike)| {
        let how = if alike.len() >= ENOUGH_ALIKE { options.precompile } else { Precompile::Off };
        schedule(alike, layout, how, &scratch.join(at.to_string()), jobs)
    });
    let scan = |it: &Pending, layer: Option<&Layer>, worker: &mut Worker| {
        Layer::scan(layer, it.source.command.request(layout), &it.output, worker)
    };
    perform(tasks.collect(), launcher, jobs, scan, finish)
}

/// Does `tasks` in `jobs` workers, each source with `scan`.
fn perform<'a, T: Send>(
    tasks: Vec<Task<'a>>,
    launcher: &Launcher,
    jobs: usize,
    scan: impl Fn(&Pending, Option<&Layer>, &mut Worker) -> T + Sync,
    mut collect: impl FnMut(&'a Pending, T) -> Result<()>,
) -> Result<()> {
    let tasks = Mutex::new(tasks.into_iter());
    let next = || tasks.lock().expect("taking a task cannot panic").next();
    thread::scope(|scope| {
        let (sender, results) = mpsc::channel();
        for _ in 0..jobs {
            let (sender, scan) = (sender.clone(), &scan);
            scope.spawn(move || {
                let mut worker = Worker::new(launcher);
                while let Some(task) = next() {
                    match task {
                        Task::Precompile(layer) => layer.prepare(&mut worker),
                        Task::Scan(pending, layer) => {
                            let result = scan(pending, layer.as_deref(), &mut worker);
                            if sender.send((pending, result)).is_err() {
                                break;
                            }
                        }
                    }
                }
            });
        }
        drop(sender);
        results.into_iter().try_for_each(|(pending, result)| collect(pending, result))
    })
}

/// The tasks in order. Each header is built a few groups ahead of its users: early enough that no worker
/// waits for it, and late enough that only a few are on disk at once.
fn schedule<'a>(
    mut pending: Vec<&'a Pending>,
    layout: &Layout,
    how: Precompile,
    scratch: &Path,
    jobs: usize,
) -> Vec<Task<'a>> {
    // The largest come first, so that the run does not end with one worker on a long parse.
    pending
        .sort_by_cached_key(|it| Reverse(it.source.command.source.metadata().map_or(0, |file| file.len())));
    let commands = Vec::from_iter(pending.iter().map(|it| &it.source.command));
    let plan = Plan::new(&commands, layout, how, None, scratch);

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
