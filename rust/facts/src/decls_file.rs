//! Reads merged_decls.json, or what jq made of it, one declaration at a time.
//!
//! The file may hold an array of declarations, several arrays, or bare declarations one after another, which
//! is what `jq '.[] | select(…)'` prints.

use std::{ops::Range, path::Path};

use anyhow::{Error, Result, anyhow, ensure};
use modscan_base::printable;
use serde::Deserialize;

#[derive(Default)]
pub struct DeclsFile {
    name: String,
    text: String,
}

/// What may come next in the file.
#[derive(Clone, Copy, PartialEq)]
enum Expect {
    TopLevel,
    FirstElement,
    Element,
    Separator,
}

impl DeclsFile {
    /// Reads a file or a pipe to its end. `-` is the standard input.
    pub fn read(path: &Path) -> Result<Self> {
        let path = if path == Path::new("-") { Path::new("/dev/stdin") } else { path };
        Ok(Self::new(&path.display().to_string(), modscan_base::read_text(path)?))
    }

    pub fn new(name: &str, text: String) -> Self {
        DeclsFile { name: name.to_owned(), text }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// Calls `visit` with each declaration and its place in [`Self::text`].
    pub fn for_each<'a, T: Deserialize<'a>>(
        &'a self,
        mut visit: impl FnMut(T, Range<usize>) -> Result<()>,
    ) -> Result<()> {
        // A failed jq prints nothing, and that must not pass for a result without declarations.
        ensure!(!self.text.trim_ascii_start().is_empty(), "{}: is empty", self.name);
        let (mut at, mut expect) = (0, Expect::TopLevel);
        loop {
            at = self.text.len() - self.text[at..].trim_ascii_start().len();
            (at, expect) = match (expect, self.text.as_bytes().get(at)) {
                (Expect::TopLevel, None) => return Ok(()),
                (_, None) => return Err(self.error_at(at, "the file is cut short")),
                (Expect::TopLevel, Some(b'[')) => (at + 1, Expect::FirstElement),
                (Expect::FirstElement | Expect::Separator, Some(b']')) => (at + 1, Expect::TopLevel),
                (Expect::Separator, Some(b',')) => (at + 1, Expect::Element),
                (Expect::Separator, _) => return Err(self.error_at(at, "expected `,` or `]`")),
                (_, Some(b'{')) => {
                    let (value, end) = self.parse_at(at)?;
                    visit(value, at..end)?;
                    (end, if expect == Expect::TopLevel { expect } else { Expect::Separator })
                }
                _ => return Err(self.error_at(at, "expected a declaration, as in merged_decls.json")),
            };
        }
    }

    /// An error that names the file, and the line and column of the byte `at`.
    pub fn error_at(&self, at: usize, message: &str) -> Error {
        let before = &self.text.as_bytes()[..at.min(self.text.len())];
        let line = before.iter().filter(|byte| **byte == b'\n').count() + 1;
        let column = before.iter().rev().take_while(|byte| **byte != b'\n').count() + 1;
        anyhow!("{}:{line}:{column}: {}", self.name, printable(message))
    }

    fn parse_at<'a, T: Deserialize<'a>>(&'a self, start: usize) -> Result<(T, usize)> {
        let rest = &self.text[start..];
        let mut values = serde_json::Deserializer::from_str(rest).into_iter();
        match values.next() {
            Some(Ok(value)) => Ok((value, start + values.byte_offset())),
            Some(Err(error)) if !error.is_eof() => {
                // The parser counts from the start of the declaration.
                let lines = rest.split_inclusive('\n').take(error.line().saturating_sub(1));
                let at = start + lines.map(str::len).sum::<usize>() + error.column().saturating_sub(1);
                let message = error.to_string();
                Err(self.error_at(at, message.rsplit_once(" at line ").map_or(&message, |(cause, _)| cause)))
            }
            _ => Err(self.error_at(self.text.len(), "the file is cut short")),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Deserialize)]
    struct Named {
        usr: String,
    }

    fn names(text: &str) -> Result<String> {
        let mut names = String::new();
        DeclsFile::new("f.json", text.to_owned()).for_each(|Named { usr }, range| {
            assert!(text[range.clone()].starts_with('{') && text[range].ends_with('}'));
            names += &usr;
            Ok(())
        })?;
        Ok(names)
    }

    #[test]
    fn arrays_and_streams_give_the_same_declarations() {
        for text in [
            r#"[{"usr":"a"},{"usr":"b","new":[{}]}]"#,
            "{\"usr\":\"a\"}\n{\"usr\":\"b\"}\n",
            r#" [ {"usr":"a"} ] [] [{"usr":"b"}]"#,
        ] {
            assert_eq!(names(text).unwrap(), "ab");
        }
    }

    #[test]
    fn errors_name_their_place() {
        for (text, error) in [
            (" \n", "f.json: is empty"),
            (
                "[{\"usr\":\"a\"},\n {\n  \"usr\": 7}]",
                "f.json:3:10: invalid type: integer `7`, expected a string",
            ),
            ("[{}]", "f.json:1:3: missing field `usr`"),
            ("[\"a\"]", "f.json:1:2: expected a declaration, as in merged_decls.json"),
            ("[{\"usr\":\"a\"} {", "f.json:1:14: expected `,` or `]`"),
        ] {
            assert_eq!(names(text).unwrap_err().to_string(), error);
        }
    }

    #[test]
    fn every_truncation_is_an_error() {
        let text = r#"[{"usr":"a"}, {"usr":"b"}]"#;
        for end in 1..text.len() {
            assert!(names(&text[..end]).unwrap_err().to_string().ends_with("cut short"), "{end}");
        }
    }
}
