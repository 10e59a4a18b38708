//! Runs Bazel.

use std::{
    env, io,
    path::{Path, PathBuf},
    process::{Command, ExitStatus, Stdio},
};

use anyhow::{Context, Result, bail};

/// Bazel's exit code for a bad command line, which an undefined `--config` is.
const BAD_COMMAND_LINE: i32 = 2;

const WIRING: &str = "\
If it does not know the config mod-scanner, add these lines to .bazelrc:
  build:mod-scanner --aspects=@modscan//bazel:defs.bzl%modscan_aspect
  build:mod-scanner --output_groups=modscan
  build:mod-scanner --keep_going
To check without Bazel, give --compile-commands FILE";

pub struct Client<'a> {
    program: PathBuf,
    directory: &'a Path,
    /// The user's options, for every command.
    arguments: &'a [String],
}

impl<'a> Client<'a> {
    /// `$BAZEL`, else the workspace's `tools/bazel`, else `bazel`.
    pub fn find(root: &Path, directory: &'a Path, arguments: &'a [String]) -> Self {
        let named = env::var_os("BAZEL").filter(|name| !name.is_empty()).map(PathBuf::from);
        let wrapper = Some(root.join("tools/bazel")).filter(|wrapper| wrapper.is_file());
        Client { program: named.or(wrapper).unwrap_or_else(|| "bazel".into()), directory, arguments }
    }

    pub fn build(&self, options: &[String]) -> Result<()> {
        // Standard output is for findings.
        let status = self.command("build").args(options).stdout(io::stderr()).status();
        check(status.with_context(|| self.cannot_run())?, "not every source could be scanned")
    }

    /// The output of a query, a label a line.
    pub fn cquery(&self, expression: &str) -> Result<String> {
        let options = ["--output=label", "--noimplicit_deps", "--notool_deps", "--nokeep_going", expression];
        let output = self.command("cquery").args(options).stderr(Stdio::inherit()).output();
        let output = output.with_context(|| self.cannot_run())?;
        check(output.status, &format!("the query {expression} has no answer"))?;
        Ok(String::from_utf8_lossy(&output.stdout).into_owned())
    }

    fn command(&self, name: &str) -> Command {
        let mut command = Command::new(&self.program);
        command.current_dir(self.directory).args([name, "--config=mod-scanner"]).args(self.arguments);
        command
    }

    fn cannot_run(&self) -> String {
        format!(
            "cannot run {} (set BAZEL to your Bazel, or check without it by --compile-commands FILE)",
            self.program.display()
        )
    }
}

fn check(status: ExitStatus, consequence: &str) -> Result<()> {
    match status.code() {
        Some(0) => Ok(()),
        Some(BAD_COMMAND_LINE) => bail!("Bazel refused to start the job; its message is above. {WIRING}"),
        _ => bail!("Bazel failed ({status}), so {consequence}; its messages are above"),
    }
}
