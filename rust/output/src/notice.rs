//! What a check has to say besides its findings: why it fails all the same, and what it may have missed.

use std::fmt;

use modscan_base::printable;
use modscan_index::Index;
use modscan_rules::Severity;

#[derive(Clone, Debug)]
pub struct Notice {
    pub kind: NoticeKind,
    /// It is an error if it fails the check.
    pub severity: Severity,
    /// The file that it is about, from the root, and the line.
    pub place: Option<(String, u32)>,
    pub message: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum NoticeKind {
    /// The check could not be done, or not for every source.
    Failure,
    Unchecked,
    Guess,
    StaleEntry,
    UnscannedModule,
    UnassignedLink,
    UnreadMap,
    NothingCanFail,
}

impl NoticeKind {
    pub fn name(self) -> &'static str {
        match self {
            NoticeKind::Failure => "failure",
            NoticeKind::Unchecked => "unchecked",
            NoticeKind::Guess => "guess",
            NoticeKind::StaleEntry => "stale-entry",
            NoticeKind::UnscannedModule => "unscanned-module",
            NoticeKind::UnassignedLink => "unassigned-link",
            NoticeKind::UnreadMap => "unread-map",
            NoticeKind::NothingCanFail => "nothing-can-fail",
        }
    }
}

impl Notice {
    pub fn warning(kind: NoticeKind, path: Option<&str>, message: String) -> Notice {
        Notice { kind, severity: Severity::Warning, place: path.map(|path| (path.to_owned(), 1)), message }
    }

    pub fn failure(error: &dyn fmt::Display) -> Notice {
        Notice {
            kind: NoticeKind::Failure,
            severity: Severity::Error,
            place: None,
            message: format!("{error:#}"),
        }
    }

    /// A warning for each source that was not checked, and for each guess that others were parsed on.
    pub fn of_scan(index: &Index) -> impl Iterator<Item = Notice> {
        let unchecked = index.unchecked().iter().map(|source| {
            let message = format!("{} was not checked: {}", source.path, source.reason);
            Notice::warning(NoticeKind::Unchecked, Some(&source.path), message)
        });
        let guesses = index.guesses().iter().map(|guess| {
            let named = Vec::from_iter(guess.paths.iter().filter(|path| !path.is_empty()).cloned());
            let files = if named.is_empty() {
                "a source outside the root".to_owned()
            } else {
                modscan_base::some_files(&named)
            };
            let message = format!("the check of {files} rests on a guess: {}", guess.reason);
            Notice::warning(NoticeKind::Guess, named.first().map(String::as_str), message)
        });
        unchecked.chain(guesses)
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// Whether it means that the check could not tell whether the code passes, which is exit code 2.
    pub fn is_trouble(&self) -> bool {
        self.is_error() && self.kind != NoticeKind::StaleEntry
    }
}

/// As a line for stderr.
impl fmt::Display for Notice {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let (severity, message) = (self.severity.name(), printable(&self.message));
        match (self.kind, &self.place) {
            (NoticeKind::StaleEntry, Some((file, _))) => write!(out, "{file}: {severity}: {message}"),
            (NoticeKind::Unchecked, _) => write!(out, "note: {message}"),
            _ => write!(out, "modscan: {severity}: {message}"),
        }
    }
}
