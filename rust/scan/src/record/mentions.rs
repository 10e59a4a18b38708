//! Which classes a declaration gives to its users, and whether as objects or only as pointers.

use std::rc::Rc;

use clang_sys::*;
use modscan_facts::Holding;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Recorder, classes, entities::EntityId, files::FileId};
use crate::clang::{Cursor, CursorKey, Location, Type, Visit};

pub type Mention = (EntityId, Holding);

#[derive(Default)]
pub struct Mentions {
    /// By the key of a type. Its own class is given as [`Holding::State`].
    of_type: FxHashMap<usize, Rc<[Mention]>>,
    is_pointer_like: FxHashMap<CursorKey, bool>,
    /// The instantiations that each file has been seen to use.
    noted: FxHashSet<(FileId, CursorKey)>,
    /// What those mention and their templates do not: the file, the template and the class.
    pub handouts: FxHashSet<(FileId, EntityId, Mention)>,
}

impl<'u> Recorder<'u> {
    /// This waits for all declarations, as a type may be defined after one that mentions it.
    pub(super) fn add_mentions(&mut self) {
        for at in 0..self.declarations.list.len() {
            let mut mentions = self.mentions_of(self.declarations.cursors[at]);
            let class = self.declarations.list[at].block.map(|block| self.declarations.list[block].entity);
            let declared = &mut self.declarations.list[at];
            if declared.facts.is_interface && mentions.iter().all(|(mentioned, _)| Some(*mentioned) != class)
            {
                // A friend that is defined in its class is found only through that class, even if it takes a
                // derived one, as the `operator==(D, D)` of a `Facade<D>` does.
                declared.facts.is_interface = declared.facts.is_definition;
                mentions.extend(class.filter(|_| declared.facts.is_interface).map(|it| (it, Holding::Value)));
            }
            declared.mentions = mentions;
        }
    }

    /// The code at `location` uses `instantiation`, whose template may say no more than `auto` or `T::type`.
    pub(super) fn note_handout(&mut self, instantiation: Cursor<'u>, from: EntityId, location: Location<'u>) {
        let Some(file) = self.files.spot(location).map(|spot| spot.file) else { return };
        if !self.mentions.noted.insert((file, instantiation.key()))
            || instantiation.semantic_parent().is_some_and(|class| self.is_pointer_like(class))
        {
            return;
        }
        let mut mentions = self.mentions_of(instantiation);
        mentions.retain(|(_, holding)| *holding != Holding::Handle);
        if let Some((_, written)) = self.carried.first_declarations.get(&from) {
            mentions.retain(|&(class, holding)| !written.contains(&(class, holding.into())));
        } else if let Some(pattern) = self.declaration_of(from).filter(|_| !mentions.is_empty()) {
            let written = self.mentions_of(pattern);
            mentions.retain(|mention| !written.contains(mention));
        }
        // A field of type `T` is as much its instantiator's state as its template's.
        self.mentions
            .handouts
            .extend(mentions.into_iter().map(|(class, _)| (file, from, (class, Holding::Value))));
    }

    fn mentions_of(&mut self, declaration: Cursor<'u>) -> Vec<Mention> {
        let mut found = Vec::new();
        match declaration.kind() {
            CXCursor_Namespace | CXCursor_EnumDecl | CXCursor_EnumConstantDecl | CXCursor_ConceptDecl => {}
            CXCursor_UsingDeclaration => {
                let names =
                    declaration.children().into_iter().filter(|c| c.kind() == CXCursor_OverloadedDeclRef);
                let offered = names.flat_map(Cursor::candidates).filter_map(|target| self.entity(target));
                found.extend(offered.map(|target| (target, Holding::Value)));
            }
            _ if declaration.is_record() => {
                let shape = declaration.is_definition().then(|| self.classes.shape(declaration));
                for base in shape.iter().flat_map(|shape| &shape.bases) {
                    self.add_written(base.ty(), *base, &mut found);
                }
            }
            _ if declaration.is_alias() => {
                let is_template = declaration.kind() == CXCursor_TypeAliasTemplateDecl;
                let alias =
                    is_template.then(|| declaration.children().pop()).flatten().unwrap_or(declaration);
                self.add_written(alias.aliased_type(), alias, &mut found);
            }
            kind @ (CXCursor_FieldDecl | CXCursor_VarDecl)
                if kind == CXCursor_FieldDecl || !declaration.ty().without_reference().is_const() =>
            {
                found.extend_from_slice(&self.classes_in(declaration.ty()))
            }
            _ => found.extend(self.classes_in(declaration.ty()).iter().map(as_value)),
        }
        distinct(found)
    }

