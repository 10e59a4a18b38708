//! Splits the text of a command as the shell that ran it would. Nothing in it is run or expanded.

use std::borrow::Cow;

use anyhow::{Context, Result};

use super::words::file_name;

/// The words of a command that a shell was given.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Script {
    pub words: Vec<String>,
    /// What the shell would replace, such as `$(pkg-config --cflags z)`. Each stands whole within one of the words.
    pub expansions: Vec<String>,
}

/// By the rules of POSIX.
pub fn split(text: &str) -> Result<Vec<String>> {
    shlex::split(text).context("a quote is not closed, or a backslash comes last")
}

impl Script {
    pub fn posix(text: &str) -> Result<Script> {
        let (mut quoted, mut expansions, mut quote) = (String::new(), Vec::new(), None);
        let (bytes, mut at, mut copied) = (text.as_bytes(), 0, 0);
        while let Some(&byte) = bytes.get(at) {
            let expansion = (quote != Some(b'\'')).then(|| expansion_length(&bytes[at..])).flatten();
            if let Some(length) = expansion {
                let (expansion, gap) = (&text[at..at + length], if quote.is_some() { "\"" } else { "" });
                quoted.extend([&text[copied..at], gap, &shlex::try_quote(expansion)?, gap]);
                expansions.push(expansion.to_owned());
                copied = at + length;
            } else if matches!(byte, b'\'' | b'"') && quote.is_none_or(|open| open == byte) {
                quote = quote.xor(Some(byte));
            }
            at += expansion.unwrap_or(1) + usize::from(byte == b'\\' && quote != Some(b'\''));
        }
        Ok(Script { words: split(&(quoted + &text[copied..]))?, expansions })
    }

    /// On Windows a backslash is an ordinary character, unless a quote follows it.
    pub fn windows(text: &str) -> Script {
        let (mut words, mut word, mut is_quoted, mut backslashes) = (Vec::new(), None::<String>, false, 0);
        for character in text.chars() {
            if character == '"' {
                let word = word.get_or_insert_default();
                word.truncate(word.len() - (backslashes - backslashes / 2));
                word.extend((backslashes % 2 == 1).then_some('"'));
                is_quoted ^= backslashes % 2 == 0;
            } else if character.is_ascii_whitespace() && !is_quoted {
                words.extend(word.take());
            } else {
                word.get_or_insert_default().push(character);
            }
            backslashes = if character == '\\' { backslashes + 1 } else { 0 };
        }
        words.extend(word);
        Script { words, expansions: Vec::new() }
    }

    /// If it ends by starting a shell, as `env A=1 sh -c 'cc a.c'` does, what that shell is given.
    pub fn unwrapped(self) -> Script {
        let [.., shell, option, text] = &self.words[..] else { return self };
        let inner = match &*file_name(shell).to_ascii_lowercase() {
            "sh" | "bash" | "dash" | "zsh" if option.starts_with('-') && option.ends_with('c') => {
                Script::posix(text).ok()
            }
            "cmd" | "cmd.exe" if option.eq_ignore_ascii_case("/c") => Some(Script::windows(text)),
            _ => None,
        };
        inner.unwrap_or(self)
    }

    /// The words of each command that `&&` or `;` joins, without the parentheses around it.
    pub fn commands(&self) -> Vec<Cow<'_, [String]>> {
        self.words.split(|word| word == "&&" || word == ";").map(without_parentheses).collect()
    }
}

fn without_parentheses(words: &[String]) -> Cow<'_, [String]> {
    if !words.first().is_some_and(|first| first.starts_with('(')) {
        return words.into();
    }
    let mut words = words.to_vec();
    words[0].remove(0);
    words.last_mut().filter(|last| last.ends_with(')')).map(String::pop);
    words.retain(|word| !word.is_empty());
    words.into()
}

/// The length of the expansion that `rest` starts with.
fn expansion_length(rest: &[u8]) -> Option<usize> {
    let up_to = |open: u8, close: u8| {
        let mut depth = 1;
        let closes = |byte: &u8| {
            depth += i32::from(*byte == open) - i32::from(*byte == close);
            depth == 0
        };
        Some(3 + rest[2..].iter().position(closes)?)
    };
    let is_in_name = |byte: &&u8| byte.is_ascii_alphanumeric() || **byte == b'_';
    match rest {
        [b'`', inner @ ..] => Some(2 + inner.iter().position(|byte| *byte == b'`')?),
        [b'$', b'(', ..] => up_to(b'(', b')'),
        [b'$', b'{', ..] => up_to(b'{', b'}'),
        [b'$', b'A'..=b'Z' | b'a'..=b'z' | b'_', name @ ..] => {
            Some(2 + name.iter().take_while(is_in_name).count())
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_expansion_stays_in_one_word() {
        let script =
            Script::posix(r#"cc `pc --cflags z` "-DA=$(b (c) "d")" -I$E/f '-D$G' -D\$H "'${I}""#).unwrap();
        let words = ["cc", "`pc --cflags z`", r#"-DA=$(b (c) "d")"#, "-I$E/f", "-D$G", "-D$H", "'${I}"];
        assert_eq!(script.words, words);
        assert_eq!(script.expansions, ["`pc --cflags z`", r#"$(b (c) "d")"#, "$E", "${I}"]);
    }

    #[test]
    fn windows_keeps_its_backslashes() {
        let script = Script::windows(r#""C:\Program Files\cl.exe"  /IC:\a\ -DX=\"y\" "b\\" """#);
        assert_eq!(script.words, [r"C:\Program Files\cl.exe", r"/IC:\a\", r#"-DX="y""#, r"b\", ""]);
    }

    #[test]
    fn commands_are_found_within_a_shell() {
        let script = Script::posix(r#"/bin/bash -c "(A=1 cc -c a.c ) && (cp a b) ; true""#).unwrap();
        let commands = Vec::from_iter(script.unwrapped().commands().iter().map(|words| words.join(" ")));
        assert_eq!(commands, ["A=1 cc -c a.c", "cp a b", "true"]);
    }
}
