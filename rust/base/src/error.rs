//! Errors in a file that a user wrote.

use std::fmt;

use crate::printable;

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
