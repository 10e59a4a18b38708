//! The parts that messages are made of.

use std::borrow::Cow;

/// `number` and `noun`, with an `s` unless there is one.
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// As in `a.h and 2 more files`.
pub fn some_files(paths: &[String]) -> String {
    match paths {
        [] => "no file".to_owned(),
        [only] => printable(only).into_owned(),
        [first, rest @ ..] => {
            format!("{} and {}", printable(first), count(rest.len(), "more file"))
        }
    }
}

/// ``; did you mean `x`?`` if one of `known` is close to `word`, else nothing.
pub fn did_you_mean<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let word = word.to_lowercase();
    let tolerance = (word.len() / 3).clamp(1, 6);
    known
        .into_iter()
        .filter(|name| name.len().abs_diff(word.len()) <= tolerance)
        .map(|name| (strsim::osa_distance(&word, &name.to_lowercase()), name))
        .filter(|(distance, _)| *distance <= tolerance)
        .min()
        .map_or_else(String::new, |(_, name)| format!("; did you mean `{name}`?"))
}

/// `text` as one line that a terminal shows and does not act on: control characters and changes of writing
/// direction become visible signs, one for one.
pub fn printable(text: &str) -> Cow<'_, str> {
    fn sign(character: char) -> Option<char> {
        match character {
            '\t' => None,
            '\0'..='\x1f' => char::from_u32(0x2400 + character as u32),
            '\x7f' => Some('\u{2421}'),
            '\u{80}'..='\u{9f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => Some('\u{fffd}'),
            _ => None,
        }
    }
    if text.chars().any(|character| sign(character).is_some()) {
        text.chars().map(|character| sign(character).unwrap_or(character)).collect()
    } else {
        Cow::Borrowed(text)
    }
}
