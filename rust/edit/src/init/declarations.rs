//! Finds the names that a file declares outside classes and functions, from its tokens alone.
//!
//! Macros are not expanded, so some names are missed and a few are wrong. What `init` concludes rests on many of them.

use std::collections::BTreeSet;

use modscan_base::{Class, Token, is_keyword, looks_like_macro};

#[derive(Default)]
pub struct Declarations {
    pub names: Vec<Declared>,
    /// The namespaces that it opens, each as its name after those of the namespaces around it.
    pub namespaces: BTreeSet<Vec<String>>,
}

pub struct Declared {
    pub name: String,
    /// The namespaces around it, from the outermost.
    pub scope: Vec<String>,
    pub kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Macro,
    /// A class template without its definition, which is therefore in another file.
    Promise,
    Other,
}

/// What a pair of braces holds.
#[derive(Clone, Copy, PartialEq)]
enum Block {
    /// With the number of namespaces around it. `extern "C" {` is one without a name.
    Namespace(usize),
    Enumerators,
    Body,
}

/// Where in the file the reader is.
#[derive(Clone, Default)]
struct Position<'a> {
    blocks: Vec<Block>,
    scope: Vec<String>,
    /// The statement so far, if it is at the level of a namespace.
    statement: Vec<&'a [u8]>,
}

/// `tokens` are those of `text`, without comments.
pub fn declarations(text: &[u8], tokens: &[Token]) -> Declarations {
    let (mut found, mut position, mut branches) = (Declarations::default(), Position::default(), Vec::new());
    let spelled = |token: &Token| &text[token.range()];
    for run in tokens.chunk_by(|one, next| one.directive == next.directive) {
        if run[0].directive.is_none() {
            for (at, token) in run.iter().enumerate() {
                let before = at.checked_sub(1).map(|at| &run[at]);
                if position.blocks.last() == Some(&Block::Enumerators)
                    && token.class == Class::Word
                    && before.is_none_or(|before| matches!(spelled(before), b"{" | b","))
                {
                    found.add(spelled(token), &position.scope, Kind::Other);
                }
                position.read(spelled(token), &mut found);
            }
            continue;
        }
        // Each branch of a conditional may open the same brace.
        match run.get(1).map(spelled).unwrap_or_default() {
            b"if" | b"ifdef" | b"ifndef" => branches.push(position.clone()),
            b"else" | b"elif" => position = branches.last().cloned().unwrap_or(position),
            b"endif" => drop(branches.pop()),
            // A macro without a body may be no more than an include guard, but then nobody names it.
            b"define" => {
                run.iter().skip(2).take(1).for_each(|name| found.add(spelled(name), &[], Kind::Macro))
            }
            _ => {}
        }
    }
    found
}

impl Declarations {
    fn add(&mut self, name: &[u8], scope: &[String], kind: Kind) {
        self.names.push(Declared { name: String::from_utf8_lossy(name).into(), scope: scope.to_vec(), kind });
    }
}

impl<'a> Position<'a> {
    fn is_in_namespace(&self) -> bool {
        matches!(self.blocks.last(), None | Some(Block::Namespace(_)))
    }

    fn read(&mut self, token: &'a [u8], found: &mut Declarations) {
        match token {
            b"}" => {
                if let Some(Block::Namespace(around)) = self.blocks.pop() {
                    self.scope.truncate(around);
                    self.statement.clear();
                }
            }
            b"{" if !self.is_in_namespace() => self.blocks.push(Block::Body),
            _ if !self.is_in_namespace() => {}
            b"{" | b";" => self.end_statement(token == b"{", found),
            _ => self.statement.push(token),
        }
    }

    fn end_statement(&mut self, has_block: bool, found: &mut Declarations) {
        let statement = std::mem::take(&mut self.statement);
        if let Some(at) = statement.iter().rposition(|token| *token == b"namespace") {
            if has_block {
                self.blocks.push(Block::Namespace(self.scope.len()));
                for name in statement[at..].iter().filter(|token| is_name(token)) {
                    self.scope.push(String::from_utf8_lossy(name).into());
                    found.namespaces.insert(self.scope.clone());
                }
            }
            return;
        }
        if has_block && matches!(statement[..], [.., b"extern", [b'"', ..]]) {
            return self.blocks.push(Block::Namespace(self.scope.len()));
        }
        let words = outline(&statement);
        let has = |word: &[u8]| words.contains(&word);
        let has_body = has_block && !statement.ends_with(&[b"="]);
        let name = pointer_name(&statement).filter(|_| has(b"typedef")).or_else(|| name_in(&words, has_body));
        if let Some(name) = name {
            let is_promise = !has_block && has(b"template") && (has(b"class") || has(b"struct"));
            found.add(name, &self.scope, if is_promise { Kind::Promise } else { Kind::Other });
        }
        if has_block {
            let is_enum = has(b"enum") && !has(b"class") && !has(b"struct") && !has(b"(");
            self.blocks.push(if is_enum { Block::Enumerators } else { Block::Body });
        }
    }
}

