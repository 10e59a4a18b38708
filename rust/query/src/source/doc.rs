//! Gives the lines of a comment structure: a brief, paragraphs, code and the sections of Doxygen's commands.

use serde::Serialize;

/// In its texts, `backticks` mark code.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Doc {
    /// The text of `@brief`, or else the first sentence.
    pub brief: String,
    /// Everything else, in the order written.
    pub details: Vec<Block>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum Block {
    Paragraph {
        text: String,
    },
    Item {
        text: String,
    },
    Code {
        text: String,
    },
    /// `@param name text`, `@return text` and their like.
    Section {
        title: &'static str,
        name: Option<String>,
        text: String,
    },
}

const BRIEF: &str = "Brief";

/// The title of a command's section, and whether a name follows the command.
fn section_of(command: &str) -> Option<(&'static str, bool)> {
    Some(match command {
        "brief" | "short" => (BRIEF, false),
        "param" => ("Parameter", true),
        "tparam" => ("Template parameter", true),
        "return" | "returns" | "result" => ("Returns", false),
        "retval" => ("Returns", true),
        "throw" | "throws" | "exception" => ("Throws", true),
        "pre" => ("Precondition", false),
        "post" => ("Postcondition", false),
        "invariant" => ("Invariant", false),
        "note" | "remark" | "remarks" => ("Note", false),
        "warning" | "attention" => ("Warning", false),
        "deprecated" => ("Deprecated", false),
        "see" | "sa" => ("See", false),
        "since" => ("Since", false),
        "todo" => ("To do", false),
        _ => return None,
    })
}

impl Doc {
    /// None if the lines say nothing. `name` is that of the declaration, which a title line may repeat.
    pub(super) fn parse(lines: &[String], name: &str) -> Option<Doc> {
        let lines: Vec<&str> = lines.iter().map(|line| if is_rule(line) { "" } else { line }).collect();
        let mut details = blocks(without_title(&lines, name));
        for block in &mut details {
            if let Block::Paragraph { text } | Block::Item { text } | Block::Section { text, .. } = block {
                *text = with_backticks(text);
            }
        }
        let brief = take_brief(&mut details);
        (!brief.is_empty() || !details.is_empty()).then_some(Doc { brief, details })
    }
}

/// Whether the text of a [`Block::Item`] starts with its number, and so needs no bullet.
pub fn is_numbered(text: &str) -> bool {
    item(text) == Some(text)
}

pub(super) fn indent(line: &str) -> usize {
    line.len() - line.trim_start_matches(' ').len()
}

fn is_rule(line: &str) -> bool {
    line.trim().len() > 3 && line.trim().chars().all(|c| "-=*/#".contains(c))
}

