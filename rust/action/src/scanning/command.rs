//! Command lines as Bazel writes them to a file.

use std::path::Path;

use anyhow::{Context, Result, ensure};

use crate::list;

/// Deeper than this, response files include each other in a circle.
const DEEPEST_RESPONSE_FILE: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Language {
    C,
    Cxx,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FileKind {
    Source(Language),
    Header,
    /// Assembly or a compiled module: a compile action may have it, but it names no declaration.
    NotC,
    Other,
}

impl FileKind {
    pub fn of(path: &str) -> FileKind {
        match Path::new(path).extension().map_or("h", |extension| extension.to_str().unwrap_or_default()) {
            "c" => FileKind::Source(Language::C),
            "cc" | "cpp" | "cxx" | "c++" | "C" => FileKind::Source(Language::Cxx),
            "h" | "hh" | "hpp" | "hxx" | "h++" | "H" => FileKind::Header,
            "s" | "S" | "asm" | "pcm" => FileKind::NotC,
            _ => FileKind::Other,
        }
    }
}

/// The shell-quoted words in `path`, with each `@file` replaced by the words in that file.
pub fn read(path: &Path) -> Result<Vec<String>> {
    let mut words = Vec::new();
    read_into(&mut words, path, 0)?;
    Ok(words)
}

fn read_into(words: &mut Vec<String>, path: &Path, depth: usize) -> Result<()> {
    ensure!(depth <= DEEPEST_RESPONSE_FILE, "the response file {} includes itself", path.display());
    let text = list::read(path)?;
    for word in shlex::split(&text).with_context(|| format!("{} has an unclosed quote", path.display()))? {
        match word.strip_prefix('@') {
            Some(file) => read_into(words, Path::new(file), depth + 1)?,
            None => words.push(word),
        }
    }
    Ok(())
}

/// The file that `command` compiles. Toolchains put it after `-c`, but nothing makes them.
pub fn source_of(command: &[String]) -> Option<&str> {
    let is_compiled = |word: &str| matches!(FileKind::of(word), FileKind::Source(_) | FileKind::NotC);
    let operands = || command.windows(2).rev().filter(|pair| !pair[1].starts_with('-'));
    let pair =
        operands().find(|pair| pair[0] == "-c").or_else(|| operands().find(|pair| is_compiled(&pair[1])));
    pair.map(|pair| pair[1].as_str())
}

/// Whether `flag` is one of `patterns`, in which a final `*` matches any ending.
pub fn matches_any(flag: &str, patterns: &[String]) -> bool {
    patterns
        .iter()
        .any(|pattern| pattern.strip_suffix('*').map_or(flag == pattern, |start| flag.starts_with(start)))
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    fn words(text: &str) -> Vec<String> {
        text.split(' ').map(str::to_owned).collect()
    }

    #[test]
    fn finds_the_source() {
        assert_eq!(source_of(&words("gcc -include x.cc -c a/b.cc -o b.o")), Some("a/b.cc"));
        assert_eq!(source_of(&words("gcc -c -o b.o b.c -DX=y.c")), Some("b.c"));
        assert_eq!(source_of(&words("gcc -c -o b.o")), None);
    }

    #[test]
    fn response_files_are_expanded_and_a_circle_is_refused() {
        let folder = tempfile::tempdir().unwrap();
        let [outer, inner] = ["outer", "inner"].map(|name| folder.path().join(name));
        fs::write(&outer, format!("gcc\n'-DX=a b'\n@{}\n-c\n", inner.display())).unwrap();
        fs::write(&inner, "-DY -DZ").unwrap();
        assert_eq!(read(&outer).unwrap(), ["gcc", "-DX=a b", "-DY", "-DZ", "-c"]);
        fs::write(&inner, format!("@{}", outer.display())).unwrap();
        assert!(read(&outer).unwrap_err().to_string().contains("includes itself"));
    }

    #[test]
    fn star_matches_an_ending() {
        let patterns = words("-fa -m*");
        assert!(matches_any("-fa", &patterns) && matches_any("-mavx", &patterns));
        assert!(!matches_any("-fab", &patterns));
    }
}
