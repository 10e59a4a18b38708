//! A file, cut down to its directives and the words between them.

use std::{cell::RefCell, path::PathBuf, rc::Rc};

use modscan_base::{Class, Token, digest, looks_like_macro, tokens};
use rustc_hash::FxHashMap;

use super::expand::Memo;

/// Stands for the global namespace, as a digest of its name does for any other.
const GLOBAL: u32 = 1;

/// A token, by its position among the [`Words`].
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Word(pub u32);

#[derive(Default)]
pub struct Words {
    by_spelling: FxHashMap<Box<[u8]>, Word>,
    pub spellings: Vec<Box<str>>,
}

impl Words {
    pub fn of(&mut self, spelling: impl AsRef<[u8]>) -> Word {
        let spelling = spelling.as_ref();
        if let Some(known) = self.by_spelling.get(spelling) {
            return *known;
        }
        self.spellings.push(String::from_utf8_lossy(spelling).into());
        *self.by_spelling.entry(spelling.into()).or_insert(Word(self.spellings.len() as u32 - 1))
    }
}

impl std::ops::Index<Word> for Words {
    type Output = str;
    fn index(&self, word: Word) -> &str {
        &self.spellings[word.0 as usize]
    }
}

#[derive(Default)]
pub struct Macro {
    /// None if it takes no arguments. The last may be variadic.
    pub parameters: Option<Vec<Word>>,
    pub body: Vec<Word>,
    /// Of its tokens and its file. None for one of the standard headers or the compiler.
    pub value: Option<u64>,
}

/// A position in a list of [`Macro`]s.
pub type MacroId = u32;

pub struct Text {
    pub path: PathBuf,
    pub is_standard: bool,
    /// The macro that keeps it from being read again, or for a `#pragma once` outside any `#if` its own mark.
    pub guard: Option<Word>,
    /// No token of any file. It is defined once the file must not be read again.
    pub mark: Word,
    pub parts: Vec<Part>,
    /// Of a standard header: those of its conditions and definitions.
    pub tested: Vec<Word>,
    /// The macros that it removes again are no other file's business.
    pub undefined: Vec<Word>,
    /// Those that it opens, and the global one.
    pub namespaces: Vec<u32>,
}

/// The code up to a line that changes the state.
#[derive(Default)]
pub struct Part {
    /// Empty in a standard header.
    pub words: Vec<Word>,
    /// Those of them that stand outside classes and functions.
    pub outer_words: Vec<Word>,
    /// Its bytes, with those of the line.
    pub weight: u32,
    pub has_code: bool,
    /// How many more it opens than it closes.
    pub braces: i32,
    pub line: Line,
}

#[derive(Default)]
pub enum Line {
    #[default]
    None,
    /// `#if`, `#elif` or `#else`.
    Branch {
        test: Operand,
        is_first: bool,
        /// It or an earlier branch names a reserved word. Of the standard macros in it only the outcome counts.
        is_reserved: bool,
        /// The part with the next branch or the `#endif`.
        next: usize,
    },
    Define(Word, MacroId),
    Undefine(Word),
    Include {
        name: Operand,
        is_next: bool,
    },
    /// The number stands for the nearest namespace.
    Tag(Word, Tag, u32),
}

/// What follows the name of a directive.
pub struct Operand {
    pub tokens: Vec<Word>,
    pub memo: RefCell<Option<Memo>>,
}

/// What `struct S` means depends on the code before it, as a macro does.
#[derive(Clone, Copy, PartialEq)]
pub enum Tag {
    /// `struct S;`
    Declaration,
    Definition,
    /// `struct S* p`, which declares the class unless that has been done.
    Mention,
    /// The name of a `typedef struct S Name`, or of a `using Name =` in a namespace. Several headers may repeat one.
    Alias,
}

pub fn read(
    path: PathBuf,
    text: &[u8],
    is_standard: bool,
    words: &mut Words,
    macros: &mut Vec<Rc<Macro>>,
) -> Text {
    let mark = words.of(format!("#{}", path.display()));
    let file = Text {
        path,
        is_standard,
        guard: None,
        mark,
        parts: Vec::new(),
        tested: Vec::new(),
        undefined: Vec::new(),
        namespaces: vec![GLOBAL],
    };
    let (part, open, tags, blocks, opening) = Default::default();
    let mut reader = Reader { file, text, words, macros, part, open, tags, blocks, opening };
    let mut all = tokens(text).filter(|token| token.class != Class::Comment).peekable();
    let (mut before, mut line) = ([&b""[..]; 3], Vec::new());
    while let Some(token) = all.next() {
        reader.part.weight += token.end - token.start + 1;
        if token.directive.is_some() {
            line.clear();
            line.extend(std::iter::from_fn(|| all.next_if(|it| it.directive == token.directive)));
            reader.part.weight += line.last().map_or(0, |last| last.end - token.end);
            reader.directive(&line);
        } else {
            reader.code(before, &token);
            before = [before[1], before[2], &text[token.range()]];
        }
    }
    reader.finish()
}

