//! Names that are in the text but that no interface of libclang reports: in attributes, in the heads of some
//! declarations, and in explicit instantiations of functions. They are looked up by spelling.

use clang_sys::*;
use modscan_facts::{Access, Declaration, Group, Kind};

use rustc_hash::FxHashMap;

use super::{
    Recorder, declarations::is_using_enum, entities::EntityId, files::Spot, graph::NodeKey, references::Scope,
};
use crate::{
    clang::Cursor,
    lex::{self, Token},
};

/// The attributes whose argument is a function that gets called, or a type or constant that gets evaluated.
const ATTRIBUTES: [&str; 6] = ["cleanup", "__cleanup__", "aligned", "__aligned__", "alignas", "_Alignas"];

impl<'u> Recorder<'u> {
    /// The first-party entities called `name` outside classes, those of a precompiled header included.
    fn declarations_named(&mut self, name: &str) -> Vec<EntityId> {
        let by_spelling = self.by_spelling.get_or_insert_with(|| {
            let mut by_spelling: FxHashMap<String, Vec<EntityId>> = FxHashMap::default();
            for one in self.declarations.list.iter().filter(|one| is_free(&one.facts)) {
                by_spelling.entry(one.facts.spelling.clone()).or_default().push(one.entity);
            }
            for facts in self.prefix.groups.iter().flat_map(Group::unpack) {
                for one in facts.declarations.into_iter().filter(is_free) {
                    let entity = self.entities.intern(facts.usrs[one.usr as usize].clone());
                    by_spelling.entry(one.spelling).or_default().push(entity);
                }
            }
            by_spelling
        });
        by_spelling.get(name).cloned().unwrap_or_default()
    }

    /// The first-party functions called `name` in any block of `namespace`.
    pub(super) fn functions_in(&mut self, namespace: Option<Cursor<'u>>, name: &str) -> Vec<Cursor<'u>> {
        let key = |scope: Option<Cursor>| scope.map(|scope| scope.canonical().key());
        let named: Vec<_> =
            self.declarations_named(name).into_iter().map(|one| self.entities.declaration_of(one)).collect();
        self.needs_prefix_parsed |= named.iter().any(Option::is_none);
        let named = named.into_iter().flatten();
        named.filter(|one| one.is_function() && key(one.semantic_parent()) == key(namespace)).collect()
    }

    pub(super) fn attribute(&mut self, attribute: Cursor<'u>, scope: Scope) {
        let location = attribute.location();
        let place = location.spelling().and_then(|at| self.files.first_party(at));
        let (Some(place), Some(origin), None) = (place, self.files.spot(location), scope.node) else {
            return;
        };
        let mut tokens = lex::tokens(self.files[place.file].text(), place.offset);
        // `gnu::cleanup` has its scope first.
        if !tokens.by_ref().take(4).any(|token| ATTRIBUTES.iter().any(|name| token.is(name))) {
            return;
        }
        let mut names = identifiers(parenthesized(tokens), place);
        if place != origin {
            // The name may be an argument of the macro.
            let expansion = lex::tokens(self.files[origin.file].text(), origin.offset).skip(1);
            names.extend(identifiers(parenthesized(expansion), origin));
        }
        self.use_spelled(names, (place != origin).then_some(origin), scope);
    }

    /// The names in `explicit(…)`, in the template arguments of a function's specialization, and after
    /// `using enum`.
    pub(super) fn names_in_head(&mut self, declaration: Cursor<'u>, scope: Scope) {
        let may_be_explicit = matches!(
            declaration.kind(),
            CXCursor_Constructor | CXCursor_ConversionFunction | CXCursor_FunctionTemplate
        );
        let is_specialization = declaration.is_function() && declaration.template().is_some();
        if !(may_be_explicit || is_specialization || is_using_enum(declaration)) {
            return;
        }
        let [Some(start), Some(name)] =
            [declaration.extent().0, declaration.location()].map(|at| self.files.spot(at))
        else {
            return;
        };
        let text = self.files[name.file].text();
        let names = if is_specialization {
            let arguments =
                lex::tokens(text, name.offset).skip(1).take_while(|token| !token.is("(") && !token.is(";"));
            identifiers(arguments, name)
        } else if may_be_explicit {
            let head = lex::tokens(text, start.offset).take_while(|token| token.offset < name.offset);
            identifiers(parenthesized(head.skip_while(|token| !token.is("explicit")).skip(1)), name)
        } else {
            identifiers(lex::tokens(text, name.offset).take(1), name)
        };
        self.use_spelled(names, None, scope);
    }

    /// Records each of `names` as a choice between all that is so called. Some may be in the body of the macro
    /// that is expanded at `expansion`.
    fn use_spelled(&mut self, names: Vec<(String, Spot)>, expansion: Option<Spot>, scope: Scope) {
        for (name, spot) in names {
            let targets = self.declarations_named(&name);
            let site = match expansion.filter(|_| self.macros.at(spot).is_some()) {
                Some(origin) => self.site_in_macro(Some(spot), origin, scope.user),
                None => self.site_in_macro(None, spot, scope.user),
            };
            // Where the walk has found one of them, it knows better.
            let line = self.files.line_and_column(site.origin).0;
            let is_known =
                targets.iter().any(|target| self.walked.lines.contains(&(site.origin.file, line, *target)));
            if !targets.is_empty() && !is_known {
                self.record_written(targets, site, false);
            }
        }
    }

    /// `template int f<int>(int);` leaves no declaration, only the instantiation.
    pub(super) fn find_explicit_instantiations(&mut self) {
        if !self.declarations.has_templates {
            return;
        }
        let statements: Vec<_> = self
            .files_read()
            .into_iter()
            .flat_map(|file| {
                instantiated_names(self.files[file].text())
                    .into_iter()
                    .map(move |(name, offset)| (name, Spot { file, offset }))
            })
            .collect();
        for (name, spot) in statements {
            let site = self.site_in_macro(None, spot, None);
            let mut functions = self.graph.instantiated_functions().to_vec();
            // Other instantiations of the same template have a caller.
            functions
                .retain(|function| function.kind() != CXCursor_Constructor && function.spelling() == name);
            let targets: Option<Vec<_>> = functions.iter().map(|function| self.entity(*function)).collect();
            if let Some(targets) = targets.filter(|targets| !targets.is_empty()) {
                self.record_written(targets, site.clone(), false);
            }
            for function in functions {
                let node = self.node(NodeKey::Code, function);
                self.graph.explicit.push((node, site.clone()));
            }
        }
    }
}

/// Whether it can be named without a class, and is no macro or namespace.
fn is_free(declaration: &Declaration) -> bool {
    let kind = declaration.kind();
    let is_member = declaration.access() != Access::NotAMember || kind == Kind::FieldDecl;
    kind == Kind::EnumConstantDecl || !(is_member || matches!(kind, Kind::MacroDefinition | Kind::Namespace))
}

/// The tokens between the `(` that `tokens` start with and its `)`.
fn parenthesized<'t>(tokens: impl Iterator<Item = Token<'t>>) -> impl Iterator<Item = Token<'t>> {
    tokens.scan(0, |depth, token| {
        *depth += i32::from(token.is("(")) - i32::from(token.is(")"));
        (*depth > 0).then_some(token)
    })
}

