//! Cuts a signature down to what its users depend on, so that two spellings of one compare equal.

use modscan_index::{Access, Decl, Kind};

/// They say how a function is defined, or repeat what the index knows.
const INCIDENTAL: [&str; 7] = ["inline", "__inline", "__inline__", "extern", "override", "virtual", "friend"];
/// Words that stand before a type's name, or qualify it.
const QUALIFIERS: [&str; 10] = [
    "const",
    "volatile",
    "struct",
    "union",
    "enum",
    "class",
    "typename",
    "register",
    "restrict",
    "__restrict",
];
const BUILT_IN: [&str; 9] = ["char", "short", "int", "long", "float", "double", "signed", "unsigned", "auto"];

/// The tokens of `written`, the signature of `decl`, without values and the names of parameters. `parameters` are
/// those of the templates that it is or is in.
pub fn of(written: &str, decl: &Decl, parameters: &[String]) -> Vec<String> {
    let mut words = split(written);
    if decl.kind == Kind::MacroDefinition {
        // `#define F(a)` has no value here, and `#define F (a)` has a space.
        let has_parameters = written.starts_with(&format!("#define {}(", decl.spelling));
        let list = words.iter().skip(3).filter(|_| has_parameters);
        return list.map(|word| if is_name(word) { "_" } else { word }.to_owned()).collect();
    }
    let is_member = decl.access != Access::NotAMember;
    words.retain(|word| !INCIDENTAL.contains(word) && (is_member || *word != "static"));
    if let Some(at) = words.windows(3).position(|three| three == ["{", "…", "}"]) {
        words.drain(at..at + 3);
    }
    if decl.kind.is_function() {
        words.truncate(words.strip_suffix(&["=", "default"]).map_or(words.len(), <[_]>::len));
    } else if decl.kind.is_alias() {
        // What is left of `typedef T name` and of `using name = T` is `T`.
        if let Some(at) =
            words.iter().rposition(|word| *word == decl.spelling).filter(|_| decl.kind == Kind::TypedefDecl)
        {
            words.remove(at);
        } else if let Some(at) = words.windows(3).position(|three| three == ["using", &decl.spelling, "="]) {
            words.drain(at..at + 3);
        }
        words.retain(|word| *word != "typedef");
    } else if matches!(
        decl.kind,
        Kind::FieldDecl | Kind::VarDecl | Kind::EnumConstantDecl | Kind::UnexposedDecl
    ) {
        let name = words.iter().rposition(|word| *word == "template").map_or(0, |at| end_of_head(&words, at));
        let value = words[name..].iter().position(|word| ["=", "{"].contains(word));
        words.truncate(value.map_or(words.len(), |at| name + at));
    }
    let is_head = |at: usize| words[at] == "class" && at > 0 && ["<", ","].contains(&words[at - 1]);
    let words = Vec::from_iter((0..words.len()).map(|at| if is_head(at) { "typename" } else { words[at] }));
    // `struct s` is `s`, and a class is a struct.
    let is_keyword = |word: &&str| ["struct", "class"].contains(word) && decl.kind != Kind::EnumDecl;
    let words = without_parameter_names(&words).into_iter().filter(|word| !is_keyword(word));
    words.map(|word| numbered(word, parameters)).collect()
}

/// Whether two shapes are equal, but that a name may have a longer qualifier in one, as `std::size_t` beside `size_t`.
pub fn agree_but_for_qualifiers(mut one: &[String], mut other: &[String]) -> bool {
    let name_length = |words: &[String]| {
        let start = usize::from(words[0] == "::");
        let qualifiers = words[start..].chunks(2).take_while(|two| matches!(two, [_, next] if next == "::"));
        let end = start + 2 * qualifiers.take_while(|two| is_plain_name(&two[0])).count() + 1;
        end.min(words.len())
    };
    while !one.is_empty() && !other.is_empty() {
        let (name, other_name) = (&one[..name_length(one)], &other[..name_length(other)]);
        if !name.ends_with(other_name) && !other_name.ends_with(name) {
            return false;
        }
        (one, other) = (&one[name.len()..], &other[other_name.len()..]);
    }
    one.is_empty() && other.is_empty()
}

