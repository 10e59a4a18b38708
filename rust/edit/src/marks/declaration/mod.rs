//! Finds where in a declaration its mark goes, from the tokens around its name.

mod code;

use std::ops::Range;

use anyhow::{Context, Result, bail, ensure};
use code::Code;
use modscan_base::MarkSpelling;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mark {
    Public,
    Private,
    Open,
}

impl Mark {
    pub fn name(self) -> &'static str {
        match self {
            Mark::Public => "public",
            Mark::Private => "private",
            Mark::Open => "open",
        }
    }
}

/// A declaration, as a scan reports it.
pub struct Target<'a> {
    /// Of its name. None if the file no longer has that place.
    pub offset: Option<usize>,
    /// As in merged_decls.json.
    pub kind: &'a str,
    pub name: &'a str,
}

/// `text` goes in place of the bytes of `range`, which are the present mark if there is one.
#[derive(Debug)]
pub struct Insertion {
    pub range: Range<usize>,
    pub text: String,
}

/// A gap between two tokens, by the token that the mark is to touch.
enum Gap {
    Before(usize),
    After(usize),
}

const NOT_THERE: &str = "its name is not where the scan saw it: a macro declares it, or the file has changed";

/// The change to the text of a header that gives `target` the `mark`. [`crate::marks::Trial`] tells whether it then parses.
pub fn mark_declaration(
    text: &[u8],
    target: Target,
    mark: Mark,
    spelling: &MarkSpelling,
) -> Result<Insertion> {
    let (code, kind) = (Code::new(text, spelling), target.kind);
    let name = target.offset.and_then(|offset| code.name_at(offset, target.name)).context(NOT_THERE)?;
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
            (Gap::After(if has_arguments || spelling.is_standard() { name } else { end - 1 }), name..end)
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
    let level = mark.name().to_uppercase();
    let (macro_name, written) = (spelling.name(&level), spelling.written(&level));
    Ok(match (code.mark_in(own_marks), gap) {
        (Some(range), _) => {
            ensure!(text[range.clone()] != *macro_name.as_bytes(), "it is {macro_name} already");
            Insertion { range, text: macro_name }
        }
        (None, Gap::Before(at)) => {
            let start = code.tokens[at].range().start;
            Insertion { range: start..start, text: format!("{written} ") }
        }
        (None, Gap::After(at)) => {
            let end = code.tokens[at].range().end;
            Insertion { range: end..end, text: format!(" {written}") }
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Marks the declaration whose name follows `@` with `M`, which expands to `attribute`.
    fn mark_with(attribute: &str, kind: &str, text: &str) -> Result<String> {
        let spelling = MarkSpelling::defined_in(format!("#define M {attribute}").as_bytes()).unwrap();
        let offset = text.find('@').unwrap();
        let mut text = text.replace('@', "");
        let is_anonymous = text[offset..].starts_with("struct");
        let name = if is_anonymous { "" } else { text[offset..].trim_start_matches("using ") };
        let target = Target { offset: Some(offset), kind, name };
        let insertion = mark_declaration(text.as_bytes(), target, Mark::Public, &spelling)?;
        text.replace_range(insertion.range, &insertion.text);
        Ok(text)
    }

    fn mark(kind: &str, text: &str) -> Result<String> {
        mark_with("__attribute__((annotate(\"a::mod::public\")))", kind, text)
    }

    #[test]
    fn mark_in_brackets_goes_where_a_standard_attribute_may() {
        for (kind, before, after) in [
            ("CLASS_DECL", "class @A {};", "class [[M]] A {};"),
            ("CLASS_DECL", "class [[A_MOD_PRIVATE]] @A {};", "class [[M]] A {};"),
            ("FUNCTION_DECL", "[[nodiscard, MOD_USE_INSTEAD(g())]] int @f();", "[[nodiscard, M]] int f();"),
            ("FUNCTION_DECL", "BEGIN_NAMESPACE\nINLINE int @f();", "BEGIN_NAMESPACE\n[[M]] INLINE int f();"),
            ("FIELD_DECL", "struct S { int a, @b : 2; };", "struct S { int a, b [[M]] : 2; };"),
            ("TYPEDEF_DECL", "typedef struct [[MOD_OPEN]] A @T;", "[[M]] typedef struct [[MOD_OPEN]] A T;"),
        ] {
            assert_eq!(mark_with("clang::annotate(\"a::mod::public\")", kind, before).unwrap(), after);
        }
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
            let others = ["MOD_PRIVATE", "MONGO_MOD_USE_REPLACEMENT(g(), h)"]
                .map(|mark| format!("{before}{mark}{after}"));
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
        let moved = Target { offset: Some(4), kind: "FUNCTION_DECL", name: "f" };
        let error = mark_declaration(b"int g();", moved, Mark::Public, &MarkSpelling::default()).unwrap_err();
        assert_eq!(error.to_string(), NOT_THERE);
    }
}
