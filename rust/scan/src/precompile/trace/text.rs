//! Reads the text of a file for what the preprocessor's record lacks: the words that were not macros, the bodies of
//! definitions, `#undef` and pragmas.

use std::{borrow::Cow, collections::BTreeSet, ops::Range};

use modscan_base::{Class, Token, tokens};

use super::{Conditional, Definition, Event, InBody, pragmas};
use crate::digest::{Digest, Value, Word};

/// Each list is in the order of its offsets.
#[derive(Default)]
pub struct Text {
    pub words: Vec<Spelled>,
    /// The words of directives.
    pub tested: Vec<(u32, Word)>,
    pub events: Vec<(u32, Event)>,
    pub conditionals: Vec<(u32, Conditional)>,
    pub guard: Option<Word>,
    /// What `#include` names in quotes, with the opening one. It is looked for beside the file first.
    pub quoted: Vec<String>,
}

/// A word of the code.
#[derive(Clone, Copy)]
pub struct Spelled {
    pub offset: u32,
    pub word: Word,
    pub qualifier: Qualifier,
    /// It is followed by `(`.
    pub is_called: bool,
}

/// What comes before a word.
#[derive(Clone, Copy, PartialEq)]
pub enum Qualifier {
    None,
    /// `.`, `->`, or `::` after the arguments of a template.
    Class,
    Word(Word),
    /// `::` after nothing.
    Unknown,
}

/// These may come right before a `::` that starts a name.
const KEYWORDS: [&[u8]; 8] =
    [b"return", b"sizeof", b"new", b"const", b"typename", b"throw", b"else", b"case"];

/// Turns tokens into words, with an eye on those before and after each.
#[derive(Default)]
struct Words<'t> {
    before: [&'t [u8]; 2],
    /// The offset of the last token.
    latest: u32,
    found: Vec<Spelled>,
}

impl<'t> Words<'t> {
    fn add(&mut self, text: &'t [u8], token: &Token) {
        let spelling = &text[token.range()];
        let spelled = |word: &[u8], qualifier| Spelled {
            offset: token.start,
            word: Word::of(word),
            qualifier,
            is_called: false,
        };
        if let Some(last) =
            self.found.last_mut().filter(|last| spelling == b"(" && last.offset == self.latest)
        {
            last.is_called = true;
        }
        if token.class == Class::Word {
            let qualifier = match self.before {
                // The dot must not be the last of `...`.
                [_, b"->"] | [[.., b'0'..=b'z' | b')'], b"."] | [b">", b"::"] => Qualifier::Class,
                [word @ [b'A'..=b'Z' | b'a'..=b'z' | b'_', ..], b"::"] if !KEYWORDS.contains(&word) => {
                    Qualifier::Word(Word::of(word))
                }
                [_, b"::"] => Qualifier::Unknown,
                _ => Qualifier::None,
            };
            self.found.push(spelled(spelling, qualifier));
        }
        if pragmas::may_last(text, self.before, token) {
            self.found.push(spelled(pragmas::LASTING.as_bytes(), Qualifier::Class));
        }
        self.latest = token.start;
        self.before = [self.before[1], spelling];
    }
}

/// A conditional whose `#endif` is yet to come.
#[derive(Default)]
struct Open {
    start: u32,
    /// It is not itself in a skipped branch.
    is_read: bool,
    conditional: Conditional,
    /// The position of the branch that clang took.
    taken: Option<usize>,
    /// The latest branch has had no token yet.
    is_fresh: bool,
}

impl Open {
    fn add_branch(&mut self, text: &[u8], name: &[u8], rest: &[Token]) {
        let start: &[&str] = match name {
            b"else" => &["1"],
            b"ifdef" | b"elifdef" => &["defined"],
            b"ifndef" | b"elifndef" => &["!", "defined"],
            _ => &[],
        };
        let spelling = |token: &Token| String::from_utf8_lossy(&text[token.range()]);
        let condition =
            Vec::from_iter(start.iter().map(|it| Cow::from(*it)).chain(rest.iter().map(spelling)));
        self.conditional.branches.push((condition.join(" "), Value::default()));
        self.conditional.words.extend(words(text, rest));
        self.is_fresh = true;
    }

    /// Adds `line` to the latest branch. Anything but a definition makes that unlike all others.
    fn add_line(&mut self, text: &[u8], at: u32, line: &[Token]) {
        let Some((_, effect)) = self.conditional.branches.last_mut() else { return };
        *effect = match line.split_first().filter(|(name, _)| &text[name.range()] == b"define") {
            Some((_, rest)) => definition(text, rest).map_or(*effect, |it| effect.and(it.name).and(it.value)),
            None => Value::from_bits(u64::from(at) + 1),
        };
    }
}

