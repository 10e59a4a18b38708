//! Chooses the program that starts Bazel.
//!
//! A workspace's `tools/bazel` is usually no program of its own. It expects a launcher, such as Bazelisk, to
//! call it with the real Bazel in `$BAZEL_REAL`.

use std::{
    env, fs,
    os::unix::fs::PermissionsExt,
    path::{Path, PathBuf},
    process::Command,
};

const REAL: &str = "BAZEL_REAL";

/// Bazelisk sets it for the wrapper, so that it does not call the wrapper again.
const SKIP_WRAPPER: &str = "BAZELISK_SKIP_WRAPPER";

pub struct Launcher {
    pub program: PathBuf,
    /// For a wrapper that no launcher would call.
    real: Option<PathBuf>,
}

impl Launcher {
    /// `$BAZEL`, else `bazel` or `bazelisk` on the path, through the `tools/bazel` of `root` if there is one.
    pub fn find(root: &Path) -> Self {
        let plain = |program| Launcher { program, real: None };
        if let Some(named) = variable("BAZEL") {
            return plain(named);
        }
        let installed = on_path("bazel").or_else(|| on_path("bazelisk"));
        match (installed, Some(root.join("tools/bazel")).filter(|wrapper| is_executable(wrapper))) {
            (Some(bazel), Some(wrapper)) if !sees_to_wrapper(&bazel, &wrapper) => {
                Launcher { program: wrapper, real: Some(bazel) }
            }
            (bazel, wrapper) => plain(bazel.or(wrapper).unwrap_or_else(|| "bazel".into())),
        }
    }

    pub fn command(&self) -> Command {
        let mut command = Command::new(&self.program);
        if let Some(real) = &self.real {
            command.env(REAL, real).env(SKIP_WRAPPER, "true");
        }
        command
    }
}

/// Bazelisk and the script of Bazel's packages call the wrapper. Bazel itself does not, and knows no `BAZEL_REAL`.
fn sees_to_wrapper(bazel: &Path, wrapper: &Path) -> bool {
    variable(SKIP_WRAPPER).is_some()
        || fs::canonicalize(bazel).ok() == fs::canonicalize(wrapper).ok()
        || fs::read(bazel).is_ok_and(|bytes| bytes.windows(REAL.len()).any(|word| word == REAL.as_bytes()))
}

fn variable(name: &str) -> Option<PathBuf> {
    env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from)
}

fn on_path(name: &str) -> Option<PathBuf> {
    let folders = variable("PATH")?;
    let found = env::split_paths(&folders).map(|folder| folder.join(name)).find(|file| is_executable(file));
    std::path::absolute(found?).ok()
}

fn is_executable(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|file| file.is_file() && file.permissions().mode() & 0o111 != 0)
}
