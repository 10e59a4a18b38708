//! A command whose parse waits for a header, so that a test can kill it or its workers at a known point.

use std::{
    fs::{self, File},
    path::{Path, PathBuf},
    process::{Child, Command, Stdio},
    thread,
    time::Duration,
};

use crate::Run;

pub struct Stalled {
    child: Child,
    command: String,
    header: PathBuf,
    /// While it is open, a reader waits for more.
    _pipe: File,
}

impl Stalled {
    /// Makes a pipe of the empty file `header`, and starts `command`.
    pub fn start(mut command: Command, header: &Path) -> Stalled {
        fs::remove_file(header).unwrap();
        Run::of(Command::new("mkfifo").arg(header)).exits(0);
        let _pipe = File::options().read(true).write(true).open(header).unwrap();
        let child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        Stalled { child, command: format!("{command:?}"), header: header.canonicalize().unwrap(), _pipe }
    }

    /// Kills the worker that reads the header, the first `times` that one does. Later ones find an empty file.
    pub fn kill_worker(self, times: usize) -> Run {
        for time in 1..=times {
            let worker = self.wait_for_reader();
            if time == times {
                self.restore();
            }
            Run::of(Command::new("sh").args(["-c", "kill -9 $0", &worker])).exits(0);
            wait_for(|| (!Path::new("/proc").join(&worker).exists()).then_some(()));
        }
        Run::ended(self.command, self.child.wait_with_output().unwrap())
    }

    /// Kills the command itself, once a worker reads the header.
    pub fn kill(mut self) {
        self.wait_for_reader();
        self.restore();
        self.child.kill().unwrap();
        self.child.wait().unwrap();
    }

    fn restore(&self) {
        fs::remove_file(&self.header).unwrap();
        fs::write(&self.header, "").unwrap();
    }

    /// The id of the command's child that has the header open.
    fn wait_for_reader(&self) -> String {
        let parent = format!("\nPPid:\t{}\n", self.child.id());
        let is_reader = |process: &fs::DirEntry| {
            let files = || fs::read_dir(process.path().join("fd")).into_iter().flatten().flatten();
            fs::read_to_string(process.path().join("status")).is_ok_and(|status| status.contains(&parent))
                && files().any(|file| fs::read_link(file.path()).is_ok_and(|target| target == self.header))
        };
        wait_for(|| fs::read_dir("/proc").ok()?.flatten().find(is_reader)?.file_name().into_string().ok())
    }
}

fn wait_for<T>(find: impl Fn() -> Option<T>) -> T {
    let found = (0..6_000).find_map(|_| {
        thread::sleep(Duration::from_millis(10));
        find()
    });
    found.expect("it happens within a minute")
}
