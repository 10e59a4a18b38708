//! What comes with the declarations that an interface offers, and what a finding says of interfaces.

use std::{cell::OnceCell, collections::BTreeSet};

use modscan_config::{Cover, Interface, ModuleMap, Selection};
use modscan_index::{DeclId, FileId, Holding, Index, Kind, Mention, ModuleId, Reason, Visibility};
use rustc_hash::FxHashMap;

use crate::{access::may_use, openness::comes_with_operands};

pub struct Offered<'i> {
    index: &'i Index,
    modules: &'i ModuleMap,
    /// The index lacks what other sources read of a header.
    is_partial: bool,
    /// For each header of a module with interfaces, what it declares that some outsider may use.
    by_header: OnceCell<FxHashMap<FileId, Vec<DeclId>>>,
}

impl<'i> Offered<'i> {
    pub fn new(index: &'i Index, modules: &'i ModuleMap, is_partial: bool) -> Self {
        Offered { index, modules, is_partial, by_header: OnceCell::new() }
    }

    /// Whether `id`, which no interface covers, is a header that offers something to `user`, or a free operator of a class
    /// that is offered to it by name.
    pub fn comes_with_offer(&self, id: DeclId, user: FileId) -> bool {
        let (index, decl) = (self.index, &self.index[id]);
        if decl.level.reason != Reason::NotOffered {
            return false;
        }
        if decl.kind == Kind::File {
            return self.offers_something(decl.location.file, user);
        }
        let is_operand =
            |it: &&Mention| it.holding != Holding::Handle && index[it.decl].module == decl.module;
        index.class_of(id).is_none()
            && comes_with_operands(index, id)
            && decl
                .mentions
                .iter()
                .filter(is_operand)
                .any(|it| self.is_named_for(it.decl, index[user].module))
    }

    fn offers_something(&self, header: FileId, user: FileId) -> bool {
        let (index, module) = (self.index, self.index[user].module);
        let has_names =
            self.modules[index[header].module].interfaces.as_ref().is_some_and(|all| all.has_names());
        let may_have_more = index[header].skipped.as_ref().is_none_or(|skipped| !skipped.bounds.is_empty());
        // A header that only repeats a declaration offers it no more than one that includes it does, unless it is offered by name.
        let is_offered = |id: &DeclId| {
            let decl = &index[*id];
            let is_usable = decl.level.admits(module) || may_use(index, decl, decl.level.visibility, user);
            is_usable && (decl.location.file == header || self.is_named_for(*id, module))
        };
        (self.is_partial && has_names && may_have_more)
            || self.by_header().get(&header).into_iter().flatten().any(is_offered)
    }

    fn by_header(&self) -> &FxHashMap<FileId, Vec<DeclId>> {
        self.by_header.get_or_init(|| {
            let (index, mut found) = (self.index, FxHashMap::<_, Vec<_>>::default());
            for id in index.decl_ids() {
                let (decl, level) = (&index[id], &index[id].level);
                // A specialization says nothing new: it is as open as its template.
                let is_own = !matches!(decl.kind, Kind::Namespace | Kind::File)
                    && index.with_classes(id).all(|one| index[one].template.is_none())
                    && level.reason != Reason::Unmarked;
                if is_own && (level.admitted.is_some() || level.visibility < Visibility::Private) {
                    let headers = decl
                        .files()
                        .filter(|file| index[*file].is_header && index[*file].module == decl.module);
                    headers.for_each(|header| found.entry(header).or_default().push(id));
                }
            }
            found
        })
    }

    fn is_named_for(&self, id: DeclId, user: ModuleId) -> bool {
        let (subject, model) = self.index.subject(id);
        let interfaces = self.modules[self.index[model].module].interfaces.as_ref();
        interfaces.is_some_and(|all| all.of_name(&subject).iter().any(|at| all.with_offer(*at).admits(user)))
    }
}

/// The module whose interfaces decide who may use `id`, and the positions of those of their entries that cover it.
pub fn offers_of(index: &Index, modules: &ModuleMap, id: DeclId) -> (ModuleId, Vec<usize>) {
    let (decl, (subject, model)) = (&index[id], index.subject(id));
    let owner = index[model].module;
    let Some(all) = &modules[owner].interfaces else { return (owner, Vec::new()) };
    let lifts = |at: &usize| match (all.offers[*at].cover, decl.level.reason) {
        (Cover::Includes, _) => decl.kind == Kind::File,
        (_, Reason::NotOffered | Reason::Offered) => true,
        _ => false,
    };
    let files = index[model].files().flat_map(|file| modules.offers_of_file(owner, &index[file].path));
    let names = if decl.kind == Kind::File { Vec::new() } else { all.of_name(&subject) };
    (owner, files.filter(lifts).chain(names).collect())
}

/// The interfaces that cover `id`, in their order.
fn covering<'m>(index: &Index, modules: &'m ModuleMap, id: DeclId) -> Vec<(usize, &'m Interface)> {
    let (owner, offers) = offers_of(index, modules, id);
    let Some(all) = &modules[owner].interfaces else { return Vec::new() };
    let positions = BTreeSet::from_iter(offers.iter().map(|at| all.offers[*at].interface));
    positions.into_iter().map(|at| (at, &all.list[at])).collect()
}

/// The position of the first interface that covers `id`, and whose `visible_to` only has to list `user`.
pub fn interface_to_open(index: &Index, modules: &ModuleMap, id: DeclId, user: ModuleId) -> Option<usize> {
    let lacks_user = |audience: &Selection| !audience.covers(user) && audience.remover_of(user).is_none();
    covering(index, modules, id)
        .into_iter()
        .find(|(_, it)| it.visible_to.as_ref().is_some_and(lacks_user))
        .map(|(at, _)| at)
}

/// For a use of `id` by `user` that is refused: how its message goes on, and what the owners can do. None if no interface could allow it.
pub fn explain(index: &Index, modules: &ModuleMap, id: DeclId, user: ModuleId) -> Option<(String, String)> {
    let (decl, owner) = (&index[id], &modules[index[index.subject(id).1].module]);
    let all = owner.interfaces.as_ref().filter(|_| decl.level.is_by_convention() || decl.is_opaque)?;
    let others = Vec::from_iter(covering(index, modules, id).into_iter().filter(|(_, it)| !it.admits(user)));
    let user = index.module_name(user);
    if let Some((_, first)) = others.first() {
        let texts = others.iter().flat_map(|(_, it)| &it.visible_to).flat_map(|audience| audience.texts());
        let audience = Vec::from_iter(BTreeSet::from_iter(texts).into_iter().map(|text| format!("`{text}`")));
        let audience = if audience.is_empty() {
            "for nobody".to_owned()
        } else {
            format!("only for {}", audience.join(", "))
        };
        return Some((
            format!("; its interface is {audience}"),
            format!(
                "add `{user}` to the `visible_to` of the interface on line {} of modules.yaml",
                first.line
            ),
        ));
    }
    let key = match (decl.kind, decl.level.reason) {
        (Kind::File, _) => "`includes`",
        (_, Reason::NotOffered | Reason::Offered) if decl.in_header => {
            "`names`, or its header to the `files`,"
        }
        _ => "`names`",
    };
    let what = if decl.kind == Kind::File { "it, or anything in it" } else { "it" };
    let line = all.list.first().map_or(owner.line, |first| first.line);
    Some((
        format!("; no interface of `{}` offers {what}", owner.name),
        format!("add it to the {key} of an interface (line {line} of modules.yaml)"),
    ))
}
