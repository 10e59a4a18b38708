//! Tells the macros that a header defines for itself from those that it offers.

use modscan_base::{Class, Token};
use modscan_index::Decl;

use super::text::Text;

/// Whether the macro `decl` is an include guard, or its file undefines it for good.
pub fn is_local(text: &Text, decl: &Decl) -> bool {
    let (before, rest) = text.tokens.split_at(text.span(&decl.extent).start);
    let code = |token: &&Token| token.class != Class::Comment;
    let mut directives = rest.windows(2).filter(|pair| text.is(&pair[1], &decl.spelling));
    let last = directives.rfind(|pair| {
        pair[0].directive.is_some() && ["undef", "define"].iter().any(|word| text.is(&pair[0], word))
    });
    if last.is_some_and(|pair| text.is(&pair[0], "undef")) {
        return true;
    }
    let is_bracket = |token: &&Token| text.is(token, "(") || text.is(token, ")");
    let earlier = before.iter().rev().filter(code).filter(|token| !is_bracket(token));
    let earlier = Vec::from_iter(earlier.take(8).map(|token| text.spelling(token)));
    let is_first = match Vec::from_iter(earlier.iter().map(|word| &**word))[..] {
        ["define", "#", name, "ifndef", "#", ref more @ ..]
        | ["define", "#", name, "defined", "!", "if", "#", ref more @ ..]
            if name == decl.spelling =>
        {
            more.is_empty() || more[0] == "once"
        }
        _ => return false,
    };
    // `#ifndef SIZE`, `#define SIZE 4` is a default, and no guard.
    match &text.tokens[text.span(&decl.extent)] {
        [_] => true,
        [_, value] => is_first && text.is(value, "1"),
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::{super::sample, *};

    #[test]
    fn guards_and_undefined_macros_are_local() {
        let is_local = |marked| {
            let (text, decl) = sample(modscan_index::Kind::MacroDefinition, marked);
            is_local(&text, &decl)
        };
        assert!(is_local("// A licence\n#ifndef A_H /* why */\n#define «§A_H»\n#endif"));
        assert!(is_local("#if !defined(A_H)\n#define «§A_H 1»\n#endif"));
        assert!(is_local("#define «§X(a) a,»\nX(b)\n#undef X"));
        assert!(!is_local("int a;\n#ifndef DEPTH\n#define «§DEPTH 1»\n#endif"));
        assert!(!is_local("#define «§X 1»\n#if B\n#undef X\n#define X 2\n#endif"));
        assert!(!is_local("#ifndef A_H\n#define «§HAS_A»\n#endif"));
    }
}
