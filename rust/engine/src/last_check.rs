//! Stores the request of the last `modscan check`, which other commands repeat or take their flags from.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use clap::Parser;
use modscan_base::{read_text, write_file};
use serde::{Deserialize, Serialize};

use crate::{CheckArgs, CheckRequest, Input, ScanRequest, state};

const VERSION: u32 = 2;

#[derive(Serialize, Deserialize)]
struct Stored<T> {
    format_version: u32,
    #[serde(flatten)]
    content: T,
}

impl CheckRequest {
    /// None if the workspace at `root` has not been checked.
    pub fn last(root: &Path) -> Result<Option<Self>> {
        Self::load(root, &state::last_check(root))
    }

    fn load(root: &Path, file: &Path) -> Result<Option<Self>> {
        if !file.exists() {
            return Ok(None);
        }
        let request = parse(&read_text(file)?)
            .with_context(|| format!("{} cannot be used; run `modscan check` again", file.display()))?;
        Ok(Some(request.anchored_in(root)))
    }

    /// The same, for a command that cannot do without.
    pub fn require_last(root: &Path) -> Result<Self> {
        Self::last(root)?
            .with_context(|| format!("{} has not been checked; run `modscan check` first", root.display()))
    }

    pub(crate) fn store_as_last(&self, root: &Path) -> Result<()> {
        self.store(root, &state::last_check(root))
    }

    fn store(&self, root: &Path, file: &Path) -> Result<()> {
        let mut content = self.clone();
        content.scan.directory =
            self.scan.directory.strip_prefix(root).unwrap_or(&self.scan.directory).to_owned();
        write_file(file, &serde_json::to_vec(&Stored { format_version: VERSION, content })?)
    }

    /// The workspace may be a copy, which must not scan its original. But a check may also have run elsewhere, with
    /// a path that leads here.
    fn anchored_in(mut self, root: &Path) -> Self {
        let directory = PathBuf::from_iter(root.join(&self.scan.directory).components());
        let database = match &self.scan.input {
            Input::CompileCommands(files) => files.first().map(PathBuf::as_path),
            Input::Bazel { .. } => None,
        };
        let leads_here =
            |path: &Path| directory.join(path).canonicalize().is_ok_and(|it| it.starts_with(root));
        let is_about_root =
            [Some(Path::new(".")), database, self.modules.as_deref()].into_iter().flatten().any(leads_here);
        self.scan.directory = if is_about_root { directory } else { root.to_owned() };
        self
    }
}

impl ScanRequest {
    /// The scan that made the stored index. `baseline` and `sync` may have been given another than the last check.
    pub(crate) fn of_index(root: &Path) -> Result<Self> {
        let last = CheckRequest::load(root, &state::last_scan(root))?;
        Ok(last.map_or_else(|| CheckRequest::require_last(root), Ok)?.scan)
    }

    pub(crate) fn store_with_index(&self, root: &Path) -> Result<()> {
        let scan = self.clone();
        CheckRequest { scan, modules: None, intra_module: true, unused: false, strict: false }
            .store(root, &state::last_scan(root))
    }
}

fn parse(text: &str) -> Result<CheckRequest> {
    let Stored::<serde_json::Value> { format_version, content } = serde_json::from_str(text)?;
    match format_version {
        1 => Version1::deserialize(content)?.migrate(),
        VERSION => Ok(CheckRequest::deserialize(content)?),
        other => bail!("it has format version {other}, and this modscan reads up to {VERSION}"),
    }
}

/// The command line as it was typed, with the database that was found if it named none.
#[derive(Deserialize)]
struct Version1 {
    arguments: Vec<String>,
    directory: PathBuf,
}

impl Version1 {
    /// Released options keep their meaning, so today's parser can read it.
    fn migrate(self) -> Result<CheckRequest> {
        #[derive(Parser)]
        #[command(no_binary_name = true)]
        struct CommandLine {
            #[arg(long, global = true)]
            modules: Option<PathBuf>,
            #[command(subcommand)]
            command: Command,
        }
        #[derive(clap::Subcommand)]
        enum Command {
            Check(CheckArgs),
        }
        let CommandLine { modules, command: Command::Check(check) } =
            CommandLine::try_parse_from(&self.arguments)?;
        Ok(check.as_given(self.directory, modules.as_deref()))
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    fn request(directory: &Path, line: &str) -> CheckRequest {
        let arguments = line.split(' ').map(String::from).collect();
        Version1 { arguments, directory: directory.to_owned() }.migrate().unwrap()
    }

    #[test]
    fn a_request_survives_being_stored_and_being_passed_to_another_process() {
        let folder = tempfile::tempdir().unwrap();
        let root = &folder.path().canonicalize().unwrap();
        for line in [
            "check",
            "--modules m.yaml check --compile_commands=-db --extra-arg -DA --drop_arg=-f* -j3 --timeout 5 --unused",
            "check --compile-commands db --precompile off --no-intra-module --strict --format json",
            "check --compile-commands a --compile-commands b --map-path C:\\=/none --compiler cc=gcc --compiler g++",
            "check --bazel-arg --config=opt -- //... -//a",
            "check --deps-of //a --cache-dir facts --cache-size 5",
            "check --target-pattern-file list",
        ] {
            let request = request(root, line);
            request.store_as_last(root).unwrap();
            assert_eq!(CheckRequest::require_last(root).unwrap(), request, "{line}");
            assert_eq!(self::request(root, &request.arguments().join(" ")), request, "{line}");
        }
        assert_eq!(CheckRequest::first(root, None), request(root, "check"));
    }

    #[test]
    fn a_copy_repeats_the_check_in_its_own_subfolder() {
        let folder = tempfile::tempdir().unwrap();
        let [original, copy] =
            ["original", "copy"].map(|name| folder.path().canonicalize().unwrap().join(name));
        fs::create_dir_all(original.join("src")).unwrap();
        request(&original.join("src"), "check --compile-commands ../db").store_as_last(&original).unwrap();
        fs::rename(&original, &copy).unwrap();
        assert_eq!(CheckRequest::require_last(&copy).unwrap().scan.directory, copy.join("src"));
    }

    #[test]
    fn a_later_version_and_another_command_are_refused() {
        assert!(parse(r#"{"format_version": 3}"#).unwrap_err().to_string().contains("version 3"));
        assert!(parse(r#"{"format_version": 1, "directory": "", "arguments": ["init"]}"#).is_err());
    }
}
