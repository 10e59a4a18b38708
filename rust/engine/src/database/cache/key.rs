//! The key of a source in the cache: everything that its parse depends on, apart from the files it reads.

use std::{
    collections::BTreeSet,
    env,
    hash::Hash,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result};
use modscan_driver::Command;
use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::Xxh3Default;

use super::lookups::PATH_VARIABLES;
use crate::database::Options;

/// With [`PATH_VARIABLES`], the variables that change where a compiler looks or what it predefines.
const VARIABLES: [&str; 6] = [
    "SDKROOT",
    "DEVELOPER_DIR",
    "MACOSX_DEPLOYMENT_TARGET",
    "GCC_EXEC_PREFIX",
    "COMPILER_PATH",
    "CCC_OVERRIDE_OPTIONS",
];

pub type Key = u128;

pub struct Keys {
    /// Stands for the scanner, libclang and their environment.
    pub common: u128,
    /// By the program as a command names it.
    programs: FxHashMap<PathBuf, u128>,
}

impl Keys {
    /// Neither loads libclang nor runs a compiler.
    pub fn new(options: &Options, libclang: &Path, root: &Path) -> Result<Keys> {
        let scanner = options.worker.first().context("no worker command")?;
        let tools = (installed(Path::new(scanner)), installed(libclang), gcc_installations());
        let variables = Vec::from_iter(PATH_VARIABLES.iter().chain(&VARIABLES).map(env::var_os));
        let common = digest((tools, variables, root, options.precompile));
        Ok(Keys { common, programs: FxHashMap::default() })
    }

    pub fn of(&mut self, command: &Command) -> Key {
        // The compiler may come after a launcher, as in `env A=1 g++`.
        let programs = Vec::from_iter(command.programs().concat().iter().map(|name| {
            let program = if name.contains('/') { command.directory.join(name) } else { name.into() };
            *self.programs.entry(program).or_insert_with_key(|program| installed(program))
        }));
        digest((self.common, programs, command_digest(command)))
    }
}

/// Equal for two commands that compile the same source in the same way.
pub fn command_digest(command: &Command) -> u128 {
    digest((
        &command.directory,
        &command.source,
        command.programs(),
        command.unexpanded().collect::<Vec<_>>(),
        Vec::from_iter(command.significant_flags()),
    ))
}

/// Identifies a program or library. For a bare name, every match on the path counts, as the first may be a
/// wrapper that runs the next.
fn installed(program: &Path) -> u128 {
    let folders = env::var_os("PATH").filter(|_| program.is_relative()).unwrap_or_default();
    let identify = |folder: PathBuf| {
        let path = folder.join(program).canonicalize().ok()?;
        let file = path.metadata().ok()?;
        Some((path, file.len(), file.modified().ok()))
    };
    digest(Vec::from_iter(env::split_paths(&folders).filter_map(identify)))
}

/// Clang takes the C++ standard library from the newest of these, whichever compiler a command names.
fn gcc_installations() -> BTreeSet<PathBuf> {
    let within =
        |folder: PathBuf| folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    ["/usr/lib/gcc", "/usr/lib64/gcc"]
        .into_iter()
        .map(PathBuf::from)
        .flat_map(within)
        .flat_map(within)
        .collect()
}

pub fn digest(value: impl Hash) -> u128 {
    let mut hasher = Xxh3Default::new();
    value.hash(&mut hasher);
    hasher.digest128()
}
