//! `modscan check --compile-commands` and `modscan scan`, through the real binary and the real libclang.

mod bad_input;
mod cache;
mod closed_pipe;
mod commands;
mod hard_sources;
mod hidden;
mod incremental;
mod locality;
mod order;
mod output;
mod precompile;
mod reordering;
mod scan;
mod sharing;

use std::process::Command;

use modscan_testkit::{Project, Run};

const MODSCAN: &str = env!("CARGO_BIN_EXE_modscan");

/// `b` uses what `a` makes public.
const CLEAN: &str = r#"
--- src/a/a.h
#pragma once
#include "modscan/modules.h"
MOD_PUBLIC int shown();
int hidden();
--- src/a/a.cpp
#include "a/a.h"
int shown() { return hidden(); }
--- src/b/b.cpp
#include "a/a.h"
int f() { return shown(); }
#ifdef SNEAK
int g() { return hidden(); }
#endif
"#;

/// Where `b` uses what is private, if `SNEAK` is defined.
const SNEAK: &str = "src/b/b.cpp:4:18";

/// The clean project, with `more` files.
fn project(more: &str) -> Project {
    Project::new(MODSCAN, &format!("{CLEAN}{}", more.trim_start()))
}

/// Whoever includes this waits until it is written to.
fn make_pipe(project: &Project, path: &str) {
    Run::of(Command::new("mkfifo").arg(project.path(path))).exits(0);
}
