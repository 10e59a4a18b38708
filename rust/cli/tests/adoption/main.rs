//! The adoption commands, through the real binary.

mod architecture;
mod bad_input;
mod baseline;
mod brackets;
mod diff;
mod exceptions;
mod formats;
mod generated;
mod init;
mod init_evidence;
mod interfaces;
mod module_map;
mod moves;
mod private_headers;
mod released;
mod review;
mod sync;

use std::process::Command;

use modscan_testkit::{Project, Run};

fn project(text: &str) -> Project {
    Project::new(env!("CARGO_BIN_EXE_modscan"), text)
}

/// Runs git in `project`, whatever this machine's settings are.
fn git(project: &Project, args: &[&str]) {
    let mut git = Command::new("git");
    git.current_dir(project.root()).env("GIT_CONFIG_GLOBAL", "/dev/null").env("GIT_CONFIG_NOSYSTEM", "1");
    Run::of(git.args(["-c", "user.name=test", "-c", "user.email=test@example.invalid"]).args(args)).exits(0);
}

/// Two uses of what `private_files` makes private.
const TWO_VIOLATIONS: &str = r#"
--- modules.yaml
__config__:
  private_files: ["**/internal/**"]
a:
  meta: {slack: team-a}
  files: [src/a/]
b: {files: [src/b/]}
--- src/a/internal/raw.h
int raw();
int other();
--- src/b/b.cpp
#include "a/internal/raw.h"
int f() { return raw(); }
int g() { return raw(); }
"#;
