//! `modscan lsp`, through its protocol and through Neovim.

mod conformance;
mod editing;
mod editor;
mod fixes;
mod neovim;
mod processes;
mod workspace;

use modscan_testkit::Project;

const MODSCAN: &str = env!("CARGO_BIN_EXE_modscan");
const USER: &str = "src/b/b.cpp";
const HEADER: &str = "src/a/a.h";

/// Module `b` keeps to the rules. `user` goes at the end of its source, on line 4.
fn project(user: &str) -> Project {
    let text = format!(
        r#"
--- modules.yaml
a: {{files: [src/a/], description: Stores things, meta: {{slack: a-team}}}}
b:
  depends_on: [a]  # and no more
  files: [src/b/]
util: {{files: [src/util/]}}
--- src/a/a.h
#pragma once
#include "modscan/modules.h"
MOD_PUBLIC int shown();
int hidden();
struct MOD_PUBLIC Key {{ MOD_PRIVATE int raw(); }};
--- src/a/a.cpp
#include "a/a.h"
int hidden() {{ return shown(); }}
int twice() {{ return hidden() + hidden(); }}
--- src/util/u.h
#pragma once
int helper();
template <class T> int peek(T key) {{ return key.raw(); }}
--- src/b/b.cpp
#include "a/a.h"
#include "util/u.h"
int f() {{ return shown(); }}
{user}
"#
    );
    Project::new(MODSCAN, &text)
}