struct Reader<'r> {
    file: Text,
    text: &'r [u8],
    words: &'r mut Words,
    macros: &'r mut Vec<Rc<Macro>>,
    part: Part,
    /// The latest branch of each conditional whose `#endif` is yet to come.
    open: Vec<usize>,
    tags: Vec<(Word, Tag)>,
    /// For each open brace, the name of the namespace that it starts, if it does.
    blocks: Vec<Option<u32>>,
    /// That of the namespace which the next brace starts.
    opening: Option<u32>,
}

impl<'r> Reader<'r> {
    fn push(&mut self, line: Line) {
        if let Line::Define(name, _) | Line::Undefine(name) = line {
            self.file.tested.extend(self.file.is_standard.then_some(name));
        }
        for words in [&mut self.part.words, &mut self.part.outer_words] {
            words.sort_unstable();
            words.dedup();
        }
        self.file.parts.push(Part { line, ..std::mem::take(&mut self.part) });
    }

    fn code(&mut self, before: [&[u8]; 3], token: &Token) {
        let spelling = &self.text[token.range()];
        self.part.has_code = true;
        self.part.braces += i32::from(spelling == b"{") - i32::from(spelling == b"}");
        if matches!(before[1], b"struct" | b"class" | b"union") && before[0] != b"friend" {
            match spelling {
                b";" => self.tag(before[2], Tag::Declaration),
                b"{" | b":" | b"final" => self.tag(before[2], Tag::Definition),
                b"*" | b"&" => self.tag(before[2], Tag::Mention),
                _ if before[0] == b"typedef" && before[2] != b"{" && token.class == Class::Word => {
                    self.tag(before[2], Tag::Mention);
                    self.tag(spelling, Tag::Alias)
                }
                _ if token.class == Class::Word && before[2] != b"{" && !looks_like_macro(before[2]) => {
                    self.tag(before[2], Tag::Mention)
                }
                _ => {}
            }
        }
        match spelling {
            b"{" if before[1] == b"extern" => self.blocks.push(self.namespace()),
            b"{" => {
                self.file.namespaces.extend(self.opening);
                self.blocks.push(self.opening)
            }
            b"}" => _ = self.blocks.pop(),
            b"=" if before[1] == b"using" => self.tag(before[2], Tag::Alias),
            _ => {}
        }
        self.opening = match (before[2], spelling) {
            (_, b"{" | b";") => None,
            (_, b"namespace") => Some(self.namespace().unwrap_or(GLOBAL)),
            (b"namespace" | b"::", _) => self.opening.map(|_| digest(spelling) as u32),
            _ => self.opening,
        };
        if token.class == Class::Word && !self.file.is_standard {
            let word = self.words.of(spelling);
            self.part.words.push(word);
            self.part.outer_words.extend(self.namespace().map(|_| word));
        }
    }

    /// None in a class or a function.
    fn namespace(&self) -> Option<u32> {
        self.blocks.last().copied().unwrap_or(Some(GLOBAL))
    }

    fn tag(&mut self, name: &[u8], tag: Tag) {
        let is_word = name.first().is_some_and(|first| first.is_ascii_alphabetic() || *first == b'_');
        // Only a mention can declare something outside the class or the function that it is in.
        if !is_word || (tag != Tag::Mention && self.namespace().is_none()) {
            return;
        }
        let name = self.words.of(name);
        if tag != Tag::Mention || self.tags.iter().all(|(other, _)| *other != name) {
            self.tags.push((name, tag));
            let nearest = self.blocks.iter().rev().find_map(|block| *block);
            self.push(Line::Tag(name, tag, nearest.unwrap_or(GLOBAL)));
        }
    }

