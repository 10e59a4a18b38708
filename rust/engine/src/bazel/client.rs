//! Runs Bazel.

use std::{
    io,
    path::Path,
    process::{Command, ExitStatus, Output, Stdio},
};

use anyhow::{Context, Result, bail};

use crate::bazel::launcher::Launcher;

/// Bazel's exit code for a bad command line, which an undefined `--config` is.
const BAD_COMMAND_LINE: i32 = 2;

/// The shell's exit code for a program that does not exist.
const NOT_FOUND: i32 = 127;

const NO_BAZEL: &str = "put Bazel or Bazelisk on the path, set BAZEL to your Bazel, or check without it by --compile-commands FILE";

const WIRING: &str = "\
If it does not know the config mod-scanner, add these lines to .bazelrc:
  build:mod-scanner --aspects=@modscan//bazel:defs.bzl%modscan_aspect
  build:mod-scanner --output_groups=modscan
  build:mod-scanner --keep_going
To check without Bazel, give --compile-commands FILE";

pub struct Client<'a> {
    launcher: Launcher,
    directory: &'a Path,
    /// The user's options, for every command.
    arguments: &'a [String],
}

impl<'a> Client<'a> {
    pub fn find(root: &Path, directory: &'a Path, arguments: &'a [String]) -> Self {
        Client { launcher: Launcher::find(root), directory, arguments }
    }

    pub fn build(&self, options: &[String], consequence: &str) -> Result<()> {
        // Standard output is for findings.
        let status = self.command("build").args(options).stdout(io::stderr()).status();
        self.check(status.with_context(|| self.cannot_run())?, consequence)
    }

    /// The output of a query, a label a line.
    pub fn cquery(&self, expression: &str) -> Result<String> {
        let options = ["--output=label", "--noimplicit_deps", "--notool_deps", "--nokeep_going", expression];
        let output = self.command("cquery").args(options).stderr(Stdio::inherit()).output();
        let output = output.with_context(|| self.cannot_run())?;
        self.check(output.status, &format!("the query {expression} has no answer"))?;
        Ok(String::from_utf8_lossy(&output.stdout).into_owned())
    }

    /// The actions that the query in `file` selects, as JSON. A target that cannot be analysed is left out, as a
    /// pattern in a query also matches those that are tagged `manual`.
    pub fn aquery(&self, file: &Path, is_silent: bool) -> Result<Vec<u8>> {
        let mut command = self.command("aquery");
        command.args(["--output=jsonproto", "--noinclude_artifacts", "--noimplicit_deps", "--notool_deps"]);
        command.arg("--keep_going").arg(format!("--query_file={}", file.display()));
        let output = command.stderr(if is_silent { Stdio::piped() } else { Stdio::inherit() }).output();
        let output = output.with_context(|| self.cannot_run())?;
        if output.stdout.is_empty() {
            self.check_quoting(&output, "the compile commands are unknown")?;
        }
        Ok(output.stdout)
    }

    pub fn info(&self, key: &str) -> Result<String> {
        let output = self.launcher.command().current_dir(self.directory).args(["info", key]).output();
        let output = output.with_context(|| self.cannot_run())?;
        self.check_quoting(&output, &format!("its {key} is unknown"))?;
        Ok(String::from_utf8_lossy(&output.stdout).trim_end().to_owned())
    }

    /// For a command whose messages the user may not have seen.
    fn check_quoting(&self, output: &Output, consequence: &str) -> Result<()> {
        let messages = String::from_utf8_lossy(&output.stderr);
        match messages.lines().find(|line| line.starts_with("ERROR")) {
            Some(error) if !output.status.success() => bail!("Bazel failed, so {consequence}: {error}"),
            _ => self.check(output.status, consequence),
        }
    }

    fn command(&self, name: &str) -> Command {
        let mut command = self.launcher.command();
        command.current_dir(self.directory).args([name, "--config=mod-scanner"]).args(self.arguments);
        command
    }

    /// For a build that succeeded and left no trace.
    pub fn did_nothing(&self) -> String {
        format!("{} started no build ({NO_BAZEL})", self.launcher.program.display())
    }

    fn cannot_run(&self) -> String {
        format!("cannot run {} ({NO_BAZEL})", self.launcher.program.display())
    }

    fn check(&self, status: ExitStatus, consequence: &str) -> Result<()> {
        match status.code() {
            Some(0) => Ok(()),
            Some(BAD_COMMAND_LINE) => bail!("Bazel refused to start the job; its message is above. {WIRING}"),
            Some(NOT_FOUND) => bail!(self.cannot_run()),
            _ => bail!("Bazel failed ({status}), so {consequence}; its messages are above"),
        }
    }
}
