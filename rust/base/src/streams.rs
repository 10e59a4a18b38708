//! Standard output and standard error. Neither ends a job because its reader has left, so the exit code is always the
//! job's own: `modscan check | head` fails if the check does.

use std::io::{self, IsTerminal, Write};

use crate::printable;

/// Standard output. What is written after its reader has closed the pipe is dropped.
pub struct Stdout(io::StdoutLock<'static>);

#[expect(clippy::disallowed_methods, reason = "this is the replacement")]
pub fn stdout() -> Stdout {
    Stdout(io::stdout().lock())
}

impl Stdout {
    pub fn is_terminal(&self) -> bool {
        self.0.is_terminal()
    }
}

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        unless_unread(self.0.write(bytes), bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        unless_unread(self.0.flush(), ())
    }
}

fn unless_unread<T>(result: io::Result<T>, as_if_written: T) -> io::Result<T> {
    match result {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(as_if_written),
        other => other,
    }
}

/// Prints `text` on stderr, each line [`printable`]. A closed or full stderr is no reason to stop a job.
pub fn say_text(text: &str) {
    let lines = String::from_iter(text.lines().map(|line| {
        // GitHub Actions takes such a line for a command.
        let guard = if line.trim_start().starts_with("::") { "> " } else { "" };
        format!("{guard}{}\n", printable(line))
    }));
    let _ = io::stderr().write_all(lines.as_bytes());
}

/// Like `eprintln!`, through [`say_text`].
#[macro_export]
macro_rules! say {
    ($($argument:tt)*) => { $crate::say_text(&format!($($argument)*)) };
}
