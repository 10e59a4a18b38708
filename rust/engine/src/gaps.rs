//! The ways in which a check can pass without having judged what its user thinks it has.

use std::collections::{BTreeMap, BTreeSet};

use modscan_base::{FileKind, Files, count, some_files, split};
use modscan_config::{FILE_NAME, ModuleMap};
use modscan_index::{FileId, Index, ModuleId, Use};
use modscan_output::{Notice, NoticeKind};

use crate::Workspace;

/// Past this many of a kind, the rest are counted.
const MOST_NAMED: usize = 5;

/// Warnings. None fails a check, as each may be meant: a module may be for another platform.
pub(crate) fn find(workspace: &Workspace, index: &Index, files: &Files) -> Vec<Notice> {
    let modules = &workspace.modules;
    let unscanned =
        Vec::from_iter(index.is_complete.then(|| unscanned_modules(index, modules, files)).flatten());
    let limited = |mut notices: Vec<Notice>| {
        let rest = notices.split_off(notices.len().min(MOST_NAMED));
        let more = |first: &Notice| {
            Notice::warning(first.kind, None, format!("there are {} more like that", rest.len()))
        };
        notices.into_iter().chain(rest.first().map(more))
    };
    [unscanned, unassigned_links(index, modules), unread_maps(workspace, index, files)]
        .into_iter()
        .flat_map(limited)
        .collect()
}

/// The modules that have sources on disk, of which the build lists none.
fn unscanned_modules(index: &Index, modules: &ModuleMap, files: &Files) -> Option<Notice> {
    let mut listed =
        BTreeSet::from_iter(index.files.iter().filter(|file| !file.is_header).map(|file| file.module));
    listed.extend(
        index.unchecked().iter().map(|source| modules.module_of(&source.path)).chain([modules.unassigned()]),
    );
    let is_unlisted = |path: &&str| {
        FileKind::of(path).is_source()
            && index.find_file(path).is_none()
            && !listed.contains(&modules.module_of(path))
            && !modules.is_excluded(path)
    };
    let paths = Vec::from_iter(files.code().filter(is_unlisted).map(str::to_owned));
    let names =
        BTreeSet::from_iter(paths.iter().map(|path| format!("`{}`", modules[modules.module_of(path)].name)));
    let message = format!(
        "no source of module{} {} was scanned: the build does not list {}, which is right only if another configuration does",
        if names.len() > 1 { "s" } else { "" },
        Vec::from_iter(names).join(", "),
        some_files(&paths)
    );
    Some(Notice::warning(NoticeKind::UnscannedModule, Some(paths.first()?), message))
}

/// The files in no module through which one module reaches another against the rules, which no rule then sees.
fn unassigned_links(index: &Index, modules: &ModuleMap) -> Vec<Notice> {
    let none = modules.unassigned();
    let (mut users, mut owners) = (BTreeMap::<FileId, BTreeSet<_>>::new(), BTreeSet::new());
    let (mut links, mut edges) = (BTreeMap::<FileId, BTreeSet<_>>::new(), BTreeSet::new());
    if !index.files.iter().any(|file| file.module == none) {
        return Vec::new();
    }
    let is_link = |used: &&Use| used.module == none || used.module != index[used.target].module;
    for used in index.uses.iter().filter(|used| used.is_binding() && !used.is_test).filter(is_link) {
        let (decl, file) = (&index[used.target], used.chooser.unwrap_or(used.location.file));
        let homes = [decl.owning_file()].into_iter().chain(decl.definition.map(|place| place.file));
        match (used.module == none, decl.module == none) {
            (false, true) => homes.for_each(|home| users.entry(home).or_default().extend([used.module])),
            (true, true) => links.entry(file).or_default().extend(homes),
            (true, false) => owners.extend([(file, decl.module)]),
            (false, false) => edges.extend([(used.module, decl.module)]),
        }
    }
    // One such file may use the next.
    let mut open = Vec::from_iter(users.keys().copied());
    while let Some(file) = open.pop() {
        let reaching = users[&file].clone();
        for next in links.get(&file).into_iter().flatten() {
            let known = users.entry(*next).or_default();
            open.extend((!reaching.is_subset(known)).then_some(*next));
            known.extend(&reaching);
        }
    }
    let is_against_rules = |user: ModuleId, owner: ModuleId| {
        modules.limit_between(user, owner).is_some()
            || (modules.forbid_cycles()
                && !modules.are_kin(user, owner)
                && edges.contains(&(owner, user))
                && !edges.contains(&(user, owner)))
    };
    let mut named = BTreeSet::new();
    let notice = |(file, owner): (FileId, ModuleId)| {
        let user = users.get(&file)?.iter().find(|user| is_against_rules(**user, owner))?;
        let (path, user, owner) = (&index[file].path, index.module_name(*user), index.module_name(owner));
        let message = format!(
            "{path} is in no module, and `{user}` reaches `{owner}` through it, which the rules would not allow; give it a \
             module in {FILE_NAME}"
        );
        (index[file].module == none && named.insert(file))
            .then(|| Notice::warning(NoticeKind::UnassignedLink, Some(path), message))
    };
    owners.into_iter().filter_map(notice).collect()
}

/// The other module maps that lie among the checked code.
fn unread_maps(workspace: &Workspace, index: &Index, files: &Files) -> Vec<Notice> {
    let used = workspace.modules_name();
    let is_unread = |path: &&String| {
        let (folder, name) = split(path);
        name == FILE_NAME && **path != used && !folder.is_empty()
    };
    let notice = |path: &String| {
        let folder = &path[..path.len() - FILE_NAME.len()];
        let below = index.files.iter().filter(|file| file.path.starts_with(folder)).count();
        let message = format!(
            "{path} is not read: only {used} holds for the {} in that folder",
            count(below, "checked file")
        );
        (below > 0).then(|| Notice::warning(NoticeKind::UnreadMap, Some(path), message))
    };
    files.all().iter().filter(is_unread).filter_map(notice).collect()
}
