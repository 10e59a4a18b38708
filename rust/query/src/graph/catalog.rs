//! The declarations of an index as a tree, and their names for people.

use std::iter;

use modscan_index::{Decl, DeclId, Index, Kind, Reason, Use, level_name};
use rustc_hash::FxHashMap;
use serde::Serialize;

/// What the index leaves implicit: members, overloads and the typedefs of C structs.
pub struct Catalog<'a> {
    pub index: &'a Index,
    parents: Vec<Option<DeclId>>,
    members: Vec<Vec<DeclId>>,
    /// How many functions of one scope have one name.
    overloads: FxHashMap<(Option<DeclId>, &'a str), u32>,
    tag_of_typedef: FxHashMap<DeclId, DeclId>,
    typedefs_of_tag: FxHashMap<DeclId, Vec<DeclId>>,
    holder_of_tag: FxHashMap<DeclId, DeclId>,
    tag_of_holder: FxHashMap<DeclId, DeclId>,
}

/// The sorts of declaration that answers are grouped by.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Category {
    Type,
    Field,
    Function,
    Variable,
    Constant,
    Macro,
    File,
    Other,
}

impl Category {
    pub fn of(kind: Kind) -> Category {
        match kind {
            _ if kind.is_tag() || kind.is_alias() => Category::Type,
            _ if kind.is_function() => Category::Function,
            Kind::FieldDecl => Category::Field,
            Kind::VarDecl => Category::Variable,
            Kind::EnumConstantDecl => Category::Constant,
            Kind::MacroDefinition => Category::Macro,
            Kind::File => Category::File,
            _ => Category::Other,
        }
    }

    pub fn heading(self) -> &'static str {
        match self {
            Category::Type => "types",
            Category::Field => "fields",
            Category::Function => "functions",
            Category::Variable => "variables",
            Category::Constant => "constants",
            Category::Macro => "macros",
            Category::File => "included files",
            Category::Other => "other",
        }
    }
}

/// A declaration as every answer shows it.
#[derive(Clone, Debug, Serialize)]
pub struct Named<'a> {
    /// See [`Catalog::name`].
    pub name: String,
    pub display_name: &'a str,
    pub category: Category,
    pub kind: &'static str,
    pub loc: String,
    #[serde(rename = "mod")]
    pub module: &'a str,
    pub visibility: &'static str,
    /// Whom an interface offers it to: `*` for anyone.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub offered_to: Vec<&'a str>,
}

impl<'a> Catalog<'a> {
    /// One that knows no members and no typedefs. It is enough to count the edges of a graph, and far cheaper.
    pub fn flat(index: &'a Index) -> Self {
        Catalog {
            index,
            parents: vec![None; index.decls.len()],
            members: vec![Vec::new(); index.decls.len()],
            overloads: FxHashMap::default(),
            tag_of_typedef: FxHashMap::default(),
            typedefs_of_tag: FxHashMap::default(),
            holder_of_tag: FxHashMap::default(),
            tag_of_holder: FxHashMap::default(),
        }
    }

    pub fn new(index: &'a Index) -> Self {
        let mut catalog = Catalog { parents: parents(index), ..Catalog::flat(index) };
        for (id, decl) in index.decl_ids().zip(&index.decls) {
            if let Some(parent) = catalog.parent(id) {
                catalog.members[parent.0 as usize].push(id);
            }
            if decl.kind.is_function() {
                *catalog.overloads.entry((decl.semantic_parent, &decl.spelling)).or_default() += 1;
            } else if decl.kind.is_tag() {
                catalog.add_names_of(id);
            }
        }
        catalog
    }

    fn add_names_of(&mut self, tag: DeclId) {
        let index = self.index;
        let declarator = declarator_after(index, tag);
        let is_data = |id: &DeclId| matches!(index[*id].kind, Kind::FieldDecl | Kind::VarDecl);
        if let Some(holder) = declarator.filter(|id| is_data(id) && self.is_unnamed(tag)) {
            self.holder_of_tag.insert(tag, holder);
            self.tag_of_holder.insert(holder, tag);
        }

        // In `typedef struct { ... } *P` there is more than a space before the name.
        let is_plain_typedef = |id: &DeclId| {
            let decl = &index[*id];
            let is_adjacent = decl.extent.end <= index[tag].extent.end + decl.spelling.len() as u32 + 1;
            decl.kind == Kind::TypedefDecl && (is_adjacent || decl.spelling == index[tag].spelling)
        };
        let named = index.uses_of(tag).iter().filter_map(|used| typedef_that_names(index, used));
        for typedef in named.chain(declarator.filter(is_plain_typedef)) {
            if self.tag_of_typedef.insert(typedef, tag).is_none() {
                self.typedefs_of_tag.entry(tag).or_default().push(typedef);
            }
        }
    }

    /// In the order of the source.
    pub fn members(&self, decl: DeclId) -> &[DeclId] {
        &self.members[decl.0 as usize]
    }

    /// `decl` and its members, at any depth.
    pub fn subtree(&self, decl: DeclId) -> Vec<DeclId> {
        let mut found = vec![decl];
        let mut at = 0;
        while let Some(&next) = found.get(at) {
            found.extend(self.members(next));
            at += 1;
        }
        found
    }

    /// Everything whose use is a use of `decl`: its [`Catalog::subtree`] and its typedefs.
    pub fn parts(&self, decl: DeclId) -> Vec<DeclId> {
        let mut parts = self.subtree(decl);
        parts.extend(self.typedefs(decl));
        parts
    }

    /// The scopes around `decl`, innermost first.
    pub fn scopes(&self, decl: DeclId) -> impl Iterator<Item = DeclId> {
        iter::successors(self.parent(decl), |&scope| self.parent(scope))
    }

