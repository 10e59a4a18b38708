//! A process that parses one source after another, and the handle that watches over it.
//!
//! A job is a line of JSON on the worker's stdin. Its reply is a marked line of JSON on stdout, which it
//! shares with whatever clang prints.

use std::{
    collections::VecDeque,
    ffi::OsString,
    fmt,
    io::{self, BufRead, BufReader, Write},
    os::unix::process::ExitStatusExt,
    path::{Path, PathBuf},
    process::{Child, Command, Stdio},
    sync::mpsc::{self, Receiver, RecvTimeoutError},
    thread,
    time::{Duration, Instant},
};

use anyhow::{Context, Result};
use modscan_scan::{Builtins, Clang, Refusal, Request, Scan};
use serde::{Deserialize, Serialize};

use crate::clang_flags::Refusals;

const REPLY_MARK: &str = "modscan-reply ";
/// How much of a dead worker's output goes into the error.
const LAST_WORDS: usize = 8;
/// A worker is replaced after this many jobs, which bounds what libclang can leak.
const JOBS_PER_PROCESS: usize = 256;
/// How often a running job is asked whether it is still wanted.
const PATIENCE: Duration = Duration::from_millis(10);
const SIGKILL: i32 = 9;

/// How workers are started.
#[derive(Clone, Debug)]
pub struct Launcher {
    /// A command that calls [`serve`].
    pub command: Vec<OsString>,
    /// The library that it loads.
    pub libclang: PathBuf,
    pub environment: Vec<(OsString, OsString)>,
    /// How long one job may take.
    pub timeout: Duration,
}

#[derive(Serialize, Deserialize)]
pub enum Job {
    Scan {
        request: Request,
        output: PathBuf,
    },
    /// A scan that fails, and does not parse again, if the request's precompiled header does not fit.
    Try {
        request: Request,
        output: PathBuf,
    },
    Precompile {
        request: Request,
        output: PathBuf,
    },
    Builtins {
        request: Request,
    },
}

#[derive(Default, Serialize, Deserialize)]
pub struct Parse {
    pub inputs: Vec<PathBuf>,
    pub used_precompiled: bool,
    /// Of a precompiled header: what its inputs include or test for.
    pub names: Vec<String>,
    /// Only [`Job::Builtins`] gives these.
    pub builtins: Builtins,
}

/// Why a job failed. The caller knows the source, and which of the user's options could help.
#[derive(Debug, Serialize, Deserialize)]
pub enum Trouble {
    /// No job can succeed.
    Fatal(String),
    /// With the system's error.
    NoSource(String),
    /// With clang's errors, a line each.
    Unparsable(String),
    Refused(String),
    /// The precompiled header could change the facts.
    Unfit(Refusal),
    Crashed(Crash),
    TimedOut(Duration),
}

/// How a worker died. It shows as the exit status and the last output.
#[derive(Debug, Serialize, Deserialize)]
pub struct Crash {
    text: String,
    /// It got SIGKILL, as from the kernel when memory runs out. That says nothing against the job.
    pub is_kill: bool,
}

impl fmt::Display for Crash {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.text)
    }
}

impl Trouble {
    pub fn is_kill(&self) -> bool {
        matches!(self, Trouble::Crashed(Crash { is_kill: true, .. }))
    }
}

type Reply = Result<Parse, Trouble>;

/// Gives `parse` a second try if its process is killed.
pub fn again_if_killed(mut parse: impl FnMut() -> Reply) -> Reply {
    parse().or_else(|trouble| if trouble.is_kill() { parse() } else { Err(trouble) })
}

/// Does the jobs on stdin until it closes. What is not given of libclang is looked for on the machine.
pub fn serve(library: Option<&Path>, resource_folder: Option<&Path>) -> Result<()> {
    let clang = Clang::load(library, resource_folder).map_err(|cause| cause.to_string());
    let (sender, jobs) = mpsc::channel();
    // The jobs run apart from this thread, so that the process ends with its parent even if clang hangs.
    let work = move || {
        let mut refusals = Refusals::default();
        for mut job in jobs {
            let reply = clang.as_ref().map_err(|cause| Trouble::Fatal(cause.clone()));
            let reply = reply.and_then(|clang| perform(clang, &mut job, &mut refusals));
            let line = serde_json::to_string(&reply)
                .or_else(|cause| serde_json::to_string(&Reply::Err(Trouble::Refused(cause.to_string()))));
            writeln!(modscan_base::stdout(), "\n{REPLY_MARK}{}", line.expect("text is valid JSON"))
                .expect("the reply is written");
        }
    };
    // A panic must end the process, or the parent would wait out its timeout.
    let work =
        || std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)).map_err(|_| std::process::exit(101));
    thread::Builder::new().spawn(work)?;
    for line in io::stdin().lines() {
        sender.send(serde_json::from_str::<Job>(&line?).context("stdin does not hold a job")?)?;
    }
    Ok(())
}