fn identifiers<'t>(tokens: impl Iterator<Item = Token<'t>>, file_of: Spot) -> Vec<(String, Spot)> {
    tokens
        .filter_map(|token| Some((token.identifier()?.to_owned(), Spot { offset: token.offset, ..file_of })))
        .collect()
}

/// The name and its offset for each explicit instantiation of a function in `text`.
fn instantiated_names(text: &[u8]) -> Vec<(String, u32)> {
    let starts = memchr::memmem::find_iter(text, b"template").filter(|at| {
        let before = text[..*at].iter().rev().find(|byte| !matches!(byte, b' ' | b'\t'));
        before.is_none_or(|byte| b"\n;{}".contains(byte))
    });
    let name_after = |start: usize| {
        let mut tokens = lex::tokens(text, start as u32);
        tokens.next().filter(|keyword| keyword.is("template"))?;
        let (mut depth, mut name, mut words) = (0, None, 0);
        for token in tokens.take(200) {
            match token.text {
                b"<" if words == 0 => return None,
                b"<" => depth += 1,
                b">" => depth -= 1,
                // A result type and a name at least, unlike `x.template f<T>()`.
                b"(" if depth == 0 => return name.filter(|_| words > 1),
                b";" | b"{" | b"." => return None,
                _ if depth == 0 && token.identifier().is_some() => {
                    name = token.identifier().map(|name| (name.to_owned(), token.offset));
                    words += 1;
                }
                _ => {}
            }
        }
        None
    };
    starts.filter_map(name_after).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_only_explicit_instantiations_of_functions() {
        let text =
            b"template <class T> void a(T);\ntemplate struct B<int>;\nextern template void c<int>(int);\n\
                     template std::vector<int> n::d<int>(int);\nx.\n  template e<T>();";
        let names: Vec<_> = instantiated_names(text).into_iter().map(|(name, _)| name).collect();
        assert_eq!(names, ["d"]);
    }
}
