//! Whether unseen code may bring about the use of one name in one file.

use modscan_base::{Class, split, tokens};
use modscan_index::{Decl, FileId, Kind, ModuleId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Unseen, code::Code};

impl<'a> Unseen<'a> {
    /// Whether the file at `path` has the name of the declaration `display_name` anywhere in its code.
    pub(crate) fn spells(&self, path: &str, display_name: &str) -> bool {
        let name = written_name(display_name);
        let text = self.index.find_file(path).map(|file| self.text(file)).unwrap_or_default();
        tokens(&text).any(|token| Some(&text[token.range()]) == name.map(str::as_bytes))
    }

    /// The use is of the declaration `display_name`, and is reported in `file`. If it is in a macro or a template,
    /// `cause` is the module that brings it about.
    pub(crate) fn may_name(
        &self,
        file: FileId,
        display_name: &str,
        cause: ModuleId,
        is_instantiated: bool,
    ) -> bool {
        let code = self.code(&self.index[file].path);
        let Some(name) = written_name(display_name) else {
            let is_indirect = is_instantiated || cause != self.index[file].module;
            return code.has_skipped_code || (is_indirect && self.has_code_of(cause));
        };
        if code.has(name) || code.includes.iter().any(|path| split(path).1 == name) {
            return true;
        }
        let text = self.text(file);
        let places = Vec::from_iter(tokens(&text).filter(|token| &text[token.range()] == name.as_bytes()));
        let has_unseen_instances = is_instantiated && self.has_code_of(cause);
        if !places.is_empty() && (has_unseen_instances || self.may_mean_another(file, name, display_name)) {
            return true;
        }
        let has_name = |decl: &&Decl| places.iter().any(|token| decl.extent.contains(&token.start));
        let may_paste = |decl: &&Decl| body(&text, decl).windows(2).any(|pair| pair == b"##");
        let is_part = |word: &String| word != name && (name.starts_with(word) || name.ends_with(word));
        let gives_part = || self.codes_of(cause).any(|code| code.words.iter().any(is_part));
        self.may_expand(self.macros_in(file).filter(has_name), cause)
            || (self.may_expand(self.macros_in(file).filter(may_paste), cause) && gives_part())
    }

    /// Whether `name`, which `file` has, may mean the declaration `display_name` in another configuration and not in this.
    fn may_mean_another(&self, file: FileId, name: &str, display_name: &str) -> bool {
        // What a word in a header means may depend on the source that includes it.
        let is_open =
            self.index[file].is_header && self.code(&self.index[file].path).unresolved.contains(name);
        let is_declared = self
            .display_names
            .get_or_init(|| self.index.decls.iter().map(|it| &*it.display_name).collect())
            .contains(display_name);
        let mut headers = self.headers().iter().map(|(_, code)| code);
        headers.any(|code| match is_open || !is_declared {
            true => code.has_skipped_code || !code.declared.is_empty(),
            false => code.declared.iter().any(|word| word == name),
        })
    }

    /// Whether unseen code of `module` names one of `macros`, or one that leads to them. A header's counts for all, as
    /// it may define the next macro of the chain, as that of `assert` does.
    fn may_expand(&self, macros: impl Iterator<Item = &'a Decl>, module: ModuleId) -> bool {
        let mut names = Vec::from_iter(macros.map(|decl| &*decl.spelling));
        let (mut known, mut next) = (FxHashSet::from_iter(names.clone()), 0);
        while let Some(&name) = names.get(next) {
            let has_it = |code: &Code| code.words.contains(name);
            if self.codes_of(module).any(|code| has_it(&code))
                || self.headers().iter().any(|(_, code)| has_it(code))
            {
                return true;
            }
            let outer = self.macros.get_or_init(|| self.macros_by_word()).get(name.as_bytes());
            names.extend(outer.into_iter().flatten().filter(|name| known.insert(name)));
            next += 1;
        }
        false
    }

    fn macros_by_word(&self) -> FxHashMap<Vec<u8>, Vec<&'a str>> {
        let mut macros = FxHashMap::<_, Vec<_>>::default();
        for file in (0..self.index.files.len() as u32).map(FileId) {
            let text = self.macros_in(file).next().map(|_| self.text(file)).unwrap_or_default();
            for decl in self.macros_in(file) {
                let body = body(&text, decl);
                for token in tokens(body).filter(|token| token.class == Class::Word) {
                    macros.entry(body[token.range()].to_vec()).or_default().push(&*decl.spelling);
                }
            }
        }
        macros
    }

    fn macros_in(&self, file: FileId) -> impl Iterator<Item = &'a Decl> + use<'a> {
        let index = self.index;
        index.decls_in(file).map(move |id| &index[id]).filter(|decl| decl.kind == Kind::MacroDefinition)
    }
}

fn body<'t>(text: &'t [u8], decl: &Decl) -> &'t [u8] {
    text.get(decl.extent.start as usize..decl.extent.end as usize).unwrap_or_default()
}

/// What code writes to use the declaration with this display name: `pin` for `::db::Page::pin(int) const`, and a file's
/// name for its path. None for what the compiler may call by itself.
fn written_name(decl: &str) -> Option<&str> {
    if !decl.contains(['(', ':']) {
        return Some(split(decl).1);
    }
    // The words outside all brackets, up to the parameters.
    let (mut names, mut depth, mut start) = (Vec::new(), 0, 0);
    for (at, next) in decl.char_indices().chain([(decl.len(), ' ')]) {
        if !next.is_alphanumeric() && !"_~$".contains(next) {
            names.extend((depth == 0 && start < at).then(|| &decl[start..at]));
            if depth == 0 && next == '(' && !decl[..at].ends_with("::") && at > 0 {
                break;
            }
            depth += i32::from("<(".contains(next)) - i32::from(">)".contains(next));
            start = at + next.len_utf8();
        }
    }
    let (name, scopes) = names.split_last()?;
    let is_implicit = scopes.last() == Some(name) || name.starts_with('~') || ["begin", "end"].contains(name);
    (!is_implicit && !names.contains(&"operator")).then_some(name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_name_is_the_last_word_before_the_parameters() {
        for (decl, name) in [
            ("::db::Page::pin(db::Mode) const", Some("pin")),
            ("::(anonymous namespace)::Map<a::B>::find<>(T)", Some("find")),
            ("::(unnamed struct)::size", Some("size")),
            ("LOG_AT", Some("LOG_AT")),
            ("src/db/page.h", Some("page.h")),
            ("::db::Page::Page(int)", None),
            ("::db::Page::~Page()", None),
            ("::db::operator<<(A, B)", None),
            ("::db::Page::operator bool() const", None),
            ("(file default)", None),
        ] {
            assert_eq!(written_name(decl), name, "{decl}");
        }
    }
}
