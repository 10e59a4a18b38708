//! Tells from clang's first error why a source does not parse, so that the advice can fit.

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cause {
    MissingSource,
    MissingHeader,
    /// It imports a C++20 module.
    Import,
    /// Libclang lacks the target, or refuses the value of a flag.
    Target,
    Flag,
    /// Clang does not accept the code, or crashed on it.
    Code,
    /// The parse was killed, as when memory runs out.
    Memory,
    /// The message says all that there is to say.
    Other,
}

impl Cause {
    /// `errors` are clang's, a line each. Only the first counts, as the others often follow from it.
    pub fn of(errors: &str) -> Cause {
        let first = errors.lines().next().unwrap_or_default();
        let (place, message) = first.split_once("error: ").unwrap_or(("", first));
        let has = |texts: &[&str]| texts.iter().any(|text| message.contains(text));
        if has(&["file not found"]) {
            Cause::MissingHeader
        } else if has(&["type name 'import'", "known header unit", "known to be a header unit"])
            || (message.starts_with("module '") && has(&["not found"]))
        {
            Cause::Import
        } else if has(&["unknown target triple"]) {
            Cause::Target
        } else if matches!(place, "" | "fatal ") {
            Cause::Flag
        } else {
            Cause::Code
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn first_error_decides() {
        for (errors, cause) in [
            ("a.c:1:10: fatal error: 'x.pb.h' file not found", Cause::MissingHeader),
            ("a.cc:1:8: fatal error: module 'std' not found", Cause::Import),
            ("error: unknown target triple 'nios2-elf'", Cause::Target),
            ("error: unknown target CPU 'z99'", Cause::Flag),
            ("a.c:1:9: error: expected expression\na.c:2:10: fatal error: 'b.h' file not found", Cause::Code),
        ] {
            assert_eq!(Cause::of(errors), cause, "{errors}");
        }
    }
}
