//! The real binary in a real terminal, and against a real MongoDB server.

mod browse;
mod mongod;
mod srv;
mod tmux;
mod upload;

use std::{
    thread,
    time::{Duration, Instant},
};

const BINARY: &str = env!("CARGO_BIN_EXE_modscan");

/// Polls until `attempt` succeeds. The limit only ends a test that would otherwise hang.
#[track_caller]
fn eventually<T>(mut attempt: impl FnMut() -> Result<T, String>) -> T {
    let start = Instant::now();
    loop {
        match attempt() {
            Ok(value) => return value,
            Err(state) => assert!(start.elapsed() < Duration::from_secs(60), "{state}"),
        }
        thread::sleep(Duration::from_millis(25));
    }
}
