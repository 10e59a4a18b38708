//! Names that are in the text but that no interface of libclang reports: in attributes, and in the heads of some
//! declarations. They are looked up by spelling.

use clang_sys::*;
use modscan_facts::{Access, Declaration, Kind};
use rustc_hash::FxHashMap;

use super::{
    Manner, Recorder, declarations::is_using_enum, entities::EntityId, files::Spot, references::Scope,
};
use crate::clang::{Cursor, Token};

/// The attributes whose argument is a function that gets called, or a type or constant that gets evaluated.
const ATTRIBUTES: [&str; 6] = ["cleanup", "__cleanup__", "aligned", "__aligned__", "alignas", "_Alignas"];

impl<'u> Recorder<'u> {
    /// The first-party entities outside classes that this unit declares, by their spelling.
    pub(super) fn by_spelling(&mut self) -> &FxHashMap<String, Vec<EntityId>> {
        self.by_spelling.get_or_insert_with(|| {
            let mut by_spelling: FxHashMap<String, Vec<EntityId>> = FxHashMap::default();
            for one in self.declarations.list.iter().filter(|one| is_free(&one.facts)) {
                by_spelling.entry(one.facts.spelling.clone()).or_default().push(one.entity);
            }
            by_spelling
        })
    }

    /// The first-party entities called `name` outside classes, those of a precompiled header included.
    fn declarations_named(&mut self, name: &str) -> Vec<EntityId> {
        self.symbols.asked_for.insert(name.to_owned());
        let carried = self.carried.by_spelling.get(name);
        let mut named =
            Vec::from_iter(carried.into_iter().chain(self.by_spelling().get(name)).flatten().copied());
        named.sort_unstable();
        named.dedup();
        named
    }

    /// The first-party functions called `name` in any block of `namespace`.
    pub(super) fn functions_in(&mut self, namespace: Option<Cursor<'u>>, name: &str) -> Vec<Cursor<'u>> {
        let key = |scope: Option<Cursor>| scope.map(|scope| scope.canonical().key());
        let named =
            Vec::from_iter(self.declarations_named(name).into_iter().map(|one| self.declaration_of(one)));
        if named.iter().any(Option::is_none) {
            self.give_up(format!("a macro declares {name} in the precompiled header"));
        }
        let named = named.into_iter().flatten();
        named.filter(|one| one.is_function() && key(one.semantic_parent()) == key(namespace)).collect()
    }

    pub(super) fn attribute(&mut self, attribute: Cursor<'u>, declaration: Cursor<'u>, scope: Scope) {
        let location = attribute.location();
        let place = location.spelling().and_then(|at| self.files.first_party(at));
        let (Some(place), Some(origin), None) = (place, self.files.spot(location), scope.node) else {
            return;
        };
        let mut tokens = self.unit.tokens_at(location);
        // `gnu::cleanup` has its scope first.
        if !tokens.by_ref().take(3).any(|token| ATTRIBUTES.contains(&token.text().as_str())) {
            return;
        }
        let mut names = identifiers(parenthesized(tokens), place);
        if place != origin {
            // The name may be an argument of the macro.
            let expansion = self.unit.tokens_in_code(location).skip(1);
            names.extend(identifiers(parenthesized(expansion), origin));
        }
        self.use_spelled(names, declaration, (place != origin).then_some(origin), scope);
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
        let from_name = || self.unit.tokens_in_code(declaration.location());
        let names = if is_specialization {
            identifiers(from_name().skip(1).take_while(|token| !token.is("(") && !token.is(";")), name)
        } else if may_be_explicit {
            // Few heads have the word, and the others need not be read as tokens.
            let head = self.files[name.file].text().get(start.offset as usize..name.offset as usize);
            if head.is_none_or(|head| {
                start.file != name.file || memchr::memmem::find(head, b"explicit").is_none()
            }) {
                return;
            }
            let head = self.unit.tokens_in_code(declaration.extent().0);
            let head = head.take_while(|token| token.offset() < name.offset);
            identifiers(parenthesized(head.skip_while(|token| !token.is("explicit")).skip(1)), name)
        } else {
            identifiers(from_name().take(1), name)
        };
        self.use_spelled(names, declaration, None, scope);
    }

    /// Records each of `names` as a choice between all that is so called. Some may be in the body of the macro
    /// that is expanded at `expansion`. All are part of `declaration`.
    fn use_spelled(
        &mut self,
        names: Vec<(String, Spot)>,
        declaration: Cursor<'u>,
        expansion: Option<Spot>,
        scope: Scope,
    ) {
        let parameters = if names.is_empty() { Vec::new() } else { template_parameters_around(declaration) };
        for (name, spot) in names {
            let before = self.files[spot.file].text().get(..spot.offset as usize).unwrap_or_default();
            if parameters.contains(&name) && !before.trim_ascii_end().ends_with(b"::") {
                continue;
            }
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
                self.record_written(targets, site, Manner::default());
            }
        }
    }
}

/// Whether it can be named without a class, and is no macro or namespace.
pub fn is_free(declaration: &Declaration) -> bool {
    let kind = declaration.kind();
    let is_member = declaration.access() != Access::NotAMember || kind == Kind::FieldDecl;
    kind == Kind::EnumConstantDecl || !(is_member || matches!(kind, Kind::MacroDefinition | Kind::Namespace))
}

/// The names that hide, within `declaration`, all else that is so called.
fn template_parameters_around(declaration: Cursor) -> Vec<String> {
    let is_template = |scope: &Cursor| {
        matches!(
            scope.kind(),
            CXCursor_FunctionTemplate | CXCursor_ClassTemplate | CXCursor_ClassTemplatePartialSpecialization
        )
    };
    let templates =
        std::iter::successors(Some(declaration), |scope| scope.semantic_parent()).filter(is_template);
    templates
        .flat_map(Cursor::children)
        .filter(|child| child.is_template_parameter())
        .map(Cursor::spelling)
        .collect()
}

/// The tokens between the `(` that `tokens` start with and its `)`.
fn parenthesized<'t>(tokens: impl Iterator<Item = Token<'t>>) -> impl Iterator<Item = Token<'t>> {
    tokens.scan(0, |depth, token| {
        *depth += i32::from(token.is("(")) - i32::from(token.is(")"));
        (*depth > 0).then_some(token)
    })
}

fn identifiers<'t>(tokens: impl Iterator<Item = Token<'t>>, file_of: Spot) -> Vec<(String, Spot)> {
    let named = |token: Token| (token.text(), Spot { offset: token.offset(), ..file_of });
    tokens.filter(|token| token.is_word()).map(named).collect()
}
