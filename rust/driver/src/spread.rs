//! Shares tasks out among workers.

use std::{
    sync::{Mutex, mpsc},
    thread,
};

use anyhow::Result;

use crate::Worker;

/// Does `tasks` in order, each on the next worker that is free. `collect` gets the results on this thread as they
/// come. If it fails, each worker stops at its next result.
///
/// A task that ends with its worker killed may have lacked memory. It is done once more after all others, with no other
/// process alive, and only that result counts.
pub fn spread<T: Clone + Send, R: Send>(
    tasks: impl Iterator<Item = T> + Send,
    workers: &mut [Worker],
    perform: impl Fn(T, &mut Worker) -> Option<R> + Sync,
    mut collect: impl FnMut(R) -> Result<()>,
) -> Result<()> {
    let (tasks, (put_off, killed)) = (Mutex::new(tasks), mpsc::channel());
    let next = || tasks.lock().expect("taking a task cannot panic").next();
    thread::scope(|scope| {
        let (sender, results) = mpsc::channel();
        for worker in &mut *workers {
            let (sender, put_off, perform) = (sender.clone(), &put_off, &perform);
            scope.spawn(move || {
                while let Some(task) = next() {
                    worker.was_killed = false;
                    let result = perform(task.clone(), worker);
                    if worker.was_killed {
                        let _ = put_off.send(task);
                    } else if result.is_some_and(|result| sender.send(result).is_err()) {
                        break;
                    }
                }
            });
        }
        drop(sender);
        results.into_iter().try_for_each(&mut collect)
    })?;
    for task in killed.try_iter() {
        workers.iter_mut().for_each(Worker::stop);
        perform(task, &mut workers[0]).map_or(Ok(()), &mut collect)?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::{fs, path::Path, time::Duration};

    use super::*;
    use crate::{Job, Launcher, Trouble, command::tests::command};

    /// Stands in for a worker. It kills itself on `never.c`, and on `once.c` the first time. The second time, it notes
    /// how many workers are alive.
    const WORKER: &str = r#"cd "$0"; echo $$ >>ids
        while read -r job; do
            case $job in
            *never.c*) kill -9 $$ ;;
            *once.c*)
                mkdir tried 2>/dev/null && kill -9 $$
                for id in $(cat ids); do kill -0 $id 2>/dev/null && echo alive; done >alive ;;
            esac
            echo 'modscan-reply {"Err": {"Refused": "done"}}'
        done"#;

    #[test]
    fn a_killed_task_is_done_once_more_after_the_others_and_alone() {
        let folder = tempfile::tempdir().unwrap();
        let launcher = Launcher {
            command: vec!["sh".into(), "-c".into(), WORKER.into(), folder.path().into()],
            libclang: "none".into(),
            environment: Vec::new(),
            timeout: Duration::from_secs(60),
        };
        let layout = modscan_base::Layout::Bazel { first_party_repos: Vec::new(), aliases: Vec::new() };
        let request = command("clang a.c").request(&layout);
        let perform = |name: &'static str, worker: &mut Worker| {
            let job = Job::Scan { request: request.clone(), output: Path::new(name).into() };
            Some((name, worker.run(&job).is_err_and(|trouble: Trouble| trouble.is_kill())))
        };
        let (mut workers, mut results) = ([(); 3].map(|()| Worker::new(&launcher)), Vec::new());
        let names = ["once.c", "never.c", "a.c", "b.c", "c.c", "d.c"];
        spread(names.into_iter(), &mut workers, perform, |result| {
            results.push(result);
            Ok(())
        })
        .unwrap();
        results[4..].sort_unstable();
        assert_eq!(results[4..], [("never.c", true), ("once.c", false)]);
        assert_eq!(fs::read_to_string(folder.path().join("alive")).unwrap(), "alive\n");
    }
}
