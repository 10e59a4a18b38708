//! Where each part of a YAML document stands in its text.

use std::ops::Range;

use saphyr_parser::{Event, Parser, ScalarStyle};

pub struct Part {
    /// In bytes, without an anchor before it. Empty for a value that is left out.
    pub span: Range<usize>,
    pub shape: Shape,
}

pub enum Shape {
    Scalar(String),
    Alias,
    /// In brackets if `is_flow`, else with a dash before each item.
    List {
        is_flow: bool,
        items: Vec<Part>,
    },
    Map {
        is_flow: bool,
        entries: Vec<(Part, Part)>,
    },
}

impl Part {
    pub fn text(&self) -> Option<&str> {
        if let Shape::Scalar(text) = &self.shape { Some(text.trim()) } else { None }
    }

    /// The key and value, if this is a map that spells them out.
    pub fn entry(&self, key: &str) -> Option<&(Part, Part)> {
        let Shape::Map { entries, .. } = &self.shape else { return None };
        entries.iter().find(|(name, _)| name.text() == Some(key))
    }
}

/// The document of `text`, which [`crate::yaml::parse`] has accepted.
pub fn outline(text: &str) -> Option<Part> {
    let bytes = text.char_indices().map(|(at, _)| at).chain([text.len()]).collect();
    let mut reader = Reader { text, bytes, parser: Parser::new_from_str(text), end: 0 };
    loop {
        match reader.next()? {
            (event @ Event::MappingStart(..), span) => return reader.part(event, span),
            (Event::StreamEnd, _) => return None,
            _ => {}
        }
    }
}

/// A comment of a YAML document.
pub struct Comment<'a> {
    pub line: u32,
    /// From its `#` on.
    pub text: &'a str,
    /// Nothing stands before it on its line.
    pub is_alone: bool,
}

/// The comments of `text`, which [`crate::yaml::parse`] has accepted.
pub fn comments(text: &str) -> Vec<Comment<'_>> {
    let (mut open, mut scalars) = (Vec::from_iter(outline(text)), Vec::new());
    while let Some(Part { span, shape }) = open.pop() {
        match shape {
            Shape::List { items, .. } => open.extend(items),
            Shape::Map { entries, .. } => open.extend(entries.into_iter().flat_map(<[Part; 2]>::from)),
            Shape::Scalar(_) | Shape::Alias => scalars.push(span),
        }
    }
    scalars.sort_by_key(|span| (span.start, span.end));
    let is_in_scalar =
        |at: usize| scalars.get(scalars.partition_point(|it| it.end <= at)).is_some_and(|it| it.start <= at);
    let mut start = 0;
    let comment = |(written, line): (&str, u32)| {
        let offset = start;
        start = offset + written.len();
        let (at, _) = written.match_indices('#').find(|(at, _)| !is_in_scalar(offset + at))?;
        Some(Comment {
            line,
            text: text[offset + at..start].trim_end(),
            is_alone: written[..at].trim().is_empty(),
        })
    };
    text.split_inclusive('\n').zip(1..).filter_map(comment).collect()
}

struct Reader<'a> {
    text: &'a str,
    /// The parser counts in characters.
    bytes: Vec<usize>,
    parser: Parser<'a, saphyr_parser::StrInput<'a>>,
    /// Of the last part.
    end: usize,
}

impl<'a> Reader<'a> {
    fn next(&mut self) -> Option<(Event<'a>, Range<usize>)> {
        let (event, span) = self.parser.next_event()?.ok()?;
        let byte = |index: usize| self.bytes.get(index).copied().unwrap_or(self.text.len());
        Some((event, byte(span.start.index())..byte(span.end.index())))
    }

    fn part(&mut self, event: Event<'a>, span: Range<usize>) -> Option<Part> {
        let whole = self.text.get(span.clone()).unwrap_or_default();
        let written = without_properties(whole);
        let start = span.start + whole.len() - written.len();
        let (span, shape) = match event {
            Event::Scalar(text, ScalarStyle::Plain, ..)
                if text.is_empty() || (text == "~" && written != "~") =>
            {
                (self.end..self.end, Shape::Scalar(String::new()))
            }
            Event::Scalar(text, ScalarStyle::SingleQuoted | ScalarStyle::DoubleQuoted, ..) => {
                (start..start + quoted_length(&self.text[start..])?, Shape::Scalar(text.into_owned()))
            }
            Event::Scalar(text, ..) => {
                (start..start + written.trim_end().len(), Shape::Scalar(text.into_owned()))
            }
            Event::Alias(_) => (span, Shape::Alias),
            Event::SequenceStart(..) | Event::MappingStart(..) => {
                let is_list = matches!(event, Event::SequenceStart(..));
                let is_flow = written.starts_with(if is_list { '[' } else { '{' });
                let mut items = Vec::new();
                let closing = loop {
                    match self.next()? {
                        (Event::SequenceEnd | Event::MappingEnd, span) => break span.start,
                        (event, span) => items.push(self.part(event, span)?),
                    }
                };
                let end = if is_flow { self.closing_bracket(closing)? + 1 } else { self.end };
                let shape = if is_list {
                    Shape::List { is_flow, items }
                } else {
                    let mut items = items.into_iter();
                    Shape::Map {
                        is_flow,
                        entries: std::iter::from_fn(|| items.next().zip(items.next())).collect(),
                    }
                };
                (start.min(end)..end, shape)
            }
            _ => return None,
        };
        self.end = span.end;
        Some(Part { span, shape })
    }

    /// After a final comma, the parser places the end of a collection at that comma.
    fn closing_bracket(&self, mut at: usize) -> Option<usize> {
        loop {
            at += self.text[at..].find([']', '}', '#'])?;
            if !self.text[at..].starts_with('#') {
                return Some(at);
            }
            at += self.text[at..].find('\n')?;
        }
    }
}

/// `text` from after the anchor and the tag that it may start with.
fn without_properties(mut text: &str) -> &str {
    while text.starts_with(['&', '!', '#']) {
        let ends: &[char] = if text.starts_with('#') { &['\n'] } else { &[' ', '\t', '\n'] };
        text = text[text.find(ends).unwrap_or(text.len())..].trim_start();
    }
    text
}

/// The length of the quoted scalar that `text` starts with. The parser's span may go on into a comment.
fn quoted_length(text: &str) -> Option<usize> {
    let (bytes, mut at) = (text.as_bytes(), 1);
    loop {
        match (bytes[0], *bytes.get(at)?, bytes.get(at + 1)) {
            (b'"', b'\\', _) | (b'\'', b'\'', Some(b'\'')) => at += 2,
            (quote, byte, _) if byte == quote => return Some(at + 1),
            _ => at += 1,
        }
    }
}
