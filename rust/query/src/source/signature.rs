//! Cuts the text of a declaration down to its signature.

use modscan_base::{Class, split_mark};
use modscan_index::{Decl, Kind};

use super::text::Text;

/// An initializer or a macro's value that is longer than this is elided.
const LONGEST_VALUE: usize = 60;

#[derive(Clone)]
struct Piece {
    text: String,
    is_spaced: bool,
    is_name: bool,
    /// The number of round, square and curly brackets around it. A bracket is outside itself.
    depth: usize,
}

impl Piece {
    fn is_outer(&self, text: &str) -> bool {
        self.depth == 0 && self.text == text
    }

    fn word(text: &str, is_spaced: bool) -> Piece {
        Piece { text: text.to_owned(), is_spaced, is_name: false, depth: 0 }
    }
}

/// None if the text does not spell the declaration, as when a macro makes it.
pub fn of(text: &Text, decl: &Decl) -> Option<String> {
    let mut pieces = pieces(text, decl);
    if pieces.is_empty() || is_macro_expansion(&pieces, decl) {
        return None;
    }
    match decl.kind {
        Kind::MacroDefinition => return Some(of_macro(&pieces)),
        kind if kind.is_tag() => {
            pieces.truncate(last_outer(&pieces, "{").unwrap_or(pieces.len()));
            // `typedef struct { ... } T` gives its name to the struct.
            if pieces.len() == 1 && !decl.spelling.ends_with(')') {
                pieces.push(Piece::word(&decl.spelling, true));
            }
        }
        kind if kind.is_function() => {
            pieces.truncate(body_start(&pieces));
            pieces.extend(special_definition(text, decl));
        }
        _ => {
            drop_earlier_declarators(&mut pieces);
            elide_bodies(&mut pieces);
        }
    }
    Some(join(&pieces))
}

/// The tokens of the declaration, without comments, marks and preprocessor lines.
fn pieces(text: &Text, decl: &Decl) -> Vec<Piece> {
    let name = text.offset(decl.location.line, decl.location.column);
    let tokens = &text.tokens[text.span(&decl.extent)];
    let code =
        tokens.iter().filter(|token| token.class != Class::Comment && token.directive == tokens[0].directive);
    let mut pieces: Vec<Piece> = Vec::new();
    let (mut depth, mut previous_end) = (0_usize, decl.extent.start);
    for token in code {
        let spelling = text.spelling(token).into_owned();
        depth = depth.saturating_sub(usize::from(matches!(&*spelling, ")" | "]" | "}")));
        let opens = matches!(&*spelling, "(" | "[" | "{");
        let (is_spaced, is_name) = (token.start > previous_end, Some(token.start) == name);
        pieces.push(Piece { text: spelling, is_spaced, is_name, depth });
        (depth, previous_end) = (depth + usize::from(opens), token.end);
    }
    drop_marks(&mut pieces);
    pieces
}

/// A mark goes with its argument, and with its comma or brackets if it stands in a list of attributes.
fn drop_marks(pieces: &mut Vec<Piece>) {
    let mark = |(at, piece): (usize, &Piece)| {
        Some((at, split_mark(&piece.text).filter(|_| !piece.is_name)?.1.starts_with("USE_")))
    };
    while let Some((at, takes_text)) = pieces.iter().enumerate().find_map(mark) {
        let end = if takes_text { group_end(pieces, at + 1) } else { at + 1 };
        let follows = |texts: &[&str]| {
            pieces[..at].iter().rev().take(texts.len()).map(|it| &it.text).eq(texts.iter().rev())
        };
        let precedes = |texts: &[&str]| pieces[end..].iter().take(texts.len()).map(|it| &it.text).eq(texts);
        let (before, after) = match () {
            () if follows(&["[", "["]) && precedes(&["]", "]"]) => (2, 2),
            () if follows(&["__attribute__", "(", "("]) && precedes(&[")", ")"]) => (3, 2),
            () if follows(&[","]) && (precedes(&["]"]) || precedes(&[")"]) || precedes(&[","])) => (1, 0),
            () if (follows(&["["]) || follows(&["("])) && precedes(&[","]) => (0, 1),
            () => (0, 0),
        };
        pieces.drain(at - before..end + after);
        if let Some(next) = pieces.get_mut(at).filter(|_| after == 1) {
            next.is_spaced = false;
        }
    }
}

