//! Progress on stderr: a bar on a terminal, else plain lines.

use std::{
    io::{self, IsTerminal},
    time::{Duration, Instant},
};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use modscan_base::{count, say};

/// Keeps the log of a large scan readable.
const LINE_INTERVAL: Duration = Duration::from_secs(1);

pub struct Progress {
    bar: Option<ProgressBar>,
    last_line: Option<Instant>,
    pending: usize,
    cached: usize,
    done: usize,
    precompiled: usize,
}

impl Progress {
    pub fn new(pending: usize, cached: usize) -> Progress {
        let bar = (pending > 0 && io::stderr().is_terminal()).then(|| {
            let style =
                ProgressStyle::with_template("Scanning [{bar:25}] {pos}/{len}, {eta} left  {wide_msg}");
            let bar = ProgressBar::new(pending as u64)
                .with_style(style.expect("the template is valid").progress_chars("=> "))
                .with_finish(ProgressFinish::AndClear);
            bar.enable_steady_tick(Duration::from_millis(500));
            bar
        });
        Progress { bar, last_line: None, pending, cached, done: 0, precompiled: 0 }
    }

    pub fn advance(&mut self, source: &str, used_precompiled: bool) {
        self.done += 1;
        self.precompiled += usize::from(used_precompiled);
        let source = source.replace(char::is_control, "\u{fffd}");
        if let Some(bar) = &self.bar {
            bar.set_message(source);
            bar.inc(1);
        } else if self.last_line.is_none_or(|last| last.elapsed() >= LINE_INTERVAL) {
            self.last_line = Some(Instant::now());
            say!("[{}/{}] {source}", self.done, self.pending);
        }
    }

    pub fn finish(self) {
        drop(self.bar);
        let total = self.pending + self.cached;
        let mut summary = format!("Parsed {} of {}", self.pending, count(total, "source"));
        if self.precompiled > 0 {
            summary += &format!(" ({} with a precompiled header)", self.precompiled);
        }
        if self.cached > 0 {
            summary += &format!("; {} unchanged", self.cached);
        }
        say!("{summary}");
    }
}
