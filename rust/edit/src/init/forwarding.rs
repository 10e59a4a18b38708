//! Finds the headers in which C projects collect the prototypes of many modules. Unless the map names them, every
//! call is a use of the header's module, and no other dependency shows.

use std::collections::{BTreeMap, BTreeSet};

use modscan_base::{Class, Token};
use modscan_config::ModuleId;

use crate::init::code::Code;

/// How many functions of how many other modules make such a header.
const FEWEST_FUNCTIONS: usize = 20;
const FEWEST_MODULES: usize = 3;

#[derive(Default)]
pub struct Forwarding {
    pub globs: Vec<String>,
    /// The modules that own a function which one of those headers declares for them.
    pub served: BTreeSet<ModuleId>,
}

/// `modules` has the module of each file.
pub fn headers(code: &Code, modules: &[ModuleId]) -> Forwarding {
    let files = || code.files.iter().zip(modules.iter().copied());
    let homes = homes(code, modules);
    let mut found = Forwarding::default();
    for (header, own) in files().filter(|(file, _)| !file.is_source()) {
        let known = header.functions.iter().filter_map(|name| homes.get(&name[..]).copied());
        let (at_home, elsewhere): (Vec<ModuleId>, Vec<_>) = known.partition(|home| *home == own);
        if elsewhere.len() >= FEWEST_FUNCTIONS.max(at_home.len())
            && BTreeSet::from_iter(&elsewhere).len() >= FEWEST_MODULES
        {
            found.globs.push(globset::escape(header.path));
            found.served.extend(elsewhere);
        }
    }
    found
}

/// The module that defines each function.
pub fn homes<'c>(code: &'c Code, modules: &[ModuleId]) -> BTreeMap<&'c [u8], ModuleId> {
    let sources = code.files.iter().zip(modules).filter(|(file, _)| file.is_source());
    sources.flat_map(|(source, module)| source.functions.iter().map(|name| (&name[..], *module))).collect()
}

/// The names before a parenthesis in those statements outside all braces that end in `end`. `tokens` are those of
/// `text`, without comments.
pub fn functions(text: &[u8], tokens: &[Token], end: &[u8]) -> BTreeSet<Vec<u8>> {
    let (mut found, mut names, mut depth) = (BTreeSet::new(), Vec::new(), 0_usize);
    let mut before: Option<(Class, &[u8])> = None;
    for token in tokens.iter().filter(|token| token.directive.is_none()) {
        let spelling = &text[token.range()];
        match (spelling, before.replace((token.class, spelling))) {
            // `extern "C" {`, whose end is then one brace too many.
            (b"{", Some((Class::Literal, _))) => continue,
            (b"(", Some((Class::Word, name))) if depth == 0 => names.push(name.to_vec()),
            (b"{" | b";", _) if depth == 0 => found.extend(names.drain(..).filter(|_| spelling == end)),
            _ => {}
        }
        match spelling {
            b"(" | b"{" => depth += 1,
            b")" | b"}" => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn prototypes_and_definitions_are_told_apart() {
        let text = b"extern \"C\" {\n#define M(x) m(x);\nint a(int (*f)(int)); // c();\nint b() { return a(\"\"); }\n}\nstruct s { int d(); }; int e();";
        let tokens = Vec::from_iter(modscan_base::tokens(text).filter(|it| it.class != Class::Comment));
        assert_eq!(Vec::from_iter(functions(text, &tokens, b";")), [b"a", b"e"]);
        assert_eq!(Vec::from_iter(functions(text, &tokens, b"{")), [b"b"]);
    }
}
