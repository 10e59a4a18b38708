//! The graph of code that is written nowhere: instantiations, and members that the compiler supplies.
//!
//! An edge says that one piece of code brings about another. The uses in a node are judged by the files on the
//! way to it; see `chains`.

use clang_sys::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    Recorder, Site,
    classes::{self, Special},
    entities::EntityId,
    files::{FileId, Spot},
    references::{Scope, is_unmarked_default},
};
use crate::clang::{Cursor, CursorKey, Location, Type};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct NodeId(pub usize);

/// Which code of a declaration a node stands for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum NodeKey {
    /// That of a function, a variable or an alias.
    Code,
    /// The fields and bases of a class.
    Layout,
    /// What it takes for an object of a class to exist: its virtual functions, above all.
    Object,
    /// A special member of a class, with what it does to the fields and bases.
    Special(Special),
    /// Every member of a class.
    Whole,
}

/// A use in a node.
pub struct Dependent {
    pub targets: Vec<EntityId>,
    /// None in another project's template.
    pub site: Option<Site>,
    pub as_base: bool,
}

pub struct Node<'u> {
    key: NodeKey,
    pub cursor: Cursor<'u>,
    /// None if it is another project's.
    pub file: Option<FileId>,
    pub uses: Vec<Dependent>,
    pub edges: Vec<(NodeId, Option<Site>)>,
    is_reached: bool,
}

#[derive(Default)]
pub struct Graph<'u> {
    pub nodes: Vec<Node<'u>>,
    /// The edges from written code.
    pub roots: Vec<(NodeId, Site)>,
    /// Explicit instantiations of functions, each with every node that it might mean.
    pub explicit: Vec<(NodeId, Site)>,
    /// The files that name each specialization of a class.
    pub named_in: FxHashMap<CursorKey, Vec<FileId>>,
    by_key: FxHashMap<(NodeKey, CursorKey), NodeId>,
    /// How many nodes have been walked.
    walked: usize,
    functions: Vec<Cursor<'u>>,
    members: FxHashMap<CursorKey, Vec<Cursor<'u>>>,
    named_types: FxHashSet<(usize, FileId)>,
}

impl<'u> std::ops::Index<NodeId> for Graph<'u> {
    type Output = Node<'u>;
    fn index(&self, node: NodeId) -> &Node<'u> {
        &self.nodes[node.0]
    }
}

impl std::ops::IndexMut<NodeId> for Graph<'_> {
    fn index_mut(&mut self, node: NodeId) -> &mut Self::Output {
        &mut self.nodes[node.0]
    }
}

impl<'u> Graph<'u> {
    /// Notes a function whose body clang instantiated.
    pub fn note_instantiated(&mut self, function: Cursor<'u>) {
        self.functions.push(function);
        if let Some(class) = function.semantic_parent().filter(|class| class.is_record()) {
            self.members.entry(class.canonical().key()).or_default().push(function);
        }
    }

    pub fn instantiated_functions(&self) -> &[Cursor<'u>] {
        &self.functions
    }

    pub fn instantiated_members(&self, class: Cursor) -> Vec<Cursor<'u>> {
        self.members.get(&class.canonical().key()).cloned().unwrap_or_default()
    }

    /// Whether written code brings about any other, or names a specialization.
    pub fn has_roots(&self) -> bool {
        !self.roots.is_empty() || !self.named_in.is_empty()
    }

    fn is_reached(&self, function: Cursor) -> bool {
        self.by_key
            .get(&(NodeKey::Code, function.canonical().key()))
            .is_some_and(|node| self[*node].is_reached)
    }
}

impl<'u> Recorder<'u> {
    pub(super) fn node(&mut self, key: NodeKey, cursor: Cursor<'u>) -> NodeId {
        *self.graph.by_key.entry((key, cursor.canonical().key())).or_insert_with(|| {
            let is_definable = cursor.is_function() || cursor.kind() == CXCursor_VarDecl;
            let cursor = cursor.definition().filter(|_| is_definable).unwrap_or(cursor);
            // An explicit instantiation of a class stands where it is written; its code is the pattern's.
            let pattern = if key == NodeKey::Code { None } else { classes::pattern(cursor) };
            let file = self.files.spot(pattern.unwrap_or(cursor).location()).map(|spot| spot.file);
            self.graph.nodes.push(Node {
                key,
                cursor,
                file,
                uses: Vec::new(),
                edges: Vec::new(),
                is_reached: false,
            });
            NodeId(self.graph.nodes.len() - 1)
        })
    }

    /// Notes that the code at `location` brings about the `key` of `cursor`.
    pub(super) fn add_edge(
        &mut self,
        key: NodeKey,
        cursor: Cursor<'u>,
        location: Location<'u>,
        scope: Scope,
    ) {
        // C has nothing of the kind, and neither has a class without members of class type.
        if matches!(key, NodeKey::Special(_)) && !self.has_code(cursor) {
            return;
        }
        let site = if scope.is_foreign { None } else { self.site(location, cursor, scope.user) };
        let to = self.node(key, cursor);
        match (scope.node, site) {
            (Some(from), site) => self.link(from, to, site),
            (None, Some(site)) => {
                self.graph[to].is_reached = true;
                self.graph.roots.push((to, site));
            }
            (None, None) => {}
        }
    }

