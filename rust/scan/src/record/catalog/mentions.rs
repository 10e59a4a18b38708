//! Which classes a declaration gives to its users, and how: the table of docs/hidden-classes.md, as far as types tell.

use std::rc::Rc;

use clang_sys::*;
use modscan_facts::{Access, Holding};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Catalog, EntityId, arguments::types_named_in, classes, syntax::is_using_enum};
use crate::clang::{Cursor, CursorKey, Type};

pub type Mention = (EntityId, Holding);

/// A part of a type.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Part {
    Class(EntityId),
    /// A template's parameter, by its depth and position.
    Parameter((u32, u32)),
    /// `auto`, `typename T::reference` or the like, which could be any parameter.
    Unknown,
}

/// What a class template does with its arguments.
#[derive(Clone, Default)]
struct Wrapper {
    /// The positions of those that it gives no value of.
    kept: Vec<usize>,
    /// It is an iterator that is made of another, which may be a pointer.
    is_adapter: bool,
}

#[derive(Default)]
pub struct Types {
    /// By the key of a type: what a result of that type gives.
    parts: FxHashMap<usize, Rc<[(Part, Holding)]>>,
    wrappers: FxHashMap<CursorKey, Wrapper>,
}

impl<'u> Catalog<'u> {
    /// This waits for all declarations, as a type may be defined after one that mentions it.
    pub fn add_mentions(&mut self) {
        for at in 0..self.declarations.list.len() {
            let mut mentions = self.mentions_of(self.declarations.cursors[at]);
            let class = self.declarations.list[at].block.map(|block| self.declarations.list[block].entity);
            let declared = &mut self.declarations.list[at];
            if declared.facts.is_interface && mentions.iter().all(|(mentioned, _)| Some(*mentioned) != class)
            {
                // A friend that is defined in its class is found only through that class, even if it takes a
                // derived one, as the `operator==(D, D)` of a `Facade<D>` does.
                declared.facts.is_interface = declared.facts.is_definition;
                mentions
                    .extend(class.filter(|_| declared.facts.is_interface).map(|it| (it, Holding::Argument)));
            }
            declared.mentions = mentions;
        }
    }

    pub fn mentions_of(&mut self, declaration: Cursor<'u>) -> Vec<Mention> {
        let mut found = Vec::new();
        let mut named = Vec::new();
        match declaration.kind() {
            // Libclang tells no more of `using enum` than a name.
            CXCursor_EnumDecl if is_using_enum(declaration) => found.extend(
                self.declarations_named(&declaration.spelling())
                    .into_iter()
                    .map(|it| (Part::Class(it), Holding::Value)),
            ),
            CXCursor_Namespace | CXCursor_EnumDecl | CXCursor_EnumConstantDecl | CXCursor_ConceptDecl => {}
            CXCursor_UsingDeclaration => {
                named.extend(declaration.children().into_iter().flat_map(Cursor::candidates))
            }
            CXCursor_UsingDirective | CXCursor_NamespaceAlias => named.extend(namespace_of(declaration)),
            _ => found = self.parts_of(declaration),
        }
        found
            .extend(named.into_iter().filter_map(|it| Some((Part::Class(self.entity(it)?), Holding::Value))));
        if matches!(declaration.kind(), CXCursor_ClassTemplate | CXCursor_FunctionTemplate) {
            let values = declaration
                .children()
                .into_iter()
                .filter(|it| it.kind() == CXCursor_NonTypeTemplateParameter);
            found.extend(held_as(Holding::Argument, &self.named_in(values)));
        }
        classes_among(&found)
    }

    /// What a result of this type gives.
    pub fn classes_in(&mut self, ty: Type<'u>) -> Vec<Mention> {
        classes_among(&self.parts(ty))
    }

    /// Whether `template` gives no value of one of its arguments.
    pub fn keeps_an_argument(&mut self, template: Cursor<'u>) -> bool {
        !self.wrapper(template).kept.is_empty()
    }

