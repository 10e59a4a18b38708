//! Code as clang prints it in a name.

/// Clang prints a dependent `!x` as `! x` if any `operator!` was declared before it, and likewise the other unary operators.
pub fn with_tight_unary_operators(name: String) -> String {
    let Some((first, rest)) = name.split_once(' ') else { return name };
    let mut tight = first.to_owned();
    for word in rest.split(' ') {
        let is_postfix = (word.starts_with("++") || word.starts_with("--")) && !awaits_operand(&tight);
        if !is_postfix && !ends_with_prefix_operator(&tight) {
            tight.push(' ');
        }
        tight += word;
    }
    tight
}

fn ends_with_prefix_operator(text: &str) -> bool {
    let before = text.trim_end_matches(['-', '+', '*', '&']);
    let starts_operand =
        before.ends_with(['<', '(', '[']) || before.strip_suffix(' ').is_some_and(awaits_operand);
    before.ends_with(['!', '~']) || (before.len() < text.len() && starts_operand)
}

/// Clang puts a space on each side of a binary operator.
fn awaits_operand(text: &str) -> bool {
    let word = text.rsplit(' ').next().unwrap_or(text);
    word.ends_with([',', '&', '|', '?', ':', '='])
        || ["+", "-", "*", "/", "%", "^", "<", ">", "<<", ">>"].contains(&word)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_unary_operators_are_tightened() {
        let usr = "c:@FT@>1#N^if_<! A<T>::v && ! (- N - 1), ~ M & 2>:::type@f#&& #* #";
        let tight = "c:@FT@>1#N^if_<!A<T>::v && !(-N - 1), ~M & 2>:::type@f#&& #* #";
        assert_eq!(with_tight_unary_operators(usr.into()), tight);
        assert_eq!(
            with_tight_unary_operators("decltype(++ a , * b ++ , c + - d --)".into()),
            "decltype(++a , *b++ , c + -d--)"
        );
        let plain = "::f(void (*const)(int &), T *&, int (&)[2]) const &";
        assert_eq!(with_tight_unary_operators(plain.into()), plain);
    }
}
