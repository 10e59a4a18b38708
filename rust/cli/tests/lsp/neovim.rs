//! A real editor's client, headless. The steps are in session.lua.

use std::process::Command;

use modscan_testkit::{Run, repository};

use crate::{MODSCAN, project};

#[test]
fn session_in_neovim() {
    let project = project("");
    let script = repository().join("rust/cli/tests/lsp/session.lua");
    let mut neovim = Command::new("nvim");
    neovim
        .args(["--headless", "--clean", "-n", "-c", "lua dofile(vim.env.SCRIPT)"])
        .current_dir(project.root());
    for folder in ["XDG_CACHE_HOME", "XDG_STATE_HOME", "TMPDIR"] {
        neovim.env(folder, project.root().parent().unwrap());
    }
    Run::of(neovim.env("SCRIPT", script).env("MODSCAN", MODSCAN)).exits(0).stdout_has("all steps passed");
    // What the editor saved is what the command line accepts.
    assert!(project.read("src/b/b.cpp").contains("hidden() + helper()"));
    project.check(&[]).exits(0);
}
