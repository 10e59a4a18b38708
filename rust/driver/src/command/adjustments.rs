//! The user's changes to every command.

use std::{borrow::Cow, fmt, str::FromStr};

use serde::{Deserialize, Serialize};

use super::{split, words::file_name};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Adjustments {
    /// Options as GCC and clang spell them, added last.
    pub extra: Vec<String>,
    /// Options to leave out, each with its value. A final `*` matches any ending.
    pub dropped: Vec<String>,
    pub paths: Vec<MappedPath>,
    pub compilers: Vec<StandIn>,
}

/// A folder of the machine that made the commands, and where it is on this one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct MappedPath {
    /// Both are absolute, with `/` between their parts and none at the end.
    from: String,
    to: String,
}

/// A compiler that is asked for its target and headers in the place of the build's.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct StandIn {
    /// The path or the file name of the build's compiler. None for any.
    name: Option<String>,
    /// The program, and any flags that it needs.
    words: Vec<String>,
}

impl Adjustments {
    /// `written` is one option as the command has it.
    pub(super) fn drops(&self, written: &[String]) -> bool {
        let matches = |pattern: &String, word: &str| {
            pattern.strip_suffix('*').map_or(word == pattern, |start| word.starts_with(start))
        };
        self.dropped.iter().any(|pattern| {
            written.iter().any(|word| matches(pattern, word)) || matches(pattern, &written.concat())
        })
    }

    /// One that names `compiler` goes before one for any.
    pub(super) fn stand_in_for(&self, compiler: &str) -> Option<Vec<String>> {
        let fits = |it: &&StandIn| {
            it.name.as_ref().is_none_or(|name| name == compiler || name == file_name(compiler))
        };
        self.compilers.iter().filter(fits).max_by_key(|it| it.name.is_some()).map(|it| it.words.clone())
    }

    /// `word` with each absolute path in it as it is on this machine. The longest folder that matches counts.
    pub fn map_paths<'w>(&self, word: &'w str) -> Cow<'w, str> {
        if self.paths.is_empty() {
            return word.into();
        }
        let map_piece = |piece: &str| {
            // An option's name may be joined to the path, as in `-I/src` or cl's `/IC:\src`.
            let name = piece.strip_prefix(['-', '@', '/']).map_or(0, |rest| {
                1 + rest
                    .bytes()
                    .take_while(|byte| byte.is_ascii_alphabetic() || b"-+:".contains(byte))
                    .count()
            });
            let starts =
                (0..=name).filter(|at| *at == 0 || !piece.starts_with('/') || is_on_a_drive(&piece[*at..]));
            let mapped = starts.into_iter().find_map(|at| {
                let longest =
                    self.paths.iter().filter_map(|it| Some((it.from.len(), it.apply(&piece[at..])?))).max();
                Some(piece[..at].to_owned() + &longest?.1)
            });
            mapped.unwrap_or_else(|| piece.to_owned())
        };
        word.split_inclusive(['=', ',', '"']).map(map_piece).collect()
    }
}

/// Whether `path` is an absolute one of Windows.
pub fn is_on_a_drive(path: &str) -> bool {
    matches!(path.as_bytes(), [drive, b':', b'/' | b'\\', ..] if drive.is_ascii_alphabetic())
}

impl MappedPath {
    fn apply(&self, path: &str) -> Option<String> {
        let is_of_windows = is_on_a_drive(path);
        let path = if is_of_windows { path.replace('\\', "/") } else { path.to_owned() };
        let (start, rest) = path.split_at_checked(self.from.len())?;
        let is_same = start == self.from || (is_of_windows && start.eq_ignore_ascii_case(&self.from));
        (is_same && (rest.is_empty() || rest.starts_with(['/', '=', ',', '"'])))
            .then(|| self.to.clone() + rest)
    }
}

impl FromStr for MappedPath {
    type Err = String;
    fn from_str(text: &str) -> Result<Self, String> {
        let (from, to) = text.split_once('=').ok_or("it must be THERE=HERE, as in /workspace=.")?;
        let from = if is_on_a_drive(from) { from.replace('\\', "/") } else { from.to_owned() };
        if !is_on_a_drive(&from) && (!from.starts_with('/') || from == "/") {
            return Err(format!("`{from}` must be the absolute path of a folder, as the database has it"));
        }
        let to = std::path::absolute(to).map_err(|cause| format!("`{to}`: {cause}"))?;
        let to = modscan_base::paths::real(&to).to_string_lossy().into_owned();
        Ok(MappedPath { from: from.trim_end_matches('/').to_owned(), to })
    }
}

impl fmt::Display for MappedPath {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}/={}", self.from, self.to)
    }
}

impl FromStr for StandIn {
    type Err = String;
    fn from_str(text: &str) -> Result<Self, String> {
        // The `=` of a flag comes after a space and a dash.
        let named = text.split_once('=').filter(|(name, _)| !name.contains(" -"));
        let mut words =
            split(named.map_or(text, |(_, program)| program)).map_err(|cause| cause.to_string())?;
        let program = words.first_mut().ok_or("it must name a compiler, as in g++ or cc=clang")?;
        // Each command runs in a folder of its own.
        if program.contains('/') {
            *program =
                std::path::absolute(&*program).map_err(|cause| cause.to_string())?.display().to_string();
        }
        Ok(StandIn { name: named.map(|(name, _)| name.to_owned()), words })
    }
}

impl fmt::Display for StandIn {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.name.iter().try_for_each(|name| write!(out, "{name}="))?;
        out.write_str(&shlex::try_join(self.words.iter().map(String::as_str)).map_err(|_| fmt::Error)?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_folder_is_mapped_wherever_a_path_starts_with_it() {
        let paths = ["/w/=/none/a", "/w/build=/none/b", r"C:\Src=/none/c"].map(|text| text.parse().unwrap());
        let adjustments = Adjustments { paths: paths.into(), ..Adjustments::default() };
        for (word, mapped) in [
            ("/w", "/none/a"),
            ("-I/w/build/x", "-I/none/b/x"),
            ("-isystem/w/y", "-isystem/none/a/y"),
            ("@/w/a.rsp", "@/none/a/a.rsp"),
            ("--sysroot=/w/s", "--sysroot=/none/a/s"),
            ("-Wp,-I/w,-I/w/z", "-Wp,-I/none/a,-I/none/a/z"),
            (r#"-DCONFIG="/w/c.h""#, r#"-DCONFIG="/none/a/c.h""#),
            (r"/Ic:\src\inc", "/I/none/c/inc"),
            (r"-external:IC:/Src/x", "-external:I/none/c/x"),
        ] {
            assert_eq!(adjustments.map_paths(word), mapped);
        }
        for word in ["/work", "/usr/w/x", "-I/usr/w", "a/w/b", "-I../w"] {
            assert_eq!(adjustments.map_paths(word), word);
        }
        assert!("w=.".parse::<MappedPath>().is_err() && "/w".parse::<MappedPath>().is_err());
    }

    #[test]
    fn a_stand_in_by_name_goes_first() {
        let compilers = ["cc=gcc-13", "clang --target=arm"].map(|text| text.parse().unwrap());
        let adjustments = Adjustments { compilers: compilers.into(), ..Adjustments::default() };
        assert_eq!(adjustments.stand_in_for("/sdk/cc").unwrap(), ["gcc-13"]);
        assert_eq!(adjustments.stand_in_for("c++").unwrap(), ["clang", "--target=arm"]);
    }
}
