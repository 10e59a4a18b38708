//! A finished command, and assertions on it that can be chained.

use std::{
    fmt,
    process::{Command, Output},
};

#[derive(Clone, Debug)]
pub struct Run {
    pub command: String,
    /// None if a signal ended it.
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    /// Runs `command` to its end.
    pub fn of(command: &mut Command) -> Run {
        let output = command.output().unwrap_or_else(|cause| panic!("{command:?}: {cause}"));
        Run::ended(format!("{command:?}"), output)
    }

    pub(crate) fn ended(command: String, output: Output) -> Run {
        Run {
            command,
            code: output.status.code(),
            stdout: String::from_utf8_lossy(&output.stdout).into_owned(),
            stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
        }
    }

    /// Asserts the exit code, and that nothing panicked.
    #[track_caller]
    pub fn exits(self, code: i32) -> Run {
        assert!(self.code == Some(code), "wanted exit {code}\n{self}");
        self.stderr_lacks("panicked at")
    }

    #[track_caller]
    pub fn stdout_has(self, text: &str) -> Run {
        assert!(self.stdout.contains(text), "wanted {text:?} on stdout\n{self}");
        self
    }

    #[track_caller]
    pub fn stdout_lacks(self, text: &str) -> Run {
        assert!(!self.stdout.contains(text), "wanted no {text:?} on stdout\n{self}");
        self
    }

    #[track_caller]
    pub fn stderr_has(self, text: &str) -> Run {
        assert!(self.stderr.contains(text), "wanted {text:?} on stderr\n{self}");
        self
    }

    #[track_caller]
    pub fn stderr_lacks(self, text: &str) -> Run {
        assert!(!self.stderr.contains(text), "wanted no {text:?} on stderr\n{self}");
        self
    }

    /// Stdout, parsed.
    #[track_caller]
    pub fn json(&self) -> serde_json::Value {
        match serde_json::from_str(&self.stdout) {
            Ok(value) => value,
            Err(cause) => panic!("stdout is not JSON: {cause}\n{self}"),
        }
    }
}

impl fmt::Display for Run {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Run { command, code, stdout, stderr } = self;
        write!(out, "{command}\nexit: {code:?}\n--- stdout\n{stdout}\n--- stderr\n{stderr}")
    }
}