fn is_name(token: &[u8]) -> bool {
    token.first().is_some_and(|first| first.is_ascii_alphabetic() || *first == b'_') && !is_keyword(token)
}

/// `statement` up to an initializer or a list of bases, with each pair of brackets as its first, and without
/// attributes and calls of macros.
fn outline<'a>(statement: &[&'a [u8]]) -> Vec<&'a [u8]> {
    let (mut words, mut round, mut angle) = (Vec::<&[u8]>::new(), 0_usize, 0_usize);
    for &token in statement {
        let is_outside = round + angle == 0;
        match token {
            b"=" | b":" if is_outside => break,
            b"(" | b"[" => round += 1,
            b")" | b"]" => round = round.saturating_sub(1),
            b"<" if round == 0 => angle += 1,
            b">" if round == 0 => angle = angle.saturating_sub(1),
            _ => {}
        }
        let is_attribute = |word: &mut &[u8]| {
            looks_like_macro(word)
                || matches!(*word, b"__attribute__" | b"__declspec" | b"alignas" | b"decltype")
        };
        if is_outside && token != b"[" && (token != b"(" || words.pop_if(is_attribute).is_none()) {
            words.push(token);
        }
    }
    words
}

/// The name that a statement with this outline declares. A specialization and a member that is defined outside its
/// class declare none.
fn name_in<'a>(words: &[&'a [u8]], has_body: bool) -> Option<&'a [u8]> {
    let end = words.iter().position(|word| *word == b"(");
    let has = |any: &[&[u8]]| words.iter().any(|word| any.contains(word));
    if has(&[b"operator"]) || (has_body && end.is_none() && !has(&[b"class", b"struct", b"union", b"enum"])) {
        return None;
    }
    match words[..end.unwrap_or(words.len())] {
        [.., b"::", name] => Some(name).filter(|_| has(&[b"using"])),
        [.., name, b"final"] | [.., name] => Some(name),
        [] => None,
    }
    .filter(|name| is_name(name))
}

/// The `f` of `int (*f)(int)`.
fn pointer_name<'a>(statement: &[&'a [u8]]) -> Option<&'a [u8]> {
    statement.windows(4).find_map(|tokens| match *tokens {
        [b"(", b"*", name, b")"] => Some(name),
        _ => None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn names(text: &str) -> String {
        let tokens = Vec::from_iter(modscan_base::tokens(text.as_bytes()));
        let found = declarations(text.as_bytes(), &tokens).names.into_iter();
        Vec::from_iter(found.map(|it| [it.scope, vec![it.name]].concat().join("::"))).join(" ")
    }

    #[test]
    fn each_kind_of_declaration_gives_its_name() {
        for (text, expected) in [
            ("#define M(x) int hidden;\nAPI(1) int f(int a) ATTRIBUTE(2); int v[2] = {1};", "M f v"),
            ("extern \"C\" { typedef struct s { int field; } t; typedef int (*p)(int); }", "s t p"),
            ("enum e { A = B, C }; enum class k { D };", "e A C k"),
            ("namespace a::b { class API c final : d<e> { int m(); }; } using u = int;", "a::b::c u"),
            ("template <class T = int> std::vector<T> g(T t) { return t; } using a::c;", "g c"),
            ("template <> struct h<int> {}; int c::m() {} bool operator<(c, c); using namespace a;", ""),
        ] {
            assert_eq!(names(text), expected);
        }
    }

    #[test]
    fn a_brace_in_both_branches_opens_one_block() {
        assert_eq!(names("#if A\nint f(int) {\n#else\nint f() {\n#endif\nint x; }\nint g();"), "f f g");
        assert_eq!(names("} } ) > #else\n#endif\n#define\n;int f();"), "f");
    }
}