    fn parts_of(&mut self, declaration: Cursor<'u>) -> Vec<(Part, Holding)> {
        let (ty, mut found) = (declaration.ty(), Vec::new());
        if declaration.is_record() {
            let shape =
                if declaration.is_definition() { self.classes.shape(declaration) } else { Rc::default() };
            let is_offer =
                |it: &Cursor| it.kind() == CXCursor_UsingDeclaration && it.access() != Access::Private;
            for base in &shape.bases {
                let is_private = base.access() == Access::Private && !shape.members.iter().any(is_offer);
                let holding = if is_private { Holding::State } else { Holding::Value };
                found.extend(held_as(holding, &self.written(base.ty(), *base)));
            }
        } else if declaration.is_alias() {
            let is_template = declaration.kind() == CXCursor_TypeAliasTemplateDecl;
            let alias = is_template.then(|| declaration.children().pop()).flatten().unwrap_or(declaration);
            let holding = if self.is_cpp { Holding::Value } else { Holding::Handle };
            found.extend(held_as(holding, &self.written(alias.aliased_type(), alias)));
        } else if let Some(result) = ty.result().filter(|_| declaration.is_function()) {
            let is_iterator =
                result.is_pointer() && declaration.spelling().trim_start_matches(['c', 'r']) == "begin";
            ty.parameters().for_each(|ty| found.extend(held_as(Holding::Argument, &self.parts(ty))));
            found.extend_from_slice(&self.parts(result.pointee().filter(|_| is_iterator).unwrap_or(result)));
        } else {
            let is_constant = declaration.kind() != CXCursor_FieldDecl && ty.without_reference().is_const();
            let is_state = !is_constant && declaration.kind() != CXCursor_UnexposedDecl;
            found.extend(held_as(if is_state { Holding::State } else { Holding::Value }, &self.parts(ty)));
        }
        found
    }

    /// The parts of `ty`, which `holder` writes. Of `typename Pick<T>::type` only the names are known.
    fn written(&mut self, ty: Type<'u>, holder: Cursor<'u>) -> Vec<(Part, Holding)> {
        let mut parts = self.parts(ty).to_vec();
        if parts == [(Part::Unknown, Holding::Value)] {
            parts.extend(self.named_in([holder]));
        }
        parts
    }

    fn named_in(&mut self, cursors: impl IntoIterator<Item = Cursor<'u>>) -> Vec<(Part, Holding)> {
        let named = cursors.into_iter().flat_map(types_named_in);
        named.filter_map(|it| Some((Part::Class(self.entity(it)?), Holding::Value))).collect()
    }

    fn parts(&mut self, ty: Type<'u>) -> Rc<[(Part, Holding)]> {
        let ty = ty.canonical();
        if let Some(known) = self.types.parts.get(&ty.key()) {
            return known.clone();
        }
        // The arguments of a template's own name are its parameters, but let no type hold itself.
        self.types.parts.insert(ty.key(), Rc::default());
        let mut found = Vec::new();
        if let Some(inner) = ty.pointee().or_else(|| ty.element()) {
            let is_handle = ty.is_pointer() && inner.result().is_none();
            found.extend(held_as(
                if is_handle { Holding::Handle } else { Holding::Value },
                &self.parts(inner),
            ));
        } else if let Some(result) = ty.result() {
            ty.parameters().for_each(|ty| found.extend(held_as(Holding::Callback, &self.parts(ty))));
            found.extend_from_slice(&self.parts(result));
        } else if let Some(class) = ty.declaration().filter(|it| !it.is_template_parameter()) {
            for (at, argument) in ty.template_arguments().enumerate().filter_map(|(at, it)| Some((at, it?))) {
                if !self.parts(argument).is_empty() {
                    let Wrapper { kept, is_adapter } = self.wrapper(class);
                    let argument = argument.pointee().filter(|_| is_adapter).unwrap_or(argument);
                    let holding = if kept.contains(&at) { Holding::Handle } else { Holding::Value };
                    found.extend(held_as(holding, &self.parts(argument)));
                }
            }
            // A nested class, such as an iterator, gives what the class around it does.
            match class.semantic_parent().filter(|outer| outer.is_record()) {
                Some(outer) if !outer.is_class() => found.push((Part::Unknown, Holding::Value)),
                Some(outer) => {
                    let own = self.entity(outer).map(Part::Class);
                    found.extend(self.parts(outer.ty()).iter().filter(|(part, _)| Some(*part) != own))
                }
                None => {}
            }
            found.extend(self.entity(class).map(|own| (Part::Class(own), Holding::Value)));
        } else if !ty.is_builtin() {
            found.push((ty.parameter().map_or(Part::Unknown, Part::Parameter), Holding::Value));
        }
        let found: Rc<[_]> = distinct(found).into();
        self.types.parts.insert(ty.key(), found.clone());
        found
    }