/// The position after the bracket that closes the one at `open`.
fn group_end(pieces: &[Piece], open: usize) -> usize {
    let close = (open + 1..pieces.len()).find(|&at| pieces[at].depth <= pieces[open].depth);
    close.map_or(pieces.len(), |at| at + 1)
}

fn last_outer(pieces: &[Piece], text: &str) -> Option<usize> {
    pieces.iter().rposition(|piece| piece.is_outer(text))
}

/// Whether the text is only a call such as `DECLARE(x)`, which may declare anything, or the end of one.
fn is_macro_expansion(pieces: &[Piece], decl: &Decl) -> bool {
    let number = |text: &str| pieces.iter().filter(|piece| piece.is_outer(text)).count();
    if number(")") > number("(") && decl.kind != Kind::MacroDefinition {
        return true;
    }
    let is_call = pieces.len() == 1 || (pieces[1].text == "(" && group_end(pieces, 1) == pieces.len());
    // The spelling of a constructor in a template has the template's parameters.
    let name = decl.spelling.split('<').next().unwrap_or_default();
    is_call && pieces[0].text != name
}

fn of_macro(pieces: &[Piece]) -> String {
    let has_parameters = pieces.get(1).is_some_and(|next| next.text == "(" && !next.is_spaced);
    let (head, body) = pieces.split_at(if has_parameters { group_end(pieces, 1) } else { 1 });
    let value = join(body);
    let shown = if has_parameters || value.len() > LONGEST_VALUE { "" } else { &value };
    format!("#define {} {shown}", join(head)).trim_end().to_owned()
}

/// Where a function's member initializers, `try` or body start.
fn body_start(pieces: &[Piece]) -> usize {
    let name = pieces.iter().position(|piece| piece.is_name).unwrap_or(0);
    let mut conditionals = 0;
    for (at, piece) in pieces.iter().enumerate().skip(name).filter(|(_, piece)| piece.depth == 0) {
        match piece.text.as_str() {
            "?" => conditionals += 1,
            ":" if conditionals > 0 => conditionals -= 1,
            ":" | "try" => return at,
            _ => {}
        }
    }
    let has_body = pieces.last().is_some_and(|last| last.text == "}");
    last_outer(pieces, "{").filter(|_| has_body).unwrap_or(pieces.len())
}

/// An `= default`, `= delete` or `= 0` that clang left out of the extent.
fn special_definition(text: &Text, decl: &Decl) -> Vec<Piece> {
    match &text.tokens[text.span(&decl.extent).end..] {
        [equals, word, ..] if text.is(equals, "=") => {
            vec![Piece::word("=", true), Piece::word(&text.spelling(word), true)]
        }
        _ => Vec::new(),
    }
}

/// Makes `int b` of `int *a, b`: the extent of each declarator starts with the type that they share.
fn drop_earlier_declarators(pieces: &mut Vec<Piece>) {
    let name = pieces.iter().position(|piece| piece.is_name).unwrap_or(0);
    let mut angles = 0;
    let mut commas = Vec::new();
    for (at, piece) in pieces[..name].iter().enumerate().filter(|(_, piece)| piece.depth == 0) {
        match piece.text.as_str() {
            "<" => angles += 1,
            ">" => angles -= 1,
            "," if angles == 0 => commas.push(at),
            _ => {}
        }
    }
    let (Some(&first), Some(&last)) = (commas.first(), commas.last()) else { return };
    let is_suffix = |piece: &Piece| ["=", "[", ":"].iter().any(|text| piece.is_outer(text));
    let mut type_end = pieces[..first].iter().position(is_suffix).unwrap_or(first);
    if type_end > 0 && pieces[type_end - 1].text == "}" {
        type_end = last_outer(&pieces[..type_end], "{").unwrap_or(type_end);
    }
    type_end = type_end.saturating_sub(1);
    while type_end > 0 && matches!(pieces[type_end - 1].text.as_str(), "*" | "&") {
        type_end -= 1;
    }
    pieces[last + 1].is_spaced = true;
    pieces.drain(type_end..=last);
}

/// Elides the body of a type that is defined before the name, and a long value after it.
fn elide_bodies(pieces: &mut Vec<Piece>) {
    let name = pieces.iter().position(|piece| piece.is_name).unwrap_or(0);
    let value = (name..pieces.len()).find(|&at| pieces[at].is_outer("=") || pieces[at].is_outer("{"));
    let is_alias = pieces.iter().any(|piece| piece.is_outer("using") || piece.is_outer("concept"));
    if let Some(at) = value.filter(|&at| !is_alias && join(&pieces[at..]).len() > LONGEST_VALUE) {
        pieces.splice(at.., [Piece::word("= …", true)]);
    }
    if let Some(open) = last_outer(&pieces[..name], "{").filter(|_| pieces[0].text != "template") {
        pieces.splice(open..group_end(pieces, open), [Piece::word("{…}", true)]);
    }
}

