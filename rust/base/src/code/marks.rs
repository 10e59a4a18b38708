//! How a project writes its marks: `MOD_PUBLIC`, `[[MONGO_MOD_PUBLIC]]` or a name of its own.

use std::collections::{BTreeMap, BTreeSet};

use crate::code::{Class, Token, tokens};

/// What follows `MOD_` in the name of a mark.
const LEVELS: [&str; 12] = [
    "OPEN",
    "PUB",
    "PUBLIC",
    "PUBLIC_FOR_TECHNICAL_REASONS",
    "USE_REPLACEMENT",
    "USE_INSTEAD",
    "NEEDS_REPLACEMENT",
    "CURRENTLY_USED",
    "UNFORTUNATELY_OPEN",
    "PARENT_PRIVATE",
    "PRIVATE",
    "FILE_PRIVATE",
];

/// The prefix and the level of a word such as `MONGO_MOD_PUBLIC`.
pub fn split_mark(word: &str) -> Option<(&str, &str)> {
    let (prefix, level) = word.rsplit_once("MOD_")?;
    ((prefix.is_empty() || prefix.ends_with('_')) && LEVELS.contains(&level)).then_some((prefix, level))
}

/// What a mark's macro expands to, which decides what goes around it and where it may stand.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum MarkForm {
    /// `__attribute__((annotate(…)))`
    #[default]
    Gnu,
    /// `[[clang::annotate(…)]]`
    Standard,
    /// `clang::annotate(…)`, to be written inside `[[ ]]`.
    InsideBrackets,
    /// `annotate(…)`, to be written inside `__attribute__(( ))`.
    InsideGnu,
}

/// The default is that of modscan's own header.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct MarkSpelling {
    pub form: MarkForm,
    prefix: String,
    /// The macros that are not named like `MOD_<LEVEL>`, each with its level.
    others: BTreeMap<String, &'static str>,
}

impl MarkSpelling {
    pub fn with_prefix(prefix: &str) -> Self {
        MarkSpelling { prefix: prefix.to_owned(), ..Self::default() }
    }

    /// From the text of the marker headers. None if they define no mark.
    pub fn defined_in(text: &[u8]) -> Option<Self> {
        let bodies = macro_bodies(text);
        let expansions = bodies.keys().map(|name| (*name, reachable_words(name, &bodies)));
        let marks =
            Vec::from_iter(expansions.filter(|(_, words)| words.iter().any(|it| it.contains("::mod::"))));
        let usual = marks.iter().find_map(|(name, words)| Some((split_mark(name)?.0, words)));
        let mut spelling = Self::with_prefix(usual.map_or("", |(prefix, _)| prefix));
        let mut sample = usual.map(|(_, words)| words);
        for (name, words) in marks.iter().filter(|_| usual.is_none()) {
            let parts = || bodies[name].iter().flat_map(|word| word.split(['"', ':']));
            if let Some(level) = LEVELS.iter().find(|it| parts().any(|part| part == it.to_lowercase())) {
                spelling.others.insert((*name).to_owned(), level);
                sample = Some(words);
            }
        }
        let has = |word| sample.is_some_and(|words| words.contains(word));
        spelling.form = if has("[") {
            MarkForm::Standard
        } else if has("clang") || has("_Clang") {
            MarkForm::InsideBrackets
        } else if has("annotate") && !has("__attribute__") && !has("__attribute") {
            MarkForm::InsideGnu
        } else {
            MarkForm::Gnu
        };
        sample.map(|_| spelling)
    }

    /// From the first mark in a header that uses some.
    pub fn used_in(text: &[u8]) -> Option<Self> {
        let (mut previous, mut in_brackets) = (&b""[..], false);
        for token in tokens(text).filter(|it| it.class != Class::Comment && it.directive.is_none()) {
            let word = &text[token.range()];
            if word == previous && matches!(word, b"[" | b"]") {
                in_brackets = word == b"[";
            }
            if let Some((prefix, _)) = str::from_utf8(word).ok().and_then(split_mark)
                && token.class == Class::Word
            {
                let form = if in_brackets { MarkForm::InsideBrackets } else { MarkForm::Gnu };
                return Some(MarkSpelling { form, ..Self::with_prefix(prefix) });
            }
            previous = word;
        }
        None
    }

    /// Whether marks are `[[…]]` attributes, which may stand in fewer places than GNU ones.
    pub fn is_standard(&self) -> bool {
        matches!(self.form, MarkForm::Standard | MarkForm::InsideBrackets)
    }

