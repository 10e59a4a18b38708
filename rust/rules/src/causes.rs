//! One cause gives one finding. Code that names a hidden class is reported there, and not at each call on it too.
//!
//! A use of a member is left out if the function that makes it has its object from something that is reported: a
//! name in the function itself, or in the type of a variable, field, function or class that it uses.

use modscan_index::{DeclId, FileId, Holding, Index, Kind, Reach, Reason, Route, Use};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{
    hidden::{Judge, holder},
    openness::{Giver, Need, comes_with_operands, operands},
};

/// Drops the uses that only follow from another violation.
pub fn drop_consequences(
    index: &Index,
    judge: &Judge,
    is_reported: impl Fn(&Use) -> bool,
    groups: &mut Vec<Vec<Use>>,
) {
    let consequences = || groups.iter().flatten().filter(|used| !classes_behind(index, used).is_empty());
    if consequences().next().is_none() {
        return;
    }
    // What a macro or a template does is caused by the function that expands or instantiates it.
    let line = |used: &Use| (used.origin.file, used.origin.line);
    let mut at_line: FxHashMap<(FileId, u32), FxHashSet<DeclId>> =
        consequences().map(|used| (line(used), FxHashSet::default())).collect();
    let mut named: FxHashMap<DeclId, Vec<DeclId>> = FxHashMap::default();
    for used in index.uses.iter().filter(|used| used.is_binding()) {
        let Some(user) = used.user else { continue };
        if let Some(users) = at_line.get_mut(&line(used)).filter(|_| used.route == Route::Direct) {
            users.insert(user);
        }
        // Whether the check of one target reports this one makes no difference to what follows from it.
        if is_reported(used) && classes_behind(index, used).is_empty() {
            named.entry(user).or_default().push(used.target);
            // The constructors and the destructor of a class work on its fields.
            let class = index.class_of(user).filter(|_| index[user].kind == Kind::FieldDecl);
            class.into_iter().for_each(|class| named.entry(class).or_default().push(used.target));
        }
    }
    let users_of = |used: &Use| at_line[&line(used)].iter().copied().chain(used.user).collect::<Vec<_>>();
    let mut used_by: FxHashMap<DeclId, Vec<DeclId>> =
        consequences().flat_map(users_of).map(|user| (user, Vec::new())).collect();
    for used in &index.uses {
        if let Some(targets) = used.user.and_then(|user| used_by.get_mut(&user)) {
            targets.push(used.target);
        }
    }
    let reported: FxHashMap<_, _> =
        used_by.iter().map(|(user, targets)| (*user, reported_for(index, *user, targets, &named))).collect();
    let gives_object = |giver: Giver, _, _| matches!(giver.holding, Holding::Value | Holding::State);
    let follows = |used: &Use| {
        classes_behind(index, used).into_iter().any(|class| {
            users_of(used).iter().map(|user| &reported[user]).filter(|reported| !reported.is_empty()).any(
                |reported| {
                    index.with_classes(class).any(|one| reported.contains(&one))
                        || judge
                            .openness()
                            .search(class, Need::All, gives_object, |giver, _| reported.contains(&giver.decl))
                            .is_some()
                },
            )
        })
    };
    groups.iter_mut().for_each(|uses| uses.retain(|used| !follows(used)));
    groups.retain(|uses| !uses.is_empty());
}

/// The classes whose privacy is all that makes the target of `used` private. None if it is a cause of its own.
fn classes_behind(index: &Index, used: &Use) -> Vec<DeclId> {
    let decl = &index[used.target];
    let is_in_named_class = decl.level.reason == Reason::PrivateName
        && decl.level.from.is_some_and(|from| from.decl != used.target);
    if used.reach == Reach::Qualified || !(decl.level.is_hidden() || is_in_named_class) {
        return Vec::new();
    }
    match holder(index, used) {
        // `Outer::Hidden` is a name, unless it is the outer class that is hidden.
        Some(class) if decl.kind.is_tag() && class != used.target && !index[class].level.is_restricted() => {
            Vec::new()
        }
        Some(class) => vec![class],
        None if used.reach == Reach::Unnamed || comes_with_operands(index, used.target) => {
            operands(index, used.target).collect()
        }
        None => Vec::new(),
    }
}

/// What `user`, which uses `targets`, has from violations that are reported. `named` has those of each entity.
fn reported_for(
    index: &Index,
    user: DeclId,
    targets: &[DeclId],
    named: &FxHashMap<DeclId, Vec<DeclId>>,
) -> FxHashSet<DeclId> {
    let mentions = |id: DeclId| index[id].mentions.iter().map(|mention| mention.decl);
    // A name stands for the classes in its type, also for those that it only points to.
    let meanings = |id: DeclId| mentions(id).filter(move |_| !index[id].kind.is_tag()).chain([id]);
    let named_by = |id: DeclId| named.get(&id).into_iter().flatten().flat_map(|id| meanings(*id));
    let mut reported: FxHashSet<_> = named_by(user).collect();
    let is_special = matches!(index[user].kind, Kind::Constructor | Kind::Destructor);
    reported.extend(index.class_of(user).filter(|_| is_special).into_iter().flat_map(named_by));
    let mut open: Vec<_> = index.with_classes(user).chain(targets.iter().copied()).collect();
    let mut seen = FxHashSet::default();
    while let Some(id) = open.pop() {
        if seen.insert(id) {
            // Not what it names in its body.
            reported.extend(named_by(id).filter(|class| {
                mentions(id).any(|one| one == *class || index[one].template == Some(*class))
            }));
            open.extend(mentions(id));
        }
    }
    reported
}