fn words<'a>(text: &'a [u8], line: &'a [Token]) -> impl Iterator<Item = Word> + 'a {
    line.iter().filter(|token| token.class == Class::Word).map(|token| Word::of(&text[token.range()]))
}

/// Reads `text`, less the `skipped` bytes. What else it includes or tests for goes in `names`.
pub fn read(text: &[u8], skipped: &[Range<u32>], names: &mut BTreeSet<String>) -> Text {
    let (mut found, mut code) = (Text::default(), Words::default());
    let mut tokens = tokens(text).filter(|token| token.class != Class::Comment).peekable();
    let (mut skipped, mut line) = (skipped.iter().peekable(), Vec::new());
    let (mut open, mut is_first) = (Vec::<Open>::new(), true);
    while let Some(first) = tokens.next() {
        while skipped.next_if(|bytes| bytes.end <= first.start).is_some() {}
        // Skipped bytes start with the directive that skips them.
        let is_read = skipped.peek().is_none_or(|bytes| first.start <= bytes.start);
        if let Some(around) = open.last_mut().filter(|around| around.is_fresh) {
            around.is_fresh = false;
            around.taken = around.taken.or(is_read.then(|| around.conditional.branches.len() - 1));
        }
        line.clear();
        line.extend(std::iter::from_fn(|| {
            tokens.next_if(|it| first.directive.is_some() && it.directive == first.directive)
        }));
        let (name, rest) =
            line.split_first().map_or((&b""[..], &[][..]), |(name, rest)| (&text[name.range()], rest));
        if std::mem::take(&mut is_first)
            && (name == b"ifndef" || rest.first().is_some_and(|it| &text[it.range()] == b"!"))
        {
            found.guard = words(text, rest).last();
        }
        if name == b"endif" {
            open.pop().into_iter().filter(|done| done.is_read).for_each(|done| found.conditional(done));
            continue;
        }
        if !name.starts_with(b"el") {
            open.last_mut().into_iter().for_each(|around| around.add_line(text, first.start, &line));
        }
        if name.starts_with(b"if") {
            open.push(Open { start: first.start, is_read, ..Open::default() });
        }
        if name.starts_with(b"if") || name.starts_with(b"el") {
            open.last_mut().into_iter().for_each(|around| around.add_branch(text, name, rest));
            names.extend(tested_names(text, rest));
        } else if is_read && first.directive.is_none() {
            code.add(text, &first);
        } else if is_read && !name.is_empty() {
            found.directive(text, first.start, name, rest, names);
        }
    }
    found.words = code.found;
    found.tested.sort_by_key(|(offset, _)| *offset);
    found.conditionals.sort_by_key(|(offset, _)| *offset);
    found
}

impl Text {
    fn conditional(&mut self, Open { start, mut conditional, taken, .. }: Open) {
        conditional.taken = taken.map_or(Value::default(), |taken| conditional.branches[taken].1);
        if conditional
            .branches
            .iter()
            .flat_map(|(condition, _)| condition.split(' '))
            .any(|token| token.starts_with('_'))
        {
            self.conditionals.push((start, conditional));
        } else {
            self.tested.extend(conditional.words.into_iter().map(|word| (start, word)));
        }
    }

    fn directive(&mut self, text: &[u8], at: u32, name: &[u8], rest: &[Token], names: &mut BTreeSet<String>) {
        let spelling = |at: usize| rest.get(at).map_or(&b""[..], |token| &text[token.range()]);
        let quoted = || Word::of(spelling(2).get(1..spelling(2).len().saturating_sub(1)).unwrap_or_default());
        match (name, spelling(0)) {
            (b"define", _) => {
                if rest.len() == 2
                    || spelling(1) == b"<"
                    || rest.iter().any(|it| text[it.range()].starts_with(b"__has_inc"))
                {
                    names.extend(tested_names(text, rest));
                }
                self.events.extend(definition(text, rest).map(|it| (at, Event::Define(it))))
            }
            (b"undef", name) => self.events.push((at, Event::Undefine(Word::of(name)))),
            (b"pragma", b"push_macro") => self.events.push((at, Event::PushMacro(quoted()))),
            (b"pragma", b"pop_macro") => self.events.push((at, Event::PopMacro(quoted()))),
            (b"pragma", _) => {
                let Some((state, pragma)) = pragmas::classify(text, rest) else { return };
                self.tested.extend(words(text, rest).map(|word| (at, word)));
                self.events.push((at, Event::Pragma(state, pragma)));
            }
            (b"include" | b"import", [b'"', ..]) => {
                self.quoted.extend(header_name(&text[rest[0].start as usize..]))
            }
            (b"include" | b"include_next" | b"import", [b'"' | b'<', ..]) => {
                names.extend(header_name(&text[rest[0].start as usize..]))
            }
            (b"error" | b"warning", _) => {}
            // With the offset of the directive, the words of `#include NAME` come before its event.
            _ => self.tested.extend(words(text, rest).map(|word| (at, word))),
        }
    }
}

