//! The processes that run in the background, which must not outlive the browser.

use std::{
    io,
    os::unix::process::CommandExt,
    process::{Child, Command, ExitStatus, Stdio},
    sync::{
        Arc, Mutex, MutexGuard, PoisonError,
        atomic::{AtomicBool, Ordering},
    },
};

static RUNNING: Mutex<Vec<u32>> = Mutex::new(Vec::new());

/// Starts the processes of one job.
#[derive(Clone, Default)]
pub struct Launcher {
    is_cancelled: Arc<AtomicBool>,
}

impl Launcher {
    /// Starts `command` as a group of its own, so that its own children can be stopped with it.
    pub fn spawn(&self, command: &mut Command) -> io::Result<Child> {
        let mut running = running();
        if self.is_cancelled.load(Ordering::SeqCst) {
            return Err(io::ErrorKind::Interrupted.into());
        }
        let child = command.process_group(0).spawn()?;
        running.push(child.id());
        Ok(child)
    }

    /// Only one job runs at a time, so all processes are this one's.
    pub fn cancel(&self) {
        self.is_cancelled.store(true, Ordering::SeqCst);
        stop_all();
    }
}

pub fn wait(mut child: Child) -> io::Result<ExitStatus> {
    let status = child.wait();
    running().retain(|id| *id != child.id());
    status
}

pub fn stop_all() {
    for id in running().drain(..) {
        // The standard library cannot signal a group. On TERM, Bazel's client cancels its build.
        let mut kill = Command::new("/bin/sh");
        let _ = kill.args(["-c", &format!("kill -s TERM -- -{id}")]).stderr(Stdio::null()).status();
    }
}

fn running() -> MutexGuard<'static, Vec<u32>> {
    RUNNING.lock().unwrap_or_else(PoisonError::into_inner)
}
