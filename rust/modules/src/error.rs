//! Errors in a file that a user wrote.

use std::{
    borrow::Cow,
    fmt,
    io::{self, Write},
};

/// What is wrong, and where.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    pub file: String,
    pub line: Option<u32>,
    pub message: String,
}

impl Error {
    /// An error on `line` of a file that the caller names later, with [`Error::in_file`].
    pub fn at(line: u32, message: impl Into<String>) -> Self {
        Error { file: String::new(), line: Some(line), message: message.into() }
    }

    /// An error about a file as a whole.
    pub fn whole(message: impl Into<String>) -> Self {
        Error { file: String::new(), line: None, message: message.into() }
    }

    pub fn in_file(self, file: impl fmt::Display) -> Self {
        Error { file: file.to_string(), ..self }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}", printable(&self.file))?;
        if let Some(line) = self.line {
            write!(out, ":{line}")?;
        }
        write!(out, ": {}", printable(&self.message))
    }
}

impl std::error::Error for Error {}

/// ``; did you mean `x`?`` if one of `known` is close to `word`, else nothing.
pub fn did_you_mean<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let word = word.to_lowercase();
    let tolerance = (word.len() / 3).clamp(1, 6);
    known
        .into_iter()
        .filter(|name| name.len().abs_diff(word.len()) <= tolerance)
        .map(|name| (strsim::osa_distance(&word, &name.to_lowercase()), name))
        .filter(|(distance, _)| *distance <= tolerance)
        .min()
        .map_or_else(String::new, |(_, name)| format!("; did you mean `{name}`?"))
}

/// Prints `text` on stderr, each line [`printable`]. A closed or full stderr is no reason to stop a job.
pub fn say_text(text: &str) {
    let lines = String::from_iter(text.lines().map(|line| {
        // GitHub Actions takes such a line for a command.
        let guard = if line.trim_start().starts_with("::") { "> " } else { "" };
        format!("{guard}{}\n", printable(line))
    }));
    let _ = io::stderr().write_all(lines.as_bytes());
}

/// Like `eprintln!`, through [`say_text`].
#[macro_export]
macro_rules! say {
    ($($argument:tt)*) => { $crate::say_text(&format!($($argument)*)) };
}

/// `text` as one line that a terminal shows and does not act on: control characters and changes of writing
/// direction become visible signs, one for one.
pub fn printable(text: &str) -> Cow<'_, str> {
    fn sign(character: char) -> Option<char> {
        match character {
            '\t' => None,
            '\0'..='\x1f' => char::from_u32(0x2400 + character as u32),
            '\x7f' => Some('\u{2421}'),
            '\u{80}'..='\u{9f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => Some('\u{fffd}'),
            _ => None,
        }
    }
    if text.chars().any(|character| sign(character).is_some()) {
        text.chars().map(|character| sign(character).unwrap_or(character)).collect()
    } else {
        Cow::Borrowed(text)
    }
}
