//! Empties the functions that an edit did not touch, so that a long file can get a first answer quickly.
//!
//! This goes by tokens and can be wrong. That is harmless: the result then does not parse, and the whole text is
//! parsed afterwards in any case.

use std::ops::Range;

use modscan_base::{Class, Token};

use crate::text::{Shift, Text};

/// With less code to leave out, a second parse costs more than the first saves.
const FEWEST_TOKENS: usize = 1000;
/// The code that uses such a function needs its body, or it is no function.
const NEEDS_ITS_BODY: [&str; 5] = ["auto", "constexpr", "consteval", "template", "enum"];
const ENDS_A_HEAD: [&str; 6] = [")", "const", "noexcept", "override", "final", "}"];
const OPENS_A_SCOPE: [&str; 4] = ["namespace", "extern", "class", "struct"];

/// `text` with spaces for the bodies that are as in `earlier`. Every line and column stays. None if that saves little.
pub fn without_unchanged_bodies(text: &Text, earlier: &Text) -> Option<String> {
    let changed = Vec::from_iter(Shift::new(earlier, text).changes().map(|(_, lines)| lines));
    let is_code = |token: &Token| token.class != Class::Comment && token.directive.is_none();
    let tokens = Vec::from_iter(modscan_base::tokens(&text.bytes).filter(is_code));
    let is_unchanged = |(head, body): &(usize, Range<usize>)| {
        let lines = tokens[*head].line as usize - 1..tokens[body.end].line as usize;
        changed.iter().all(|change| change.end <= lines.start || lines.end <= change.start)
    };
    let bodies = functions(&text.bytes, &tokens).into_iter().filter(is_unchanged);
    let dropped = Vec::from_iter(bodies.flat_map(|(_, body)| &tokens[body]));
    let mut bytes = text.bytes.clone();
    for token in &dropped {
        bytes[token.range()].iter_mut().filter(|byte| !b"\r\n".contains(byte)).for_each(|byte| *byte = b' ');
    }
    String::from_utf8(bytes).ok().filter(|_| dropped.len() >= FEWEST_TOKENS)
}

/// The first token of each function that can do without its body, and the tokens between its braces.
fn functions(text: &[u8], tokens: &[Token]) -> Vec<(usize, Range<usize>)> {
    let word = |at: usize| str::from_utf8(&text[tokens[at].range()]).unwrap_or_default();
    let closing = |start: usize, open: &str, close: &str| {
        let mut depth = 0;
        (start..tokens.len()).find(|at| {
            depth += i32::from(word(*at) == open) - i32::from(word(*at) == close);
            depth == 0
        })
    };
    // `head` has the words of the current declaration, less what is in brackets.
    let (mut found, mut head, mut start, mut at) = (Vec::new(), Vec::new(), 0, 0);
    while at < tokens.len() {
        let has = |words: &[&str]| head.iter().any(|word| words.contains(word));
        let mut ends = [";", "}"].contains(&word(at));
        match word(at) {
            "(" => at = closing(at, "(", ")").unwrap_or(at),
            "{" if has(&OPENS_A_SCOPE) && !has(&NEEDS_ITS_BODY) && !has(&[")", "="]) => ends = true,
            "{" => {
                let Some(end) = closing(at, "{", "}") else { break };
                // Other braces are a constructor's initializers, or the head goes on to a `;`.
                ends = has(&[")"]) && head.last().is_some_and(|last| ENDS_A_HEAD.contains(last));
                if ends
                    && !has(&NEEDS_ITS_BODY)
                    && !has(&OPENS_A_SCOPE)
                    && (!has(&["="]) || has(&["operator"]))
                {
                    found.push((start, at + 1..end));
                }
                at = end;
            }
            _ => {}
        }
        head.push(word(at));
        at += 1;
        if ends {
            (head, start) = (Vec::new(), at);
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_plain_functions_lose_their_bodies() {
        let text = b"namespace n { struct S : B { S() : a{1}, b{2} { A; } int f() const { B; } }; \
            constexpr int g() { no; } template <class T> void h(T) { no; } auto i() { no; } \
            int j[] = {1}; F k = []() { no; }; enum class E { no }; TEST(a, b) { if (x) { C; } } }";
        let tokens = Vec::from_iter(modscan_base::tokens(text));
        let body = |(_, body): (_, Range<usize>)| {
            &text[tokens[body.start].range().start..tokens[body.end].range().start]
        };
        let bodies = Vec::from_iter(functions(text, &tokens).into_iter().map(body));
        assert_eq!(bodies, [&b"A; "[..], b"B; ", b"if (x) { C; } "]);
    }

    #[test]
    fn edited_function_and_every_position_stay() {
        let long = "x();".repeat(FEWEST_TOKENS);
        let text = |call: &str| {
            Text::new(format!("void f() {{\n#if A\n\"é\";{long}\n#endif\n}}\nvoid g() {{\n{call}\n}}\n"))
        };
        let emptied = without_unchanged_bodies(&text("new();"), &text("old();")).unwrap();
        assert_eq!(emptied.len(), text("new();").bytes.len());
        assert_eq!(emptied.replace(' ', ""), "voidf(){\n#ifA\n\n#endif\n}\nvoidg(){\nnew();\n}\n");
    }
}
