//! Finds the headers in which C projects collect the prototypes of many modules. Unless the map names them, every
//! call is a use of the header's module, and no other dependency shows.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::Path,
};

use modscan_base::{Class, FileKind, tokens};
use modscan_config::{ModuleId, ModuleMap};
use rayon::prelude::*;

/// How many functions of how many other modules make such a header.
const FEWEST_FUNCTIONS: usize = 20;
const FEWEST_MODULES: usize = 3;

pub fn headers(root: &Path, sources: &[&str], map: &ModuleMap) -> Vec<String> {
    let read = |path: &&str| {
        let is_source = FileKind::of(path).is_source();
        (
            is_source,
            functions(&fs::read(root.join(path)).unwrap_or_default(), if is_source { b"{" } else { b";" }),
        )
    };
    let found: Vec<_> = sources.par_iter().map(read).collect();
    let mut homes: BTreeMap<&[u8], ModuleId> = BTreeMap::new();
    for (path, (_, defined)) in sources.iter().zip(&found).filter(|(_, (is_source, _))| *is_source) {
        homes.extend(defined.iter().map(|name| (&name[..], map.module_of(path))));
    }
    let collects = |(path, (is_source, declared)): &(&&str, &(bool, BTreeSet<Vec<u8>>))| {
        let (own, known) = (map.module_of(path), declared.iter().filter_map(|name| homes.get(&name[..])));
        let (at_home, elsewhere): (Vec<&ModuleId>, Vec<_>) = known.partition(|home| **home == own);
        !is_source
            && elsewhere.len() >= FEWEST_FUNCTIONS.max(at_home.len())
            && BTreeSet::from_iter(elsewhere).len() >= FEWEST_MODULES
    };
    sources.iter().zip(&found).filter(collects).map(|(path, _)| globset::escape(path)).collect()
}

/// The names before a parenthesis in those statements outside all braces that end in `end`.
fn functions(text: &[u8], end: &[u8]) -> BTreeSet<Vec<u8>> {
    let (mut found, mut names, mut depth) = (BTreeSet::new(), Vec::new(), 0_usize);
    let mut before: Option<(Class, &[u8])> = None;
    for token in tokens(text).filter(|token| token.directive.is_none() && token.class != Class::Comment) {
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
        assert_eq!(Vec::from_iter(functions(text, b";")), [b"a", b"e"]);
        assert_eq!(Vec::from_iter(functions(text, b"{")), [b"b"]);
    }
}
