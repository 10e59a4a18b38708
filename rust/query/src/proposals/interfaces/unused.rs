//! The entries of interfaces that no other module uses any more.

use std::{
    cell::LazyCell,
    collections::{BTreeMap, BTreeSet},
};

use modscan_base::{Files, split};
use modscan_config::{Cover, ModuleMap, NameGlob, NameGlobs, Selector, edit::Draft};
use modscan_index::{DeclId, Index, Kind, ModuleId};
use modscan_rules::Unseen;
use rustc_hash::FxHashSet;

use super::{Audience, Request};

pub struct Unused {
    pub module: ModuleId,
    pub line: u32,
    pub text: String,
    /// Its list. None for the `visible_to`.
    pub cover: Option<Cover>,
    interface: usize,
}

/// Those of the `chosen` modules, sorted by line. A `published` interface has none.
pub fn unused(index: &Index, map: &ModuleMap, chosen: &[ModuleId], request: &Request) -> Vec<Unused> {
    let owners = Vec::from_iter(chosen.iter().filter_map(|id| Some((*id, map[*id].interfaces.as_deref()?))));
    if owners.is_empty() {
        return Vec::new();
    }
    let (users, unseen, mut found) = (users(index, map), request.scope.unseen, Vec::new());
    let of_globs = LazyCell::new(|| words_of_globs(index, map, request.files));
    for (module, all) in owners {
        let is_used = |at: usize| users.contains_key(&(module, at));
        let outsiders = Vec::from_iter(map.ids().filter(|id| !index.is_within(*id, module)));
        let mut live = BTreeMap::<usize, Audience>::new();
        for (at, offer) in all
            .offers
            .iter()
            .enumerate()
            .filter(|(at, it)| !it.is_negated() && !all.with_offer(*at).is_published)
        {
            let may_use = |unseen: &Unseen| {
                let admitted = outsiders.iter().copied().filter(|id| all.with_offer(at).admits(*id));
                admitted.map(|id| unseen.words_of(id)).any(|words| match offer.cover.is_paths() {
                    true => {
                        of_globs.get(&(module, at)).into_iter().flatten().any(|word| words.contains(*word))
                    }
                    false => may_mean(&offer.text, &words),
                })
            };
            if is_used(at) || unseen.is_some_and(may_use) {
                live.entry(offer.interface)
                    .or_default()
                    .extend(users.get(&(module, at)).into_iter().flatten());
            } else {
                found.push(Unused {
                    module,
                    line: offer.line,
                    text: offer.text.clone(),
                    cover: Some(offer.cover),
                    interface: offer.interface,
                });
            }
        }
        for (interface, users) in live {
            let may_use = |id: &ModuleId| {
                users.contains(id) || unseen.is_some_and(|unseen| unseen.may_use(*id, module))
            };
            let listed = all.list[interface].visible_to.iter().flat_map(|audience| &audience.listed);
            let (needed, idle): (Vec<_>, Vec<_>) =
                listed.partition(|entry| entry.modules().iter().any(may_use));
            let entry = |it: &&Selector| Unused {
                module,
                line: it.line,
                text: it.text.clone(),
                cover: None,
                interface,
            };
            found.extend(idle.iter().filter(|_| !needed.is_empty()).map(entry));
        }
    }
    found.sort_by_key(|unused| unused.line);
    found
}

