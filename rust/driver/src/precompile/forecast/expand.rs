//! Expands the macros in the operand of an `#if` or an `#include`.

use std::{cell::Ref, rc::Rc};

use modscan_base::condition::{Meaning, evaluate};

use super::{
    Forecaster, REMOVED, UNDEFINED,
    search::Origin,
    text::{MacroId, Operand, Word},
};

/// An operand that takes more steps than this is cut short.
const MOST_STEPS: usize = 20_000;
const MOST_DEPTH: usize = 64;

/// What an operand came to, which holds while the same macros do.
pub struct Memo {
    pub consulted: Vec<(Word, MacroId)>,
    /// Where it stood, if that played a role.
    place: Option<(Origin, usize)>,
    pub is_true: bool,
    /// As one word, with its opening quote or bracket.
    pub name: Option<Word>,
}

struct Expansion {
    memo: Memo,
    place: (Origin, usize),
    /// The macros that are being expanded.
    active: Vec<Word>,
    steps: usize,
    depth: usize,
}

impl Forecaster {
    /// `origin` is that of the file with the operand, and `depth` is 1 if that is the source.
    pub(super) fn outcome<'o>(
        &mut self,
        operand: &'o Operand,
        is_test: bool,
        origin: Origin,
        depth: usize,
    ) -> Ref<'o, Memo> {
        let holds = |memo: &Memo| {
            memo.place.is_none_or(|it| it == (origin, depth))
                && memo.consulted.iter().all(|(word, id)| self.slot(*word).definition == *id)
        };
        if !operand.memo.borrow().as_ref().is_some_and(holds) {
            let memo = Memo { consulted: Vec::new(), place: None, is_true: false, name: None };
            let mut state =
                Expansion { memo, place: (origin, depth), active: Vec::new(), steps: 0, depth: 0 };
            state.memo.name = self.header_name(&operand.tokens).filter(|_| !is_test);
            if is_test {
                let tokens = self.expand(&operand.tokens, &mut state);
                let spellings = Vec::from_iter(tokens.iter().map(|word| as_decimal(&self.words[*word])));
                let meaning = |word: &str| Meaning::Defined(Some((word == "true").into()));
                let value = evaluate(&Vec::from_iter(spellings.iter().map(|it| &**it)), &meaning);
                state.memo.is_true = value.is_some_and(|value| value != 0);
            } else if state.memo.name.is_none() {
                let tokens = self.expand(&operand.tokens, &mut state);
                state.memo.name = self.header_name(&tokens);
            }
            state.memo.consulted.sort_unstable();
            state.memo.consulted.dedup();
            operand.memo.replace(Some(state.memo));
        }
        Ref::map(operand.memo.borrow(), |memo| memo.as_ref().expect("it has just been set"))
    }

    fn header_name(&mut self, tokens: &[Word]) -> Option<Word> {
        let text = String::from_iter(tokens.iter().map(|word| &self.words[*word]));
        let end = 1 + text.get(1..)?.find(['"', '>'])?;
        text.starts_with(['"', '<']).then(|| self.words.of(&text[..end]))
    }

    fn consult(&self, word: Word, state: &mut Expansion) -> Option<MacroId> {
        let id = self.slot(word).definition;
        if self.words[word].starts_with(|first: char| first == '_' || first.is_alphabetic()) {
            state.memo.consulted.push((word, id));
        }
        Some(id).filter(|id| ![UNDEFINED, REMOVED].contains(id))
    }

    fn expand(&mut self, input: &[Word], state: &mut Expansion) -> Vec<Word> {
        // None ends the expansion of a macro.
        let (mut rest, mut out) = (Vec::from_iter(input.iter().rev().copied().map(Some)), Vec::new());
        let outer = state.active.len();
        state.depth += 1;
        while let Some(next) = rest.pop().filter(|_| state.steps < MOST_STEPS && state.depth < MOST_DEPTH) {
            state.steps += 1;
            let Some(word) = next else {
                state.active.pop();
                continue;
            };
            let is_called = rest.iter().rev().flatten().next().is_some_and(|next| &self.words[*next] == "(");
            let is_query = ["__has_", "__is_"].iter().any(|start| self.words[word].starts_with(start));
            if &self.words[word] == "defined" {
                let name = match is_called {
                    true => self.arguments(&mut rest, state, 1).concat().pop(),
                    false => rest.pop_if(|next| next.is_some()).flatten(),
                };
                let is_defined = name.is_some_and(|it| {
                    self.consult(it, state).is_some() || self.words[it].starts_with("__has_")
                });
                out.push(self.words.of(if is_defined { "1" } else { "0" }));
                continue;
            }
            if &self.words[word] == "__INCLUDE_LEVEL__" {
                state.memo.place = Some(state.place);
                out.push(self.words.of(state.place.1.saturating_sub(1).to_string()));
                continue;
            }
            let definition = self.consult(word, state).filter(|_| !state.active.contains(&word));
            let Some(definition) = definition.map(|id| Rc::clone(&self.macros[id as usize])) else {
                let operand = (is_query && is_called).then(|| self.arguments(&mut rest, state, 1).concat());
                let answer =
                    operand.map(|operand| if self.answer(word, &operand, state) { "1" } else { "0" });
                out.push(answer.map_or(word, |answer| self.words.of(answer)));
                continue;
            };
            let body = match &definition.parameters {
                None => self.substitute(&definition.body, &[], &[], state),
                Some(parameters) if is_called => {
                    let arguments = self.arguments(&mut rest, state, parameters.len());
                    self.substitute(&definition.body, parameters, &arguments, state)
                }
                Some(_) => {
                    out.push(word);
                    continue;
                }
            };
            state.active.push(word);
            rest.extend([None].into_iter().chain(body.into_iter().rev().map(Some)));
        }
        state.depth -= 1;
        state.active.truncate(outer);
        out
    }

    /// Takes what stands between the next parentheses, as at most `count` arguments.
    fn arguments(&self, rest: &mut Vec<Option<Word>>, state: &mut Expansion, count: usize) -> Vec<Vec<Word>> {
        let (mut arguments, mut last, mut depth) = (Vec::new(), Vec::new(), 0);
        while let Some(next) = rest.pop() {
            let Some(word) = next else {
                state.active.pop();
                continue;
            };
            depth += i32::from(&self.words[word] == "(") - i32::from(&self.words[word] == ")");
            match (&self.words[word], depth) {
                (")", 0) => break,
                ("(", 1) => {}
                (",", 1) if arguments.len() + 1 < count => arguments.push(std::mem::take(&mut last)),
                _ => last.push(word),
            }
        }
        arguments.push(last);
        arguments
    }

    fn substitute(
        &mut self,
        body: &[Word],
        parameters: &[Word],
        arguments: &[Vec<Word>],
        state: &mut Expansion,
    ) -> Vec<Word> {
        let (mut out, mut is_after_nothing) = (Vec::new(), false);
        for (at, word) in body.iter().enumerate() {
            let is = |at: usize, wanted: &str| body.get(at).is_some_and(|word| &self.words[*word] == wanted);
            let (is_quoted, is_pasted) = (is(at.wrapping_sub(1), "#"), is(at.wrapping_sub(1), "##"));
            if is(at, "#") || is(at, "##") {
                continue;
            }
            let mut tokens = match parameters.iter().position(|it| it == word) {
                None => vec![*word],
                Some(position) => {
                    let argument = arguments.get(position).map_or(&[][..], Vec::as_slice);
                    if is_quoted || is_pasted || is(at + 1, "##") {
                        argument.to_vec()
                    } else {
                        self.expand(argument, state)
                    }
                }
            };
            if is_quoted {
                let text = String::from_iter(tokens.iter().map(|word| &self.words[*word]));
                tokens = vec![self.words.of(format!("\"{text}\""))];
            }
            if let Some(first) = tokens.first_mut().filter(|_| is_pasted && !is_after_nothing)
                && let Some(last) = out.pop_if(|last| &self.words[*last] != ",")
            {
                *first = self.words.of([&self.words[last], &self.words[*first]].concat());
            }
            is_after_nothing = tokens.is_empty() && (is_after_nothing || !is_pasted);
            out.append(&mut tokens);
        }
        out
    }

    /// What `__has_include` says, and a guess for its like.
    fn answer(&mut self, query: Word, operand: &[Word], state: &mut Expansion) -> bool {
        let first = operand.first().map_or("", |word| &self.words[*word]);
        match &self.words[query] {
            "__has_feature" => {
                first.starts_with("cxx_") || first.starts_with("c_") || first.starts_with("attribute_")
            }
            spelling @ ("__has_include" | "__has_include_next") => {
                let is_next = spelling.ends_with("next");
                state.memo.place = Some(state.place);
                let name = self.header_name(operand).or_else(|| {
                    let tokens = self.expand(operand, state);
                    self.header_name(&tokens)
                });
                name.is_some_and(|name| self.search.find(&self.words, name, is_next, state.place.0).is_some())
            }
            other => other.starts_with("__has_") && other != "__has_declspec_attribute",
        }
    }
}

/// Any other token stays as it is.
fn as_decimal(token: &str) -> std::borrow::Cow<'_, str> {
    if !token.starts_with(|first: char| first.is_ascii_digit()) || token.len() == 1 {
        return token.into();
    }
    let digits = token.trim_end_matches(['u', 'U', 'l', 'L']);
    let value = match digits.strip_prefix("0x").or(digits.strip_prefix("0X")) {
        Some(hex) => u64::from_str_radix(hex, 16),
        None => u64::from_str_radix(digits, if digits.starts_with('0') { 8 } else { 10 }),
    };
    value.map_or(token.into(), |value| value.min(i64::MAX as u64).to_string().into())
}
