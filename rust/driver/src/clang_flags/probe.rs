//! Asks the build's compiler what its command line does not say.
//!
//! GCC, a cross compiler or a wrapper script has its own standard library, target and default language
//! version. With clang's in their place, the scanner would read other code than the compiler does.

use std::{
    collections::BTreeMap,
    env, fs,
    io::Read,
    path::{Path, PathBuf},
    process::{Child, Command, Stdio},
    sync::{Arc, Mutex, PoisonError, mpsc},
    thread,
    time::Duration,
};

use serde::{Deserialize, Serialize};

use crate::command::assignment;

/// A wrapper may set a whole toolchain up when it first runs.
const TIME_LIMIT: Duration = Duration::from_secs(120);

/// What a compiler does by itself.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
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

static ANSWERS: Mutex<BTreeMap<Question, Option<Arc<Defaults>>>> = Mutex::new(BTreeMap::new());

/// Has `program` preprocess an empty file, once in a process. None if it is not on this machine or does not
/// answer as GCC and clang do.
pub fn ask(
    directory: &Path,
    program: &[String],
    language: &str,
    flags: &[impl AsRef<str>],
) -> Option<Arc<Defaults>> {
    program.first()?;
    let question = ["-x", language, "-E", "-v", "-dM", "/dev/null"];
    let flags = flags.iter().map(AsRef::as_ref).chain(question);
    let words = program.iter().cloned().chain(flags.map(str::to_owned)).collect();
    let mut answers = ANSWERS.lock().unwrap_or_else(PoisonError::into_inner);
    let answer = answers.entry((directory.to_owned(), words));
    answer.or_insert_with_key(|(directory, words)| run(directory, words).map(Arc::new)).clone()
}

/// What a compiler has answered, for another process that would ask it the same.
#[derive(Serialize, Deserialize)]
struct Saved {
    question: Question,
    /// From [`circumstances`].
    circumstances: u64,
    defaults: Defaults,
}

/// A hash of what else an answer depends on: the environment, and the compiler's file if it is the machine's. Whoever
/// passes answers on must know that the files in the working directory are the same. None if there is no telling.
fn circumstances((_, words): &Question) -> Option<u64> {
    let program = words.first().filter(|program| program.contains('/')).map(Path::new)?;
    let file = if program.is_absolute() { Some(program.metadata().ok()?) } else { None };
    let stamp = file.map(|file| (file.len(), file.modified().ok()));
    // A sandbox has its own of these.
    let environment =
        BTreeMap::from_iter(env::vars_os().filter(|(name, _)| name != "PWD" && name != "TMPDIR"));
    Some(modscan_base::digest(format!("{stamp:?}{environment:?}").as_bytes()))
}

/// The answers that compilers have given to this process, for [`restore_answers`].
pub fn save_answers() -> String {
    let answers = ANSWERS.lock().unwrap_or_else(PoisonError::into_inner);
    let save = |(question, answer): (&Question, &Option<Arc<Defaults>>)| {
        let defaults = answer.as_deref()?.clone();
        Some(Saved { question: question.clone(), circumstances: circumstances(question)?, defaults })
    };
    serde_json::to_string(&Vec::from_iter(answers.iter().filter_map(save))).unwrap_or_default()
}

/// Spares this process the questions that another has asked under the same circumstances. Any other is asked as usual.
pub fn restore_answers(text: &str) {
    let mut answers = ANSWERS.lock().unwrap_or_else(PoisonError::into_inner);
    for saved in serde_json::from_str::<Vec<Saved>>(text).unwrap_or_default() {
        // Behind a wrapper, another machine may have another compiler.
        let exists = |folder: &String| {
            saved.question.0.join(folder.trim_end_matches(" (framework directory)")).is_dir()
        };
        if circumstances(&saved.question) == Some(saved.circumstances)
            && saved.defaults.folders.iter().all(exists)
        {
            answers.insert(saved.question, Some(Arc::new(saved.defaults)));
        }
    }
}

fn run(directory: &Path, words: &[String]) -> Option<Defaults> {
    let variables = Vec::from_iter(words.iter().map_while(|word| assignment(word)));
    let (program, arguments) = words[variables.len()..].split_first()?;
    let program = if program.contains('/') { directory.join(program) } else { program.into() };
    let mut command = Command::new(program);
    // GCC translates the lines that are looked for.
    command.args(arguments).current_dir(directory).envs(variables).env("LC_ALL", "C").stdin(Stdio::null());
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

    #[test]
    fn a_saved_answer_holds_only_under_the_same_circumstances() {
        let folder = tempfile::tempdir().unwrap();
        let (compiler, include) = (folder.path().join("cc"), folder.path().join("include"));
        fs::write(&compiler, "it cannot be run").unwrap();
        fs::create_dir(&include).unwrap();
        let question = (folder.path().to_owned(), vec![compiler.to_str().unwrap().to_owned()]);
        let defaults = Defaults { folders: vec!["./include".into()], ..Defaults::default() };
        let forget = || ANSWERS.lock().unwrap().remove(&question).flatten();
        ANSWERS.lock().unwrap().insert(question.clone(), Some(Arc::new(defaults.clone())));
        let all: Vec<Saved> = serde_json::from_str(&save_answers()).unwrap();
        let text =
            serde_json::to_string(&Vec::from_iter(all.iter().find(|it| it.question == question))).unwrap();
        let restored = |text: &str| {
            forget();
            restore_answers(text);
            forget()
        };
        assert_eq!(restored(&text).as_deref(), Some(&defaults));
        assert_eq!(restored(&text[..text.len() - 1]), None);
        fs::remove_dir(&include).unwrap();
        assert_eq!(restored(&text), None);
        fs::create_dir(&include).unwrap();
        fs::write(&compiler, "another").unwrap();
        assert_eq!(restored(&text), None);
    }
}
