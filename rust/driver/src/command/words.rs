//! The words of a command line: response files, and which of them start the compiler.

use std::{fs, path::Path};

use anyhow::{Context, Result, ensure};
use modscan_base::{MIB, decode};

use super::{Adjustments, split};

/// Response files nested deeper than this name each other in a circle.
const MAX_NESTING: usize = 16;
/// A few small files that name each other many times would otherwise never end.
const MAX_READS: usize = 1024;
const MAX_SIZE: u64 = 64 * MIB;

/// Programs that run the real compiler, which is their first argument.
const WRAPPERS: [&str; 5] = ["ccache", "sccache", "distcc", "icecc", "buildcache"];
const COMPILERS: [&str; 7] = ["cc", "c++", "gcc", "g++", "clang", "clang++", "cl"];

/// Replaces each `@file` by the words in that file, with their paths as they are on this machine.
pub fn expand_response_files(
    words: Vec<String>,
    directory: &Path,
    adjustments: &Adjustments,
) -> Result<Vec<String>> {
    let mut expansion =
        Expansion { directory, adjustments, words: Vec::with_capacity(words.len()), reads: 0, size: 0 };
    expansion.add(words, 0)?;
    Ok(expansion.words)
}

struct Expansion<'a> {
    directory: &'a Path,
    adjustments: &'a Adjustments,
    words: Vec<String>,
    reads: usize,
    size: u64,
}

impl Expansion<'_> {
    fn add(&mut self, words: Vec<String>, nesting: usize) -> Result<()> {
        for word in words {
            // The others are the macOS linker's names for folders.
            let is_file = |name: &&str| {
                !["rpath", "loader_path", "executable_path"].iter().any(|it| name.starts_with(it))
            };
            let Some(name) = word.strip_prefix('@').filter(is_file) else {
                self.words.push(word);
                continue;
            };
            let path = self.directory.join(name);
            // CMake names one of these for every C++20 source, but writes it only during the build. A source
            // that does import a module fails to parse without it.
            if name.ends_with(".modmap") && !path.exists() {
                continue;
            }
            ensure!(nesting < MAX_NESTING, "the response file {} names itself", path.display());
            ensure!(
                path.exists(),
                "response file: {}: it does not exist; Ninja deletes each after its compile, and `ninja -t compdb -x` \
                 writes their words into the database",
                path.display()
            );
            let inner = self.read(&path).with_context(|| format!("response file: {}", path.display()))?;
            self.add(inner, nesting + 1)?;
        }
        Ok(())
    }

    fn read(&mut self, path: &Path) -> Result<Vec<String>> {
        let file = fs::metadata(path)?;
        ensure!(file.is_file(), "it is not a regular file");
        (self.reads, self.size) = (self.reads + 1, self.size + file.len());
        ensure!(
            self.reads <= MAX_READS && self.size <= MAX_SIZE,
            "the response files of one command may add up to {MAX_READS} files and {} MiB",
            MAX_SIZE / MIB
        );
        let bytes = fs::read(path)?;
        // A compiler takes any bytes, as in a macro whose value is Latin-1.
        let words =
            split(&decode(bytes.clone()).unwrap_or_else(|_| String::from_utf8_lossy(&bytes).into_owned()))?;
        Ok(words.iter().map(|word| self.adjustments.map_paths(word).into_owned()).collect())
    }
}

/// The words that start the compiler, and its arguments. `is_source` tells the word that names the source.
pub fn separate_program(words: &[String], is_source: impl Fn(&str) -> bool) -> (&[String], &[String]) {
    let words = &words[words.iter().take_while(|word| WRAPPERS.contains(&file_name(word))).count()..];
    // After a launcher that is not known by name, as in `env A=1 g++` or `python -m ziglang c++`, the compiler
    // follows. After `--`, as in `cmake -E __run_co_compile … -- g++`, its command stands by itself.
    let is_program = |at: usize| at == 0 || !["-x", "--language", "-o", "-I"].contains(&&*words[at - 1]);
    let mut before_source = (0..words.len()).take_while(|at| *at == 0 || !is_source(&words[*at]));
    match before_source.find(|at| is_program(*at) && is_compiler(&words[*at])) {
        Some(at) => match words[..at].iter().rposition(|word| word == "--") {
            Some(dashes) => separate_program(&words[dashes + 1..], is_source),
            None => words.split_at(at + 1),
        },
        None => {
            let rest = words.iter().skip(1).take_while(|word| !word.starts_with('-') && !is_source(word));
            words.split_at(words.len().min(1 + rest.count()))
        }
    }
}

/// The kind of compiler that `program` is named after, as `g++` for `aarch64-linux-gnu-g++-12` and `cl` for
/// `clang-cl-19`. None for its relatives, such as `clang-format` and `gcc-ar`.
pub fn compiler_name(program: &str) -> Option<&'static str> {
    let name = file_name(program).to_ascii_lowercase();
    let is_variant = |part: &&str| {
        part.starts_with(|c: char| c.is_ascii_digit()) || ["posix", "win32", "mp"].contains(part)
    };
    let last = name.trim_end_matches(".exe").rsplit('-').find(|part| !is_variant(part))?;
    let last = last.trim_end_matches(|c: char| c.is_ascii_digit());
    COMPILERS.into_iter().find(|known| *known == last)
}

fn is_compiler(word: &str) -> bool {
    !word.starts_with('-') && !word.contains('=') && compiler_name(word).is_some()
}

/// The name and the value, if `word` sets a variable for the program after it.
pub fn assignment(word: &str) -> Option<(&str, &str)> {
    word.split_once('=')
        .filter(|(name, _)| name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_'))
}

pub fn file_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn compiler_is_found_behind_its_launchers() {
        for (command, program) in [
            ("ccache /usr/bin/g++-12 -c a.c", "/usr/bin/g++-12"),
            (
                "env CC=/bin/gcc x86_64-w64-mingw32-g++-posix a.c",
                "env CC=/bin/gcc x86_64-w64-mingw32-g++-posix",
            ),
            ("python3 -m ziglang c++ -c a.c", "python3 -m ziglang c++"),
            ("cmake -E __run_co_compile --tidy=clang-tidy -- ccache cc -c a.c", "cc"),
            ("sh wrapper.sh -x c++ a.c", "sh wrapper.sh"),
            ("clang-format a.c cc", "clang-format"),
        ] {
            assert_eq!(separate_program(&split(command).unwrap(), |word| word == "a.c").0.join(" "), program);
        }
    }

    #[test]
    fn response_files_are_expanded_within_bounds() {
        let folder = tempfile::tempdir().unwrap();
        let write = |name: &str, text: &str| fs::write(folder.path().join(name), text).unwrap();
        let expand = || {
            expand_response_files(vec!["gcc".into(), "@outer".into()], folder.path(), &Adjustments::default())
        };
        write("outer", "'-DX=a b'\n@inner\n-c\n");
        write("inner", "-DY -DZ");
        assert_eq!(expand().unwrap(), ["gcc", "-DX=a b", "-DY", "-DZ", "-c"]);
        write("inner", "@outer");
        assert!(format!("{:#}", expand().unwrap_err()).contains("names itself"));
        write("outer", &"@inner ".repeat(2000));
        write("inner", "");
        assert!(format!("{:#}", expand().unwrap_err()).contains("may add up to"));
    }
}
