//! Reads how a source starts.

use std::{fs, path::Path};

/// Bounds the work on a generated source that is all `#include` lines.
const MAX_INCLUDES: usize = 200;
/// These are made to be read again, so a prefix that has one would be refused. It ends before them instead.
const UNGUARDED: [&str; 2] = ["assert.h", "cassert"];

#[derive(Debug, Default, PartialEq)]
pub struct Opening {
    /// The includes that nothing but comments comes before, each written so that it means the same file
    /// from any folder: `<vector>`, `"on/the/path.h"` or `"/beside/the/source.h"`.
    pub includes: Vec<String>,
    /// A macro or pragma may change what a later include means.
    pub prepares_includes: bool,
}

impl Opening {
    pub fn read(source: &Path) -> Opening {
        // A pipe could block for good, and only a worker has a timeout.
        let Some(bytes) = source.is_file().then(|| fs::read(source).ok()).flatten() else {
            return Opening { includes: Vec::new(), prepares_includes: true };
        };
        let text = String::from_utf8_lossy(&bytes);
        let text = text.trim_start_matches('\u{feff}');
        let anchor = |written: &str| {
            let beside = written
                .strip_prefix('"')
                .map(|name| source.with_file_name("").join(name.trim_end_matches('"')));
            beside
                .filter(|path| path.is_file())
                .map_or(written.to_owned(), |path| format!("\"{}\"", path.display()))
        };
        Opening {
            includes: leading_includes(text)
                .take_while(|name| !UNGUARDED.contains(&&name[1..name.len() - 1]))
                .take(MAX_INCLUDES)
                .map(anchor)
                .collect(),
            prepares_includes: prepares_includes(text),
        }
    }
}

/// The names, with their quotes or brackets. Anything unusual ends the run: a shorter one is always right.
fn leading_includes(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let line = skip_comments(text)?.strip_prefix('#')?.trim_start_matches([' ', '\t']);
        let name = line.strip_prefix("include")?.trim_start_matches([' ', '\t']);
        let close = name.starts_with('<').then_some('>').or(name.starts_with('"').then_some('"'))?;
        let (name, rest) = name.split_at(name[1..].find(close)? + 2);
        let after = rest.trim_start_matches([' ', '\t']);
        let ends_line = after.is_empty() || ["\n", "\r", "//", "/*"].iter().any(|end| after.starts_with(end));
        text = rest;
        (ends_line && !name.contains(['\n', '\r', '\\', '\u{fffd}'])).then_some(name)
    })
}

/// None if a comment may have a spliced line where that could move its end.
fn skip_comments(mut text: &str) -> Option<&str> {
    loop {
        text = text.trim_ascii_start();
        let (comment, rest) = match (text.strip_prefix("//"), text.strip_prefix("/*")) {
            (Some(line), _) => line.split_once(['\n', '\r'])?,
            (_, Some(block)) => block.split_once("*/")?,
            _ => return Some(text),
        };
        let is_spliced = |line: &str| line.trim_end().ends_with('\\') || line.trim_end().ends_with("??/");
        if comment.lines().any(is_spliced) {
            return None;
        }
        text = rest;
    }
}

fn prepares_includes(text: &str) -> bool {
    let directives = text.lines().filter_map(|line| line.trim_start().strip_prefix('#')).map(str::trim_start);
    let prepares =
        |directive: &str| ["define", "undef", "pragma"].iter().any(|word| directive.starts_with(word));
    directives.skip_while(|directive| !prepares(directive)).any(|directive| directive.starts_with("include"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn run_of_includes_ends_at_anything_else() {
        for (text, wanted) in [
            (
                "/* a\n#include <no> */ // b\n#include <a> // c\r\n  # include\"b.h\"\nint x;\n#include <c>",
                "<a>\"b.h\"",
            ),
            ("#include <a>\n#define X\n#include <b>\n", "<a>"),
            ("#if 0\n#include <a>\n#endif\n", ""),
            ("// continued \\\n#include <a>\n", ""),
            ("/* ends early *\\\n/ #define X /* */\n#include <a>\n", ""),
            ("#include NAME\n#include <a>\n", ""),
            ("#include_next <a>\n", ""),
            ("#include <a\n>\n", ""),
            ("#include <a> #include <b>\n", ""),
            ("#include \"", ""),
        ] {
            assert_eq!(String::from_iter(leading_includes(text)), wanted, "{text}");
        }
    }

    #[test]
    fn only_a_macro_before_an_include_prepares_it() {
        assert!(prepares_includes("#include <a>\n# define _GNU_SOURCE\n#include <b>\n"));
        assert!(prepares_includes("#undef NDEBUG\n#include <cassert>\n"));
        assert!(!prepares_includes("#include <a>\n#ifdef X\n#include <b>\n#endif\n#define Y\n"));
    }
}
