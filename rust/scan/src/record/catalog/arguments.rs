//! Which first-party classes come in with the arguments of a template.
//!
//! A class stands here for its family: all specializations of its template, and all that is nested in them.

use std::rc::Rc;

use clang_sys::*;
use rustc_hash::FxHashMap;

use super::{Catalog, EntityId, classes};
use crate::clang::{Cursor, CursorKey, Type, Visit};

#[derive(Default)]
pub struct Arguments {
    /// By the key of a type.
    families: FxHashMap<usize, Rc<[EntityId]>>,
    /// The families that the parameters of each template name, as their defaults do.
    in_parameters: FxHashMap<CursorKey, Vec<EntityId>>,
}

impl<'u> Catalog<'u> {
    /// The outermost class or function that `declaration` is part of.
    pub fn family(&mut self, declaration: Cursor<'u>) -> Option<EntityId> {
        let is_inner = |scope: &Cursor| !matches!(scope.kind(), CXCursor_Namespace | CXCursor_LinkageSpec);
        let scopes = std::iter::successors(Some(declaration), |scope| scope.semantic_parent());
        let outermost = scopes.take_while(is_inner).last()?;
        self.entity(classes::primary_template(outermost).unwrap_or(outermost))
    }

    /// All that `ty` is made of, sorted.
    pub fn families_in(&mut self, ty: Type<'u>) -> Rc<[EntityId]> {
        let ty = ty.canonical();
        if let Some(known) = self.arguments.families.get(&ty.key()) {
            return known.clone();
        }
        self.arguments.families.insert(ty.key(), Rc::default());
        let mut parts = Vec::from_iter(ty.written_parts().chain(ty.parameters()));
        let declaration = ty.declaration().filter(|it| !it.is_template_parameter());
        // A nested class, and a lambda, has the arguments of what it is in.
        for outer in
            std::iter::successors(declaration.and_then(Cursor::semantic_parent), |it| it.semantic_parent())
        {
            parts.extend(types_given_to(outer));
        }
        let own = declaration.and_then(|declaration| self.family(declaration));
        let found: Rc<[_]> = self.families_of(parts, own).into();
        self.arguments.families.insert(ty.key(), found.clone());
        found
    }

    fn families_of(&mut self, types: Vec<Type<'u>>, own: Option<EntityId>) -> Vec<EntityId> {
        let mut found = Vec::from_iter(own);
        types.into_iter().for_each(|ty| found.extend_from_slice(&self.families_in(ty)));
        found.sort_unstable();
        found.dedup();
        found
    }

    /// The classes that [`Catalog::given_to`] has the families of.
    pub fn classes_given_to(&mut self, instantiation: Cursor<'u>) -> Vec<EntityId> {
        let given = self.given_to(instantiation);
        let mut types = if given.is_empty() { Vec::new() } else { types_given_to(instantiation) };
        types.retain(|ty| self.families_in(*ty).iter().any(|family| given.contains(family)));
        types.into_iter().flat_map(|ty| self.classes_in(ty)).map(|(class, _)| class).collect()
    }

    /// Those in the template arguments of a class or a function, sorted. A default is the template's own choice.
    pub fn given_to(&mut self, instantiation: Cursor<'u>) -> Vec<EntityId> {
        let mut given = self.families_of(types_given_to(instantiation), None);
        let template = classes::primary_template(instantiation).or_else(|| instantiation.template());
        if let Some(template) = template.filter(|it| !given.is_empty() && self.entity(*it).is_some()) {
            if !self.arguments.in_parameters.contains_key(&template.key()) {
                // A default is written in one declaration only.
                let declarations = [template.canonical(), template.definition().unwrap_or(template)];
                let parameters = declarations
                    .into_iter()
                    .flat_map(Cursor::children)
                    .filter(|it| it.is_template_parameter());
                let named = parameters.flat_map(types_named_in).filter_map(|it| self.family(it)).collect();
                self.arguments.in_parameters.insert(template.key(), named);
            }
            given.retain(|family| !self.arguments.in_parameters[&template.key()].contains(family));
        }
        given
    }
}

/// The template arguments of a class or a function.
fn types_given_to(instantiation: Cursor) -> Vec<Type> {
    if instantiation.is_class() {
        return instantiation.ty().template_arguments().flatten().collect();
    }
    let (mut types, has_pack) = instantiation.type_arguments();
    // A pack shows in the parameters that it expands to.
    if let Some(template) = instantiation.template().filter(|_| has_pack) {
        types.extend(
            instantiation.ty().parameters().skip(template.ty().parameters().count().saturating_sub(1)),
        );
    }
    types
}

/// The types and templates that are named anywhere in `cursor`.
pub fn types_named_in(cursor: Cursor) -> Vec<Cursor> {
    let mut named = Vec::new();
    cursor.visit(|child, _| {
        let is_name = matches!(child.kind(), CXCursor_TypeRef | CXCursor_TemplateRef);
        named.extend(child.referenced().filter(|it| is_name && !it.is_template_parameter()));
        Visit::Into
    });
    named
}
