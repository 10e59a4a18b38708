//! The files that cmake_install.cmake would install.
//!
//! Every build folder has that script, with no request. Unlike the file API, it also tells which files of an installed
//! folder are left out.

use std::{
    collections::BTreeSet,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result};
use modscan_base::read_text;
use regex_automata::meta::Regex;

use super::{Installed, damaged, files_below};

const SCRIPT: &str = "cmake_install.cmake";

#[derive(Debug, PartialEq)]
enum Argument {
    Word(String),
    Quoted(String),
}

pub fn installed(build: &Path) -> Result<Vec<Installed>> {
    let (mut found, mut seen, mut scripts) = (Vec::new(), BTreeSet::new(), vec![build.join(SCRIPT)]);
    while let Some(script) = scripts.pop() {
        // A configuration that failed leaves none, and CMAKE_SKIP_INSTALL_RULES asks for none.
        if !script.is_file() || !seen.insert(script.clone()) {
            continue;
        }
        let text = read_text(&script)?;
        let mut start = 0;
        for (line, number) in text.split_inclusive('\n').zip(1..) {
            let rest = text[start..].trim_start_matches([' ', '\t']);
            start += line.len();
            let place = || format!("{}: line {number}", damaged(&script));
            if let Some(rest) = rest.strip_prefix("file(INSTALL ") {
                found.extend(arguments(rest).and_then(|it| files_of(&it)).with_context(place)?);
            } else if let Some(rest) = rest.strip_prefix("include(")
                && let [Argument::Quoted(path)] = &arguments(rest).with_context(place)?[..]
                && path.ends_with(SCRIPT)
            {
                scripts.push(PathBuf::from(path));
            }
        }
    }
    Ok(found)
}

/// The arguments of the command that goes on with `text`.
fn arguments(text: &str) -> Result<Vec<Argument>> {
    let (mut found, mut rest) = (Vec::new(), text.chars().peekable());
    let unfinished = "the command has no end";
    loop {
        let mut argument = String::new();
        match rest.next().context(unfinished)? {
            ')' => return Ok(found),
            '"' => loop {
                match rest.next().context(unfinished)? {
                    '"' => break found.push(Argument::Quoted(argument)),
                    '\\' => argument.extend(rest.next()),
                    other => argument.push(other),
                }
            },
            first if first.is_whitespace() => {}
            first => {
                argument.push(first);
                argument.extend(std::iter::from_fn(|| rest.next_if(|it| !it.is_whitespace() && *it != ')')));
                found.push(Argument::Word(argument));
            }
        }
    }
}

/// What `file(INSTALL …)` with these arguments installs.
fn files_of(arguments: &[Argument]) -> Result<Vec<Installed>> {
    let (mut keyword, mut destination, mut only_matching) = ("", "", false);
    // Each pattern, and whether it excludes.
    let (mut paths, mut patterns) = (Vec::new(), Vec::<(Regex, bool)>::new());
    for argument in arguments {
        match (argument, keyword) {
            (Argument::Word(word), _) => {
                keyword = word;
                only_matching |= word == "FILES_MATCHING";
                patterns.last_mut().into_iter().for_each(|(_, excludes)| *excludes |= word == "EXCLUDE");
            }
            (Argument::Quoted(text), "DESTINATION") => destination = text,
            (Argument::Quoted(text), "FILES") => paths.push(Path::new(text)),
            (Argument::Quoted(text), "REGEX") => patterns.push((regex(text)?, false)),
            _ => {}
        }
    }
    let matches = |path: &Path, excluding: bool| {
        let path = path.to_string_lossy();
        patterns.iter().any(|(regex, excludes)| *excludes == excluding && regex.is_match(&*path))
    };
    let mut found = Vec::new();
    for path in paths {
        if !path.is_dir() {
            found.push(Installed { file: path.to_owned(), destination: destination.to_owned() });
            continue;
        }
        // Without a final slash, the folder itself is installed.
        let own_name = path.to_str().and_then(|path| path.rsplit('/').next()).unwrap_or_default();
        let is_installed = |file: &PathBuf| {
            (!only_matching || matches(file, false))
                && !file.ancestors().take_while(|it| it.starts_with(path)).any(|it| matches(it, true))
        };
        let files = files_below(path).into_iter().filter(is_installed);
        found.extend(files.map(|file| Installed { file, destination: format!("{destination}/{own_name}") }));
    }
    Ok(found)
}

/// In CMake's dialect a backslash makes any character plain, and braces are plain already.
fn regex(written: &str) -> Result<Regex> {
    let (mut pattern, mut rest) = (String::new(), written.chars());
    while let Some(next) = rest.next() {
        match next {
            '\\' => pattern.extend(rest.next().map(|plain| format!("\\x{{{:x}}}", plain as u32))),
            '{' | '}' => pattern.extend(['\\', next]),
            _ => pattern.push(next),
        }
    }
    Regex::new(&pattern).with_context(|| format!("cannot read the pattern `{written}`"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arguments_may_span_lines_and_hold_brackets() {
        let expected = [Argument::Word("FILES".into()), Argument::Quoted("a (\"1\").h".into())];
        assert_eq!(arguments("FILES\n  \"a (\\\"1\\\").h\"\n  )\nendif()").unwrap(), expected);
        assert!(arguments("FILES \"a.h").is_err());
    }

    #[test]
    fn patterns_are_read_in_cmakes_dialect() {
        assert!(regex(r"/\d\<{x}\.h$").unwrap().is_match("a/d<{x}.h"));
    }
}