    fn directive(&mut self, line: &[Token]) {
        let Some((name, rest)) = line.split_first() else { return };
        let name = &self.text[name.range()];
        match name {
            b"if" | b"ifdef" | b"ifndef" | b"elif" | b"elifdef" | b"elifndef" | b"else" => {
                let start: &[&str] = match name {
                    b"else" => &["1"],
                    [.., b'n', b'd', b'e', b'f'] => &["!", "defined"],
                    [.., b'd', b'e', b'f'] => &["defined"],
                    _ => &[],
                };
                let mut test = Vec::from_iter(start.iter().map(|it| self.words.of(it)));
                test.extend(self.operand(rest));
                let was_reserved =
                    |at: &usize| matches!(self.file.parts[*at].line, Line::Branch { is_reserved: true, .. });
                let is_first = name.starts_with(b"if");
                let is_reserved = test.iter().any(|word| self.words[*word].starts_with('_'))
                    || (!is_first && self.open.last().is_some_and(was_reserved));
                self.file.tested.extend(test.iter().filter(|_| self.file.is_standard));
                if !is_first {
                    self.close_branch();
                }
                self.open.push(self.file.parts.len());
                self.push(Line::Branch { test: test.into(), is_first, is_reserved, next: usize::MAX });
            }
            b"endif" => {
                self.close_branch();
                self.push(Line::None)
            }
            b"define" if !rest.is_empty() => self.define(rest),
            b"undef" if !rest.is_empty() => {
                let name = self.words.of(&self.text[rest[0].range()]);
                self.file.undefined.push(name);
                self.push(Line::Undefine(name))
            }
            b"include" | b"include_next" | b"import" => {
                let operand = self.operand(rest).into();
                self.push(Line::Include { name: operand, is_next: name == b"include_next" })
            }
            b"error" => self.part.has_code = true,
            b"pragma" if rest.first().is_some_and(|it| &self.text[it.range()] == b"once") => {
                self.file.guard = self.file.guard.or(self.open.is_empty().then_some(self.file.mark));
                self.push(Line::Define(self.file.mark, super::PLAIN))
            }
            _ => {}
        }
    }

    fn close_branch(&mut self) {
        let here = self.file.parts.len();
        if let Some(Line::Branch { next, .. }) = self.open.pop().map(|at| &mut self.file.parts[at].line) {
            *next = here;
        }
    }

    /// `##` becomes one token.
    fn operand(&mut self, line: &[Token]) -> Vec<Word> {
        let (mut found, mut rest) = (Vec::new(), line.iter());
        while let Some(token) = rest.next() {
            let pastes = self.text[token.start as usize..].starts_with(b"##") && rest.next().is_some();
            found.push(self.words.of(if pastes { b"##" } else { &self.text[token.range()] }));
        }
        found
    }

    fn define(&mut self, line: &[Token]) {
        let name = self.words.of(&self.text[line[0].range()]);
        let mut body = self.operand(&line[1..]);
        self.file.tested.extend(body.iter().filter(|_| self.file.is_standard));
        let start = digest(self.file.path.as_os_str().as_encoded_bytes());
        let value = body.iter().fold(start, |value, word| super::mix(value, word.0.into()));
        let close = body.iter().position(|word| &self.words[*word] == ")");
        let parameters = close.filter(|_| self.text[line[0].end as usize..].starts_with(b"(")).map(|close| {
            let head = Vec::from_iter(body.drain(..=close).skip(1));
            let (comma, rest) = (self.words.of(","), self.words.of("__VA_ARGS__"));
            let named =
                |list: &[Word]| list.first().map(|word| if &self.words[*word] == "." { rest } else { *word });
            head[..head.len().saturating_sub(1)].split(|word| *word == comma).filter_map(named).collect()
        });
        self.macros.push(Macro { parameters, body, value: (!self.file.is_standard).then_some(value) }.into());
        self.push(Line::Define(name, self.macros.len() as MacroId - 1));
    }

    fn finish(mut self) -> Text {
        self.push(Line::None);
        let (parts, words) = (&self.file.parts, &self.words);
        if let Line::Branch { test, next, .. } = &parts[0].line
            && *next == parts.len().wrapping_sub(2)
            && !(parts[0].has_code || parts[parts.len() - 1].has_code)
            && let [not, _, name] | [not, _, _, name, _] = test.tokens[..]
            && &words[not] == "!"
            && parts.iter().any(|part| matches!(part.line, Line::Define(defined, _) if defined == name))
        {
            self.file.guard = Some(name);
        }
        self.file.tested.sort_unstable();
        self.file.tested.dedup();
        self.file
    }
}

impl From<Vec<Word>> for Operand {
    fn from(tokens: Vec<Word>) -> Operand {
        Operand { tokens, memo: RefCell::default() }
    }
}
