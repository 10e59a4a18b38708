//! The includes that a file starts with, which stay parsed between its edits.

use std::path::Path;

use modscan_base::{FileKind, Line};

/// These are made to be read again, so the file reads them itself.
const UNGUARDED: [&str; 2] = ["assert.h", "cassert"];
const CONDITIONS_AND_MACROS: [&str; 10] =
    ["if", "ifdef", "ifndef", "elif", "elifdef", "elifndef", "else", "endif", "define", "undef"];

/// The directives up to the last of those includes, without comments. Empty if there is none.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Opening(Vec<Directive>);

#[derive(Clone, Debug, PartialEq)]
enum Directive {
    Include { name: String, is_quoted: bool },
    Other(String),
}

impl Opening {
    pub fn of(text: &[u8]) -> Opening {
        let mut lines = modscan_base::lines(text);
        lines.retain(|line| !line.code.is_empty() && line.directive() != Some(("pragma", "once")));
        let (lines, depth) =
            if has_guard(&lines) { (&lines[2..lines.len() - 1], 1) } else { (&lines[..], 0) };
        let (mut directives, mut whole, mut has_new_include) = (Vec::new(), 0, false);
        for line in lines {
            let Some((kind, rest)) = line.directive() else { break };
            match line.included() {
                Some(name) if UNGUARDED.contains(&name) => {}
                Some(name) if FileKind::of(name) == FileKind::Header || !name.contains('.') => {
                    directives
                        .push(Directive::Include { name: name.to_owned(), is_quoted: rest.starts_with('"') });
                    has_new_include = true;
                }
                None if CONDITIONS_AND_MACROS.contains(&kind) => {
                    directives.push(Directive::Other(line.code.clone()))
                }
                _ => break,
            }
            if line.depth == depth
                && ["include", "endif"].contains(&kind)
                && std::mem::take(&mut has_new_include)
            {
                whole = directives.len();
            }
        }
        directives.truncate(whole);
        Opening(directives)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// As a header that means the same from any folder as it does in the file at `path`.
    pub fn header(&self, path: &Path) -> String {
        let line = |directive: &Directive| match directive {
            Directive::Include { name, is_quoted: false } => format!("#include <{name}>\n"),
            Directive::Include { name, .. } => {
                let beside = Some(path.with_file_name("").join(name)).filter(|beside| beside.is_file());
                format!("#include \"{}\"\n", beside.as_deref().unwrap_or(Path::new(name)).display())
            }
            Directive::Other(code) => format!("{code}\n"),
        };
        self.0.iter().map(line).collect()
    }
}

fn has_guard(lines: &[Line]) -> bool {
    let [test, define, inner @ .., _] = lines else { return false };
    let (Some(("ifndef", name)), Some(("define", defined))) = (test.directive(), define.directive()) else {
        return false;
    };
    defined.split_whitespace().next() == Some(name) && inner.iter().all(|line| line.depth > 0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_ends_after_the_last_include_before_any_code() {
        for (text, wanted) in [
            (
                "// c\n#include <a> // d\r\n#include \"b.h\"\n#define X\nint x;\n#include <c>",
                "#include <a>;#include \"b.h\";",
            ),
            ("#ifndef G\n#define G\n#include <a>\n#include <cassert>\nint x;\n#endif\n", "#include <a>;"),
            (
                "#ifndef G\n#define G\n#endif\n#include <a>\nint x;\n",
                "#ifndef G;#define G;#endif;#include <a>;",
            ),
            (
                "#pragma once\n#if A\n#include <a>\n#endif\n#if B\n#include <b>\nint x;\n#endif\n",
                "#if A;#include <a>;#endif;",
            ),
            ("#include <a>\n#include \"table.inc\"\n#include <b>\n", "#include <a>;"),
            ("#include NAME\n#include <a>\n", ""),
            ("#pragma pack(1)\n#include <a>\n", ""),
        ] {
            assert_eq!(
                Opening::of(text.as_bytes()).header(Path::new("/none/a.c")).replace('\n', ";"),
                wanted
            );
        }
    }
}
