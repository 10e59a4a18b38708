//! Which pragmas change the code after them. One that is not known here is taken to.

use modscan_base::{Class, Token, tokens};
use serde::{Deserialize, Serialize};

use crate::digest::{Digest, Value, Word};

/// These take the text of a pragma.
pub const OPERATORS: [&str; 2] = ["_Pragma", "__pragma"];
/// No identifier: it stands in for words that could be the text of a pragma which changes later code.
pub const LASTING: &str = "#lasting";

/// They concern messages, one statement, or the code that a compiler would generate. Any may follow `GCC` or `clang`.
const HARMLESS: &str = "once diagnostic system_header warning error message region endregion mark comment visibility \
    poison loop unroll nounroll ivdep novector omp STDC FP_CONTRACT optimize target push_options pop_options weak \
    deprecated intrinsic function inline_depth section code_seg data_seg interface implementation ident component \
    warn option hdrstop detect_mismatch";

/// How the pragmas start with which clang changes declarations. A macro may put their text together.
const KNOWN_TO_LAST: [[&str; 2]; 5] =
    [["pack", "("], ["clang", "attribute"], ["options", "align"], ["ms_struct", "on"], ["ms_struct", "off"]];

#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Pragma {
    /// It saves the state, and may then change it.
    Push(Value),
    Pop,
    Set(Value),
    /// `pack()`.
    Reset,
}

/// The state that the pragma of `line` changes, and how. None if it is harmless.
pub fn classify(text: &[u8], line: &[Token]) -> Option<(Word, Pragma)> {
    let all = Vec::from_iter(line.iter().map(|token| &text[token.range()]));
    let (name, rest) = all[usize::from(matches!(all[..], [b"GCC" | b"clang", ..]))..].split_first()?;
    if HARMLESS.split_whitespace().any(|known| known.as_bytes() == *name) {
        return None;
    }
    let value = rest.iter().fold(Value::of(name), |value, token| value.and(Word::of(token)));
    let pragma = match rest {
        [b"(", b"push", ..] | [b"push" | b"begin", ..] => Pragma::Push(value),
        [b"(", b"pop", b")"] | [b"pop" | b"end"] => Pragma::Pop,
        [b"(", b")"] => Pragma::Reset,
        _ => Pragma::Set(value),
    };
    Some((Word::of(name), pragma))
}

/// Whether `token`, which comes after `before`, could make a pragma operator change later code.
pub fn may_last(text: &[u8], before: [&[u8]; 2], token: &Token) -> bool {
    let is_known = |first: &[u8], second: &[u8]| {
        KNOWN_TO_LAST.iter().any(|[one, other]| one.as_bytes() == first && other.as_bytes() == second)
    };
    let spelling = &text[token.range()];
    if token.class != Class::Literal {
        return is_known(before[1], spelling);
    }
    let inner = spelling.get(1..spelling.len() - 1).unwrap_or_default();
    if matches!(before, [b"_Pragma", b"("]) {
        return classify(inner, &Vec::from_iter(tokens(inner))).is_some();
    }
    let mut start = tokens(inner).map(|token| &inner[token.range()]);
    start.next().zip(start.next()).is_some_and(|(first, second)| is_known(first, second))
}
