//! The declarations of one version of the code.

use std::collections::{BTreeMap, BTreeSet};

use modscan_index::{Access, DeclId, Index, Kind, Visibility, level_name};

use super::shape;
use crate::{graph::Catalog, source::Sources};

pub struct Side<'a> {
    pub index: &'a Index,
    catalog: Catalog<'a>,
    sources: Sources<'a>,
}

impl<'a> Side<'a> {
    pub fn new(index: &'a Index, sources: Sources<'a>) -> Self {
        Side { index, catalog: Catalog::new(index), sources }
    }

    /// All that is API, or would be at another level.
    pub fn candidates(&self) -> impl Iterator<Item = DeclId> {
        self.index.decl_ids().filter(|id| {
            let decl = &self.index[*id];
            decl.in_header
                && !self.index[decl.location.file].is_test
                && !matches!(decl.kind, Kind::Namespace | Kind::File)
                && !self.catalog.is_unnamed(*id)
                && (decl.definition.is_some() || !decl.kind.is_tag())
        })
    }

    pub fn is_api(&self, id: DeclId) -> bool {
        !matches!(self.visibility(id), Visibility::Private | Visibility::FilePrivate) && !self.is_deleted(id)
    }

    /// Whether it is a member of a hidden class, and other modules use it all the same.
    pub fn is_handed_out(&self, id: DeclId) -> bool {
        self.index[id].level.is_hidden() && self.index.class_of(id).is_some() && !self.users(&[id]).is_empty()
    }

    /// Whether it is an include guard or the like, whatever its level.
    pub fn is_incidental(&self, id: DeclId) -> bool {
        self.sources.is_local_macro(&self.index[id])
    }

    pub fn level(&self, id: DeclId) -> &'static str {
        match self.visibility(id) {
            _ if self.is_deleted(id) => "deleted",
            Visibility::Unknown if self.index[id].level.is_in_interface() => "offered",
            visibility => level_name(visibility),
        }
    }

    /// What is in a `private:` section is private even in a header that is not marked.
    pub fn visibility(&self, id: DeclId) -> Visibility {
        match self.index.with_classes(id).any(|part| self.index[part].access == Access::Private) {
            true => Visibility::Private,
            false => match &self.index[id].level {
                level if level.is_in_interface() => Visibility::Unknown,
                level => self.index[id].offered.unwrap_or(level.visibility),
            },
        }
    }

    fn is_deleted(&self, id: DeclId) -> bool {
        let decl = &self.index[id];
        decl.kind.is_function() && self.sources.written(decl).is_some_and(|it| it.ends_with("= delete"))
    }

    pub fn module(&self, id: DeclId) -> &'a str {
        self.index.module_name(self.index[id].module)
    }

    pub fn path(&self, id: DeclId) -> &'a str {
        &self.index[self.index[id].location.file].path
    }

    pub fn name(&self, id: DeclId) -> String {
        let keyword = if self.index[id].kind == Kind::MacroDefinition { "#define " } else { "" };
        format!("{keyword}{}", self.catalog.name(id))
    }

    /// What overloads share, and no edit changes that leaves the name: USRs hold paths and offsets, and display names
    /// the names of template parameters.
    pub fn key(&self, id: DeclId) -> (String, u8) {
        let part = |id: DeclId| {
            let decl = &self.index[id];
            let is_specialization =
                decl.kind.is_tag() && decl.kind != Kind::ClassTemplate && decl.display_name.ends_with('>');
            let own = decl.display_name.find(&format!("{}<", decl.spelling)).filter(|_| is_specialization);
            match own {
                Some(at) => shape::with_numbered_parameters(&decl.display_name[at..], &self.parameters(id)),
                None if self.catalog.is_unnamed(id) => {
                    let name = self.catalog.typedefs(id).first().copied().or(self.catalog.holder(id));
                    name.map(|name| self.index[name].spelling.clone()).unwrap_or_default()
                }
                None => decl.spelling.clone(),
            }
        };
        let parts = [id].into_iter().chain(self.catalog.scopes(id)).map(part).filter(|it| !it.is_empty());
        let kind = self.index[id].kind;
        let sorts = [kind.is_function(), kind.is_tag(), kind == Kind::MacroDefinition, true];
        (Vec::from_iter(parts).join(" "), sorts.iter().take_while(|is| !**is).count() as u8)
    }

    /// The keys of the first-party classes and enumerations in its type.
    pub fn classes(&self, id: DeclId) -> BTreeSet<(String, u8)> {
        self.index[id].mentions.iter().map(|mention| self.key(mention.decl)).collect()
    }

    /// What it is a part of, innermost first: its classes, and the typedef or variable that stands for each.
    pub fn wholes(&self, id: DeclId) -> impl Iterator<Item = DeclId> {
        let with_names = |class: DeclId| {
            [class]
                .into_iter()
                .chain(self.catalog.typedefs(class).first().copied())
                .chain(self.catalog.holder(class))
        };
        self.index.with_classes(id).flat_map(with_names).skip(1)
    }

    /// For each module outside the owner, the places where it uses one of `decls`.
    pub fn users(&self, decls: &[DeclId]) -> BTreeMap<&'a str, usize> {
        let index = self.index;
        let uses = decls.iter().flat_map(|id| index.uses_of(*id));
        let outside = uses.filter(|used| !index.is_within(used.module, index[used.target].module));
        let mut users = BTreeMap::new();
        for (module, _) in BTreeSet::from_iter(outside.map(|used| (used.module, used.location))) {
            *users.entry(index.module_name(module)).or_default() += 1;
        }
        users
    }

    /// For people.
    pub fn signature(&self, id: DeclId) -> String {
        let access = if self.index[id].access == Access::Protected { "protected: " } else { "" };
        format!("{access}{}", self.sources.signature(&self.index[id]))
    }

    /// What its users depend on. None if its text does not spell it.
    pub fn shape(&self, id: DeclId) -> Option<Vec<String>> {
        let decl = &self.index[id];
        Some(shape::of(&self.sources.written(decl)?, decl, &self.parameters(id)))
    }

    /// The names of the template parameters that are in scope at a declaration, from the outermost.
    fn parameters(&self, id: DeclId) -> Vec<String> {
        let heads = self.index.with_classes(id).filter_map(|part| self.sources.written(&self.index[part]));
        Vec::from_iter(heads).iter().rev().flat_map(|written| shape::template_parameters(written)).collect()
    }
}