/// The names in each `template <…>` that `written` starts with.
pub fn template_parameters(written: &str) -> Vec<String> {
    let (words, mut names, mut start) = (split(written), Vec::new(), 0);
    while words.get(start) == Some(&"template") {
        let (end, mut depth, mut is_default) = (end_of_head(&words, start), 0, false);
        for three in words[start..end].windows(3) {
            depth += nesting(three[1]);
            is_default = (is_default || three[1] == "=") && (depth, three[1]) != (1, ",");
            let follows_type = is_name(three[0]) || [".", "*", "&", ">"].contains(&three[0]);
            let is_last = [",", ">", "="].contains(&three[2]);
            if depth == 1 && !is_default && follows_type && is_last && is_plain_name(three[1]) {
                names.push(three[1].to_owned());
            }
        }
        start = end;
    }
    names
}

pub fn with_numbered_parameters(text: &str, parameters: &[String]) -> String {
    Vec::from_iter(split(text).into_iter().map(|word| numbered(word, parameters))).join(" ")
}

fn numbered(word: &str, parameters: &[String]) -> String {
    parameters.iter().position(|name| name == word).map_or_else(|| word.to_owned(), |at| format!("${at}"))
}

/// The position after the `template <…>` at `start`.
fn end_of_head(words: &[&str], start: usize) -> usize {
    let mut depth = 0;
    let close = (start + 1..words.len()).find(|at| {
        depth += nesting(words[*at]);
        depth <= 0
    });
    close.map_or(words.len(), |at| at + 1)
}

fn nesting(word: &str) -> i32 {
    i32::from(["<", "(", "["].contains(&word)) - i32::from([">", ")", "]"].contains(&word))
}

/// Within round brackets, each parameter loses its name and a `const` that only its function can see.
fn without_parameter_names<'a>(words: &[&'a str]) -> Vec<&'a str> {
    let mut kept = Vec::new();
    // For each open bracket: where its last parameter starts in `kept`, if it is round and no value has begun.
    let mut open: Vec<(&str, Option<usize>)> = Vec::new();
    for &word in words {
        let start = open.last().and_then(|(_, start)| *start);
        if let Some(start) = start.filter(|_| [",", ")", "=", "["].contains(&word)) {
            let parameter = kept.split_off(start);
            kept.extend(plain_parameter(parameter, word));
        }
        kept.push(word);
        match (word, open.last_mut()) {
            ("(", outer) => {
                let is_value = outer.is_some_and(|(_, start)| start.is_none());
                open.push((word, (!is_value).then_some(kept.len())));
            }
            ("[" | "{", _) => open.push((word, None)),
            (")" | "]" | "}", _) => drop(open.pop()),
            (",", Some(("(", start))) => *start = Some(kept.len()),
            ("=", Some((_, start))) => *start = None,
            _ => {}
        }
    }
    kept
}

/// `end` is the token after `parameter`.
fn plain_parameter<'a>(mut parameter: Vec<&'a str>, end: &str) -> Vec<&'a str> {
    if let [ref before @ .., previous, last] = parameter[..]
        && is_plain_name(last)
        && (is_name(previous) || ["*", "&", ">", "."].contains(&previous))
        && before.iter().chain([&previous]).any(|word| !QUALIFIERS.contains(word))
    {
        parameter.pop();
    }
    let is_plain = |word: &&str| is_name(word) || *word == "::";
    if end != "[" && parameter.iter().all(is_plain) {
        parameter.retain(|word| !["const", "void"].contains(word));
    } else if parameter.ends_with(&["*", "const"]) && end != "[" {
        parameter.pop();
    }
    parameter
}

fn is_name(word: &str) -> bool {
    word.starts_with(|first: char| first.is_alphabetic() || first == '_')
}

