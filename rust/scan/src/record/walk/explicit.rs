//! Explicit instantiations of functions. `template int f<int>(int);` leaves no declaration, only the instantiation.

use super::Walker;
use crate::{
    digest::{Digest, Word},
    record::{
        catalog::sites::Site,
        text::{files::Spot, tokens::Written},
        uses::Manner,
    },
};

impl Walker<'_, '_> {
    pub(super) fn find_explicit_instantiations(&mut self) {
        if !self.catalog.declarations.has_templates {
            return;
        }
        let mut handles: Vec<_> = self.catalog.unit.files().into_iter().map(|(handle, _)| handle).collect();
        let mut seen = rustc_hash::FxHashSet::default();
        handles.retain(|handle| seen.insert(*handle));
        for handle in handles {
            let Some(file) = self
                .catalog
                .files
                .identify(handle)
                .filter(|file| may_instantiate(self.catalog.files[*file].text()))
            else {
                continue;
            };
            let tokens: Vec<_> = self.catalog.read_tokens(file, handle).collect();
            for name in (0..tokens.len()).filter_map(|at| instantiated_name(&tokens, at)) {
                for site in self.sites_of(Spot { file, offset: name.offset }, name.in_directive) {
                    self.found.graph.explicit.push((Word::of(&name.text), site));
                }
            }
        }
    }

    /// A statement in a macro's body counts wherever the macro is expanded.
    fn sites_of(&mut self, spot: Spot, in_directive: bool) -> Vec<Site> {
        if !in_directive {
            return vec![self.catalog.site_in_macro(None, spot, None)];
        }
        let holder = self.catalog.macros.at(spot);
        let expansions = self.catalog.macros.expansions.iter();
        let expansions = expansions.filter(|(_, closure)| closure.iter().any(|one| Some(one.id) == holder));
        let origins: Vec<_> = expansions.map(|(origin, _)| *origin).collect();
        origins.into_iter().map(|origin| self.catalog.site_in_macro(Some(spot), origin, None)).collect()
    }

    /// Each may mean any instantiated function of its name.
    pub(super) fn resolve_explicit_instantiations(&mut self) {
        for (name, site) in std::mem::take(&mut self.found.graph.explicit) {
            let functions = self.found.graph.functions.iter().filter(|function| function.name == Some(name));
            let targets: Option<Vec<_>> = functions.clone().map(|function| function.entity).collect();
            // Other instantiations of the same template have a caller.
            self.found.graph.spare_roots.extend(functions.map(|function| (function.node, site.clone())));
            if let Some(targets) = targets.filter(|targets| !targets.is_empty()) {
                self.record_written(targets, site, Manner::default());
            }
        }
    }
}

/// False if the text cannot hold an explicit instantiation of a function, which spares most files being read as
/// tokens.
fn may_instantiate(text: &[u8]) -> bool {
    const KEYWORD: &[u8] = b"template";
    memchr::memmem::find_iter(text, KEYWORD).any(|at| {
        let before = text[..at].iter().rev().find(|byte| !matches!(byte, b' ' | b'\t'));
        let after = &text[at + KEYWORD.len()..];
        let is_class = |key: &[u8]| after.trim_ascii_start().starts_with(key);
        before.is_none_or(|byte| b"\n;{})".contains(byte) || text[..at].trim_ascii_end().ends_with(b"*/"))
            && after.first().is_some_and(u8::is_ascii_whitespace)
            && !(is_class(b"<") || is_class(b"class ") || is_class(b"struct "))
    })
}

/// The name of the function, if an explicit instantiation starts at the token `start`.
fn instantiated_name(tokens: &[Written], start: usize) -> Option<&Written> {
    let is_other_use = |before: &Written| ["extern", ".", "->", "::"].iter().any(|text| before.is(text));
    if !tokens[start].is("template") || tokens[..start].last().is_some_and(is_other_use) {
        return None;
    }
    let (mut depth, mut name) = (0, None);
    for token in &tokens[start + 1..] {
        match token.text.as_str() {
            "<" if name.is_none() => return None,
            "<" => depth += 1,
            ">" => depth -= 1,
            ">>" => depth -= 2,
            "(" if depth == 0 => return name,
            ";" | "{" => return None,
            _ if depth == 0 && token.is_word => name = Some(token),
            _ => {}
        }
    }
    None
}
