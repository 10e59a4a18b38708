//! Finds where in a declaration its mark goes, from the tokens around its name.

use std::ops::Range;

use anyhow::{Context, Result, bail, ensure};

use crate::{
    source::Source,
    syntax::{Kind, Token, looks_like_macro},
};

/// The present mark, or an empty range with the spaces that a new one needs.
pub struct Spot {
    pub range: Range<usize>,
    pub space_before: &'static str,
    pub space_after: &'static str,
}

/// A gap between two tokens, by the token that the mark is to touch.
enum Gap {
    Before(usize),
    After(usize),
}

/// The tokens of a file without its comments. A preprocessor line reads as one `#`.
struct Code<'a> {
    source: &'a Source,
    tokens: Vec<&'a Token>,
}

const TAGS: [&str; 4] = ["class", "struct", "union", "enum"];
const NOT_THERE: &str = "its name is not where the scan saw it: a macro declares it, or the file has changed";

/// The spot for the declaration of `kind` whose name is at `offset`.
pub fn find(source: &Source, offset: Option<usize>, kind: &str, spelling: &str) -> Result<Spot> {
    let code = Code::new(source);
    let name = offset.and_then(|offset| code.name_at(offset, spelling)).context(NOT_THERE)?;
    let start = code.statement_start(name);
    ensure!(!code.is_macro_argument(start, name), "a macro declares it");
    let (gap, own_marks) = match kind {
        "CLASS_DECL"
        | "STRUCT_DECL"
        | "UNION_DECL"
        | "ENUM_DECL"
        | "CLASS_TEMPLATE"
        | "CLASS_TEMPLATE_PARTIAL_SPECIALIZATION"
        | "NAMESPACE" => {
            let is_key = |at: &usize| code.is_any(*at, &["class", "struct", "union", "enum", "namespace"]);
            // Not from `start`: an attribute under an `#if` may stand between the keyword and the name.
            let mut head = (0..=name).rev().take_while(|at| !code.is_any(*at, &[";", "{", "}"]));
            let key = head.find(is_key).context(NOT_THERE)?;
            (Gap::After(key), key + 1..name.max(key + 2))
        }
        "ENUM_CONSTANT_DECL" | "TYPE_ALIAS_DECL" | "TYPE_ALIAS_TEMPLATE_DECL" | "CONCEPT_DECL" => {
            (Gap::After(name), name..code.declarator_end(name))
        }
        "VAR_DECL" | "FIELD_DECL" | "TYPEDEF_DECL" if code.shares_its_type(start, name) => {
            let type_and_first_name = start..(code.declarator_end(start) - 1).min(name);
            ensure!(code.mark_in(type_and_first_name).is_none(), "it shares a mark with other names");
            let end = code.declarator_end(name);
            let has_arguments = kind == "VAR_DECL" && code.is(name + 1, "(");
            (Gap::After(if has_arguments { name } else { end - 1 }), name..end)
        }
        // The last is a variable template.
        "VAR_DECL" | "FIELD_DECL" | "TYPEDEF_DECL" | "FUNCTION_DECL" | "CXX_METHOD" | "UNEXPOSED_DECL" => {
            (Gap::Before(code.front(start, name, true)), start..code.declarator_end(name))
        }
        "CONSTRUCTOR" | "DESTRUCTOR" | "CONVERSION_FUNCTION" | "FUNCTION_TEMPLATE" => {
            (Gap::Before(code.front(start, name, false)), start..code.declarator_end(name))
        }
        _ => bail!("a declaration of the kind {kind:?} takes no mark"),
    };
    Ok(match (code.mark_in(own_marks), gap) {
        (Some(range), _) => Spot { range, space_before: "", space_after: "" },
        (None, Gap::Before(at)) => {
            let start = code.tokens[at].range.start;
            Spot { range: start..start, space_before: "", space_after: " " }
        }
        (None, Gap::After(at)) => {
            let end = code.tokens[at].range.end;
            Spot { range: end..end, space_before: " ", space_after: "" }
        }
    })
}