/// Drops a first line such as `name --`, or a first paragraph such as `Class::name()`.
fn without_title<'a>(lines: &'a [&'a str], name: &str) -> &'a [&'a str] {
    let lines = &lines[lines.iter().take_while(|line| line.trim().is_empty()).count()..];
    if lines.first().and_then(|line| line.trim().strip_suffix(" --")).is_some_and(|word| !word.contains(' '))
    {
        return &lines[1..];
    }
    let (title, rest) = lines.split_at(lines.iter().take_while(|line| !line.trim().is_empty()).count());
    let is_name = |line: &&str| {
        let head = line.trim().split(['(', '<']).next().unwrap_or_default();
        !head.contains(' ') && !line.ends_with('.')
    };
    let stem = name.split('<').next().unwrap_or_default();
    let is_title = title.iter().all(is_name) && title.iter().any(|line| line.contains(stem));
    if is_title && rest.iter().any(|line| !line.trim().is_empty()) { rest } else { lines }
}

fn blocks(lines: &[&str]) -> Vec<Block> {
    let margin = lines.iter().find(|line| !line.trim().is_empty()).map_or(0, |line| indent(line));
    let mut blocks = Vec::new();
    let mut rest = lines;
    while let Some((line, after)) = rest.split_first() {
        let is_indented = |line: &&str| line.trim().is_empty() || indent(line) >= margin + 2;
        let taken = if line.trim().is_empty() {
            1
        } else if is_fence(line) {
            let length = after.iter().take_while(|line| !is_fence(line)).count();
            blocks.push(code(&after[..length]));
            rest.len().min(length + 2)
        } else if is_indented(line) && !starts_block(line) {
            let length = rest.iter().take_while(|line| is_indented(line)).count();
            blocks.push(code(&rest[..length]));
            length
        } else {
            // `Example:` may have its code right below it.
            let leads_to_code =
                |at: usize| rest[at].ends_with(':') && indent(after[at]) >= indent(rest[at]) + 2;
            let continues =
                |&at: &usize| !after[at].trim().is_empty() && !starts_block(after[at]) && !leads_to_code(at);
            let length = 1 + (0..after.len()).take_while(continues).count();
            blocks.push(prose(&rest[..length].iter().map(|line| line.trim()).collect::<Vec<_>>().join(" ")));
            length
        };
        rest = &rest[taken..];
    }
    blocks
}

/// The command that starts `line`, and what follows it.
fn command(line: &str) -> Option<(&str, &str)> {
    let rest = line.trim_start().strip_prefix(['@', '\\'])?;
    Some(rest.split_at(rest.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(rest.len())))
}

fn is_inline(command: &str) -> bool {
    matches!(command, "a" | "c" | "p" | "ref" | "b" | "e" | "em")
}

fn is_fence(line: &str) -> bool {
    let is_command =
        command(line).is_some_and(|(name, _)| matches!(name.trim_start_matches("end"), "code" | "verbatim"));
    is_command || line.trim_start().starts_with("```")
}

/// The text of a bulleted item, or the whole of a numbered one.
fn item(line: &str) -> Option<&str> {
    let line = line.trim_start();
    let (marker, text) = line.split_once(' ')?;
    let is_number = marker
        .strip_suffix(['.', ')'])
        .is_some_and(|digits| digits.len() < 3 && digits.parse::<u8>().is_ok());
    if matches!(marker, "-" | "*" | "-#" | "@li" | "\\li") { Some(text) } else { is_number.then_some(line) }
}

fn starts_block(line: &str) -> bool {
    is_fence(line) || item(line).is_some() || command(line).is_some_and(|(name, _)| !is_inline(name))
}

fn code(lines: &[&str]) -> Block {
    let margin =
        lines.iter().filter(|line| !line.trim().is_empty()).map(|line| indent(line)).min().unwrap_or(0);
    let lines: Vec<&str> = lines.iter().map(|line| line.get(margin..).unwrap_or_default()).collect();
    Block::Code { text: lines.join("\n").trim_end().to_owned() }
}

fn prose(text: &str) -> Block {
    let (command, rest) = command(text).unwrap_or_default();
    let Some((title, is_named)) = section_of(command) else {
        return match item(text) {
            Some(text) => Block::Item { text: text.to_owned() },
            None => {
                Block::Paragraph { text: if command == "details" { rest.trim() } else { text }.to_owned() }
            }
        };
    };
    let direction =
        rest.trim_start().strip_prefix('[').filter(|_| is_named).and_then(|rest| rest.split_once(']'));
    let rest = direction.map_or(rest, |(_, rest)| rest).trim();
    let (name, text) = if is_named { rest.split_once(' ').unwrap_or((rest, "")) } else { ("", rest) };
    let name = direction.map_or(name.to_owned(), |(direction, _)| format!("{name} [{direction}]"));
    Block::Section { title, name: is_named.then_some(name), text: text.trim().to_owned() }
}

/// Turns `@c word` and its like into `` `word` ``.
fn with_backticks(text: &str) -> String {
    let mut words = text.split_whitespace();
    let mut result = Vec::new();
    while let Some(word) = words.next() {
        let (opening, bare) = word.split_at(word.len() - word.trim_start_matches('(').len());
        let inline = command(bare).filter(|(name, rest)| is_inline(name) && rest.is_empty());
        result.push(match inline.and_then(|(name, _)| Some((name, words.next()?))) {
            Some(("b" | "e" | "em", argument)) => format!("{opening}{argument}"),
            Some((_, argument)) => {
                let is_after = |c: char| ".,;:!?".contains(c) || (c == ')' && !argument.contains('('));
                let (code, punctuation) = argument.split_at(argument.trim_end_matches(is_after).len());
                format!("{opening}`{code}`{punctuation}")
            }
            None => word.to_owned(),
        });
    }
    result.join(" ")
}

fn take_brief(blocks: &mut Vec<Block>) -> String {
    let marked = blocks.iter().position(|block| matches!(block, Block::Section { title: BRIEF, .. }));
    let at = marked.unwrap_or(0);
    let (brief, rest) = match blocks.get(at) {
        Some(Block::Section { title: BRIEF, text, .. }) => (text.clone(), String::new()),
        Some(Block::Paragraph { text }) => {
            let (brief, rest) = text.split_at(first_sentence_end(text));
            (brief.to_owned(), rest.trim().to_owned())
        }
        _ => return String::new(),
    };
    blocks.splice(at..=at, (!rest.is_empty()).then_some(Block::Paragraph { text: rest }));
    brief
}

fn first_sentence_end(text: &str) -> usize {
    let ends_sentence = |head: &&str| {
        let is_abbreviation =
            ["e.g.", "i.e.", "etc.", " vs.", " cf.", ".."].iter().any(|end| head.ends_with(end));
        let is_balanced = head.matches('`').count().is_multiple_of(2)
            && head.matches('(').count() <= head.matches(')').count();
        is_balanced && !is_abbreviation
    };
    text.match_indices(". ").map(|(at, _)| &text[..=at]).find(ends_sentence).map_or(text.len(), str::len)
}

#[cfg(test)]
mod tests {
    use super::{Block::*, *};

    fn parse(text: &str) -> Doc {
        Doc::parse(&text.lines().map(str::to_owned).collect::<Vec<_>>(), "Seek").unwrap()
    }

    fn section(title: &'static str, name: Option<&str>, text: &str) -> Block {
        Section { title, name: name.map(str::to_owned), text: text.to_owned() }
    }

    #[test]
    fn doxygen_commands_become_sections() {
        let doc = parse(
            "Long text.\n@brief Moves. Fast.\n\\param[in] key Where\n   to go (\\c k).\n@return @p key, or 0.\n@custom x",
        );
        assert_eq!(doc.brief, "Moves. Fast.");
        let expected = [
            Paragraph { text: "Long text.".into() },
            section("Parameter", Some("key [in]"), "Where to go (`k`)."),
            section("Returns", None, "`key`, or 0."),
            Paragraph { text: "@custom x".into() },
        ];
        assert_eq!(doc.details, expected);
    }

    #[test]
    fn plain_comments_keep_their_code_and_lists() {
        let doc = parse(
            " Cursor::Seek()\n\n Moves, e.g. to `a. b`. Then stops.\n\n   * One\n     more\n\n Example:\n   f(\n     1);\n\n   g();\n End.",
        );
        assert_eq!(doc.brief, "Moves, e.g. to `a. b`.");
        let expected = [
            Paragraph { text: "Then stops.".into() },
            Item { text: "One more".into() },
            Paragraph { text: "Example:".into() },
            Code { text: "f(\n  1);\n\ng();".into() },
            Paragraph { text: "End.".into() },
        ];
        assert_eq!(doc.details, expected);
    }

    #[test]
    fn fenced_code_is_left_as_it_is() {
        assert_eq!(
            parse("A.\n@code{.cpp}\n@param \\c x\n@endcode").details,
            [Code { text: "@param \\c x".into() }]
        );
        assert_eq!(parse("A.\n```\nunclosed").details, [Code { text: "unclosed".into() }]);
    }
}
