//! Runs a job with libclang in a child process, so that a crash or hang becomes a message.

use std::{
    env,
    path::PathBuf,
    process::{Command, ExitCode, Stdio},
    sync::mpsc,
    thread,
    time::Duration,
};

use anyhow::{Context, Result, bail};
use clap::Args;
use modscan_scan::Clang;

/// Set in the child.
const IS_CHILD: &str = "MODSCAN_ACTION_CHILD";

const LIBRARY_PATH: &str = if cfg!(target_os = "macos") { "DYLD_LIBRARY_PATH" } else { "LD_LIBRARY_PATH" };

#[derive(Args)]
pub struct Libclang {
    #[arg(long)]
    libclang: PathBuf,
    /// The folder whose `include` holds the builtin headers.
    #[arg(long)]
    pub resource_dir: PathBuf,
    /// A folder of libraries that libclang links to.
    #[arg(long)]
    library_dir: Vec<PathBuf>,
    /// In seconds.
    #[arg(long, default_value_t = 900)]
    timeout: u64,
}

impl Libclang {
    /// Starts this program again, which comes here too and does the `job`.
    pub fn run(&self, subject: &str, job: impl FnOnce(&Clang) -> Result<()>) -> Result<ExitCode> {
        if env::var_os(IS_CHILD).is_none() {
            return self.supervise(subject);
        }
        job(&Clang::load(Some(&self.libclang), Some(&self.resource_dir))?)?;
        Ok(ExitCode::SUCCESS)
    }

    fn supervise(&self, subject: &str) -> Result<ExitCode> {
        // The loader reads its path when a process starts. The C++ toolchain's own entries come first, as
        // they do for the compiler, which the scanner may run.
        let inherited = env::var_os(LIBRARY_PATH).filter(|path| !path.is_empty());
        let folders = inherited.iter().flat_map(env::split_paths).chain(self.library_dir.iter().cloned());
        let mut child = Command::new(env::current_exe()?)
            .args(env::args_os().skip(1))
            .env(IS_CHILD, "1")
            .envs(Clang::environment(&self.libclang))
            // Clang makes paths absolute with this. A precompiled header holds them, and outlives its sandbox.
            .env("PWD", super::execution_root()?)
            .env(LIBRARY_PATH, env::join_paths(folders)?)
            .stdout(Stdio::piped())
            .spawn()
            .context("cannot start the scanner")?;
        // A child cannot be waited for with a time limit, but the end of its output can.
        let mut output = child.stdout.take().context("the scanner has no output")?;
        let (ended, has_ended) = mpsc::channel();
        thread::spawn(move || ended.send(std::io::copy(&mut output, &mut std::io::stdout())));
        if has_ended.recv_timeout(Duration::from_secs(self.timeout)).is_err() {
            child.kill()?;
            child.wait()?;
            bail!(
                "clang did not finish {subject} in {} s; the aspect's `timeout` sets that limit",
                self.timeout
            );
        }
        let status = child.wait()?;
        match status.code() {
            Some(0) => Ok(ExitCode::SUCCESS),
            Some(2) => Ok(ExitCode::from(2)),
            _ => bail!("clang crashed on {subject} ({status}); the tag no-mod-scan skips its target"),
        }
    }
}
