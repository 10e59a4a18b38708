//! The key of a source in the cache: everything that its parse depends on, apart from the files it reads.

use std::{
    collections::BTreeSet,
    env,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result};
use modscan_base::fingerprint_of;
use modscan_driver::Command;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{names::PATH_VARIABLES, portable::Bases, texts::Texts};
use crate::database::{Options, Source};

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

/// Stands for the scanner, libclang and their environment. It neither loads libclang nor runs a compiler.
pub fn common(options: &Options, libclang: &Path, bases: &Bases, texts: &Texts) -> Result<Key> {
    let scanner = Path::new(options.worker.first().context("no worker command")?);
    let scanner = texts.digest(scanner).with_context(|| format!("cannot read {}", scanner.display()))?;
    let variables = PATH_VARIABLES
        .iter()
        .chain(&VARIABLES)
        .map(|name| Some(bases.hide_path(env::var_os(name)?.as_ref())));
    let tools = (scanner, installed(libclang, bases, texts), gcc_installations());
    Ok(fingerprint_of((tools, Vec::from_iter(variables), options.precompile)))
}

/// One for each source, which does not cover its text.
pub fn of_sources(sources: &[Source], common: Key, bases: &Bases, texts: &Texts) -> Vec<Key> {
    // The compiler may come after a launcher, as in `env A=1 g++`.
    let programs = |command: &Command| {
        let path = |name: String| if name.contains('/') { command.directory.join(name) } else { name.into() };
        Vec::from_iter(command.programs().concat().into_iter().map(path))
    };
    let mut known = FxHashMap::default();
    let tools = Vec::from_iter(sources.iter().map(|source| {
        let digest =
            |program| *known.entry(program).or_insert_with_key(|it: &PathBuf| installed(it, bases, texts));
        Vec::from_iter(programs(&source.command).into_iter().map(digest))
    }));
    let key = |(source, tools): (&Source, Vec<u128>)| {
        fingerprint_of((common, tools, describe(&source.command, |word| bases.hide(word))))
    };
    sources.par_iter().zip(tools).map(key).collect()
}

/// Equal for two commands that compile the same source in the same way.
pub fn command_digest(command: &Command) -> u128 {
    describe(command, str::to_owned)
}

fn describe(command: &Command, spell: impl Fn(&str) -> String) -> u128 {
    let paths = [&command.directory, &command.source].map(|path| spell(&path.to_string_lossy()));
    let programs = Vec::from_iter(
        command.programs().into_iter().map(|words| Vec::from_iter(words.iter().map(|word| spell(word)))),
    );
    let flags =
        Vec::from_iter(command.significant_flags().map(|flag| Vec::from_iter(flag.words().map(&spell))));
    fingerprint_of((paths, programs, flags, Vec::from_iter(command.unexpanded())))
}

/// Identifies a program or library. For a bare name, every match on the path counts, as the first may be a
/// wrapper that runs the next.
fn installed(program: &Path, bases: &Bases, texts: &Texts) -> u128 {
    let folders = env::var_os("PATH").filter(|_| program.is_relative()).unwrap_or_default();
    let identify = |folder: PathBuf| {
        let path = folder.join(program).canonicalize().ok()?;
        Some((bases.hide_path(&path), texts.digest(&path)))
    };
    let mut found = Vec::from_iter(env::split_paths(&folders).filter_map(identify));
    found.dedup();
    fingerprint_of(found)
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
