//! YAML as a tree whose nodes know their line, with bounds on what aliases and nesting may cost.
//!
//! Scalars stay text: a module may be called `no` or `1.10`.

use std::{borrow::Cow, cell::Cell, fmt::Write, rc::Rc};

use modscan_base::{Error, MIB, did_you_mean};
use rustc_hash::{FxHashMap, FxHashSet};
use saphyr_parser::{BufferedInput, Event, Parser, ScalarStyle, ScanError, Tag};

/// What all aliases together may stand for: the bytes of their text, and `NODE_COST` for each node.
const MAX_EXPANSION: u64 = 16 * MIB;
const NODE_COST: u64 = 16;
const MAX_DEPTH: usize = 64;
const MAX_NODES: u64 = 4 << 20;
/// How much punctuation the parser may read ahead. It keeps all of a `[…]` or `{…}` in memory, in case it is a key.
const MAX_LOOKAHEAD: u32 = 3 << 20;
/// What pasting from a web page or a chat leaves in the place of a space.
const NO_BREAK_SPACES: [char; 3] = ['\u{a0}', '\u{2007}', '\u{202f}'];

#[derive(Clone, Debug)]
pub struct Node {
    pub line: u32,
    pub value: Value,
}

#[derive(Clone, Debug)]
pub enum Value {
    Null,
    Text(Rc<str>),
    List(Rc<[Node]>),
    Map(Rc<[Entry]>),
}

/// A key of a map, with its value. The keys of a map are distinct.
#[derive(Clone, Debug)]
pub struct Entry {
    pub key: Rc<str>,
    pub line: u32,
    pub value: Node,
}

/// The one document in `text`.
pub fn parse(text: &str) -> Result<Node, Error> {
    let lookahead = Cell::new(0);
    let characters = text.chars().take_while(|character| {
        let is_punctuation = matches!(character, ',' | ':' | '?' | '[' | '{' | '"' | '\'' | '&' | '*' | '!');
        lookahead.set(lookahead.get() + u32::from(is_punctuation));
        lookahead.get() <= MAX_LOOKAHEAD
    });
    let mut reader = Reader {
        text,
        parser: Parser::new_from_iter(characters),
        lookahead: &lookahead,
        misspaced: text.lines().zip(1..).filter(|(line, _)| is_misspaced(line)).map(|(_, at)| at).collect(),
        nodes: 0,
        anchors: FxHashMap::default(),
        cost: 0,
        expansion: 0,
        deepest: 0,
    };
    let mut document = Node { line: 1, value: Value::Null };
    loop {
        match reader.next()? {
            (Event::StreamEnd, _) => return Ok(document),
            (Event::StreamStart | Event::DocumentStart(_) | Event::DocumentEnd, _) => {}
            (event, line) => {
                let node = reader.node(event, line, 0)?;
                if document.is_null() {
                    document = node;
                } else if !node.is_null() {
                    return Err(Error::at(line, "a second YAML document; remove the `---` before it"));
                }
            }
        }
    }
}

/// `text` as a scalar that every YAML reader takes for that string, quoted only if it must be.
pub fn scalar(text: &str) -> Cow<'_, str> {
    const WORDS: [&str; 9] = ["null", "true", "false", "yes", "no", "on", "off", "y", "n"];
    let is_plain = text.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-./+".contains(&byte))
        && !WORDS.iter().any(|word| word.eq_ignore_ascii_case(text));
    if is_plain {
        return Cow::Borrowed(text);
    }
    let mut quoted = String::from('"');
    for character in text.chars() {
        if character.is_control()
            || matches!(character, '\u{2028}' | '\u{2029}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}')
        {
            let _ = write!(quoted, "\\u{:04x}", character as u32);
        } else {
            quoted.extend(matches!(character, '"' | '\\').then_some('\\'));
            quoted.push(character);
        }
    }
    Cow::Owned(quoted + "\"")
}