/// What the marks of the file have before `MOD_`, if it has any.
pub fn prefix_in_use(source: &Source) -> Option<String> {
    let mut words = source.tokens.iter().filter(|token| token.kind == Kind::Word && !token.in_directive);
    words.find_map(|token| mark_prefix(&source.text[token.range.clone()])).map(str::to_owned)
}

fn mark_prefix(word: &[u8]) -> Option<&str> {
    const LEVELS: &str = "OPEN PUB PUBLIC PUBLIC_FOR_TECHNICAL_REASONS USE_REPLACEMENT USE_INSTEAD \
        NEEDS_REPLACEMENT CURRENTLY_USED UNFORTUNATELY_OPEN PARENT_PRIVATE PRIVATE FILE_PRIVATE";
    let (prefix, level) = str::from_utf8(word).ok()?.rsplit_once("MOD_")?;
    let is_mark =
        (prefix.is_empty() || prefix.ends_with('_')) && LEVELS.split(' ').any(|known| known == level);
    is_mark.then_some(prefix)
}

impl<'a> Code<'a> {
    fn new(source: &'a Source) -> Self {
        let is_code = |token: &&Token| {
            token.kind != Kind::Comment && (!token.in_directive || source.text[token.range.start] == b'#')
        };
        Code { source, tokens: source.tokens.iter().filter(is_code).collect() }
    }