    /// Adds the classes in `ty`, which `holder` writes. Of `typename Pick<T>::type` only the names are known.
    fn add_written(&mut self, ty: Type<'u>, holder: Cursor<'u>, found: &mut Vec<Mention>) {
        let (classes, bare) = (self.classes_in(ty), ty.without_reference());
        found.extend(classes.iter().map(as_value));
        if classes.is_empty()
            && !bare.is_builtin()
            && !bare.is_pointer()
            && bare.canonical().declaration().is_none()
        {
            holder.visit(|child, _| {
                let is_name = matches!(child.kind(), CXCursor_TypeRef | CXCursor_TemplateRef);
                let named =
                    is_name.then(|| child.referenced()).flatten().and_then(|named| self.entity(named));
                found.extend(named.map(|named| (named, Holding::Value)));
                Visit::Into
            });
        }
    }

    pub(super) fn classes_in(&mut self, ty: Type<'u>) -> Rc<[Mention]> {
        let ty = ty.canonical();
        if let Some(known) = self.mentions.of_type.get(&ty.key()) {
            return known.clone();
        }
        // The arguments of a template's own name are its parameters, but let no type hold itself.
        self.mentions.of_type.insert(ty.key(), Rc::default());
        let mut found = Vec::new();
        if let Some(result) = ty.result() {
            for part in ty.parameters().chain([result]) {
                found.extend(self.classes_in(part).iter().map(as_value));
            }
        } else if let Some(inner) = ty.pointee().or_else(|| ty.element()) {
            let is_handle = ty.is_pointer() && inner.result().is_none();
            found.extend(
                self.classes_in(inner).iter().map(|one| if is_handle { as_handle(one) } else { *one }),
            );
        } else if let Some(declaration) = ty.declaration() {
            for (at, argument) in ty.template_arguments().flatten().enumerate() {
                let classes = self.classes_in(argument);
                // A smart pointer holds its other arguments, such as its deleter, as objects.
                let is_pointee = at == 0 && !classes.is_empty() && self.is_pointer_like(declaration);
                found.extend(classes.iter().map(if is_pointee { as_handle } else { as_value }));
            }
            found.extend(self.entity(declaration).map(|own| (own, Holding::State)));
        }
        let found: Rc<[Mention]> = distinct(found).into();
        self.mentions.of_type.insert(ty.key(), found.clone());
        found
    }

    /// Whether `class` is a smart pointer to its template argument, and not an iterator or an optional value.
    pub(super) fn is_pointer_like(&mut self, class: Cursor<'u>) -> bool {
        let template = match class.kind() {
            CXCursor_ClassTemplate => Some(class),
            _ if class.is_class() => classes::pattern(class),
            _ => None,
        };
        template.is_some_and(|template| {
            if !self.mentions.is_pointer_like.contains_key(&template.key()) {
                self.note_if_undefined(template);
            }
            *self.mentions.is_pointer_like.entry(template.key()).or_insert_with(|| {
                let shape = self.classes.shape(template);
                let names: Vec<_> = shape.members.iter().map(|member| member.spelling()).collect();
                let has = |wanted: &[&str]| names.iter().any(|name| wanted.contains(&name.as_str()));
                has(&["operator->", "element_type"])
                    && !has(&["value_type", "value", "has_value", "operator++"])
            })
        })
    }
}

fn as_value(&(class, holding): &Mention) -> Mention {
    (class, if holding == Holding::State { Holding::Value } else { holding })
}

fn as_handle(&(class, _): &Mention) -> Mention {
    (class, Holding::Handle)
}

/// In the order written, which is the same in every unit.
fn distinct(mut mentions: Vec<Mention>) -> Vec<Mention> {
    if mentions.len() > 1 {
        let mut seen = FxHashSet::default();
        mentions.retain(|mention| seen.insert(*mention));
    }
    mentions
}