    fn wrapper(&mut self, class: Cursor<'u>) -> Wrapper {
        let Some(template) = classes::primary_template(class) else { return Wrapper::default() };
        if let Some(known) = self.types.wrappers.get(&template.key()) {
            return known.clone();
        }
        self.note_if_undefined(template);
        let shape = self.classes.shape(template);
        // Its own members give nothing by naming it.
        let all = Wrapper { kept: (0..shape.parameters.len()).collect(), is_adapter: false };
        self.types.wrappers.insert(template.key(), all.clone());
        let known = std::mem::take(&mut self.types.parts);
        let mut has =
            |names: &[&str]| names.iter().any(|it| !self.classes.look_up_member(template, it).is_empty());
        let wrapper = if template.definition().is_none() {
            Wrapper::default()
        } else if has(&["operator++"]) {
            let steps = self.classes.look_up(template, "operator*");
            let mut given = steps.into_iter().flat_map(|it| self.parts_of(it));
            Wrapper { is_adapter: given.all(|(part, _)| part == Part::Unknown), ..Wrapper::default() }
        } else if has(&["value_type", "value", "has_value"]) {
            Wrapper::default()
        } else if has(&["operator->", "element_type"]) {
            // It holds its other arguments, such as its deleter, as objects.
            Wrapper { kept: vec![0], ..all }
        } else {
            let is_api =
                |it: &&Cursor| it.access() != Access::Private && !it.is_defaulted() && !it.is_record();
            let members = shape.members.iter().chain(&shape.functions).filter(is_api);
            let mut given = Vec::from_iter(
                members.filter(|it| super::names::kind(**it).is_some()).flat_map(|it| self.parts_of(*it)),
            );
            // `std::tuple` gives its elements through functions that take a private base.
            shape.bases.iter().for_each(|base| given.extend_from_slice(&self.parts(base.ty())));
            given.retain(|(_, holding)| !matches!(holding, Holding::Handle | Holding::Argument));
            let is_given = |at: &usize| {
                let own = shape.parameters[*at].ty().parameter().map(Part::Parameter);
                given.iter().any(|(part, _)| *part == Part::Unknown || Some(*part) == own)
            };
            Wrapper { kept: all.kept.into_iter().filter(|at| !is_given(at)).collect(), is_adapter: false }
        };
        // What was worked out meanwhile took this template to keep everything.
        self.types.parts = known;
        self.types.wrappers.insert(template.key(), wrapper.clone());
        wrapper
    }
}

/// The namespace that a using-directive or a namespace alias stands for.
pub fn namespace_of(declaration: Cursor) -> Option<Cursor> {
    let named = declaration.children().pop()?.referenced()?;
    if named.kind() == CXCursor_NamespaceAlias { namespace_of(named) } else { Some(named) }
}

/// `parts` in a place that gives them as `holding`. A pointer stays one, and so does the parameter of a callback.
fn held_as(holding: Holding, parts: &[(Part, Holding)]) -> impl Iterator<Item = (Part, Holding)> {
    parts.iter().map(move |&(part, own)| (part, if own == Holding::Value { holding } else { own }))
}

fn classes_among(parts: &[(Part, Holding)]) -> Vec<Mention> {
    let class = |&(part, holding): &(Part, Holding)| match part {
        Part::Class(class) => {
            Some((class, if holding == Holding::Callback { Holding::Value } else { holding }))
        }
        _ => None,
    };
    distinct(parts.iter().filter_map(class).collect())
}

/// In the order written, which is the same in every unit.
fn distinct<T: Copy + Eq + std::hash::Hash>(mut items: Vec<T>) -> Vec<T> {
    if items.len() > 1 {
        let mut seen = FxHashSet::default();
        items.retain(|item| seen.insert(*item));
    }
    items
}