    /// Empty beyond either end.
    fn text(&self, at: usize) -> &'a [u8] {
        self.tokens.get(at).map_or(&[], |token| &self.source.text[token.range.clone()])
    }

    fn is(&self, at: usize, text: &str) -> bool {
        self.text(at) == text.as_bytes()
    }

    fn is_any(&self, at: usize, texts: &[&str]) -> bool {
        texts.iter().any(|text| self.is(at, text))
    }

    fn is_word(&self, at: usize) -> bool {
        self.tokens.get(at).is_some_and(|token| token.kind == Kind::Word)
    }

    /// The token at `offset`, if it is the first of `spelling`.
    fn name_at(&self, offset: usize, spelling: &str) -> Option<usize> {
        let at = self.tokens.binary_search_by_key(&offset, |token| token.range.start).ok()?;
        // Some versions of clang put an alias template at its keyword.
        let at = at + usize::from(self.is(at, "using"));
        let first = crate::syntax::tokens(spelling.as_bytes()).next().map(|token| &spelling[token.range]);
        let is_there = match first {
            None | Some("(") => self.is_any(at, &TAGS),
            Some(first) => self.is(at, first),
        };
        is_there.then_some(at)
    }

    /// The first token after the previous declaration, label or preprocessor line.
    fn statement_start(&self, name: usize) -> usize {
        let mut depth = 0_usize;
        for at in (0..name).rev() {
            match self.text(at) {
                b")" | b"]" => depth += 1,
                b"(" | b"[" => depth = depth.saturating_sub(1),
                b";" | b"{" | b"}" | b"#" if depth == 0 => return at + 1,
                b":" if depth == 0 && self.is_word(at + 1) | self.is_any(at + 1, &["~", "[", "::"]) => {
                    return at + 1;
                }
                _ => {}
            }
        }
        0
    }

    /// The token after the bracket that closes the one at `open`. A `>` counts only outside other brackets.
    fn after_group(&self, open: usize) -> Option<usize> {
        let counts_angles = self.is(open, "<");
        let (mut brackets, mut angles) = (0_usize, 0_usize);
        for at in open..self.tokens.len() {
            match self.text(at) {
                b"(" | b"[" | b"{" => brackets += 1,
                b")" | b"]" | b"}" => brackets = brackets.checked_sub(1)?,
                b"<" if counts_angles && brackets == 0 => angles += 1,
                b">" if counts_angles && brackets == 0 => angles -= 1,
                b";" if brackets == 0 => return None,
                _ => {}
            }
            if brackets + angles == 0 {
                return Some(at + 1);
            }
        }
        None
    }

    /// The tokens of `range`, skipping what is inside brackets and template arguments.
    fn outermost(&self, range: Range<usize>) -> impl Iterator<Item = usize> {
        let next = |&at: &usize| {
            let opens = self.is_any(at, &["(", "[", "{", "<"]);
            Some(opens.then(|| self.after_group(at)).flatten().unwrap_or(at + 1))
        };
        std::iter::successors(Some(range.start), next).take_while(move |at| *at < range.end)
    }

    /// The token that ends the declarator: what follows is a value, a body or another declarator.
    fn declarator_end(&self, name: usize) -> usize {
        let from = match self.is(name, "operator") {
            true => (name..self.tokens.len()).find(|at| self.is(*at, "(")).unwrap_or(name),
            false => name,
        };
        let is_end = |at: &usize| *at > name && self.is_any(*at, &[";", ",", "=", "{", "}", "#"]);
        self.outermost(from..self.tokens.len()).find(is_end).unwrap_or(self.tokens.len())
    }

    /// As in `int a, b;` and `struct {…} a;`, where a mark in front would be on more than the one name.
    fn shares_its_type(&self, start: usize, name: usize) -> bool {
        let is_decoration = |at: &usize| self.is_any(*at, &["*", "&", "(", "const", "volatile"]);
        let before = (0..name).rev().find(|at| !is_decoration(at));
        let follows_body = start > 0 && self.is(start - 1, "}") && self.is_type_body(start - 1);
        let separator = self.outermost(name..self.tokens.len()).find(|at| self.is_any(*at, &[",", ";"]));
        follows_body
            || before.is_some_and(|at| self.is_any(at, &[",", "}"]))
            || separator.is_some_and(|at| self.is(at, ","))
    }

    /// Whether the brace at `close` ends the body of a type, and not that of a function or a namespace.
    fn is_type_body(&self, close: usize) -> bool {
        let mut depth = 0;
        let open = (0..=close).rev().find(|at| {
            depth += i32::from(self.is(*at, "}")) - i32::from(self.is(*at, "{"));
            depth == 0
        });
        open.is_some_and(|open| {
            let mut head = (0..open).rev().take_while(|at| !self.is_any(*at, &[";", "{", "}", ")", ">"]));
            head.any(|at| self.is_any(at, &TAGS))
        })
    }

    /// Whether a macro makes the whole declaration, and does not only wrap the name as in `int __F(get)(void)`.
    fn is_macro_argument(&self, start: usize, name: usize) -> bool {
        let is_macro = |at: &usize| self.is(*at, "(") || looks_like_macro(self.text(*at));
        let mut macros = self.outermost(self.after_preambles(start, name, false)..name).take_while(is_macro);
        // `WT_ITEM (*get)(void)` only looks like a call.
        macros.any(|at| {
            self.is(at, "(") && !self.is_any(at + 1, &["*", "&"]) && self.after_group(at).is_some_and(|end| end > name)
        })
    }

    /// The first token of the declaration proper. If the tokens from `start` make no sense, as when a
    /// preprocessor line cuts a template head, the name: a mark is legal there too, though less pretty.
    fn front(&self, start: usize, name: usize, has_type: bool) -> usize {
        let front = self.after_preambles(start, name, has_type);
        let is_stray = |at| self.is_any(at, &[">", ")", "]", "=", ",", "template", "requires"]);
        if !self.outermost(front..name).any(is_stray) {
            return front;
        }
        let mut qualified = name;
        while qualified >= 2 && self.is(qualified - 1, "::") && self.is_word(qualified - 2) {
            qualified -= 2;
        }
        qualified
    }

    fn after_preambles(&self, start: usize, name: usize, has_type: bool) -> usize {
        // A last word in capitals is the type, as in `WT_ITEM key`.
        let is_type = |at: usize, next: usize| has_type && next == name && looks_like_macro(self.text(at));
        let next = |&at: &usize| self.after_preamble(at).filter(|next| *next <= name && !is_type(at, *next));
        std::iter::successors(Some(start), next).last().unwrap_or(start)
    }

    /// The token after what starts at `at`, if that has to come before a mark.
    fn after_preamble(&self, at: usize) -> Option<usize> {
        match self.text(at) {
            b"template" if self.is(at + 1, "<") => self.after_group(at + 1),
            b"requires" => self.after_constraint(at + 1),
            b"extern" if self.text(at + 1).starts_with(b"\"") => Some(at + 2),
            b"[" if self.is(at + 1, "[") => self.after_group(at),
            b"alignas" | b"_Alignas" => self.after_group(at + 1),
            // It may stand for a `[[…]]`, which clang takes only before a mark, or open a namespace.
            word if looks_like_macro(word) && mark_prefix(word).is_none() => {
                let next = if self.is(at + 1, "(") { self.after_group(at + 1)? } else { at + 1 };
                let stands_apart = self.tokens[next - 1].range.end < self.tokens.get(next)?.range.start;
                (self.is_word(next) || stands_apart && self.is_any(next, &["::", "[", "~"])).then_some(next)
            }
            _ => None,
        }
    }

    /// Skips `A<T> && (b || c)`.
    fn after_constraint(&self, mut at: usize) -> Option<usize> {
        loop {
            at += usize::from(self.is(at, "::"));
            at = match self.text(at) {
                b"(" => self.after_group(at)?,
                b"requires" => {
                    let body = if self.is(at + 1, "(") { self.after_group(at + 1)? } else { at + 1 };
                    self.after_group(body)?
                }
                _ if self.is(at + 1, "<") => self.after_group(at + 1)?,
                _ => at + 1,
            };
            match self.text(at) {
                b"::" if self.tokens[at - 1].range.end == self.tokens[at].range.start => {}
                b"&" | b"|" => at += 2,
                _ => return Some(at),
            }
        }
    }

    /// The bytes of the first mark in `range`, with its arguments.
    fn mark_in(&self, range: Range<usize>) -> Option<Range<usize>> {
        // In `typedef struct MOD_PUBLIC A B` the mark is A's.
        let is_of_tag = |at: usize| at > range.start && self.is_any(at - 1, &TAGS);
        let at = self.outermost(range.clone()).find(|at| mark_prefix(self.text(*at)).is_some() && !is_of_tag(*at))?;
        let takes_text =
            self.text(at).ends_with(b"USE_REPLACEMENT") || self.text(at).ends_with(b"USE_INSTEAD");
        let last = if takes_text { self.after_group(at + 1)? - 1 } else { at };
        Some(self.tokens[at].range.start..self.tokens[last].range.end)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Marks the declaration whose name follows `@` with `M`.
    fn mark(kind: &str, text: &str) -> Result<String> {
        let offset = text.find('@').unwrap();
        let mut text = text.replace('@', "");
        let is_anonymous = text[offset..].starts_with("struct");
        let spelling = if is_anonymous { "" } else { text[offset..].trim_start_matches("using ") };
        let spot = find(&Source::new(text.clone().into_bytes()), Some(offset), kind, spelling)?;
        text.replace_range(spot.range, &format!("{}M{}", spot.space_before, spot.space_after));
        Ok(text)
    }

    /// Each case is the marked text, with `@` before the name.
    const CASES: &[(&str, &str)] = &[
        ("CLASS_DECL", "class M @A final : B {};"),
        ("CLASS_DECL", "class M [[nodiscard]] EXPORT Outer::@A {};"),
        ("CLASS_DECL", "class M \n#if A\nalignas(16)\n#endif\n@A {};"),
        ("CLASS_TEMPLATE", "template <class T> struct M @A {};"),
        ("ENUM_DECL", "enum class M @E : int {};"),
        ("STRUCT_DECL", "typedef @struct M { int a; } T;"),
        ("ENUM_CONSTANT_DECL", "enum E { a, @b M = 2 };"),
        ("TYPE_ALIAS_DECL", "using @T M = int;"),
        ("TYPE_ALIAS_TEMPLATE_DECL", "template <class U> @using T M = U;"),
        ("TYPEDEF_DECL", "M typedef WT_ITEM (*@get)(int a, int b);"),
        ("TYPEDEF_DECL", "typedef struct { int a; } @T M;"),
        ("TYPEDEF_DECL", "M typedef struct MOD_PRIVATE A @T;"),
        ("TYPEDEF_DECL", "typedef struct { int a; } PACKED @T M;"),
        ("VAR_DECL", "void f() {}\nM extern map<int, int> @v;"),
        ("VAR_DECL", "M constexpr int @v = f<1, 2>(3, 4);"),
        ("VAR_DECL", "extern int @a[2] M, b;"),
        ("FIELD_DECL", "struct S { int a : 1, @b : 2 M; };"),
        ("FIELD_DECL", "struct S { int a, *@b M = 0; };"),
        ("FUNCTION_DECL", "int g(); // ;\nM static inline const char*\n@f(int a = 1);"),
        ("FUNCTION_DECL", "#include <a>\nNAMESPACE_BEGIN\n\nEXPORT M int @f();"),
        ("VAR_DECL", "CONST_INIT alignas(8) M ::a::B @v;"),
        ("FIELD_DECL", "struct S { M WT_ITEM @key; };"),
        ("FIELD_DECL", "struct S { M int __F(@get)(int a, int b); };"),
        ("FIELD_DECL", "struct S { int a MOD_PRIVATE, @b M; };"),
        ("CONSTRUCTOR", "struct S { DEPRECATED(\"x\") M @S(); };"),
        ("FUNCTION_DECL", "extern \"C\" [[noreturn]] M void @f();"),
        ("FUNCTION_TEMPLATE", "template <class T, if_t<(1 > 0), T> = 0>\nM T @f(T);"),
        ("FUNCTION_TEMPLATE", "template <class T> requires a::B<T> && (c || d) M ::e::F @f(T);"),
        ("FUNCTION_TEMPLATE", "template <class T,\n#if A\nclass U,\n#endif\nclass V> T* M @f(T);"),
        ("FUNCTION_TEMPLATE", "template <class T, T v = T{}> T M @f(T);"),
        ("CXX_METHOD", "class A { public: M bool @operator<(A) const; MOD_PRIVATE int b; };"),
        ("CONSTRUCTOR", "class A { public: M explicit @A(int); };"),
        ("DESTRUCTOR", "class A { public: M @~A(); };"),
    ];

    #[test]
    fn mark_goes_where_the_language_allows_it_or_replaces_the_present_one() {
        for (kind, marked) in CASES {
            let is_mark = |(at, _): &(usize, &str)| " ;,".contains(&marked[at + 1..at + 2]);
            let (at, _) = marked.match_indices('M').find(is_mark).unwrap();
            let (before, after) = (&marked[..at], &marked[at + 1..]);
            let plain = match after.strip_prefix(' ') {
                Some(after) => format!("{before}{after}"),
                None => format!("{}{after}", before.trim_end()),
            };
            let others = ["MOD_PRIVATE", "MONGO_MOD_USE_REPLACEMENT(g(), h)"].map(|mark| format!("{before}{mark}{after}"));
            for text in [plain].iter().chain(&others) {
                assert_eq!(mark(kind, text).unwrap(), marked.replace('@', ""));
            }
        }
    }

    #[test]
    fn what_cannot_be_marked_safely_is_refused() {
        let refusal = |kind, text| mark(kind, text).unwrap_err().to_string();
        assert_eq!(refusal("VAR_DECL", "DECLARE_FLAG(int, @verbose);"), "a macro declares it");
        assert_eq!(refusal("VAR_DECL", "MOD_PRIVATE int a, @b;"), "it shares a mark with other names");
        assert_eq!(refusal("VAR_DECL", "#define A int @b;"), NOT_THERE);
        let moved = Source::new(b"int g();".to_vec());
        assert_eq!(find(&moved, Some(4), "FUNCTION_DECL", "f").err().unwrap().to_string(), NOT_THERE);
    }
}
