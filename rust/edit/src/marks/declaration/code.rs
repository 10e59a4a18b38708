//! Just enough of the grammar of C and C++ to tell the parts of a declaration apart.

use std::ops::Range;

use modscan_base::{Class, MarkSpelling, Token, looks_like_macro};

const TAGS: [&str; 4] = ["class", "struct", "union", "enum"];

/// The tokens of a file without its comments. A preprocessor line reads as one `#`.
pub struct Code<'a> {
    source: &'a [u8],
    spelling: &'a MarkSpelling,
    pub tokens: Vec<Token>,
}

impl<'a> Code<'a> {
    pub fn new(source: &'a [u8], spelling: &'a MarkSpelling) -> Self {
        let is_code = |token: &Token| {
            token.class != Class::Comment
                && (token.directive.is_none() || source[token.range().start] == b'#')
        };
        Code { source, spelling, tokens: modscan_base::tokens(source).filter(is_code).collect() }
    }

    /// Empty beyond either end.
    fn text(&self, at: usize) -> &'a [u8] {
        self.tokens.get(at).map_or(&[], |token| &self.source[token.range()])
    }

    fn mark_level(&self, at: usize) -> Option<&'a str> {
        self.spelling.level_of(str::from_utf8(self.text(at)).ok()?)
    }

    pub fn is(&self, at: usize, text: &str) -> bool {
        self.text(at) == text.as_bytes()
    }

    pub fn is_any(&self, at: usize, texts: &[&str]) -> bool {
        texts.iter().any(|text| self.is(at, text))
    }

    fn is_word(&self, at: usize) -> bool {
        self.tokens.get(at).is_some_and(|token| token.class == Class::Word)
    }

    /// The token at `offset`, if it is the first of `spelling`.
    pub fn name_at(&self, offset: usize, spelling: &str) -> Option<usize> {
        let at = self.tokens.binary_search_by_key(&offset, |token| token.range().start).ok()?;
        // Some versions of clang put an alias template at its keyword.
        let at = at + usize::from(self.is(at, "using"));
        let first = modscan_base::tokens(spelling.as_bytes()).next().map(|token| &spelling[token.range()]);
        let is_there = match first {
            None | Some("(") => self.is_any(at, &TAGS),
            Some(first) => self.is(at, first),
        };
        is_there.then_some(at)
    }

    /// The first token after the previous declaration, label or preprocessor line.
    pub fn statement_start(&self, name: usize) -> usize {
        let mut depth = 0_usize;
        for at in (0..name).rev() {
            match self.text(at) {
                b")" | b"]" => depth += 1,
                b"(" | b"[" => depth = depth.saturating_sub(1),
                b";" | b"{" | b"}" | b"#" if depth == 0 => return at + 1,
                b":" if depth == 0 && self.is_word(at + 1) | self.is_any(at + 1, &["~", "[", "::"]) => {
                    return at + 1;
                }
                _ => {}
            }
        }
        0
    }

    /// The token after the bracket that closes the one at `open`. A `>` counts only outside other brackets.
    fn after_group(&self, open: usize) -> Option<usize> {
        let counts_angles = self.is(open, "<");
        let (mut brackets, mut angles) = (0_usize, 0_usize);
        for at in open..self.tokens.len() {
            match self.text(at) {
                b"(" | b"[" | b"{" => brackets += 1,
                b")" | b"]" | b"}" => brackets = brackets.checked_sub(1)?,
                b"<" if counts_angles && brackets == 0 => angles += 1,
                b">" if counts_angles && brackets == 0 => angles -= 1,
                b";" if brackets == 0 => return None,
                _ => {}
            }
            if brackets + angles == 0 {
                return Some(at + 1);
            }
        }
        None
    }

    /// The tokens of `range`, skipping what is inside brackets and template arguments.
    fn outermost(&self, range: Range<usize>) -> impl Iterator<Item = usize> {
        let next = |&at: &usize| {
            let opens = self.is_any(at, &["(", "[", "{", "<"]);
            Some(opens.then(|| self.after_group(at)).flatten().unwrap_or(at + 1))
        };
        std::iter::successors(Some(range.start), next).take_while(move |at| *at < range.end)
    }

    /// The token that ends the declarator: what follows is a value, a body or another declarator.
    pub fn declarator_end(&self, name: usize) -> usize {
        let from = match self.is(name, "operator") {
            true => (name..self.tokens.len()).find(|at| self.is(*at, "(")).unwrap_or(name),
            false => name,
        };
        let is_end = |at: &usize| *at > name && self.is_any(*at, &[";", ",", "=", "{", "}", "#"]);
        self.outermost(from..self.tokens.len()).find(is_end).unwrap_or(self.tokens.len())
    }

    /// As in `int a, b;` and `struct {…} a;`, where a mark in front would be on more than the one name.
    pub fn shares_its_type(&self, start: usize, name: usize) -> bool {
        let is_decoration = |at: &usize| self.is_any(*at, &["*", "&", "(", "const", "volatile"]);
        let before = (0..name).rev().find(|at| !is_decoration(at));
        let follows_body = start > 0 && self.is(start - 1, "}") && self.is_type_body(start - 1);
        let separator = self.outermost(name..self.tokens.len()).find(|at| self.is_any(*at, &[",", ";"]));
        follows_body
            || before.is_some_and(|at| self.is_any(at, &[",", "}"]))
            || separator.is_some_and(|at| self.is(at, ","))
    }

    /// Whether the brace at `close` ends the body of a type, and not that of a function or a namespace.
    fn is_type_body(&self, close: usize) -> bool {
        let mut depth = 0;
        let open = (0..=close).rev().find(|at| {
            depth += i32::from(self.is(*at, "}")) - i32::from(self.is(*at, "{"));
            depth == 0
        });
        open.is_some_and(|open| {
            let mut head = (0..open).rev().take_while(|at| !self.is_any(*at, &[";", "{", "}", ")", ">"]));
            head.any(|at| self.is_any(at, &TAGS))
        })
    }

    /// Whether a macro makes the whole declaration, and does not only wrap the name as in `int __F(get)(void)`.
    pub fn is_macro_argument(&self, start: usize, name: usize) -> bool {
        let is_macro = |at: &usize| self.is(*at, "(") || looks_like_macro(self.text(*at));
        let mut macros = self.outermost(self.after_preambles(start, name, false)..name).take_while(is_macro);
        // `WT_ITEM (*get)(void)` only looks like a call.
        macros.any(|at| {
            self.is(at, "(")
                && !self.is_any(at + 1, &["*", "&"])
                && self.after_group(at).is_some_and(|end| end > name)
        })
    }

    /// The first token of the declaration proper. If the tokens from `start` make no sense, as when a
    /// preprocessor line cuts a template head, the name: a mark is legal there too, though less pretty.
    pub fn front(&self, start: usize, name: usize, has_type: bool) -> usize {
        let front = self.after_preambles(start, name, has_type);
        let is_stray = |at| self.is_any(at, &[">", ")", "]", "=", ",", "template", "requires"]);
        if !self.outermost(front..name).any(is_stray) {
            return front;
        }
        let mut qualified = name;
        while qualified >= 2 && self.is(qualified - 1, "::") && self.is_word(qualified - 2) {
            qualified -= 2;
        }
        qualified
    }

    fn after_preambles(&self, start: usize, name: usize, has_type: bool) -> usize {
        // A last word in capitals is the type, as in `WT_ITEM key`.
        let is_type = |at: usize, next: usize| has_type && next == name && looks_like_macro(self.text(at));
        let next = |&at: &usize| self.after_preamble(at).filter(|next| *next <= name && !is_type(at, *next));
        std::iter::successors(Some(start), next).last().unwrap_or(start)
    }

    /// The token after what starts at `at`, if that has to come before a mark.
    fn after_preamble(&self, at: usize) -> Option<usize> {
        match self.text(at) {
            b"template" if self.is(at + 1, "<") => self.after_group(at + 1),
            b"requires" => self.after_constraint(at + 1),
            b"extern" if self.text(at + 1).starts_with(b"\"") => Some(at + 2),
            b"[" if self.is(at + 1, "[") => self.after_group(at),
            b"alignas" | b"_Alignas" => self.after_group(at + 1),
            // It may stand for a `[[…]]`, which reads best before a mark, or open a namespace.
            word if looks_like_macro(word) && self.mark_level(at).is_none() => {
                let next = if self.is(at + 1, "(") { self.after_group(at + 1)? } else { at + 1 };
                let stands_apart = self.tokens[next - 1].range().end < self.tokens.get(next)?.range().start;
                // One on the same line may also be `inline`, which no `[[…]]` can follow.
                if self.spelling.is_standard() && self.tokens[next - 1].line == self.tokens[next].line {
                    return None;
                }
                (self.is_word(next) || stands_apart && self.is_any(next, &["::", "[", "~"])).then_some(next)
            }
            _ => None,
        }
    }

    /// Skips `A<T> && (b || c)`.
    fn after_constraint(&self, mut at: usize) -> Option<usize> {
        loop {
            at += usize::from(self.is(at, "::"));
            at = match self.text(at) {
                b"(" => self.after_group(at)?,
                b"requires" => {
                    let body = if self.is(at + 1, "(") { self.after_group(at + 1)? } else { at + 1 };
                    self.after_group(body)?
                }
                _ if self.is(at + 1, "<") => self.after_group(at + 1)?,
                _ => at + 1,
            };
            match self.text(at) {
                b"::" if self.tokens[at - 1].range().end == self.tokens[at].range().start => {}
                b"&" | b"|" => at += 2,
                _ => return Some(at),
            }
        }
    }

    /// The bytes of the first mark in `range`, with its arguments.
    pub fn mark_in(&self, range: Range<usize>) -> Option<Range<usize>> {
        // In `typedef struct MOD_PUBLIC A B` the mark is A's.
        let is_of_tag = |at: usize| at > range.start && self.is_any(at - 1, &TAGS);
        let itself_or_inside = |at: usize| {
            let is_list = self.is(at, "[") && self.is(at + 1, "[")
                || self.is(at, "(") && at > 0 && self.is(at - 1, "__attribute__");
            let inside = is_list.then(|| self.after_group(at)).flatten().map(|end| at + 2..end);
            self.outermost(inside.unwrap_or(at..at + 1))
        };
        let mut places =
            self.outermost(range.clone()).filter(|at| !is_of_tag(*at)).flat_map(itself_or_inside);
        let at = places.find(|at| self.mark_level(*at).is_some())?;
        let takes_text = self.mark_level(at)?.starts_with("USE_");
        let last = if takes_text { self.after_group(at + 1)? - 1 } else { at };
        Some(self.tokens[at].range().start..self.tokens[last].range().end)
    }
}
