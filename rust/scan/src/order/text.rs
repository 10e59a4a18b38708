//! Reads the text of a file for what the preprocessor's record lacks: the words that were not macros, the bodies of
//! definitions, `#undef` and pragmas.

use std::{collections::BTreeSet, ops::Range};

use modscan_base::{Class, Token, tokens};

use super::{Conditional, Definition, Event, Key, key, pair};

#[derive(Default)]
pub struct Text {
    /// With their offsets, in order.
    pub words: Vec<(u32, Key)>,
    pub events: Vec<(u32, Event)>,
    pub conditionals: Vec<(u32, Conditional)>,
    pub guard: Option<Key>,
    /// The offset of the first pragma that changes the declarations after it.
    pub pragma: Option<u32>,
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
        let spelling = |token: &Token| String::from_utf8_lossy(&text[token.range()]).into_owned();
        let condition = start.iter().map(|it| (*it).to_owned()).chain(rest.iter().map(spelling)).collect();
        self.conditional.branches.push((condition, 0));
        self.conditional.words.extend(words(text, rest));
        self.is_fresh = true;
    }

    /// Adds `line` to the latest branch. Anything but a definition makes that unlike all others.
    fn add_line(&mut self, text: &[u8], at: u32, line: &[Token]) {
        let Some((_, effect)) = self.conditional.branches.last_mut() else { return };
        *effect = match line.split_first().filter(|(name, _)| &text[name.range()] == b"define") {
            Some((_, rest)) => {
                definition(text, rest).map_or(0, |it| pair(*effect, pair(key(it.name), it.value)))
            }
            None => at.into(),
        };
    }
}

fn words<'a>(text: &'a [u8], line: &'a [Token]) -> impl Iterator<Item = Key> + 'a {
    line.iter().filter(|token| token.class == Class::Word).map(|token| key(&text[token.range()]))
}

/// Reads `text`, less the `skipped` bytes. What it includes or tests for goes in `names`.
pub fn read(text: &[u8], skipped: &[Range<u32>], names: &mut BTreeSet<String>) -> Text {
    let mut found = Text::default();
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
            let is_test = |token: &Token| {
                text[token.range()].windows(11).any(|it| it.eq_ignore_ascii_case(b"has_include"))
            };
            let tested = rest.windows(3).filter(|three| is_test(&three[0]));
            names.extend(tested.filter_map(|three| header_name(&text[three[2].start as usize..])));
        } else if is_read && first.class == Class::Word {
            found.words.push((first.start, key(&text[first.range()])));
        } else if is_read && !name.is_empty() {
            found.directive(text, first.start, name, rest, names);
        }
    }
    found.words.sort_by_key(|(offset, _)| *offset);
    found.conditionals.sort_by_key(|(offset, _)| *offset);
    found
}

impl Text {
    fn conditional(&mut self, Open { start, mut conditional, taken, .. }: Open) {
        conditional.taken = taken.map_or(0, |taken| conditional.branches[taken].1);
        if conditional
            .branches
            .iter()
            .flat_map(|(condition, _)| condition)
            .any(|token| token.starts_with('_'))
        {
            self.conditionals.push((start, conditional));
        } else {
            self.words.extend(conditional.words.into_iter().map(|word| (start, word)));
        }
    }

    fn directive(&mut self, text: &[u8], at: u32, name: &[u8], rest: &[Token], names: &mut BTreeSet<String>) {
        let spelling = |at: usize| rest.get(at).map_or(&b""[..], |token| &text[token.range()]);
        let quoted = || key(spelling(2).get(1..spelling(2).len().saturating_sub(1)).unwrap_or_default());
        match (name, spelling(0)) {
            (b"define", _) => self.events.extend(definition(text, rest).map(|it| (at, Event::Define(it)))),
            (b"undef", name) => self.events.push((at, Event::Undefine(key(name)))),
            (b"pragma", b"push_macro") => self.events.push((at, Event::PushMacro(quoted()))),
            (b"pragma", b"pop_macro") => self.events.push((at, Event::PopMacro(quoted()))),
            (b"pragma", first) => {
                if first == b"pack" || spelling(1) == b"attribute" {
                    self.pragma.get_or_insert(at);
                }
            }
            (b"include" | b"include_next" | b"import", [b'"' | b'<', ..]) => {
                names.extend(header_name(&text[rest[0].start as usize..]))
            }
            (b"error" | b"warning", _) => {}
            // With the offset of the directive, the words of `#include NAME` come before its event.
            _ => self.words.extend(words(text, rest).map(|word| (at, word))),
        }
    }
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
    let words = body.iter().filter(|token| token.class == Class::Word && !is_parameter(token));
    Some(Box::new(Definition {
        name: String::from_utf8_lossy(spelling(name)).into_owned(),
        value: rest.iter().fold(Key::from(takes_arguments), |value, token| pair(value, key(spelling(token)))),
        body: words.map(|token| key(spelling(token))).collect(),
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
        let words = Vec::from_iter(found.words.iter().map(|(_, word)| *word));
        assert_eq!(words, ["G", "A", "F", "g"].map(key));
        assert!(
            matches!(&found.conditionals[..], [(_, it)] if it.taken == it.branches[0].1 && it.taken != 0)
        );
        assert!(
            matches!(&found.events[..], [(_, Event::Define(it))] if it.name == "J" && it.body == [key("l")])
        );
        assert_eq!(
            (found.guard, Vec::from_iter(names)),
            (Some(key("G")), vec!["\"o.h".into(), "<m/n.h".into()])
        );
    }
}
