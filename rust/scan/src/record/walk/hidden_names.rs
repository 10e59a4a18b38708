//! Names that are in the text but that no interface of libclang reports: in attributes, and in the heads of some
//! declarations. They are looked up by spelling.

use clang_sys::*;

use super::Walker;
use crate::{
    clang::{Cursor, Token},
    record::{
        catalog::{Catalog, EntityId, sites::qualifier_in, syntax::is_using_enum},
        scope::Scope,
        text::files::Spot,
        uses::Manner,
    },
};

/// The attributes whose argument is a function that gets called, or a type or constant that gets evaluated.
const ATTRIBUTES: [&str; 6] = ["cleanup", "__cleanup__", "aligned", "__aligned__", "alignas", "_Alignas"];

impl<'u> Walker<'_, 'u> {
    /// The first-party functions called `name` in any block of `namespace`.
    pub(super) fn functions_in(&mut self, namespace: Option<Cursor<'u>>, name: &str) -> Vec<Cursor<'u>> {
        let key = |scope: Option<Cursor>| scope.map(|scope| scope.canonical().key());
        let named = Vec::from_iter(
            self.catalog.declarations_named(name).into_iter().map(|one| self.catalog.declaration_of(one)),
        );
        if named.iter().any(Option::is_none) {
            self.catalog.give_up(format!("a macro declares {name} in the precompiled header"));
        }
        let named = named.into_iter().flatten();
        named.filter(|one| one.is_function() && key(one.semantic_parent()) == key(namespace)).collect()
    }

    pub(super) fn attribute(&mut self, attribute: Cursor<'u>, declaration: Cursor<'u>, scope: Scope) {
        let location = attribute.location();
        let place = self.catalog.spelled_at(location);
        let (Some(place), Some(origin), None) = (place, self.catalog.files.spot(location), scope.node) else {
            return;
        };
        let mut tokens = self.catalog.unit.tokens_at(location);
        // `gnu::cleanup` has its scope first.
        if !tokens.by_ref().take(3).any(|token| ATTRIBUTES.contains(&token.text().as_str())) {
            return;
        }
        let mut names = identifiers(parenthesized(tokens), place);
        if place != origin {
            // A parameter of the macro means nothing, but the name may be an argument.
            let words = self
                .catalog
                .macros
                .at(place)
                .map(|id| self.catalog.macros.other_words(id, &self.catalog.files));
            names.retain(|(_, spot)| words.iter().flatten().any(|(word, _)| word == spot));
            let expansion = self.catalog.unit.tokens_in_code(location).skip(1);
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
            [declaration.extent().0, declaration.location()].map(|at| self.catalog.files.spot(at))
        else {
            return;
        };
        let from_name = || self.catalog.unit.tokens_in_code(declaration.location());
        let names = if is_specialization {
            identifiers(from_name().skip(1).take_while(|token| !token.is("(") && !token.is(";")), name)
        } else if may_be_explicit {
            // Few heads have the word, and the others need not be read as tokens.
            let head = self.catalog.files[name.file].text().get(start.offset as usize..name.offset as usize);
            if head.is_none_or(|head| {
                start.file != name.file || memchr::memmem::find(head, b"explicit").is_none()
            }) {
                return;
            }
            let head = self.catalog.unit.tokens_in_code(declaration.extent().0);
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
            let before = self.catalog.files[spot.file].text().get(..spot.offset as usize).unwrap_or_default();
            let qualifier = qualifier_in(before).map(str::to_owned);
            if parameters.contains(&name) && qualifier.is_none() {
                continue;
            }
            let mut targets = self.catalog.declarations_named(&name);
            targets.retain(|target| {
                self.may_mean(*target, qualifier.as_deref(), expansion.unwrap_or(spot), scope)
            });
            let site = match expansion.filter(|_| self.catalog.macros.at(spot).is_some()) {
                Some(origin) => self.catalog.site_in_macro(Some(spot), origin, scope.user),
                None => self.catalog.site_in_macro(None, spot, scope.user),
            };
            // Where the walk has found one of them, it knows better.
            let line = self.catalog.files.line_and_column(site.origin).0;
            let is_known =
                targets.iter().any(|target| self.walked.lines.contains(&(site.origin.file, line, *target)));
            if !targets.is_empty() && !is_known {
                self.record_written(targets, site, Manner::default());
            }
        }
    }

    /// Whether a name at `spot`, with this `qualifier` before it, may mean `target`.
    fn may_mean(&self, target: EntityId, qualifier: Option<&str>, spot: Spot, scope: Scope) -> bool {
        let Catalog { entities, declarations, .. } = &*self.catalog;
        // The part of a USR for the namespaces and classes around its entity.
        let around = |usr: &str| {
            let parts = Vec::from_iter(usr.split('@').skip(1).filter(|part| *part != "aN"));
            let is_scope = |part: &&[&str]| part.len() == 2 && (part[0] == "N" || part[0].starts_with('S'));
            String::from_iter(
                parts[..parts.len().saturating_sub(1)]
                    .chunks(2)
                    .take_while(is_scope)
                    .map(|it| format!("@{}@{}", it[0], it[1])),
            )
        };
        let (usr, user) = (entities.usr(target), scope.user.map_or("", |user| entities.usr(user)));
        let offers = declarations
            .list
            .iter()
            .filter(|one| one.spot.file == spot.file && entities.usr(one.entity).is_empty());
        let mut offered = offers.flat_map(|offer| &offer.mentions).map(|(named, _)| *named);
        let home = around(usr);
        qualifier.map_or_else(
            || user.contains(&home),
            |name| usr.contains(&format!("@{name}@")) || name.is_empty(),
        ) || offered.any(|named| named == target || entities.usr(named).ends_with(&home))
    }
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