/// What `__has_include` could be given in `line`, also through a macro.
fn tested_names<'a>(text: &'a [u8], line: &'a [Token]) -> impl Iterator<Item = String> + 'a {
    let starts = line.windows(2).enumerate().filter(|(at, two)| *at == 0 || &text[two[0].range()] == b"(");
    let names = starts.filter_map(|(_, two)| header_name(&text[two[1].start as usize..]));
    names.filter(|name| name.len() > 1 && !name.contains([' ', '%', '\\']))
}

/// The name that `text` starts with, less its closing quote or bracket.
fn header_name(text: &[u8]) -> Option<String> {
    let length = 1 + text.get(1..)?.iter().position(|byte| b"\">\n".contains(byte))?;
    b"\"<".contains(&text[0]).then(|| String::from_utf8_lossy(&text[..length]).into_owned())
}

/// `line` follows `#define`.
fn definition(text: &[u8], line: &[Token]) -> Option<Box<Definition>> {
    let (name, rest) = line.split_first()?;
    let spelling = |token: &Token| &text[token.range()];
    let takes_arguments =
        rest.first().is_some_and(|first| first.start == name.end && spelling(first) == b"(");
    let end = rest.iter().position(|token| spelling(token) == b")").filter(|_| takes_arguments);
    let (parameters, body) = rest.split_at(end.unwrap_or(0));
    let is_parameter = |word: &Token| parameters.iter().any(|other| spelling(other) == spelling(word));
    let mut words = Words::default();
    for token in body {
        let class =
            if token.class == Class::Word && is_parameter(token) { Class::Number } else { token.class };
        words.add(text, &Token { class, ..*token });
    }
    Some(Box::new(Definition {
        name: Word::of(spelling(name)),
        spelling: String::from_utf8_lossy(spelling(name)).into_owned(),
        value: rest.iter().fold(Value::from_bits(takes_arguments.into()), |value, token| {
            value.and(Word::of(spelling(token)))
        }),
        body: words
            .found
            .iter()
            .map(|it| InBody {
                word: it.word,
                is_member: it.qualifier == Qualifier::Class,
                is_called: it.is_called,
            })
            .collect(),
        only: (rest.len() == 1).then(|| String::from_utf8_lossy(spelling(&rest[0])).into_owned()),
        pastes: body.iter().any(|token| text[token.start as usize..].starts_with(b"##")),
    }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn of_skipped_code_only_the_conditions_that_skip_it_count() {
        let text = "#ifndef G\n#if A\nb\n#if C\n#elif D\n#endif\n#undef E\n#elif F\ng /* h */ \"i\"\n#endif\n\
                    #define J(k) k l\n#if __has_include(<m/n.h>)\n#include \"o.h\"\n#endif\n#endif\n";
        let skipped = text.find("#if A").unwrap() as u32..text.find("\ng /*").unwrap() as u32;
        let mut names = BTreeSet::new();
        let found = read(text.as_bytes(), &[skipped], &mut names);
        assert_eq!(Vec::from_iter(found.tested.iter().map(|(_, word)| *word)), ["G", "A", "F"].map(Word::of));
        assert_eq!(Vec::from_iter(found.words.iter().map(|it| it.word)), [Word::of("g")]);
        assert!(
            matches!(&found.conditionals[..], [(_, it)] if it.taken == it.branches[0].1 && it.taken != Value::default())
        );
        assert!(
            matches!(&found.events[..], [(_, Event::Define(it))] if it.spelling == "J" && it.body.iter().map(|it| it.word).eq([Word::of("l")]))
        );
        assert_eq!(
            (found.guard, found.quoted, Vec::from_iter(names)),
            (Some(Word::of("G")), vec!["\"o.h".into()], vec!["<m/n.h".into()])
        );
    }
}
