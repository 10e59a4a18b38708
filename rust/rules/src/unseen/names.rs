//! Whether unseen code may bring about the use of one name in one file.

use modscan_base::{Class, split, tokens};
use modscan_index::{Decl, FileId, Kind, ModuleId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Unseen, code::Code};

impl<'a> Unseen<'a> {
    /// Whether the file at `path` has the word `name` anywhere in its code.
    pub(crate) fn spells(&self, path: &str, name: Option<&str>) -> bool {
        let text = self.index.find_file(path).map(|file| self.text(file)).unwrap_or_default();
        tokens(&text).any(|token| Some(&text[token.range()]) == name.map(str::as_bytes))
    }

    /// The use is reported in `file`. One without a name is one that the compiler makes. If it is in a macro or a
    /// template, `cause` is the module that brings it about.
    pub(crate) fn may_name(
        &self,
        file: FileId,
        name: Option<&str>,
        cause: ModuleId,
        is_instantiated: bool,
    ) -> bool {
        let code = self.code(&self.index[file].path);
        let Some(name) = name else {
            let is_indirect = is_instantiated || cause != self.index[file].module;
            return code.has_skipped_code || (is_indirect && self.has_code_of(cause));
        };
        if code.has(name) || code.includes.iter().any(|path| split(path).1 == name) {
            return true;
        }
        let text = self.text(file);
        let places = Vec::from_iter(tokens(&text).filter(|token| &text[token.range()] == name.as_bytes()));
        // The same word may mean another declaration there.
        let is_redeclared =
            || self.headers().iter().any(|(_, code)| code.declared.iter().any(|word| word == name));
        if !places.is_empty() && ((is_instantiated && self.has_code_of(cause)) || is_redeclared()) {
            return true;
        }
        let has_name = |decl: &&Decl| places.iter().any(|token| decl.extent.contains(&token.start));
        let may_paste = |decl: &&Decl| body(&text, decl).windows(2).any(|pair| pair == b"##");
        let is_part = |word: &String| word != name && (name.starts_with(word) || name.ends_with(word));
        let gives_part = || self.codes_of(cause).any(|code| code.words.iter().any(is_part));
        self.may_expand(self.macros_in(file).filter(has_name), cause)
            || (self.may_expand(self.macros_in(file).filter(may_paste), cause) && gives_part())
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
        let decls = &self.index.decls[self.index.decls.partition_point(|decl| decl.location.file < file)..];
        let own = decls.iter().take_while(move |decl| decl.location.file == file);
        own.filter(|decl| decl.kind == Kind::MacroDefinition)
    }

    fn text(&self, file: FileId) -> Vec<u8> {
        self.index[file].current_text(self.root).unwrap_or_default()
    }
}

fn body<'t>(text: &'t [u8], decl: &Decl) -> &'t [u8] {
    text.get(decl.extent.start as usize..decl.extent.end as usize).unwrap_or_default()
}
