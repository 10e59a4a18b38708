//! The words of one file that a check did not get to see as code.

use modscan_base::{Class, Token, is_keyword, line_starts, tokens};
use modscan_index::Skipped;
use rustc_hash::FxHashSet;

/// What a check recorded at a place.
#[derive(Clone, Copy, PartialEq)]
pub enum Recorded {
    Nothing,
    Macro,
    Other,
}

/// Code is unseen under an `#if` that was off, and in the argument of a macro that dropped it, as `assert` may.
#[derive(Default)]
pub struct Code {
    /// A member, which follows `.` or `->`, has a `.` before it.
    pub words: FxHashSet<String>,
    /// Those of the words that look as if they were being declared.
    pub declared: Vec<String>,
    /// The words of macros that nothing was recorded for, so that no expansion may have been seen.
    pub unexpanded: FxHashSet<String>,
    /// The other words that nothing was recorded for, such as local variables and the names of other projects.
    pub unresolved: FxHashSet<String>,
    /// As they are written.
    pub includes: Vec<String>,
    /// An `#if` left out more than directives.
    pub has_skipped_code: bool,
}

impl Code {
    /// `skipped` is None for a file that was not read. `recorded` is asked about a line and a column.
    pub fn read(text: &[u8], skipped: Option<&Skipped>, recorded: impl Fn(u32, u32) -> Recorded) -> Code {
        let tokens = Vec::from_iter(tokens(text).filter(|token| token.class != Class::Comment));
        let spelling = |at: usize| tokens.get(at).map_or(&b""[..], |token| &text[token.range()]);
        let starts = Vec::from_iter(line_starts(text));
        let recorded = |token: &Token| {
            starts
                .get(token.line as usize - 1)
                .map_or(Recorded::Nothing, |start| recorded(token.line, token.start + 1 - *start as u32))
        };
        let is_skipped = |token: &Token| skipped.is_none_or(|bytes| bytes.contains(token.start));
        // A keyword of C++ can be a name in C.
        let is_word = |at: usize| tokens.get(at).is_some_and(|it| it.class == Class::Word);
        let may_be_macro = |at: usize| match recorded(&tokens[at]) {
            Recorded::Nothing => !is_keyword(spelling(at)),
            other => other == Recorded::Macro,
        };
        // For each open parenthesis, whether it or one around it may be a macro's. One of another project leaves no record.
        let (mut code, mut calls, mut directive) = (Code::default(), Vec::new(), 0);
        for (at, token) in tokens.iter().enumerate() {
            let (before, second_before) = (at.wrapping_sub(1), at.wrapping_sub(2));
            if token.directive.is_some()
                && tokens.get(before).is_none_or(|it| it.directive != token.directive)
            {
                directive = at;
            }
            let command = token.directive.map(|_| spelling(directive + 1));
            match (spelling(at), command) {
                (b"include" | b"import", Some(_)) if at == directive + 1 && is_skipped(token) => {
                    let line = text[tokens[directive].start as usize..].split(|byte| *byte == b'\n').next();
                    code.includes.extend(modscan_base::includes(line.unwrap_or_default()));
                }
                (b"(", None) => {
                    let is_free = is_word(before) && !matches!(spelling(second_before), b"." | b"->" | b"::");
                    calls.push(calls.last() == Some(&true) || (is_free && may_be_macro(before)));
                }
                (b")", None) => drop(calls.pop()),
                (_, Some(b"include" | b"import" | b"pragma" | b"error" | b"warning")) => {}
                (word, _) if is_word(at) && (command.is_none() || at > directive + 1) => {
                    let dot = if matches!(spelling(before), b"." | b"->") { "." } else { "" };
                    let word = || format!("{dot}{}", String::from_utf8_lossy(word));
                    let is_defined = command == Some(b"define") && at == directive + 2;
                    if is_skipped(token) {
                        code.has_skipped_code |= command.is_none();
                        let follows_type = tokens
                            .get(before)
                            .is_some_and(|it| it.class == Class::Word || spelling(before) == b"*");
                        let is_declared = match spelling(before) {
                            b"struct" | b"class" | b"union" | b"enum" | b"using" => true,
                            b"return" | b"else" | b"new" | b"throw" => false,
                            _ => {
                                is_defined || (command.is_none() && follows_type && spelling(at + 1) == b"(")
                            }
                        };
                        code.declared.extend((is_declared && !is_keyword(spelling(at))).then(word));
                        code.words.insert(word());
                    } else if !is_defined && recorded(token) == Recorded::Nothing {
                        match command {
                            Some(b"define") => code.unexpanded.insert(word()),
                            None if calls.last() == Some(&true) => code.words.insert(word()),
                            _ => code.unresolved.insert(word()),
                        };
                    }
                }
                _ => {}
            }
        }
        code
    }

    /// Whether it has `name`, as a member or not.
    pub fn has(&self, name: &str) -> bool {
        self.words.contains(name) || self.words.contains(&format!(".{name}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn skipped_code_and_dropped_arguments_are_unseen() {
        let text = "#define M(x) body(x)\n#if 0\n#include <a/b.h>\nint f(T t) { return g(t.m); } // no\n#endif\n\
                    seen(local); assert(seen(dropped)); v.push(other);";
        let skipped = Skipped { bounds: ["#if", "\nseen"].map(|at| text.find(at).unwrap() as u32).into() };
        let recorded =
            |line, column| if (line, column) == (6, 1) { Recorded::Other } else { Recorded::Nothing };
        let code = Code::read(text.as_bytes(), Some(&skipped), recorded);
        let mut words = Vec::from_iter(&code.words);
        words.sort();
        assert_eq!(words, [".m", "T", "dropped", "f", "g", "int", "return", "seen", "t"]);
        assert_eq!(
            (&code.declared[..], &code.includes[..]),
            (&["f".to_owned()][..], &["a/b.h".to_owned()][..])
        );
        assert!(code.has_skipped_code && code.unexpanded.contains("body"));
    }
}