/// For each module and position of an offer, the modules that use what it covers and that it is for.
fn users(index: &Index, map: &ModuleMap) -> BTreeMap<(ModuleId, usize), Audience> {
    let mut of_decl = BTreeMap::<DeclId, Audience>::new();
    for used in index.uses.iter().chain(index.choices.iter().flatten()) {
        let makers = || index.makers(used).map(|file| index[file].module);
        if !makers().any(|maker| {
            index.is_within(maker, index[index[used.target].template.unwrap_or(used.target)].module)
        }) {
            of_decl.entry(used.target).or_default().extend(makers());
        }
    }
    let mut of_file = BTreeMap::<_, Audience>::new();
    for file in &index.files {
        let foreign =
            file.includes.iter().filter(|other| !index.is_within(file.module, index[**other].module));
        foreign.for_each(|header| _ = of_file.entry(*header).or_default().insert(file.module));
    }
    let by_decl = of_decl.into_iter().map(|(id, users)| {
        let (owner, mut offers) = modscan_rules::offers_of(index, map, id);
        if let Some(all) = &map[owner].interfaces {
            // `Cursor::next` offers the class too, but is not needed for that.
            let naming = all.naming(&index.subject(id).0);
            offers.retain(|at| {
                all.offers[*at].cover.is_paths()
                    || naming.contains(at)
                    || is_constructor(&all.offers[*at].text)
            });
        }
        (owner, offers, users)
    });
    let by_file = of_file
        .into_iter()
        .map(|(id, users)| (index[id].module, map.offers_of_file(index[id].module, &index[id].path), users));
    let mut found = BTreeMap::<_, Audience>::new();
    for (owner, offers, users) in by_decl.chain(by_file) {
        for (all, at) in offers.into_iter().filter_map(|at| Some((map[owner].interfaces.as_ref()?, at))) {
            let admitted = users.iter().filter(|user| all.with_offer(at).admits(**user));
            admitted.for_each(|user| _ = found.entry((owner, at)).or_default().insert(*user));
        }
    }
    found
}

fn is_constructor(pattern: &str) -> bool {
    let mut parts = pattern.rsplit("::");
    parts.next() == parts.next()
}

/// For each module and position of a glob, the words that code may have which needs it: the names of its files, and of
/// what they declare.
fn words_of_globs<'a>(
    index: &'a Index,
    map: &ModuleMap,
    files: &'a Files,
) -> BTreeMap<(ModuleId, usize), Vec<&'a str>> {
    let mut found = BTreeMap::<_, Vec<_>>::new();
    for path in BTreeSet::from_iter(files.all().iter().chain(index.files.iter().map(|file| &file.path))) {
        let module = map.module_of(path);
        let is_named = |id: &DeclId| index.class_of(*id).is_none() && index[*id].kind != Kind::Namespace;
        for at in map.offers_of_file(module, path) {
            let decls =
                index.find_file(path).into_iter().flat_map(|file| index.decls_in(file)).filter(is_named);
            found
                .entry((module, at))
                .or_default()
                .extend(decls.map(|id| &*index[id].spelling).chain([split(path).1]));
        }
    }
    found
}

/// Whether the pattern for a name may mean one of `words`.
fn may_mean(pattern: &str, words: &FxHashSet<String>) -> bool {
    let last = pattern.rsplit("::").next().unwrap_or_default();
    if globset::escape(last) == last {
        return words.contains(last);
    }
    let globs = NameGlob::new(pattern, 0).and_then(|glob| NameGlobs::new(vec![glob], 0)).unwrap_or_default();
    words.iter().any(|word| globs.may_mean(word))
}

/// The interfaces of `module` without what is `unused`.
pub fn drafts_without(map: &ModuleMap, module: ModuleId, unused: &[Unused]) -> Vec<Draft> {
    let mut drafts = map[module].interfaces.as_deref().map(Draft::all_of).unwrap_or_default();
    for Unused { text, cover, interface, .. } in unused.iter().filter(|it| it.module == module) {
        let draft = &mut drafts[*interface];
        let list = cover.map_or(draft.visible_to.as_mut(), |cover| draft.covers.get_mut(&cover));
        if let Some(list) = list {
            list.retain(|other| other != text);
            if list.iter().all(|other| other.starts_with('!')) {
                list.clear();
            }
        }
    }
    drafts.retain(|draft| draft.covers.values().any(|list| !list.is_empty()));
    drafts
}
