//! Why sources could not be scanned, and what the user can do about it.

use std::{collections::BTreeSet, fmt, path::Path};

use modscan_base::printable;
use modscan_driver::{Cause, Command, Trouble};

/// A source that has no facts.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Failure {
    pub source: String,
    /// It follows the source's name.
    message: String,
    cause: Cause,
    /// That of a CMake build which has several, such as `Release`.
    configuration: Option<String>,
}

impl Failure {
    pub(crate) fn new(source: &str, message: String, cause: Cause) -> Failure {
        Failure { source: source.to_owned(), message, cause, configuration: None }
    }

    pub(crate) fn of(source: &str, trouble: Trouble) -> Failure {
        let (message, cause) = match trouble {
            Trouble::Unparsable(errors) => (format!(" does not parse:\n{errors}"), Cause::of(&errors)),
            Trouble::NoSource(cause) => (format!(": {cause}"), Cause::MissingSource),
            Trouble::Crashed(how) if how.is_kill => (format!(": the parse was killed {how}"), Cause::Memory),
            Trouble::Crashed(how) => (format!(": the parse crashed {how}"), Cause::Code),
            Trouble::TimedOut(limit) => {
                (format!(": timed out after {limit:?}; --timeout sets the limit"), Cause::Other)
            }
            Trouble::Fatal(cause)
            | Trouble::Refused(cause)
            | Trouble::Unfit(modscan_scan::Refusal { cause, .. }) => {
                (format!(": {}", printable(&cause)), Cause::Other)
            }
        };
        Failure::new(source, message, cause)
    }

    /// The same for the source of `command`.
    pub(crate) fn in_build(self, command: &Command) -> Failure {
        let named = command.values_of(&["-D"]).find_map(|it| it.strip_prefix("CMAKE_INTDIR="));
        let is_missing = matches!(self.cause, Cause::MissingHeader | Cause::MissingSource);
        Failure { configuration: named.filter(|_| is_missing).map(|name| name.replace('"', "")), ..self }
    }

    /// On one line, without the source's name.
    pub fn reason(&self) -> String {
        match self.message.strip_prefix(": ") {
            Some(cause) => cause.lines().next().unwrap_or_default().to_owned(),
            None => format!("it{}", Vec::from_iter(self.message.lines().take(2)).join(" ")),
        }
    }

    /// Each failure, then a note for each kind of cause.
    pub fn explain(failures: &[Failure], libclang: &Path) -> String {
        let libclang = libclang.display();
        let advice = |cause| {
            Some(match cause {
                Cause::MissingSource => {
                    "if the build generates that source, run the build first; if the source has \
                    gone, have the build write compile_commands.json again"
                        .to_owned()
                }
                Cause::MissingHeader => {
                    "if the build generates that header, run the build first, or at least its \
                    generators; else give its folder with --extra-arg=-IFOLDER"
                        .to_owned()
                }
                Cause::Import => {
                    "C++20 modules are not supported; list the sources that `import` under `exclude` in \
                    modules.yaml"
                        .to_owned()
                }
                Cause::Target => format!(
                    "{libclang} lacks that target; name one with the same sizes of types, as in \
                     --extra-arg=--target=arm-none-eabi, or set LIBCLANG_PATH to a libclang that has it"
                ),
                Cause::Flag => {
                    "clang refuses a flag of your compiler; --drop-arg=FLAG leaves it out".to_owned()
                }
                Cause::Code => format!(
                    "libclang is {libclang}; if your compiler accepts this code, set LIBCLANG_PATH to a version \
                     nearer to it"
                ),
                Cause::Memory => {
                    "the system kills a parse when memory runs out; free some or raise the limit, and \
                    run fewer parses at once with -j"
                        .to_owned()
                }
                Cause::Other => return None,
            })
        };
        let notes = BTreeSet::from_iter(failures.iter().map(|it| it.cause)).into_iter().filter_map(advice);
        let unbuilt = BTreeSet::from_iter(failures.iter().filter_map(|it| it.configuration.as_deref()));
        let of_configurations = (!unbuilt.is_empty()).then(|| {
            format!(
                "the database has each configuration of this CMake build, and files are missing for {}; build those too, \
                 or configure with only the ones that you build, as in -DCMAKE_CONFIGURATION_TYPES=Debug",
                printable(&Vec::from_iter(unbuilt).join(", "))
            )
        });
        let notes = of_configurations.into_iter().chain(notes).map(|note| format!("note: {note}"));
        let mut lines = Vec::from_iter(failures.iter().map(Failure::to_string).chain(notes));
        lines.dedup();
        lines.join("\n")
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}{}", printable(&self.source), self.message)
    }
}