    /// The level of `word`, such as `PUBLIC`, if it is a mark's macro.
    pub fn level_of<'a>(&self, word: &'a str) -> Option<&'a str> {
        self.others.get(word).copied().or_else(|| Some(split_mark(word)?.1))
    }

    /// The macro of a level such as `PUBLIC`.
    pub fn name(&self, level: &str) -> String {
        let other = self.others.iter().find(|(_, known)| **known == level);
        other.map_or_else(|| format!("{}MOD_{level}", self.prefix), |(name, _)| name.clone())
    }

    /// The macro with what has to stand around it.
    pub fn written(&self, level: &str) -> String {
        match self.form {
            MarkForm::Gnu | MarkForm::Standard => self.name(level),
            MarkForm::InsideBrackets => format!("[[{}]]", self.name(level)),
            MarkForm::InsideGnu => format!("__attribute__(({}))", self.name(level)),
        }
    }

    /// `advice` with each `MOD_<LEVEL>` as this project writes it. What stands in backticks is the user's code.
    pub fn respell(&self, advice: &str) -> String {
        let is_in_word = |letter: char| letter.is_alphanumeric() || letter == '_';
        let (mut result, mut is_quoted) = (String::new(), false);
        for piece in advice.split_inclusive(|letter| !is_in_word(letter)) {
            let (word, end) = piece.split_at(piece.trim_end_matches(|letter| !is_in_word(letter)).len());
            match split_mark(word) {
                Some(("", level)) if !is_quoted => result += &(self.written(level) + end),
                _ => result += piece,
            }
            is_quoted ^= end == "`";
        }
        result
    }
}

/// The tokens after the name of each macro, from all of its definitions.
fn macro_bodies(text: &[u8]) -> BTreeMap<&str, Vec<&str>> {
    let directives =
        Vec::from_iter(tokens(text).filter(|it| it.class != Class::Comment && it.directive.is_some()));
    let word = |token: &Token| str::from_utf8(&text[token.range()]).unwrap_or_default();
    let mut bodies = BTreeMap::<_, Vec<_>>::new();
    for line in directives.chunk_by(|a, b| a.directive == b.directive) {
        if let [_, define, name, body @ ..] = line
            && word(define) == "define"
        {
            bodies.entry(word(name)).or_default().extend(body.iter().map(word));
        }
    }
    bodies
}

/// The tokens that the macro `name` may expand to.
fn reachable_words<'a>(name: &'a str, bodies: &BTreeMap<&str, Vec<&'a str>>) -> BTreeSet<&'a str> {
    let (mut words, mut pending) = (BTreeSet::new(), vec![name]);
    while let Some(word) = pending.pop() {
        if words.insert(word) {
            pending.extend(bodies.get(word).into_iter().flatten());
        }
    }
    words
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_marker_header_tells_the_name_and_what_goes_around_it() {
        let through = |attribute| {
            format!(
                "#if A\n#define M_(l) {attribute}\n#else\n#define M_(l)\n#endif\n#define X_MOD_PUBLIC M_(public)"
            )
        };
        for (header, form, public) in [
            (through("__attribute__((annotate(\"x::mod::\" #l)))"), MarkForm::Gnu, "X_MOD_PUBLIC"),
            (through("[[clang::annotate(\"x::mod::\" #l)]]"), MarkForm::Standard, "X_MOD_PUBLIC"),
            (through("clang::annotate(\"x::mod::\" #l)"), MarkForm::InsideBrackets, "[[X_MOD_PUBLIC]]"),
            (through("annotate(\"x::mod::\" #l)"), MarkForm::InsideGnu, "__attribute__((X_MOD_PUBLIC))"),
            ("#define API clang::annotate(\"x::mod::public\")".into(), MarkForm::InsideBrackets, "[[API]]"),
        ] {
            let spelling = MarkSpelling::defined_in(header.as_bytes()).unwrap();
            assert_eq!((spelling.form, &*spelling.written("PUBLIC")), (form, public));
        }
        assert_eq!(MarkSpelling::defined_in(b"#define MOD_PUBLIC MOD_PUBLIC\n"), None);
    }

    #[test]
    fn a_header_that_has_marks_shows_how() {
        let public = |text: &str| MarkSpelling::used_in(text.as_bytes()).map(|it| it.written("PUBLIC"));
        assert_eq!(public("[[nodiscard, A_MOD_OPEN]] int f();").unwrap(), "[[A_MOD_PUBLIC]]");
        assert_eq!(public("[[nodiscard]] MOD_OPEN int f();").unwrap(), "MOD_PUBLIC");
        assert_eq!(public("// MOD_OPEN\nint MOD_SIZE;"), None);
    }

    #[test]
    fn advice_is_respelled_but_for_the_users_own_names() {
        let spelling = MarkSpelling { form: MarkForm::InsideBrackets, ..MarkSpelling::with_prefix("A_") };
        assert_eq!(spelling.respell("`MOD_OPEN`: MOD_OPEN, é MOD_X"), "`MOD_OPEN`: [[A_MOD_OPEN]], é MOD_X");
    }
}