    fn has_code(&mut self, class: Cursor<'u>) -> bool {
        self.is_cpp
            && (class.template().is_some()
                || !self.classes.shape(class).bases.is_empty()
                || class.ty().fields().iter().any(|field| field.ty().class().is_some()))
    }

    /// As [`Self::add_edge`], if `class` is an instantiation.
    pub(super) fn add_class_edge(
        &mut self,
        key: NodeKey,
        class: Cursor<'u>,
        location: Location<'u>,
        scope: Scope,
    ) {
        if class.kind() <= CXCursor_ClassDecl && classes::pattern(class).is_some() {
            self.add_edge(key, class, location, scope);
        }
    }

    fn link(&mut self, from: NodeId, to: NodeId, site: Option<Site>) {
        if from != to {
            self.graph[to].is_reached = true;
            self.graph[from].edges.push((to, site));
        }
    }

    /// An edge that is written nowhere.
    fn imply(&mut self, from: NodeId, key: NodeKey, cursor: Cursor<'u>) {
        let to = self.node(key, cursor);
        self.link(from, to, None);
    }

    /// Notes the specializations in the type of `declaration` as named by its file.
    pub(super) fn note_named_by(&mut self, declaration: Cursor<'u>) {
        let ty = match declaration.kind() {
            CXCursor_VarDecl | CXCursor_FieldDecl | CXCursor_ParmDecl => Some(declaration.ty()),
            CXCursor_TypedefDecl | CXCursor_TypeAliasDecl => Some(declaration.aliased_type()),
            _ if declaration.is_function() => declaration.ty().result(),
            _ => None,
        };
        if let Some(ty) = ty {
            self.note_named(ty, declaration.location());
        }
    }

    pub(super) fn note_named(&mut self, ty: Type<'u>, location: Location<'u>) {
        let Some(Spot { file, .. }) = self.files.spot(location) else { return };
        let mut types = vec![ty];
        while let Some(ty) = types.pop() {
            if !self.graph.named_types.insert((ty.key(), file)) {
                continue;
            }
            types.extend(
                ty.pointee().into_iter().chain(ty.canonical().result()).chain(ty.canonical().parameters()),
            );
            if let Some(class) = ty.class().filter(|class| class.template().is_some()) {
                self.graph.named_in.entry(class.canonical().key()).or_default().push(file);
                types.extend(class.ty().template_arguments().flatten());
                types.extend(class.semantic_parent().filter(|outer| outer.is_record()).map(Cursor::ty));
            }
        }
    }

    /// Walks every node that has not been walked yet, and those that it leads to.
    pub(super) fn walk_instantiations(&mut self) {
        while self.graph.walked < self.graph.nodes.len() {
            let node = NodeId(self.graph.walked);
            self.graph.walked += 1;
            let Node { key, cursor, file, .. } = self.graph[node];
            let user = file.and_then(|_| self.enclosing_entity(cursor));
            let scope = Scope { node: Some(node), user, is_foreign: file.is_none() };
            match key {
                NodeKey::Code => self.walk_code(node, cursor, scope),
                NodeKey::Layout => self.walk_layout(cursor, scope),
                NodeKey::Special(special) => self.walk_special(node, cursor, special, scope),
                NodeKey::Object | NodeKey::Whole => {
                    self.imply(node, NodeKey::Layout, cursor);
                    for member in self.graph.instantiated_members(cursor) {
                        // Member templates are instantiated by their callers alone.
                        let is_plain =
                            member.template().is_some_and(|from| from.kind() != CXCursor_FunctionTemplate);
                        if member.is_virtual() || (key == NodeKey::Whole && is_plain) {
                            self.imply(node, NodeKey::Code, member);
                        }
                    }
                }
            }
        }
    }

    fn walk_code(&mut self, node: NodeId, cursor: Cursor<'u>, scope: Scope) {
        let class =
            cursor.semantic_parent().filter(|class| class.kind() <= CXCursor_ClassDecl && class.is_record());
        let is_constructor = cursor.kind() == CXCursor_Constructor;
        if let Some(class) = class.filter(|class| classes::pattern(*class).is_some()) {
            self.imply(node, if is_constructor { NodeKey::Object } else { NodeKey::Layout }, class);
        }
        match (class, Special::of(cursor)) {
            (Some(class), Some(special)) if is_unmarked_default(cursor) || special == Special::Destroy => {
                self.imply(node, NodeKey::Special(special), class);
                self.walk_children(cursor, scope);
            }
            _ => self.walk_declaration(cursor, scope),
        }
    }