impl Node {
    pub fn is_null(&self) -> bool {
        matches!(self.value, Value::Null)
    }

    /// The entries of a map; none for an empty value. `what` names the node in errors.
    pub fn entries(&self, what: &str) -> Result<&[Entry], Error> {
        match &self.value {
            Value::Null => Ok(&[]),
            Value::Map(entries) => Ok(entries),
            _ => Err(self.mismatch(what, "a map of `key: value` entries")),
        }
    }

    pub fn text(&self, what: &str) -> Result<&str, Error> {
        match &self.value {
            Value::Text(text) => Ok(text),
            _ => Err(self.mismatch(what, "text")),
        }
    }

    pub fn flag(&self, what: &str) -> Result<bool, Error> {
        match self.text(what).map(str::to_lowercase).as_deref().map(str::trim) {
            Ok("true" | "yes" | "on") => Ok(true),
            Ok("false" | "no" | "off") => Ok(false),
            _ => Err(self.mismatch(what, "true or false")),
        }
    }

    /// The items of a list, each with its line. A single item counts as a list, and a list within the list
    /// is spliced in, so that an alias can add a shared one.
    pub fn texts(&self, what: &str) -> Result<Vec<(&str, u32)>, Error> {
        match &self.value {
            Value::Null => Ok(Vec::new()),
            Value::Text(text) => Ok(vec![(text.trim(), self.line)]),
            Value::List(items) => {
                Ok(items.iter().map(|item| item.texts(what)).collect::<Result<Vec<_>, _>>()?.concat())
            }
            Value::Map(_) => Err(self.mismatch(what, "text or a list of texts")),
        }
    }

    /// The items of a list of maps. A single one counts as a list.
    pub fn items(&self) -> &[Node] {
        match &self.value {
            Value::Null => &[],
            Value::List(items) => items,
            _ => std::slice::from_ref(self),
        }
    }

    /// The value on one line, for people.
    pub fn to_line(&self) -> String {
        match &self.value {
            Value::Null => String::new(),
            Value::Text(text) => text.split_whitespace().collect::<Vec<_>>().join(" "),
            Value::List(items) => items.iter().map(Node::to_line).collect::<Vec<_>>().join(", "),
            Value::Map(entries) => {
                let pairs = entries.iter().map(|entry| format!("{}: {}", entry.key, entry.value.to_line()));
                format!("{{{}}}", pairs.collect::<Vec<_>>().join(", "))
            }
        }
    }

    fn mismatch(&self, what: &str, expected: &str) -> Error {
        let found = match &self.value {
            Value::Null => "empty".to_owned(),
            Value::Text(text) => format!("`{}`", text.chars().take(60).collect::<String>()),
            Value::List(_) => "a list".to_owned(),
            Value::Map(_) => "a map".to_owned(),
        };
        Error::at(self.line, format!("{what} must be {expected}, but is {found}"))
    }
}

impl Entry {
    /// The error for a key of `place` that is none of `known`.
    pub fn unknown(&self, place: &str, known: &[&str]) -> Error {
        let mut hint = did_you_mean(&self.key, known.iter().copied());
        if self.value.is_null() && self.key.contains(' ') {
            hint = "; within braces, put a text that has a comma in quotes".to_owned();
        } else if hint.is_empty() {
            hint = format!("; the keys are {}", known.join(", "));
        }
        Error::at(self.line, format!("unknown key `{}` in {place}{hint}", self.key))
    }
}

struct Anchor {
    node: Node,
    cost: u64,
    height: usize,
}

struct Reader<'a, C: Iterator<Item = char>> {
    text: &'a str,
    parser: Parser<'a, BufferedInput<C>>,
    /// The punctuation that the parser has read since its last event.
    lookahead: &'a Cell<u32>,
    /// The lines for which [`is_misspaced`] holds, in order.
    misspaced: Vec<u32>,
    nodes: u64,
    anchors: FxHashMap<usize, Anchor>,
    /// The size of all that was read, with aliases expanded.
    cost: u64,
    /// The part of `cost` that aliases added.
    expansion: u64,
    /// The greatest depth within the node being read.
    deepest: usize,
}