fn join(pieces: &[Piece]) -> String {
    let mut line = String::new();
    for piece in pieces {
        let is_tight =
            line.is_empty() || line.ends_with(['(', '<']) || matches!(piece.text.as_str(), ")" | ",");
        let is_comparison = line.ends_with(" <") || line.ends_with("<<");
        if piece.is_spaced && (!is_tight || is_comparison) {
            line.push(' ');
        }
        line.push_str(&piece.text);
    }
    line
}

#[cfg(test)]
mod tests {
    use Kind::*;

    use super::{super::sample, *};

    #[track_caller]
    fn check(kind: Kind, marked: &str, expected: &str) {
        let (text, decl) = sample(kind, marked);
        assert_eq!(of(&text, &decl).as_deref(), Some(expected));
    }

    #[test]
    fn functions_lose_their_bodies_and_keep_their_defaults() {
        check(
            CxxMethod,
            "«int §f(\n  int a /* = 1 */,\n  B b = {}) const { return '}'; }»",
            "int f(int a, B b = {}) const",
        );
        check(Constructor, "«explicit §A(int x) : x_{x}, y_(1) {}»", "explicit A(int x)");
        check(Constructor, "«§A() try : x_(1) {} catch (...) {}»", "A()");
        check(Destructor, "«virtual §~A()» = default;", "virtual ~A() = default");
        check(CxxMethod, "«auto §f() -> T<a ? b : c> {}»", "auto f() -> T<a ? b : c>");
        check(
            FunctionTemplate,
            "«template <class T>\nT §f() requires requires { T{}; } {}»",
            "template <class T> T f() requires requires { T{}; }",
        );
        check(FunctionDecl, "«int\n#if X\n§f\n#endif\n(void)»;", "int f (void)");
    }

    #[test]
    fn marks_of_any_prefix_are_left_out() {
        check(
            ClassDecl,
            "«class MOD_OPEN §A final : public B<C{}> { int x; }»;",
            "class A final : public B<C{}>",
        );
        check(FunctionDecl, "«MONGO_MOD_USE_REPLACEMENT(g(1)) int §f(int MOD_SIZE)»;", "int f(int MOD_SIZE)");
        check(ClassDecl, "«class [[MONGO_MOD_PUBLIC]] §A {}»;", "class A");
        check(FunctionDecl, "«[[nodiscard, MONGO_MOD_PRIVATE]] int §f()»;", "[[nodiscard]] int f()");
        check(FunctionDecl, "«[[MOD_USE_INSTEAD(g()), nodiscard]] int §f()»;", "[[nodiscard]] int f()");
        check(TypeAliasDecl, "«using §T MOD_PUBLIC = int»;", "using T = int");
    }

    #[test]
    fn a_declarator_has_the_shared_type_and_its_own_value() {
        check(FieldDecl, "«const char *a[2], b, **§c»;", "const char **c");
        check(FieldDecl, "«map<int, int> a{},§b = {}»;", "map<int, int> b = {}");
        check(
            TypeAliasTemplateDecl,
            "«template <bool = B{}> using §T = int»;",
            "template <bool = B{}> using T = int",
        );
        check(FieldDecl, "«union { int a, b; } §u»;", "union {…} u");
        check(VarDecl, &format!("«int §table[] = {{{}}}»;", "1, ".repeat(30)), "int table[] = …");
        check(EnumConstantDecl, "«§kA = 1 << 2»,", "kA = 1 << 2");
    }

    #[test]
    fn macros_show_parameters_or_a_short_value() {
        check(MacroDefinition, "#define «§MAX(a, b) \\\n ((a) > (b))»", "#define MAX(a, b)");
        check(MacroDefinition, "#define «§SIZE (4 * KB)»", "#define SIZE (4 * KB)");
    }

    #[test]
    fn what_a_macro_declares_has_no_written_signature() {
        let (text, decl) = sample(CxxMethod, "«GETTER(int, §size)»");
        assert_eq!(of(&text, &decl), None);
        let (text, decl) = sample(CxxMethod, "GETTER(«§size, int)»");
        assert_eq!(of(&text, &decl), None);
    }
}
