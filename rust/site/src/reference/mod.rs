//! The pages of the reference: one for each class and each module.

mod family;
mod includes;
mod model;
mod text;

use std::collections::BTreeMap;

use family::Family;
use includes::IncludeLines;
pub use model::*;
use modscan_config::{ModuleMap, edit::Draft};
use modscan_index::{Access, DeclId, FileId, Index, Kind, Location, Use, level_name};
use modscan_query::graph::{Graph, Node, Subject};
use rustc_hash::FxHashMap;

use crate::{Error, Sources};

/// Makes pages from the index and the sources.
pub struct Reference<'a> {
    pub(crate) graph: &'a Graph<'a>,
    pub(crate) index: &'a Index,
    pub(crate) modules: &'a ModuleMap,
    pub(crate) sources: &'a Sources<'a>,
    family: Family,
    include_lines: IncludeLines,
    /// For each declaration, the types that it names.
    named_types: FxHashMap<DeclId, Vec<(Location, DeclId)>>,
    /// For each node, the declarations that it owns.
    owned: Vec<Vec<DeclId>>,
    headers: Vec<Vec<FileId>>,
    /// For each node, those that use it, each with the number of uses.
    used_by: Vec<Vec<(Node, usize)>>,
    /// Of each declaration.
    uses: Vec<&'a [Use]>,
}

impl<'a> Reference<'a> {
    pub fn new(graph: &'a Graph<'a>, modules: &'a ModuleMap, sources: &'a Sources<'a>) -> Self {
        let index = graph.catalog.index;
        let mut owned = vec![Vec::new(); graph.nodes().len()];
        index.decl_ids().for_each(|id| owned[graph.owner(id).0].push(id));
        let mut headers = vec![Vec::new(); graph.nodes().len()];
        for (file, id) in index.files.iter().zip((0..).map(FileId)).filter(|(file, _)| file.is_header) {
            headers[graph.node(file.module).0].push(id);
        }
        let mut used_by = vec![Vec::new(); graph.nodes().len()];
        graph.edges().for_each(|(from, to, uses)| used_by[to.0].push((from, uses.len())));
        let uses = index.uses_by_target();
        let mut named_types = FxHashMap::<_, Vec<_>>::default();
        for id in index.decl_ids().filter(|&id| index[id].kind.is_tag() || index[id].kind.is_alias()) {
            for (user, used) in uses[id.0 as usize].iter().filter_map(|used| Some((used.user?, used))) {
                if used.location.file == index[user].location.file {
                    named_types.entry(user).or_default().push((used.location, id));
                }
            }
        }
        let (family, include_lines) = (Family::new(index), IncludeLines::new(index));
        Reference {
            graph,
            index,
            modules,
            sources,
            family,
            include_lines,
            named_types,
            owned,
            headers,
            used_by,
            uses,
        }
    }