impl<'a, C: Iterator<Item = char>> Reader<'a, C> {
    fn next(&mut self) -> Result<(Event<'a>, u32), Error> {
        let event = self.parser.next_event();
        if self.lookahead.take() > MAX_LOOKAHEAD {
            return Err(Error::whole("a list or map in brackets is too long; write an item on each line"));
        }
        match event {
            Some(Ok((event, span))) => Ok((event, span.start.line() as u32)),
            Some(Err(error)) => Err(self.syntax_error(&error)),
            None => Err(Error::whole("not valid YAML: it ends too early")),
        }
    }

    fn syntax_error(&self, error: &ScanError) -> Error {
        let line = error.marker().line();
        let source = self.text.lines().nth(line.saturating_sub(1)).unwrap_or_default();
        let is_conflict = |line: &str| line.starts_with("<<<<<<< ");
        if let Some(at) = self.text.lines().position(is_conflict) {
            return Error::at(at as u32 + 1, "an unresolved merge conflict");
        }
        let is_about_alias = ["anchor", "alias"].iter().any(|word| error.info().contains(word));
        if let Some(at) = self.misspaced.first().filter(|at| **at as usize <= line) {
            return no_break_space(*at);
        }
        let hint = if is_about_alias && source.contains('*') {
            "; put a glob that starts with `*` in quotes"
        } else if error.info().contains("tag") && source.contains('!') {
            "; put a pattern that starts with `!` in quotes"
        } else if source.trim_start_matches(' ').starts_with('\t') {
            "; indent with spaces, not tabs"
        } else if source.contains(NO_BREAK_SPACES) {
            "; the line has a no-break space"
        } else {
            ""
        };
        Error::at(line as u32, format!("not valid YAML: {}{hint}", error.info()))
    }

    fn node(&mut self, event: Event<'a>, line: u32, depth: usize) -> Result<Node, Error> {
        check_depth(depth, line)?;
        let (cost_before, deepest_before) = (self.cost, std::mem::replace(&mut self.deepest, depth));
        self.cost += NODE_COST;
        self.nodes += 1;
        if self.nodes > MAX_NODES {
            return Err(Error::at(line, format!("there are more than {MAX_NODES} values")));
        }
        let (value, anchor) = match event {
            Event::Alias(anchor) => (self.alias(anchor, line, depth)?, 0),
            Event::Scalar(text, style, anchor, tag) => {
                check_tag(tag.as_deref(), line)?;
                if style == ScalarStyle::Plain
                    && !text.is_empty()
                    && self.misspaced.binary_search(&line).is_ok()
                {
                    return Err(no_break_space(line));
                }
                self.cost += text.len() as u64;
                let is_null =
                    style == ScalarStyle::Plain && matches!(&*text, "" | "~" | "null" | "Null" | "NULL");
                (if is_null { Value::Null } else { Value::Text(text.into()) }, anchor)
            }
            Event::SequenceStart(anchor, _) => (self.list(depth + 1)?, anchor),
            Event::MappingStart(anchor, _) => (self.map(depth + 1)?, anchor),
            _ => return Err(Error::at(line, "not valid YAML: a value is missing")),
        };
        let node = Node { line, value };
        if anchor != 0 {
            let (cost, height) = (self.cost - cost_before, self.deepest - depth);
            self.anchors.insert(anchor, Anchor { node: node.clone(), cost, height });
        }
        self.deepest = self.deepest.max(deepest_before);
        Ok(node)
    }

