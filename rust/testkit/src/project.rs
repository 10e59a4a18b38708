//! A case laid out on disk.

use std::{
    ffi::{OsStr, OsString},
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::{Case, Run, repository};

/// A temporary folder with a case's files and a `compile_commands.json` for its sources.
pub struct Project {
    binary: PathBuf,
    root: PathBuf,
    env: Vec<(OsString, OsString)>,
    folder: TempDir,
}

impl Project {
    /// Lays out `text`, a case without its `===` line, to be run by `binary`.
    pub fn new(binary: impl Into<PathBuf>, text: &str) -> Project {
        Project::from_case(binary, &Case::parse(text))
    }

    pub fn from_case(binary: impl Into<PathBuf>, case: &Case) -> Project {
        let folder = tempfile::Builder::new().prefix("modscan-test-").tempdir().unwrap();
        let root = folder.path().canonicalize().unwrap().join("project");
        let project = Project { binary: binary.into(), root, env: Vec::new(), folder };
        for (path, text) in &case.files {
            project.write(path, text);
        }
        let flags = Vec::from_iter(case.flags.iter().map(String::as_str));
        let sources = case.files.iter().filter(|(path, _)| Project::is_source(path));
        project.write_commands(sources.map(|(path, _)| project.entry(path, &flags)));
        project
    }

    /// Whether a case's file gets an entry in `compile_commands.json`.
    pub fn is_source(path: &str) -> bool {
        [".c", ".cc", ".cpp"].iter().any(|extension| path.ends_with(extension))
    }

    /// Sets a variable for every later run.
    pub fn env(mut self, name: impl AsRef<OsStr>, value: impl AsRef<OsStr>) -> Project {
        self.env.push((name.as_ref().to_owned(), value.as_ref().to_owned()));
        self
    }

    /// The folder of `modules.yaml`. Its parent is temporary too, for files that are not first-party.
    pub fn root(&self) -> &Path {
        &self.root
    }

    pub fn path(&self, path: &str) -> PathBuf {
        self.root.join(path)
    }

    /// Leaves the folder on disk, to be looked at, and returns the root.
    pub fn keep(self) -> PathBuf {
        let _ = self.folder.keep();
        self.root
    }

    pub fn write(&self, path: &str, content: impl AsRef<[u8]>) {
        let path = self.path(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    #[track_caller]
    pub fn read(&self, path: &str) -> String {
        match fs::read_to_string(self.path(path)) {
            Ok(text) => text,
            Err(cause) => panic!("{path}: {cause}"),
        }
    }

    #[track_caller]
    pub fn read_json(&self, path: &str) -> Value {
        serde_json::from_str(&self.read(path)).unwrap()
    }

    /// Replaces every `old` in a file that has at least one.
    #[track_caller]
    pub fn edit(&self, path: &str, old: &str, new: &str) {
        let text = self.read(path);
        assert!(text.contains(old), "{path} has no {old:?}");
        self.write(path, text.replace(old, new));
    }

    /// The entry of `compile_commands.json` that compiles `source` with extra `flags`.
    pub fn entry(&self, source: &str, flags: &[&str]) -> Value {
        let driver = if source.ends_with(".c") { ["cc", "-std=gnu11"] } else { ["c++", "-std=c++20"] };
        let include = format!("-I{}", repository().join("include").display());
        let arguments = [&driver[..], &["-Isrc", &include], flags, &["-c", source]].concat();
        json!({"directory": self.root, "file": source, "arguments": arguments})
    }

    /// Replaces `compile_commands.json`.
    pub fn write_commands(&self, entries: impl IntoIterator<Item = Value>) {
        self.write("compile_commands.json", format!("{:#}", Value::from_iter(entries)));
    }

    /// The binary with `args`, set to run in the root, for a test that needs more than [`Project::run`].
    pub fn command(&self, args: &[&str]) -> Command {
        let mut command = Command::new(&self.binary);
        command.args(args).current_dir(&self.root).env("NO_COLOR", "1").envs(self.env.iter().cloned());
        command
    }

    pub fn run(&self, args: &[&str]) -> Run {
        Run::of(&mut self.command(args))
    }

    /// Runs in a subfolder.
    pub fn run_in(&self, folder: &str, args: &[&str]) -> Run {
        Run::of(self.command(args).current_dir(self.path(folder)))
    }

    /// Runs `check --compile-commands compile_commands.json` with more `args`.
    pub fn check(&self, args: &[&str]) -> Run {
        self.run(&[&["check", "--compile-commands", "compile_commands.json"], args].concat())
    }
}