    /// The semantic parent. Unlike the index's, it never leads back to `decl`.
    pub fn parent(&self, decl: DeclId) -> Option<DeclId> {
        self.parents[decl.0 as usize]
    }

    /// The typedefs that are just other names for a struct, union or enumeration.
    pub fn typedefs(&self, tag: DeclId) -> &[DeclId] {
        self.typedefs_of_tag.get(&tag).map_or(&[], Vec::as_slice)
    }

    /// The type that `decl` is one of the [`Catalog::typedefs`] of; else `decl` itself.
    pub fn see_through(&self, decl: DeclId) -> DeclId {
        self.tag_of_typedef.get(&decl).copied().unwrap_or(decl)
    }

    /// The field or variable that an unnamed type is defined for: the `u` of `union { ... } u`.
    pub fn holder(&self, tag: DeclId) -> Option<DeclId> {
        self.holder_of_tag.get(&tag).copied()
    }

    /// The reverse of [`Catalog::holder`].
    pub fn held(&self, holder: DeclId) -> Option<DeclId> {
        self.tag_of_holder.get(&holder).copied()
    }

    /// Whether `decl` is a type, namespace or bit-field that code cannot name.
    pub fn is_unnamed(&self, decl: DeclId) -> bool {
        let Decl { spelling, kind, .. } = &self.index[decl];
        spelling.is_empty() || (!kind.is_function() && spelling.ends_with(')'))
    }

    /// The name as a programmer would write it: qualified, with parameters only if they tell overloads
    /// apart, and with the typedef or the holder for the struct of a field.
    pub fn name(&self, id: DeclId) -> String {
        let decl = &self.index[id];
        let is_overloaded = self.overloads.get(&(decl.semantic_parent, decl.spelling.as_str())) > Some(&1);
        let name = if is_overloaded && decl.kind.is_function() { &decl.display_name } else { decl.name() };
        let renamed = self.scopes(id).find_map(|scope| {
            let rest = name.strip_prefix(&self.index[scope].display_name)?;
            let other = self.typedefs(scope).first().copied().or(self.holder(scope))?;
            if self.parent(other) != self.parent(scope) {
                return None;
            }
            Some(self.name(other) + rest)
        });
        renamed.unwrap_or_else(|| name.trim_start_matches("::").to_owned())
    }

    pub fn named(&self, id: DeclId) -> Named<'a> {
        let decl = &self.index[id];
        Named {
            name: self.name(id),
            display_name: &decl.display_name,
            category: Category::of(decl.kind),
            kind: decl.kind.as_str_name(),
            loc: self.index.describe(decl.location),
            module: self.index.module_name(decl.module),
            visibility: level_name(decl.level.visibility),
            offered_to: match decl.level.reason {
                Reason::Offered => vec!["*"],
                _ => self.index.audience_of(decl).collect(),
            },
        }
    }
}

/// The semantic parents, with any loop cut: an index in which an entity is inside itself must not hang a query.
fn parents(index: &Index) -> Vec<Option<DeclId>> {
    let mut parents: Vec<_> = index.decls.iter().map(|decl| decl.semantic_parent).collect();
    let mut reached_from = vec![None; parents.len()];
    for start in 0..parents.len() {
        let mut at = start;
        while reached_from[at].is_none() {
            reached_from[at] = Some(start);
            match parents[at].map(|parent| parent.0 as usize) {
                Some(parent) if reached_from[parent] == Some(start) => parents[at] = None,
                Some(parent) => at = parent,
                None => {}
            }
        }
    }
    parents
}

/// The `T` of `typedef struct s T`, given the use of `s`. The index has no types, but only in this form does
/// the new name directly follow the old one: `typedef struct s *P` and `typedef list<s> L` have more between.
fn typedef_that_names(index: &Index, used: &Use) -> Option<DeclId> {
    let user = used.user.filter(|&user| index[user].kind == Kind::TypedefDecl)?;
    let mut next = used.location;
    next.column += index[used.target].spelling.len() as u32 + 1;
    (index[user].location == next && is_file_level(index, user)).then_some(user)
}

/// The `x` of `struct { ... } x`: the first declaration after the body, if it started before it.
fn declarator_after(index: &Index, tag: DeclId) -> Option<DeclId> {
    let (file, body) = (index[tag].location.file, &index[tag].extent);
    let mut later = index.decl_ids().skip(tag.0 as usize + 1);
    let next = later.find(|&id| index[id].location.file != file || index[id].extent.end > body.end)?;
    let decl = &index[next];
    let is_sibling = decl.location.file == file && decl.semantic_parent == index[tag].semantic_parent;
    (is_sibling && decl.extent.start <= body.start).then_some(next)
}

fn is_file_level(index: &Index, decl: DeclId) -> bool {
    index[decl].semantic_parent.is_none_or(|parent| index[parent].kind == Kind::Namespace)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_loop_of_parents_is_cut_and_what_hangs_from_it_is_kept() {
        let inside = |parent| Decl { semantic_parent: Some(DeclId(parent)), ..Decl::default() };
        let index = Index { decls: [1, 2, 1, 3, 2].map(inside).into(), ..Index::default() };
        let catalog = Catalog::new(&index);
        assert_eq!(catalog.scopes(DeclId(0)).take(9).collect::<Vec<_>>(), [DeclId(1), DeclId(2)]);
        assert_eq!(catalog.scopes(DeclId(3)).take(9).count(), 0);
        assert_eq!(catalog.subtree(DeclId(2)), [2, 1, 4, 0].map(DeclId));
    }
}
