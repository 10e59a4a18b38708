//! Evaluates `#if` lines, as far as that takes no real preprocessor.
//!
//! Many headers test for macros of the standard library, and a precompiled header may have brought one in early. That
//! is harmless if the test comes out the same, or if the other branch has the very same definitions.

use serde::{Deserialize, Serialize};

use super::Key;

/// From `#if` to `#endif`.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Conditional {
    /// The tokens of each condition, with the effect of its branch. Branches have one effect if they are the same
    /// `#define` lines, and an empty one has 0.
    pub branches: Vec<(Vec<String>, Key)>,
    /// The effect of the branch that clang took.
    pub taken: Key,
    /// Those of all its conditions.
    pub words: Vec<Key>,
}

/// What a word is to the preprocessor.
pub enum Meaning {
    Undefined,
    /// With its value, if that is known.
    Defined(Option<i64>),
}

/// The compiler has these by itself, and tells of them nowhere.
fn is_magic(word: &str) -> bool {
    [
        "__has_",
        "__is_",
        "__building_",
        "__LINE__",
        "__FILE",
        "__COUNTER__",
        "__INCLUDE_",
        "__BASE_",
        "__DATE",
        "__TIME",
    ]
    .iter()
    .any(|start| word.starts_with(start))
}

pub fn number(token: &str) -> Option<i64> {
    let digits = token.trim_end_matches(['l', 'L']);
    digits.parse().ok().filter(|_| digits == "0" || !digits.starts_with(['0', '+', '-']))
}

impl Conditional {
    /// None if it cannot be told.
    pub fn effect(&self, meaning: &dyn Fn(&str) -> Meaning) -> Option<Key> {
        for (condition, effect) in &self.branches {
            let mut reader = Reader { rest: condition, meaning };
            let value = reader.binary(0).ok().filter(|_| reader.rest.is_empty())?;
            if value? != 0 {
                return Some(*effect);
            }
        }
        Some(0)
    }
}

struct Reader<'a> {
    rest: &'a [String],
    meaning: &'a dyn Fn(&str) -> Meaning,
}

/// An error for what the reader does not understand, and None for a value that it does not know.
type Value = Result<Option<i64>, ()>;

/// From the loosest to the tightest.
const OPERATORS: [&[&str]; 4] = [&["||"], &["&&"], &["==", "!="], &["<=", ">=", "<", ">"]];

impl<'a> Reader<'a> {
    /// Each byte of an operator is a token.
    fn takes(&mut self, wanted: &str) -> bool {
        let is_next = self.rest.get(..wanted.len()).is_some_and(|next| next.concat() == wanted);
        self.rest = &self.rest[if is_next { wanted.len() } else { 0 }..];
        is_next
    }

    fn next(&mut self) -> Result<&'a str, ()> {
        self.rest.split_off_first().map(String::as_str).ok_or(())
    }

    fn binary(&mut self, level: usize) -> Value {
        let Some(operators) = OPERATORS.get(level) else { return self.unary() };
        let mut left = self.binary(level + 1)?;
        while let Some(operator) = operators.iter().find(|operator| self.takes(operator)) {
            let right = self.binary(level + 1)?;
            let either = |wanted: bool| [left, right].iter().flatten().any(|value| (*value != 0) == wanted);
            let outcome = match (*operator, left.zip(right)) {
                ("||", both) => either(true).then_some(true).or(both.map(|_| false)),
                ("&&", both) => either(false).then_some(false).or(both.map(|_| true)),
                (_, None) => None,
                ("!=", Some((a, b))) => Some(a != b),
                (_, Some((a, b))) => Some(operator.contains(['<', '=', '>'][(a.cmp(&b) as i8 + 1) as usize])),
            };
            left = outcome.map(i64::from);
        }
        Ok(left)
    }

    fn unary(&mut self) -> Value {
        match self.next()? {
            "!" => Ok(self.unary()?.map(|value| i64::from(value == 0))),
            "(" => self.binary(0).and_then(|value| self.takes(")").then_some(value).ok_or(())),
            "defined" => {
                let (has_parentheses, word) = (self.takes("("), self.next()?);
                let is_defined = matches!((self.meaning)(word), Meaning::Defined(_));
                let is_closed = !has_parentheses || self.takes(")");
                is_closed.then(|| (!is_magic(word)).then(|| is_defined.into())).ok_or(())
            }
            _ if self.takes("(") => {
                let mut depth = 1;
                while depth > 0 {
                    let token = self.next()?;
                    depth += i32::from(token == "(") - i32::from(token == ")");
                }
                Ok(None)
            }
            word if word.starts_with(|first: char| first == '_' || first.is_alphabetic()) => {
                Ok(match (self.meaning)(word) {
                    Meaning::Defined(value) => value,
                    Meaning::Undefined => (!is_magic(word) && word != "true").then_some(0),
                })
            }
            other => number(other).map(Some).ok_or(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_condition_is_true_or_false_only_if_that_is_certain() {
        let meaning = |word: &str| match word {
            "SEVEN" => Meaning::Defined(Some(7)),
            "SOME" => Meaning::Defined(None),
            _ => Meaning::Undefined,
        };
        for (condition, effect) in [
            ("defined ( SEVEN ) & & SEVEN > = 7L", Some(1)),
            ("defined NONE & & SOME > 1", Some(0)),
            ("SOME | | ! ( NONE = = 1 )", Some(1)),
            ("SEVEN < 7 | | SEVEN ! = 7 | | SEVEN > 7", Some(0)),
            ("SOME > 1", None),
            ("__has_include ( < a > ) & & 1", None),
            ("defined __has_include", None),
            ("SEVEN + 1", None),
            ("SEVEN < < 1", None),
            ("010 = = 10", None),
        ] {
            let branches = vec![(condition.split(' ').map(String::from).collect(), 1)];
            assert_eq!(
                Conditional { branches, ..Conditional::default() }.effect(&meaning),
                effect,
                "{condition}"
            );
        }
    }
}
