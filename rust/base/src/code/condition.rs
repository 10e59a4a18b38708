//! Evaluates the condition of an `#if`, as far as its value is certain.

/// What a word is to the preprocessor.
pub enum Meaning {
    Undefined,
    /// With its value, if that is known.
    Defined(Option<i64>),
    /// Not even whether it is defined is known.
    Unknown,
}

/// The value of a plain decimal number.
pub fn decimal(token: &str) -> Option<i64> {
    let digits = token.trim_end_matches(['l', 'L']);
    digits.parse().ok().filter(|_| digits == "0" || !digits.starts_with(['0', '+', '-']))
}

/// Each byte of an operator is one of the `tokens`. None if the value cannot be told.
pub fn evaluate(tokens: &[&str], meaning: &dyn Fn(&str) -> Meaning) -> Option<i64> {
    let mut reader = Reader { rest: tokens, meaning };
    (tokens.len() <= MOST_TOKENS).then(|| reader.choice())?.ok().filter(|_| reader.rest.is_empty())?
}

/// Bounds the depth of the reader's recursion.
const MOST_TOKENS: usize = 2000;

/// Each with how tightly it binds. One that another starts with comes after that.
#[rustfmt::skip]
const OPERATORS: [(&str, u8); 18] = [
    ("||", 1), ("&&", 2), ("==", 6), ("!=", 6), ("<=", 7), (">=", 7), ("<<", 8), (">>", 8),
    ("|", 3), ("^", 4), ("&", 5), ("<", 7), (">", 7), ("+", 9), ("-", 9), ("*", 10), ("/", 10), ("%", 10),
];

struct Reader<'a> {
    rest: &'a [&'a str],
    meaning: &'a dyn Fn(&str) -> Meaning,
}

/// An error for what the reader does not understand, and None for a value that it does not know.
type Value = Result<Option<i64>, ()>;

impl<'a> Reader<'a> {
    fn sees(&self, wanted: &str) -> bool {
        (0..wanted.len()).all(|at| self.rest.get(at) == Some(&&wanted[at..=at]))
    }

    fn takes(&mut self, wanted: &str) -> bool {
        let is_next = self.sees(wanted);
        self.rest = &self.rest[if is_next { wanted.len() } else { 0 }..];
        is_next
    }

    fn next(&mut self) -> Result<&'a str, ()> {
        self.rest.split_off_first().copied().ok_or(())
    }

    fn choice(&mut self) -> Value {
        let test = self.binary(0)?;
        if !self.takes("?") {
            return Ok(test);
        }
        let first = self.choice()?;
        let second = if self.takes(":") { self.choice()? } else { return Err(()) };
        Ok(test.and_then(|test| if test != 0 { first } else { second }))
    }

    /// Reads the operators that bind more tightly than `outer`.
    fn binary(&mut self, outer: u8) -> Value {
        let mut left = self.unary()?;
        while let Some((operator, rank)) =
            OPERATORS.into_iter().find(|(operator, _)| self.sees(operator)).filter(|(_, rank)| *rank > outer)
        {
            self.takes(operator);
            left = apply(operator, left, self.binary(rank)?);
        }
        Ok(left)
    }

    fn unary(&mut self) -> Value {
        match self.next()? {
            "!" => Ok(self.unary()?.map(|value| i64::from(value == 0))),
            "-" => Ok(self.unary()?.and_then(i64::checked_neg)),
            "~" => Ok(self.unary()?.map(|value| !value)),
            "+" => self.unary(),
            "(" => self.choice().and_then(|value| self.takes(")").then_some(value).ok_or(())),
            "defined" => {
                let (has_parentheses, word) = (self.takes("("), self.next()?);
                let is_defined = match (self.meaning)(word) {
                    Meaning::Defined(_) => Some(1),
                    Meaning::Undefined => Some(0),
                    Meaning::Unknown => None,
                };
                (!has_parentheses || self.takes(")")).then_some(is_defined).ok_or(())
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
                    Meaning::Undefined => Some(0),
                    Meaning::Unknown => None,
                })
            }
            other => decimal(other).map(Some).ok_or(()),
        }
    }
}

fn apply(operator: &str, left: Option<i64>, right: Option<i64>) -> Option<i64> {
    let either = |wanted: bool| [left, right].iter().flatten().any(|value| (*value != 0) == wanted);
    match (operator, left.zip(right)) {
        ("||", both) => either(true).then_some(1).or(both.map(|_| 0)),
        ("&&", both) => either(false).then_some(0).or(both.map(|_| 1)),
        (_, None) => None,
        ("|", Some((a, b))) => Some(a | b),
        ("^", Some((a, b))) => Some(a ^ b),
        ("&", Some((a, b))) => Some(a & b),
        ("+", Some((a, b))) => a.checked_add(b),
        ("-", Some((a, b))) => a.checked_sub(b),
        ("*", Some((a, b))) => a.checked_mul(b),
        ("/", Some((a, b))) => a.checked_div(b),
        ("%", Some((a, b))) => a.checked_rem(b),
        ("<<", Some((a, b))) => a.checked_shl(b.try_into().ok()?),
        (">>", Some((a, b))) => a.checked_shr(b.try_into().ok()?),
        ("!=", Some((a, b))) => Some((a != b).into()),
        (_, Some((a, b))) => Some(operator.contains(['<', '=', '>'][(a.cmp(&b) as i8 + 1) as usize]).into()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_condition_has_a_value_only_if_that_is_certain() {
        let meaning = |word: &str| match word {
            "SEVEN" => Meaning::Defined(Some(7)),
            "SOME" => Meaning::Defined(None),
            "__has_include" => Meaning::Unknown,
            _ => Meaning::Undefined,
        };
        for (condition, value) in [
            ("defined ( SEVEN ) & & SEVEN > = 7L", Some(1)),
            ("defined NONE & & SOME > 1", Some(0)),
            ("SOME | | ! ( NONE = = 1 )", Some(1)),
            ("SEVEN < 7 | | SEVEN ! = 7 | | SEVEN > 7", Some(0)),
            ("1 + SEVEN * 2 - 3 - 1 < < 1", Some(22)),
            ("NONE ? SOME : - SEVEN % 4", Some(-3)),
            ("SOME > 1", None),
            ("__has_include ( < a > ) & & 1", None),
            ("defined __has_include", None),
            ("1 / NONE", None),
            ("010 = = 10", None),
            ("( 1", None),
        ] {
            assert_eq!(evaluate(&Vec::from_iter(condition.split(' ')), &meaning), value, "{condition}");
        }
    }
}
