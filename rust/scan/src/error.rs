//! Why a scan could not be done.

use std::{io, path::PathBuf};

use crate::Refusal;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("libclang was not found: {0}")]
    NoLibclang(String),
    #[error("cannot use the libclang at {}: {cause}", path.display())]
    UnusableLibclang { path: PathBuf, cause: String },
    #[error("cannot start a thread for clang: {0}")]
    NoThread(io::Error),
    #[error("{}: {cause}", path.display())]
    Io { path: PathBuf, cause: io::Error },
    #[error("cannot open the source: {0}")]
    NoSource(io::Error),
    #[error("{} does not parse:\n{errors}", path.display())]
    Parse { path: PathBuf, errors: String },
    /// The precompiled header could change the facts.
    #[error("{}", .0.cause)]
    NotExact(Refusal),
}

impl From<Refusal> for Error {
    fn from(refusal: Refusal) -> Error {
        Error::NotExact(refusal)
    }
}

impl Error {
    /// For `map_err`.
    pub(crate) fn io(path: impl Into<PathBuf>) -> impl FnOnce(io::Error) -> Error {
        move |cause| Error::Io { path: path.into(), cause }
    }
}