    fn alias(&mut self, anchor: usize, line: u32, depth: usize) -> Result<Value, Error> {
        let anchor = self.anchors.get(&anchor).ok_or_else(|| Error::at(line, "an alias contains itself"))?;
        self.cost += anchor.cost;
        self.expansion += anchor.cost;
        self.deepest = depth + anchor.height;
        check_depth(self.deepest, line)?;
        if self.expansion > MAX_EXPANSION {
            return Err(Error::at(
                line,
                format!("aliases expand beyond the limit of {} MiB", MAX_EXPANSION / MIB),
            ));
        }
        Ok(anchor.node.value.clone())
    }

    fn list(&mut self, depth: usize) -> Result<Value, Error> {
        let mut items = Vec::new();
        loop {
            match self.next()? {
                (Event::SequenceEnd, _) => return Ok(Value::List(items.into())),
                (event, line) => items.push(self.node(event, line, depth)?),
            }
        }
    }

    fn map(&mut self, depth: usize) -> Result<Value, Error> {
        let (mut entries, mut merged) = (Vec::new(), Vec::new());
        let mut lines = FxHashMap::default();
        loop {
            let (key, line) = match self.next()? {
                (Event::MappingEnd, _) => return Ok(Value::Map(merge(entries, &merged)?.into())),
                (event, line) => (Rc::<str>::from(self.node(event, line, depth)?.text("a key")?), line),
            };
            let (event, value_line) = self.next()?;
            let mut value = self.node(event, value_line, depth)?;
            if value.is_null() {
                // The parser places an empty value at whatever follows it.
                value.line = line;
            }
            if &*key == "<<" {
                merged.push(value);
            } else if let Some(first) = lines.insert(key.clone(), line) {
                return Err(Error::at(line, format!("duplicate `{key}`; the first is on line {first}")));
            } else {
                entries.push(Entry { key, line, value });
            }
        }
    }
}

/// Adds to `entries` what the values of `<<` keys hold under other keys.
fn merge(mut entries: Vec<Entry>, sources: &[Node]) -> Result<Vec<Entry>, Error> {
    if sources.is_empty() {
        return Ok(entries);
    }
    let mut keys: FxHashSet<_> = entries.iter().map(|entry| entry.key.clone()).collect();
    for source in sources {
        let maps = if let Value::List(maps) = &source.value { maps } else { std::slice::from_ref(source) };
        for map in maps {
            let added =
                map.entries("the value of `<<`")?.iter().filter(|entry| keys.insert(entry.key.clone()));
            entries.extend(added.cloned());
        }
    }
    Ok(entries)
}

/// Whether a no-break space stands where YAML needs a space: in the indentation, or after `-` or a key's colon. The
/// parser would take the line for text, and a glob would be lost in silence.
fn is_misspaced(line: &str) -> bool {
    let start = line.trim_start_matches(' ');
    let after_key = start.trim_start_matches(|it: char| it.is_ascii_alphanumeric() || "_-.".contains(it));
    let is_indented_so = start.starts_with(NO_BREAK_SPACES) && (start.contains(':') || start.contains("- "));
    is_indented_so
        || [start.trim_start().strip_prefix('-'), after_key.strip_prefix(':')]
            .iter()
            .any(|rest| rest.is_some_and(|rest| rest.starts_with(NO_BREAK_SPACES)))
}

fn no_break_space(line: u32) -> Error {
    Error::at(line, "a no-break space, which YAML takes for a letter; replace it with a plain space")
}

fn check_depth(depth: usize, line: u32) -> Result<(), Error> {
    if depth > MAX_DEPTH {
        return Err(Error::at(line, format!("nested beyond the limit of {MAX_DEPTH} levels")));
    }
    Ok(())
}

/// An unquoted `!src/x` is a tag on an empty value, which would be dropped in silence.
fn check_tag(tag: Option<&Tag>, line: u32) -> Result<(), Error> {
    match tag {
        Some(tag) if !tag.is_yaml_core_schema() => Err(Error::at(
            line,
            format!("`!{}` is a YAML tag; put a pattern that starts with `!` in quotes", tag.suffix),
        )),
        _ => Ok(()),
    }
}