    fn walk_layout(&mut self, class: Cursor<'u>, scope: Scope) {
        for field in class.ty().fields() {
            let user = self.entity(field);
            self.walk_declaration(field, Scope { user, ..scope });
        }
        for (specifier, base) in self.classes.bases(class) {
            self.add_class_edge(NodeKey::Layout, base, specifier.location(), scope);
            // The pattern answers for a base that it names. Other projects' templates derive from their arguments
            // to save space, not to extend them.
            let is_argument = !specifier.ty().canonical().declaration().is_some_and(Cursor::is_record);
            if is_argument
                && !scope.is_foreign
                && let Some(entity) = self.entity(base)
            {
                self.record(vec![entity], specifier.location(), base, scope, true);
            }
        }
    }

    fn walk_special(&mut self, node: NodeId, class: Cursor<'u>, special: Special, scope: Scope) {
        if classes::pattern(class).is_some() {
            self.imply(
                node,
                if special == Special::Destroy { NodeKey::Layout } else { NodeKey::Object },
                class,
            );
        }
        for member in self.graph.instantiated_members(class) {
            if Special::of(member) == Some(special) {
                self.imply(node, NodeKey::Code, member);
            }
        }
        let is_supplied = self.classes.shape(class).special(special).into_iter().all(is_unmarked_default);
        if is_supplied || special == Special::Destroy {
            self.invoke_on_parts(class, special, None, scope, |_, _| false);
        }
    }

    /// Finds callers for the instantiated functions that have none so far. Most are constructors and
    /// destructors of dependent bases, which libclang does not show for an instantiation.
    pub(super) fn adopt_orphans(&mut self) {
        for (node, site) in std::mem::take(&mut self.graph.explicit) {
            if !self.graph[node].is_reached {
                self.graph.roots.push((node, site));
            }
        }
        let mut linked = 0;
        while linked < self.graph.nodes.len() {
            let new: Vec<_> = (linked..self.graph.nodes.len()).map(NodeId).collect();
            linked = self.graph.nodes.len();
            let mut orphans: FxHashMap<CursorKey, Vec<Cursor<'u>>> = FxHashMap::default();
            for &function in self.graph.functions.iter().filter(|function| !self.graph.is_reached(**function))
            {
                let template = function.semantic_parent().and_then(primary_template);
                if let Some(template) = template {
                    orphans.entry(template.key()).or_default().push(function);
                }
            }
            for node in new {
                self.adopt_into(node, &orphans);
            }
            self.walk_instantiations();
        }
    }

    /// Gives `node`, if it makes or destroys an object, the orphans of the object's class and of its bases.
    fn adopt_into(&mut self, node: NodeId, orphans: &FxHashMap<CursorKey, Vec<Cursor<'u>>>) {
        let Node { key, cursor: class, .. } = self.graph[node];
        let destroys = key == NodeKey::Special(Special::Destroy);
        if key != NodeKey::Object && !destroys {
            return;
        }
        let mut templates: Vec<_> = primary_template(class).into_iter().collect();
        let mut next = vec![class];
        while let Some(derived) = next.pop() {
            let mut parts: Vec<_> = self.classes.bases(derived).into_iter().map(|(_, base)| base).collect();
            // The fields of a dependent base are as hidden as the base is.
            if derived.kind() == CXCursor_ClassTemplate {
                parts.extend(
                    self.classes
                        .shape(derived)
                        .fields
                        .iter()
                        .filter_map(|field| field.ty().canonical().declaration()),
                );
            }
            for base in parts {
                if let Some(base) =
                    primary_template(base).filter(|base| templates.iter().all(|t| t.key() != base.key()))
                {
                    templates.push(base);
                    next.push(base);
                }
            }
        }
        let own = if templates.len() > 1 { self.types_in(class) } else { FxHashSet::default() };
        for (at, template) in templates.iter().enumerate() {
            for &orphan in orphans.get(&template.key()).into_iter().flatten() {
                let Some(holder) = orphan.semantic_parent() else { continue };
                // A specialization of a base belongs to this class if it is made of the same first-party types.
                let belongs =
                    holder.key() == class.key() || (at > 0 && self.types_in(holder).is_subset(&own));
                if belongs && destroys == (orphan.kind() == CXCursor_Destructor) {
                    self.imply(node, NodeKey::Code, orphan);
                }
            }
        }
    }

    /// The first-party classes that the template arguments of `class` mention.
    fn types_in(&mut self, class: Cursor<'u>) -> FxHashSet<CursorKey> {
        let (mut found, mut seen) = (FxHashSet::default(), FxHashSet::default());
        let mut types: Vec<_> = class.ty().template_arguments().flatten().collect();
        while let Some(ty) = types.pop() {
            if seen.insert(ty.key()) {
                types.extend(ty.pointee().into_iter().chain(ty.template_arguments().flatten()));
                let plain = ty.class().filter(|class| class.template().is_none());
                found.extend(
                    plain.filter(|class| self.files.spot(class.location()).is_some()).map(Cursor::key),
                );
            }
        }
        found
    }
}

/// The class template that `class` is, or specializes.
fn primary_template(class: Cursor) -> Option<Cursor> {
    let last = std::iter::successors(Some(class), |class| class.template()).last()?;
    (last.kind() == CXCursor_ClassTemplate).then(|| last.canonical())
}
