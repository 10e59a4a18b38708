//! Asks the build's compiler what its command line does not say.
//!
//! GCC, a cross compiler or a wrapper script has its own standard library, target and default language
//! version. With clang's in their place, the scanner would read other code than the compiler does.

use std::{
    collections::{BTreeMap, HashMap},
    fs,
    io::Read,
    path::{Path, PathBuf},
    process::{Child, Command, Stdio},
    sync::{Arc, LazyLock, Mutex, PoisonError, mpsc},
    thread,
    time::Duration,
};

/// A wrapper may set a whole toolchain up when it first runs.
const TIME_LIMIT: Duration = Duration::from_secs(120);

/// What a compiler does by itself.
#[derive(Debug, Default, PartialEq)]
pub struct Defaults {
    pub target: Option<String>,
    /// Where `#include <…>` looks, in order.
    pub folders: Vec<String>,
    /// Its predefined macros, each with its value.
    pub macros: BTreeMap<String, String>,
    /// The names of those that its driver or a wrapper passed to the front end with `-D`.
    pub passed_macros: Vec<String>,
}

/// The working directory and the command line.
type Question = (PathBuf, Vec<String>);

static ANSWERS: LazyLock<Mutex<HashMap<Question, Option<Arc<Defaults>>>>> = LazyLock::new(Mutex::default);

/// Has `program` preprocess an empty file, once in a process. None if it is not on this machine or does not
/// answer as GCC and clang do; clang's own defaults then hold.
pub fn ask(directory: &Path, program: &[String], language: &str, flags: &[&str]) -> Option<Arc<Defaults>> {
    let question = ["-x", language, "-E", "-v", "-dM", "/dev/null"];
    let words =
        program.iter().cloned().chain(flags.iter().chain(&question).map(|word| word.to_string())).collect();
    let mut answers = ANSWERS.lock().unwrap_or_else(PoisonError::into_inner);
    let answer = answers.entry((directory.to_owned(), words));
    answer.or_insert_with_key(|(directory, words)| run(directory, words).map(Arc::new)).clone()
}

fn run(directory: &Path, words: &[String]) -> Option<Defaults> {
    let (program, arguments) = words.split_first()?;
    let program = if program.contains('/') { directory.join(program) } else { program.into() };
    let mut command = Command::new(program);
    // GCC translates the lines that are looked for.
    command.args(arguments).current_dir(directory).env("LC_ALL", "C").stdin(Stdio::null());
    let (macros, log) = output_of(command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().ok()?)?;
    let mut defaults = read(&macros, &log)?;
    // A sandbox's own path must not get into a precompiled header, or hide that a header is first-party.
    let roots = [Some(directory.to_owned()), fs::canonicalize(directory).ok()];
    for folder in &mut defaults.folders {
        let inside = roots.iter().flatten().find_map(|root| Path::new(folder).strip_prefix(root).ok());
        if let Some(inside) = inside {
            *folder = Path::new(".").join(inside).to_string_lossy().into_owned();
        }
    }
    Some(defaults)
}

/// Stdout and stderr, if `child` succeeds in time.
fn output_of(mut child: Child) -> Option<(String, String)> {
    fn collect(mut stream: impl Read + Send + 'static) -> mpsc::Receiver<String> {
        let (sender, text) = mpsc::channel();
        thread::spawn(move || {
            let mut bytes = Vec::new();
            let _ = stream.read_to_end(&mut bytes);
            sender.send(String::from_utf8_lossy(&bytes).into_owned())
        });
        text
    }
    let (out, err) = (collect(child.stdout.take()?), collect(child.stderr.take()?));
    let output = out.recv_timeout(TIME_LIMIT).and_then(|out| Ok((out, err.recv_timeout(TIME_LIMIT)?))).ok();
    if output.is_none() {
        let _ = child.kill();
    }
    child.wait().ok()?.success().then_some(output?)
}

fn read(macros: &str, log: &str) -> Option<Defaults> {
    let (_, rest) = log.split_once("#include <...> search starts here:")?;
    let (folders, _) = rest.split_once("End of search list.")?;
    let definitions = macros.lines().filter_map(|line| line.strip_prefix("#define "));
    let front_end =
        log.lines().find(|line| line.contains("cc1") && line.contains(" -dM")).unwrap_or_default();
    let front_end = Vec::from_iter(front_end.split(' ').map(|word| word.trim_matches('"')));
    let passed =
        front_end.windows(2).filter(|pair| pair[0] == "-D").filter_map(|pair| pair[1].split('=').next());
    Some(Defaults {
        passed_macros: passed.map(str::to_owned).collect(),
        target: log.lines().find_map(|line| line.strip_prefix("Target: ")).map(str::to_owned),
        folders: folders.lines().map(str::trim).filter(|line| !line.is_empty()).map(str::to_owned).collect(),
        macros: definitions
            .map(|definition| definition.split_once(' ').unwrap_or((definition, "")))
            .map(|(name, value)| (name.to_owned(), value.to_owned()))
            .collect(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn real_compiler_answers_and_others_do_not() {
        let ask = |program: &str| ask(Path::new("/tmp"), &[program.into()], "c++", &["-std=c++17"]);
        let defaults = ask("g++").unwrap();
        assert_eq!(defaults.macros["__cplusplus"], "201703L");
        assert!(defaults.folders.iter().any(|folder| Path::new(folder).join("vector").is_file()));
        assert!(defaults.target.is_some());
        assert_eq!((ask("true"), ask("no-such-compiler")), (None, None));
    }
}
