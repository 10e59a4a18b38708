//! Shares tasks out among workers.

use std::{
    sync::{Mutex, mpsc},
    thread,
};

use anyhow::Result;
use modscan_driver::Worker;

/// Does `tasks` in order, each on the next worker that is free. `collect` gets the results on this thread as they
/// come. If it fails, each worker stops at its next result.
pub fn spread<T, R: Send>(
    tasks: impl Iterator<Item = T> + Send,
    workers: &mut [Worker],
    perform: impl Fn(T, &mut Worker) -> Option<R> + Sync,
    collect: impl FnMut(R) -> Result<()>,
) -> Result<()> {
    let tasks = Mutex::new(tasks);
    let next = || tasks.lock().expect("taking a task cannot panic").next();
    thread::scope(|scope| {
        let (sender, results) = mpsc::channel();
        for worker in workers {
            let (sender, perform) = (sender.clone(), &perform);
            scope.spawn(move || {
                while let Some(task) = next() {
                    if perform(task, worker).is_some_and(|result| sender.send(result).is_err()) {
                        break;
                    }
                }
            });
        }
        drop(sender);
        results.into_iter().try_for_each(collect)
    })
}