    /// The page of the module or class that `name` means. A class may also be named by its `path:line:column`.
    pub fn page(&self, name: &str) -> Result<Page<'a>, Error> {
        let is_there =
            |id: &DeclId| self.has_page(*id) && self.index.describe(self.index[*id].location) == name;
        let by_place =
            name.ends_with(|c: char| c.is_ascii_digit()).then(|| self.index.decl_ids().find(is_there));
        let class = match by_place.flatten() {
            Some(class) => class,
            None => match self.graph.find_subject(name)? {
                Subject::Module(node) => return Ok(Page::Module(self.module_page(node))),
                Subject::Decls(decls) => self.choose_class(name, &decls)?,
            },
        };
        Ok(Page::Class(Box::new(self.class_page(class))))
    }

    fn choose_class(&self, name: &str, decls: &[DeclId]) -> Result<DeclId, Error> {
        let (catalog, index) = (self.graph.catalog, self.index);
        let mut classes: Vec<DeclId> =
            decls.iter().map(|&id| catalog.see_through(id)).filter(|&id| self.has_page(id)).collect();
        classes.sort_unstable();
        classes.dedup();
        // A template stands for its specializations.
        let templates: Vec<DeclId> =
            classes.iter().copied().filter(|&id| index[id].kind == Kind::ClassTemplate).collect();
        let is_sibling =
            |a: DeclId, b: DeclId| a != b && index[a].semantic_parent == index[b].semantic_parent;
        classes.retain(|&id| !templates.iter().any(|&template| is_sibling(template, id)));
        match classes[..] {
            [class] => Ok(class),
            [] => {
                let class = catalog.scopes(decls[0]).find(|&scope| self.has_page(scope));
                Err(Error::NotAClass { name: name.to_owned(), class: class.map(|id| catalog.name(id)) })
            }
            _ => {
                let describe =
                    |&id: &DeclId| format!("{} at {}", catalog.name(id), index.describe(index[id].location));
                Err(Error::Ambiguous {
                    name: name.to_owned(),
                    candidates: classes.iter().map(describe).collect(),
                })
            }
        }
    }

    /// Every class has a page, except an unnamed one that can show its members in place.
    pub(crate) fn has_page(&self, id: DeclId) -> bool {
        let (catalog, decl) = (self.graph.catalog, &self.index[id]);
        let is_in_place = catalog.holder(id).is_some() || (catalog.is_unnamed(id) && self.is_member(id));
        decl.kind.is_record() && !is_in_place
    }

    /// The declaration whose entry describes `id` too: the two halves of `typedef struct { ... } T` and of
    /// `union { ... } u` are one thing to a reader.
    pub(crate) fn shown_as(&self, id: DeclId) -> DeclId {
        let catalog = self.graph.catalog;
        let tag =
            Some(catalog.see_through(id)).filter(|&tag| self.index[tag].spelling == self.index[id].spelling);
        catalog.holder(id).or(tag).unwrap_or(id)
    }

    /// What is listed inside the entry of a declaration that has no page.
    fn values(&self, id: DeclId) -> &[DeclId] {
        let catalog = self.graph.catalog;
        if self.has_page(id) { &[] } else { catalog.members(catalog.held(id).unwrap_or(id)) }
    }

    fn is_member(&self, id: DeclId) -> bool {
        self.graph.catalog.parent(id).is_some_and(|parent| self.index[parent].kind != Kind::Namespace)
    }

    pub(crate) fn owned_by(&self, node: Node) -> &[DeclId] {
        &self.owned[node.0]
    }

    pub(crate) fn headers_of(&self, node: Node) -> &[FileId] {
        &self.headers[node.0]
    }

    pub(crate) fn uses_of(&self, id: DeclId) -> &'a [Use] {
        self.uses[id.0 as usize]
    }

    pub(crate) fn module_page(&self, node: Node) -> ModulePage<'a> {
        let name = self.graph.name(node);
        let module = self.modules.find(name).map(|id| &self.modules[id]);
        let listed: Vec<DeclId> =
            self.owned_by(node).iter().copied().filter(|&id| self.is_on_module_page(id)).collect();
        let header = |decls: &[DeclId]| Header {
            path: &self.index[self.index[decls[0]].location.file].path,
            include: self.include_line(decls[0]),
            decls: decls.iter().map(|&id| self.entry(id)).collect(),
        };
        let file = |id: &DeclId| self.index[*id].location.file;
        let interface = |Draft { visible_to, covers, .. }| Interface {
            visible_to,
            covers: covers.into_iter().map(|(cover, list)| (cover.key(), list)).collect(),
        };
        ModulePage {
            name,
            description: module.and_then(|module| module.description.as_deref()),
            meta: module
                .iter()
                .flat_map(|module| &module.meta)
                .map(|(key, value)| (&**key, &**value))
                .collect(),
            uses: self.by_count(self.graph.edges_from(node).map(|(peer, uses)| (peer, uses.len()))),
            used_by: self.by_count(self.used_by[node.0].iter().copied()),
            interfaces: module
                .and_then(|it| it.interfaces.as_deref())
                .map(|all| Draft::all_of(all).into_iter().map(interface).collect()),
            cannot_reach: module.iter().flat_map(|module| module.cannot_reach.texts()).collect(),
            headers: listed.chunk_by(|a, b| file(a) == file(b)).map(header).collect(),
        }
    }

    /// What headers declare outside classes, less the macros that only guard them.
    pub(crate) fn is_on_module_page(&self, id: DeclId) -> bool {
        let decl = &self.index[id];
        let is_guard = || {
            let is_empty = decl.extent.len() <= decl.spelling.len();
            let is_unused = || self.uses_of(id).iter().all(|used| used.location.file == decl.location.file);
            decl.kind == Kind::MacroDefinition && is_empty && is_unused()
        };
        decl.in_header
            && !matches!(decl.kind, Kind::Namespace | Kind::File)
            && !self.is_member(id)
            && self.shown_as(id) == id
            && !is_guard()
    }

    pub(crate) fn class_page(&self, id: DeclId) -> ClassPage<'a> {
        let (catalog, decl) = (self.graph.catalog, &self.index[id]);
        let file = &self.index[decl.location.file];
        ClassPage {
            entry: self.entry(id),
            include: file.is_header.then(|| self.include_line(id)),
            has_source: self.sources.is_available(decl.location.file),
            typedefs: catalog.typedefs(id).iter().map(|&typedef| catalog.name(typedef)).collect(),
            hierarchy: self.hierarchy(id),
            inherited: self.inherited(id),
            members: self.entries(catalog.members(id)),
        }
    }

    fn include_line(&self, id: DeclId) -> String {
        self.include_lines.of(self.index, self.sources, self.index[id].location.file).to_owned()
    }

    /// Of two types with one name, the first that `id` names: the signature comes before the body.
    fn types_in(&self, id: DeclId, signature: &str) -> BTreeMap<&'a str, Link<'a>> {
        let words = || signature.split(|letter: char| !letter.is_alphanumeric() && letter != '_');
        let mut named = self.named_types.get(&id).cloned().unwrap_or_default();
        named.sort_unstable();
        let mut types = BTreeMap::new();
        for (_, target) in named.into_iter().filter(|(_, target)| self.shown_as(*target) != id) {
            let (decl, shown) = (&self.index[target], self.shown_as(target));
            let is_described = self.has_page(shown) || self.is_member(shown) || self.is_on_module_page(shown);
            if is_described && words().any(|word| word == decl.spelling) {
                types.entry(decl.spelling.as_str()).or_insert_with(|| self.link(target));
            }
        }
        types
    }

    /// Without nameless bit-fields, and what another entry describes.
    fn entries(&self, ids: &[DeclId]) -> Vec<Entry<'a>> {
        let is_nameless =
            |id: DeclId| self.index[id].kind == Kind::FieldDecl && self.graph.catalog.is_unnamed(id);
        ids.iter()
            .filter(|&&id| !is_nameless(id) && self.shown_as(id) == id)
            .map(|&id| self.entry(id))
            .collect()
    }

    fn entry(&self, id: DeclId) -> Entry<'a> {
        let (catalog, decl) = (self.graph.catalog, &self.index[id]);
        let implements = self.family.overridden(self.index, id);
        let (doc, doc_from) = match self.sources.doc(decl) {
            Some(doc) => (Some(doc), None),
            None => implements
                .iter()
                .find_map(|&base| Some((self.sources.doc(&self.index[base])?, self.link(base))))
                .unzip(),
        };
        let links = |ids: &[DeclId]| ids.iter().map(|&id| self.link(id)).collect();
        let signature = self.sources.signature(decl);
        Entry {
            id: self.id(id),
            named: catalog.named(id),
            types: self.types_in(id, &signature),
            signature,
            own_name: if catalog.is_unnamed(id) { "" } else { &decl.spelling },
            is_abstract: decl.kind.is_record() && self.family.is_abstract(catalog, id),
            access: access_name(decl.access),
            replacement: decl.level.replacement.as_deref(),
            is_virtual: decl.is_virtual,
            is_pure: decl.is_pure,
            is_static: decl.is_static,
            has_page: self.has_page(id),
            doc,
            doc_from,
            implements: links(&implements),
            implemented_in: links(&self.family.overriders(id)),
            used_by: self.users(id),
            values: self.entries(self.values(id)),
        }
    }

    /// A type is used wherever it, its typedef or a member of it is.
    fn users(&self, id: DeclId) -> Vec<Count<'a>> {
        let catalog = self.graph.catalog;
        let mut counts: BTreeMap<Node, usize> = BTreeMap::new();
        for part in catalog.parts(id).into_iter().filter(|&part| !catalog.is_unnamed(part)) {
            for used in Index::distinct_uses(self.uses_of(part)) {
                *counts.entry(self.graph.node(used.module)).or_default() += 1;
            }
        }
        self.by_count(counts.into_iter())
    }

    fn by_count(&self, counts: impl Iterator<Item = (Node, usize)>) -> Vec<Count<'a>> {
        let mut counts: Vec<Count> =
            counts.map(|(node, uses)| Count { module: self.graph.name(node), uses }).collect();
        counts.sort_by_key(|count| std::cmp::Reverse(count.uses));
        counts
    }

    /// Stays the same from one report to the next, so that links into a report keep working.
    pub(crate) fn id(&self, id: DeclId) -> String {
        format!("{:016x}", modscan_base::digest(self.index[id].usr.as_bytes()))
    }

    pub(crate) fn link(&self, id: DeclId) -> Link<'a> {
        let (catalog, id) = (self.graph.catalog, self.shown_as(id));
        let mut scopes = [id].into_iter().chain(catalog.scopes(id));
        let class = scopes.find(|&scope| self.has_page(scope));
        Link {
            name: catalog.name(id),
            module: self.graph.name(self.graph.owner(class.unwrap_or(id))),
            class: class.map(|class| self.id(class)),
            id: self.id(id),
            is_pure: self.index[id].is_pure,
        }
    }

    fn hierarchy(&self, id: DeclId) -> Hierarchy<'a> {
        let mut hierarchy = Hierarchy::default();
        let relatives = self.family.relatives(self.index, id);
        for &(class, rank) in &relatives {
            hierarchy.classes.push(Relative {
                name: self.graph.catalog.name(class),
                link: Some(self.link(class)),
                rank,
            });
        }
        let positions: BTreeMap<DeclId, usize> =
            relatives.iter().enumerate().map(|(at, (class, _))| (*class, at)).collect();
        for (derived, &(class, rank)) in relatives.iter().enumerate() {
            for base in &self.index[class].bases {
                let position = match base.decl {
                    Some(decl) => positions.get(&decl).copied(),
                    // A base that the index lacks is shown by name, unless it is only a descendant's.
                    None => (rank <= 0).then(|| {
                        hierarchy.classes.push(Relative {
                            name: base.spelling.clone(),
                            link: None,
                            rank: rank - 1,
                        });
                        hierarchy.classes.len() - 1
                    }),
                };
                let (access, is_virtual) = (access_name(base.access), base.is_virtual);
                let position = position.filter(|&base| base != derived);
                hierarchy.edges.extend(position.map(|base| Derivation { base, derived, access, is_virtual }));
            }
        }
        hierarchy
    }

    fn inherited(&self, id: DeclId) -> Vec<Inherited<'a>> {
        let member = |&(id, access): &(DeclId, Access)| {
            let decl = &self.index[id];
            InheritedMember {
                link: self.link(id),
                signature: self.sources.signature(decl),
                access: access_name(access),
                visibility: level_name(decl.level.visibility),
                brief: self.sources.doc(decl).map(|doc| doc.brief),
            }
        };
        let bases = family::inherited(self.graph.catalog, id).into_iter();
        bases
            .map(|(base, members)| Inherited {
                from: self.link(base),
                members: members.iter().map(member).collect(),
            })
            .collect()
    }
}

fn access_name(access: Access) -> &'static str {
    match access {
        Access::NotAMember | Access::Public => "public",
        Access::Protected => "protected",
        Access::Private => "private",
    }
}