fn is_plain_name(word: &str) -> bool {
    is_name(word) && !QUALIFIERS.contains(&word) && !BUILT_IN.contains(&word)
}

fn split(text: &str) -> Vec<&str> {
    modscan_base::tokens(text.as_bytes()).filter_map(|token| text.get(token.range())).collect()
}

#[cfg(test)]
mod tests {
    use Kind::*;

    use super::*;

    fn is_same(kind: Kind, pair: &str) -> bool {
        let decl = Decl { kind, spelling: "f".to_owned(), ..Decl::default() };
        let shape = |written| of(written, &decl, &template_parameters(written));
        let (one, other) = pair.split_once(" | ").unwrap();
        agree_but_for_qualifiers(&shape(one), &shape(other))
    }

    #[test]
    fn names_of_parameters_values_and_ways_to_define_do_not_count() {
        for (kind, pair) in [
            (
                FunctionDecl,
                "int f(int a, const char *b, struct s c[2]) | int f(int, const char* x, struct s y[2])",
            ),
            (FunctionDecl, "static inline int f(const Size n, char *const p) | extern int f(Size, char *p)"),
            (FunctionDecl, "int f(void) | int f()"),
            (FunctionDecl, "size_t f(struct s *p, b::C) | std::size_t f(s *p, ::a::b::C)"),
            (
                FunctionDecl,
                "void f(map<int, B> m, void (*g)(int a), int n = a * b) | void f(map<int, B>, void (*h)(int b), int k = a * b)",
            ),
            (
                FunctionTemplate,
                "template <class T, int N = 1> T f(A<T, N> a) | template <typename U, int M = 1> U f(A<U, M> b)",
            ),
            (TypedefDecl, "typedef int (*f)(void *payload) | typedef int (*f)(void *data)"),
            (TypedefDecl, "typedef struct s {…} f | typedef struct s f"),
            (FieldDecl, "int f = 1 | int f{2}"),
            (MacroDefinition, "#define f(a, b) | #define f(x, y)"),
            (MacroDefinition, "#define f (1) | #define f 2"),
        ] {
            assert!(is_same(kind, pair), "{pair}");
        }
    }

    #[test]
    fn a_typedef_may_become_an_alias() {
        let shape =
            |kind, written| of(written, &Decl { kind, spelling: "f".to_owned(), ..Decl::default() }, &[]);
        assert_eq!(shape(TypedefDecl, "typedef int (*f)(A a)"), shape(TypeAliasDecl, "using f = int (*)(A)"));
    }

    #[test]
    fn types_qualifiers_and_defaults_count() {
        for (kind, pair) in [
            (FunctionDecl, "int f(A) | long f(A)"),
            (FunctionDecl, "int f(const A) | int f(const B)"),
            (FunctionDecl, "int f(struct a) | int f(struct b)"),
            (FunctionDecl, "boost::any f() | std::any f()"),
            (FunctionDecl, "int f(n::A) | int f(n::B)"),
            (FunctionDecl, "int f(unsigned int) | int f(unsigned long)"),
            (FunctionDecl, "int f(const char *s) | int f(char *s)"),
            (FunctionDecl, "int f(const int a[]) | int f(int a[])"),
            (FunctionDecl, "int f(map<const A, B> m) | int f(map<A, B> m)"),
            (FunctionDecl, "int f(int n = a * b) | int f(int n = a * c)"),
            (FunctionDecl, "EXPORT(int) f() | EXPORT(void) f()"),
            (FunctionDecl, "int f() | int f() noexcept"),
            (FunctionTemplate, "template <class T, class U> T f(U) | template <class T, class U> U f(T)"),
            (FieldDecl, "char f[4] | char f[8]"),
            (TypeAliasDecl, "using f = int | using f = long"),
            (ClassDecl, "class f : public A | class f : public B"),
            (MacroDefinition, "#define f(a) | #define f(a, ...)"),
            (MacroDefinition, "#define f() | #define f (1)"),
        ] {
            assert!(!is_same(kind, pair), "{pair}");
        }
    }
}
