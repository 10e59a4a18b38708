//! Spreads the sources over the workers.

use std::{cmp::Reverse, collections::BTreeMap, path::PathBuf, sync::Arc};

use anyhow::{Result, bail};
use modscan_base::Layout;
use modscan_driver::{
    Launcher, Layer, Parse, PlanOptions, Route, Setback, Shelf, Storage, Trouble, Worker, spread,
};

use crate::database::{Options, Source, cache::Key};

/// A source that is not in the cache.
pub struct Pending {
    /// Its position in the build.
    pub at: usize,
    pub source: Source,
    pub key: Key,
    /// Where its facts go.
    pub output: PathBuf,
}

/// Bounds how many precompiled headers wait on disk for their users.
const MOST_AHEAD: usize = 32;
/// How often a source that cannot use its layer gets another.
const MOST_NEW_PLANS: usize = 2;

#[derive(Clone)]
enum Task<'a> {
    Precompile(Arc<Layer>),
    Scan(&'a Pending, Route),
}

/// Scans `pending`, and gives each result to `collect` as it comes. Precompiled headers are kept on `shelf`, if there are to be any.
///
/// The sources that cannot use their layer are planned anew, among themselves.
pub fn run(
    pending: &[Pending],
    layout: &Layout,
    options: &Options,
    launcher: &Launcher,
    shelf: Option<Arc<Shelf>>,
    mut collect: impl FnMut(&Pending, Result<Parse, Trouble>) -> Result<()>,
) -> Result<()> {
    if pending.is_empty() {
        return Ok(());
    }
    let mut workers =
        Vec::from_iter((0..options.jobs.max(1).min(pending.len())).map(|_| Worker::new(launcher)));
    // Libclang loads while the compiler is asked for its defaults.
    workers[0].warm_up();
    let mut finish = |pending: &Pending, result| match result {
        Err(Trouble::Fatal(cause)) => bail!(cause),
        result => collect(pending, result),
    };
    let plan = |mut pending: Vec<_>, setbacks: &[Setback], worker: &mut Worker| {
        // The largest come first, so that the run does not end with one worker on a long parse.
        pending.sort_by_cached_key(|it: &&Pending| {
            Reverse(it.source.command.source.metadata().map_or(0, |file| file.len()))
        });
        let keys = pending.iter().map(|it| it.key).collect();
        let storage =
            shelf.clone().map_or(Storage::Scratch(&options.state), |shelf| Storage::Shelf(shelf, keys));
        let root = setbacks.first().and_then(|it| it.base.clone());
        schedule(
            &pending,
            &PlanOptions { layout, how: options.precompile, root, setbacks, storage },
            options.jobs,
            worker,
        )
    };

    let mut tasks = plan(Vec::from_iter(pending), &[], &mut workers[0]);
    let attempt = |it: &Pending, route: &Route, worker: &mut Worker| {
        route.attempt(&it.source.command.request(layout), &it.output, worker)
    };
    for _ in 0..MOST_NEW_PLANS {
        let mut set_back = BTreeMap::<_, (Vec<_>, Vec<_>)>::new();
        perform(tasks, &mut workers, attempt, |pending, attempt| {
            match attempt {
                Ok(result) => finish(pending, result)?,
                Err::<_, Setback>(it) => {
                    set_back.entry(it.cause.clone()).or_default().extend([(pending, it)])
                }
            }
            Ok(())
        })?;
        tasks = set_back.into_values().flat_map(|(alike, why)| plan(alike, &why, &mut workers[0])).collect();
    }
    let scan = |it: &Pending, route: &Route, worker: &mut Worker| {
        route.scan(&it.source.command.request(layout), &it.output, worker)
    };
    perform(tasks, &mut workers, scan, finish)
}

/// Does `tasks`, each source with `scan`.
fn perform<'a, T: Send>(
    tasks: Vec<Task<'a>>,
    workers: &mut [Worker],
    scan: impl Fn(&Pending, &Route, &mut Worker) -> T + Sync,
    mut collect: impl FnMut(&'a Pending, T) -> Result<()>,
) -> Result<()> {
    let work = |task, worker: &mut Worker| match task {
        Task::Precompile(layer) => {
            layer.prepare(worker);
            None
        }
        Task::Scan(pending, route) => Some((pending, scan(pending, &route, worker))),
    };
    spread(tasks.into_iter(), workers, work, |(pending, result)| collect(pending, result))
}

/// The tasks in order. Each header is built a few groups ahead of its users: early enough that no worker
/// waits for it, and late enough that only a few are in use at once.
fn schedule<'a>(
    pending: &[&'a Pending],
    options: &PlanOptions,
    jobs: usize,
    worker: &mut Worker,
) -> Vec<Task<'a>> {
    let commands = Vec::from_iter(pending.iter().map(|it| &it.source.command));
    let groups = modscan_driver::plan(&commands, options, worker);
    let (plain, layered): (Vec<_>, Vec<_>) = groups.into_iter().partition(|group| group.layer.is_none());
    let mut builds =
        Vec::from_iter(layered.iter().filter_map(|it| it.layer.clone()).map(Task::Precompile)).into_iter();
    let scan = |(at, route): (usize, Route)| Task::Scan(pending[at], route);
    let mut tasks = Vec::from_iter(builds.next());
    tasks.extend(plain.into_iter().flat_map(|group| group.sources).map(scan));
    tasks.extend(builds.by_ref().take((jobs / 2).min(MOST_AHEAD)));
    for group in layered {
        tasks.extend(builds.next());
        tasks.extend(group.sources.into_iter().map(scan));
    }
    tasks
}