fn perform(clang: &Clang, job: &mut Job, refusals: &mut Refusals) -> Reply {
    let (Job::Scan { request, .. }
    | Job::Try { request, .. }
    | Job::Precompile { request, .. }
    | Job::Builtins { request }) = job;
    refusals.make_up(clang, request);
    let refused = |cause| match cause {
        modscan_scan::Error::Parse { errors, .. } => Trouble::Unparsable(errors),
        modscan_scan::Error::NoSource(cause) => Trouble::NoSource(cause.to_string()),
        modscan_scan::Error::NotExact(refusal) => Trouble::Unfit(refusal),
        other => Trouble::Refused(other.to_string()),
    };
    let write = |scan: Scan, output| {
        scan.facts.write(output).map_err(|cause| Trouble::Fatal(cause.to_string()))?;
        Ok(Parse { inputs: scan.inputs, used_precompiled: scan.used_precompiled, ..Parse::default() })
    };
    match &*job {
        Job::Scan { request, output } => write(modscan_scan::scan(clang, request).map_err(refused)?, output),
        Job::Try { request, output } => {
            write(modscan_scan::scan_once(clang, request).map_err(refused)?, output)
        }
        Job::Precompile { request, output } => {
            let inputs = modscan_scan::precompile(clang, request, output).map_err(refused)?;
            Ok(Parse { inputs: inputs.files, names: inputs.names, ..Parse::default() })
        }
        Job::Builtins { request } => Ok(Parse {
            builtins: modscan_scan::builtins(clang, request).map_err(refused)?,
            ..Parse::default()
        }),
    }
}

/// Runs jobs in a process that it starts, and starts again, as needed.
pub struct Worker<'a> {
    launcher: &'a Launcher,
    process: Option<Process>,
    /// Whether its last job ended with a kill.
    pub(crate) was_killed: bool,
}

impl<'a> Worker<'a> {
    pub fn new(launcher: &'a Launcher) -> Self {
        Worker { launcher, process: None, was_killed: false }
    }

    /// Ends the process, which frees its memory. The next job starts another.
    pub(crate) fn stop(&mut self) {
        self.process = None;
    }

    /// Starts the process ahead of the next job, which then need not wait for libclang to load.
    pub fn warm_up(&mut self) {
        self.process = self.process.take().or_else(|| Process::start(self.launcher).ok());
    }

    pub fn run(&mut self, job: &Job) -> Reply {
        self.run_while(job, &|| true)
    }

    /// As [`Worker::run`], with a second try if the process is killed, for a job that cannot wait for the others to end.
    pub fn insist(&mut self, job: &Job) -> Reply {
        again_if_killed(|| self.run(job))
    }

    /// As [`Worker::run`], but once `is_wanted` says no, the process is ended and the job counts as timed out.
    pub fn run_while(&mut self, job: &Job, is_wanted: &dyn Fn() -> bool) -> Reply {
        let line = serde_json::to_string(job).map_err(|cause| Trouble::Refused(cause.to_string()))?;
        // One that was killed while it had nothing to do is no fault of this job.
        self.process.take_if(|process| !matches!(process.child.try_wait(), Ok(None)));
        let mut process = self.process.take().map_or_else(|| Process::start(self.launcher), Ok)?;
        let reply = process.ask(&line, self.launcher, is_wanted);
        process.jobs += 1;
        self.was_killed = reply.as_ref().is_err_and(Trouble::is_kill);
        // Any other error may be a crash that libclang caught, after which the process is not to be trusted.
        if matches!(reply, Ok(_) | Err(Trouble::Refused(_) | Trouble::Unfit(_)))
            && process.jobs < JOBS_PER_PROCESS
        {
            self.process = Some(process);
        }
        reply
    }
}

struct Process {
    child: Child,
    /// Stdout and stderr.
    lines: Receiver<String>,
    jobs: usize,
}

impl Process {
    fn start(launcher: &Launcher) -> Result<Process, Trouble> {
        let start = || -> Result<Process> {
            let (program, arguments) = launcher.command.split_first().context("no command")?;
            let (reader, writer) = io::pipe()?;
            let mut command = Command::new(program);
            command.args(arguments).envs(Clang::environment(&launcher.libclang));
            command.envs(launcher.environment.iter().cloned());
            command.stdin(Stdio::piped()).stdout(writer.try_clone()?).stderr(writer);
            let (sender, lines) = mpsc::channel();
            thread::Builder::new().spawn(move || {
                (BufReader::new(reader).split(b'\n').map_while(Result::ok))
                    .try_for_each(|line| sender.send(String::from_utf8_lossy(&line).into_owned()))
            })?;
            Ok(Process { child: command.spawn()?, lines, jobs: 0 })
        };
        start().map_err(|cause| Trouble::Fatal(format!("cannot start {:?}: {cause}", launcher.command)))
    }

    fn ask(&mut self, job: &str, launcher: &Launcher, is_wanted: &dyn Fn() -> bool) -> Reply {
        let started = Instant::now();
        // If the worker is dead, the end of its output says so.
        let _ = writeln!(self.child.stdin.as_ref().expect("stdin is piped"), "{job}");
        let mut last_words = VecDeque::new();
        loop {
            if started.elapsed() >= launcher.timeout || !is_wanted() {
                return Err(Trouble::TimedOut(launcher.timeout));
            }
            match self.lines.recv_timeout(PATIENCE) {
                Ok(line) => {
                    if let Some(Ok(reply)) = line.strip_prefix(REPLY_MARK).map(serde_json::from_str) {
                        return reply;
                    }
                    if !line.trim().is_empty() {
                        last_words.push_back(format!("\n  {}", line.replace(char::is_control, " ")));
                        last_words.drain(..last_words.len().saturating_sub(LAST_WORDS));
                    }
                }
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => {
                    let status = self.child.wait();
                    let is_kill = status.as_ref().is_ok_and(|it| it.signal() == Some(SIGKILL));
                    let status = status.map_or_else(|cause| cause.to_string(), |it| it.to_string());
                    let text = format!("({status}){}", String::from_iter(last_words));
                    return Err(Trouble::Crashed(Crash { text, is_kill }));
                }
            }
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
