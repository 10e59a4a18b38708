//! The libclang that Bazel chose, and the workers that load it.

use std::{env, ffi::OsString, path::PathBuf, time::Duration};

use anyhow::{Result, anyhow};
use clap::Args;
use modscan_driver::{Cause, Launcher, Trouble};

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
    pub fn serve(&self) -> Result<()> {
        modscan_driver::serve(Some(&self.libclang), Some(&self.resource_dir))
    }

    /// Starts this program again, to [`Libclang::serve`].
    pub fn launcher(&self) -> Result<Launcher> {
        // The loader reads its path when a process starts. The C++ toolchain's own entries come first.
        let inherited = env::var_os(LIBRARY_PATH).filter(|path| !path.is_empty());
        let folders = inherited.iter().flat_map(env::split_paths).chain(self.library_dir.iter().cloned());
        let program = env::current_exe()?;
        let command: [&dyn AsRef<std::ffi::OsStr>; 7] = [
            &program,
            &crate::INTERFACE,
            &"worker",
            &"--libclang",
            &self.libclang,
            &"--resource-dir",
            &self.resource_dir,
        ];
        Ok(Launcher {
            command: command.into_iter().map(OsString::from).collect(),
            libclang: self.libclang.clone(),
            environment: vec![
                // Clang makes paths absolute with this. A precompiled header holds them, and outlives its sandbox.
                ("PWD".into(), super::execution_root()?.into()),
                (LIBRARY_PATH.into(), env::join_paths(folders)?),
            ],
            timeout: Duration::from_secs(self.timeout),
        })
    }
}

/// What went wrong with `subject`, and which of the aspect's options could help.
pub fn explain(subject: &str, trouble: Trouble) -> anyhow::Error {
    match trouble {
        Trouble::Fatal(cause) | Trouble::Refused(cause) => anyhow!(cause),
        Trouble::Unfit(refusal) => anyhow!(refusal.cause),
        Trouble::NoSource(cause) => anyhow!("{subject}: {cause}"),
        Trouble::Unparsable(errors) => {
            let advice = match Cause::of(&errors) {
                Cause::Import => {
                    "\nnote: C++20 modules are not supported; the tag no-mod-scan skips this target"
                }
                Cause::Target => {
                    "\nnote: this libclang lacks the target; name a similar one in the aspect's extra_flags"
                }
                Cause::Flag => "\nnote: the aspect's dropped_flags leaves a flag out",
                _ => "",
            };
            anyhow!("{subject} does not parse:\n{errors}{advice}")
        }
        Trouble::Crashed(how) if how.is_kill => anyhow!(
            "the parse of {subject} was killed {how}\nnote: the system does that when memory runs out; free some or \
             raise the limit, and run fewer actions at once with Bazel's --jobs"
        ),
        Trouble::Crashed(how) => {
            anyhow!("clang crashed on {subject} {how}\nnote: the tag no-mod-scan skips its target")
        }
        Trouble::TimedOut(limit) => anyhow!(
            "clang did not finish {subject} in {} s; the aspect's `timeout` sets that limit",
            limit.as_secs()
        ),
    }
}

#[cfg(test)]
mod tests {
    use modscan_base::Layout;
    use modscan_driver::{Command, Job, Worker};

    use super::*;

    #[test]
    fn a_kill_gets_advice_on_memory_and_a_crash_does_not() {
        let advice = |signal: &str| {
            let launcher = Launcher {
                command: ["sh", "-c", "kill -$0 $$", signal].map(OsString::from).into(),
                libclang: "none".into(),
                environment: Vec::new(),
                timeout: Duration::from_secs(60),
            };
            let command =
                Command::parse("/".as_ref(), None, &["clang".into(), "a.cc".into()], &Default::default());
            let layout = Layout::Bazel { first_party_repos: Vec::new(), aliases: Vec::new() };
            let job = Job::Builtins { request: command.request(&layout) };
            explain("a.cc", Worker::new(&launcher).run(&job).err().unwrap()).to_string()
        };
        let (killed, crashed) = (advice("KILL"), advice("TERM"));
        assert!(killed.contains("memory") && !killed.contains("crash"), "{killed}");
        assert!(crashed.contains("clang crashed") && !crashed.contains("memory"), "{crashed}");
    }
}
