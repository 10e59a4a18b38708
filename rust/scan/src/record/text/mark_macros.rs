//! Tells which mark a macro stands for, whatever it is called and wherever it is defined.
//!
//! Clang keeps nothing of an attribute that it drops, so the macro is expanded here, just far enough to find the
//! text of the annotation.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::clang::{Cursor, Unit};

const SEPARATOR: &str = "::mod::";
/// No mark is this many macros deep, but one that names itself would be.
const MOST_LEVELS: usize = 16;

/// The part after `<prefix>::mod::` of an annotation's text.
pub fn mark_in(annotation: &str) -> Option<String> {
    Some(annotation.split_once(SEPARATOR)?.1.to_owned())
}

#[derive(Clone, Serialize, Deserialize)]
pub struct MarkMacro {
    name: String,
    /// Empty if it takes no arguments.
    parameters: Vec<String>,
    body: Vec<String>,
}

pub struct MarkMacros<'u> {
    unit: &'u Unit,
    /// Those of the precompiled header.
    stored: &'u [MarkMacro],
    /// Every macro that the unit defines, in order.
    pub definitions: Vec<Cursor<'u>>,
    /// The latest definition of each name. Built when a name is first looked up.
    by_name: Option<FxHashMap<String, Cursor<'u>>>,
    /// By the key of a definition's location. None if it comes to no mark.
    known: FxHashMap<u32, Option<Rc<MarkMacro>>>,
}

impl<'u> MarkMacros<'u> {
    pub fn new(unit: &'u Unit, stored: &'u [MarkMacro]) -> Self {
        MarkMacros { unit, stored, definitions: Vec::new(), by_name: None, known: FxHashMap::default() }
    }

    /// The first mark that `expansion` gives.
    pub fn mark_of(&mut self, expansion: Cursor<'u>) -> Option<String> {
        let definition = self.read(expansion.referenced()?)?;
        let tokens: Vec<_> = self.unit.tokens_of(expansion).iter().map(|token| token.text()).collect();
        self.first_mark(&substitute(&definition, tokens.get(1..)?), 0)
    }

    /// For the units that start with this one.
    pub fn save(&mut self) -> Vec<MarkMacro> {
        let definitions = self.definitions.clone();
        definitions
            .into_iter()
            .filter_map(|definition| self.read(definition))
            .map(Rc::unwrap_or_clone)
            .collect()
    }

    fn first_mark(&mut self, tokens: &[String], level: usize) -> Option<String> {
        (0..tokens.len()).filter(|_| level < MOST_LEVELS).find_map(|at| match self.named(&tokens[at]) {
            Some(inner) => self.first_mark(&substitute(&inner, &tokens[at + 1..]), level + 1),
            None => mark_in(&String::from_iter(tokens[at..].iter().map_while(|token| unquoted(token)))),
        })
    }

    fn named(&mut self, name: &str) -> Option<Rc<MarkMacro>> {
        if !name.starts_with(|first: char| first.is_alphabetic() || first == '_') {
            return None;
        }
        let all = || self.definitions.iter().map(|definition| (definition.spelling(), *definition)).collect();
        match self.by_name.get_or_insert_with(all).get(name).copied() {
            Some(definition) => self.read(definition),
            None => self.stored.iter().rfind(|one| one.name == name).cloned().map(Rc::new),
        }
    }

    fn read(&mut self, definition: Cursor<'u>) -> Option<Rc<MarkMacro>> {
        let key = definition.location().key();
        if let Some(known) = self.known.get(&key) {
            return known.clone();
        }
        self.known.insert(key, None);
        let tokens = self.unit.tokens_of(definition);
        let mut body: Vec<_> = tokens.iter().map(|token| token.text()).collect();
        let is_mark = |text: &String| unquoted(text).is_some_and(|text| text.contains(SEPARATOR));
        if !body.iter().skip(1).any(|text| is_mark(text) || self.named(text).is_some()) {
            return None;
        }
        let takes_arguments = body[1] == "(" && tokens[0].end_offset() == tokens[1].offset();
        let closing = body.iter().position(|text| text == ")").filter(|_| takes_arguments);
        let head: Vec<_> = body.drain(..=closing.unwrap_or(0)).collect();
        let parameters = head.iter().skip(1).filter(|text| !["(", ",", ")"].contains(&text.as_str()));
        let parameters = parameters.map(|name| name.replace("...", "__VA_ARGS__")).collect();
        let found = Rc::new(MarkMacro { name: head[0].clone(), parameters, body });
        self.known.insert(key, Some(found.clone()));
        Some(found)
    }
}

fn unquoted(token: &str) -> Option<&str> {
    token.strip_prefix('"')?.strip_suffix('"')
}

/// The body of `definition`, with the arguments that `following` starts with.
fn substitute(definition: &MarkMacro, following: &[String]) -> Vec<String> {
    let mut arguments: Vec<Vec<String>> = Vec::new();
    let mut depth = 0;
    for token in following {
        depth += i32::from(token == "(") - i32::from(token == ")");
        // The last parameter takes all that is left.
        let is_next = arguments.is_empty() || (token == "," && arguments.len() < definition.parameters.len());
        match arguments.last_mut() {
            _ if depth <= 0 => break,
            Some(argument) if depth > 1 || !is_next => argument.push(token.clone()),
            _ => arguments.push(Vec::new()),
        }
    }
    let mut expanded: Vec<String> = Vec::new();
    for token in &definition.body {
        match definition.parameters.iter().zip(&arguments).find(|(name, _)| *name == token) {
            Some((_, argument)) if expanded.pop_if(|last| last == "#").is_some() => {
                expanded.push(format!("\"{}\"", argument.concat()))
            }
            Some((_, argument)) => expanded.extend_from_slice(argument),
            None => expanded.push(token.clone()),
        }
    }
    expanded
}
