//! The declarations that have become API, have ceased to be, or have changed.
//!
//! API is what a header declares and another module may use.

mod matching;
mod shape;
mod side;

use std::{cmp::Reverse, collections::BTreeMap};

use matching::Pair;
use modscan_engine::Versions;
use modscan_index::DeclId;
use rustc_hash::{FxHashMap, FxHashSet};
use side::Side;

use super::{
    Review,
    markdown::{Section, short_code, some},
};
use crate::source::Sources;

/// The section that a change is in.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Topic {
    Withdrawn,
    Signature,
    Added,
    Standing,
}

/// One change to one declaration, which is today's unless it was removed.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Change {
    topic: Topic,
    is_removed: bool,
    decl: DeclId,
    /// The cells that say what has changed.
    cells: Vec<String>,
}

pub fn compare(review: &Review, versions: &Versions) -> [Section; 4] {
    let root = &review.workspace.root;
    let texts =
        review.edits.iter().filter_map(|edit| edit.old.as_ref()).map(|(path, text)| (&**path, &**text));
    let before = Side::new(&versions.before, Sources::new(&versions.before, root).with_texts(texts));
    let after = Side::new(&versions.after, Sources::new(&versions.after, root));
    let changes = changes(review, &before, &after);

    // A member that shares the fate of its class is counted there.
    let known = FxHashSet::from_iter(&changes);
    let mut parts = FxHashMap::<Change, Vec<DeclId>>::default();
    for change in &changes {
        let side = if change.is_removed { &before } else { &after };
        let with = |decl, cells: &[String]| Change { decl, cells: cells.to_vec(), ..*change };
        let alike = side.wholes(change.decl).flat_map(|whole| {
            // The members of an `open` class are `public`.
            let as_open = Vec::from_iter(change.cells.iter().map(|cell| cell.replace("public", "open")));
            [with(whole, &change.cells), with(whole, &as_open)]
        });
        let whole = alike.filter(|it| it.topic != Topic::Signature && known.contains(it)).last();
        parts.entry(whole.unwrap_or_else(|| change.clone())).or_default().push(change.decl);
    }
    let section = |topic, title, columns| {
        let row = |(change, parts): (&Change, &Vec<DeclId>)| {
            let side = if change.is_removed { &before } else { &after };
            let users = side.users(parts);
            let module = review.moves.name_now(side.module(change.decl));
            let mut cells = vec![short_code(module), short_code(&side.name(change.decl))];
            cells.extend(change.cells.iter().cloned());
            (Reverse(!users.is_empty()), [cells, vec![describe_users(&users)]].concat())
        };
        let mut rows = Vec::from_iter(parts.iter().filter(|(change, _)| change.topic == topic).map(row));
        rows.sort();
        rows.dedup();
        Section::table(title, columns, rows.into_iter().map(|(_, cells)| cells))
    };
    [
        section(Topic::Withdrawn, "No longer API", &["Module", "Declaration", "Change", "Users"]),
        section(Topic::Signature, "Changed signatures", &["Module", "Declaration", "Before", "Now", "Users"]),
        section(Topic::Added, "New API", &["Module", "Declaration", "Level", "Users"]),
        section(Topic::Standing, "Changed levels and owners", &["Module", "Declaration", "Change", "Users"]),
    ]
}

fn changes(review: &Review, before: &Side, after: &Side) -> Vec<Change> {
    let earlier_paths =
        FxHashMap::from_iter(review.edits.iter().filter_map(|it| Some((it.new.as_deref()?, it.old_path()))));
    let later_paths =
        FxHashMap::from_iter(review.edits.iter().filter_map(|it| Some((it.old_path()?, it.new.as_deref()))));
    // Whether the `other` version is known to lack a declaration of the file at `path`. No source may read the file there.
    let is_settled = |path: &str, paths: &FxHashMap<&str, Option<&str>>, other: &Side| {
        paths.get(path).copied().unwrap_or(Some(path)).is_none_or(|it| other.index.find_file(it).is_some())
    };
    let moved = FxHashSet::from_iter(review.moves.list.iter().map(|it| it.path.as_str()));
    let mut changes = Vec::new();
    for Pair { old, new, is_same } in matching::pairs(before, after, |module| review.moves.name_now(module)) {
        // Nearly all are as they were, and their files need not be read.
        let is_as_it_was = |(old, new)| {
            before.visibility(old) == after.visibility(new) && before.module(old) == after.module(new)
        };
        if is_same && old.zip(new).is_some_and(is_as_it_was) {
            continue;
        }
        let mut note = |topic, decl, cells: Vec<String>| {
            changes.push(Change { topic, is_removed: new.is_none(), decl, cells })
        };
        match (old.map(|id| (id, before.is_api(id))), new.map(|id| (id, after.is_api(id)))) {
            (Some((old, true)), None)
                if is_settled(before.path(old), &later_paths, after) && !before.is_incidental(old) =>
            {
                note(Topic::Withdrawn, old, vec!["removed".to_owned()]);
            }
            (None, Some((new, true)))
                if is_settled(after.path(new), &earlier_paths, before) && !after.is_incidental(new) =>
            {
                note(Topic::Added, new, vec![after.level(new).to_owned()]);
            }
            (Some((old, was_api)), Some((new, is_api))) => {
                let (was, is) = (before.level(old), after.level(new));
                let owner = review.moves.name_now(before.module(old));
                let mut found = Vec::new();
                match (was_api, is_api) {
                    (true, false) => found.push((Topic::Withdrawn, vec![format!("{was} → {is}")])),
                    (false, true) => found.push((Topic::Added, vec![format!("{was} → {is}")])),
                    (true, true) if was != is => found.push((Topic::Standing, vec![format!("{was} → {is}")])),
                    _ => {}
                }
                // The move of a whole file has its own section.
                let has_file_moved = moved.contains(&*after.index[after.index[new].owning_file()].path);
                if was_api && is_api && owner != after.module(new) && !has_file_moved {
                    found.push((Topic::Standing, vec![format!("was in {}", short_code(owner))]));
                }
                if !is_same && ((was_api && is_api) || after.is_handed_out(new)) {
                    let cells = [before.signature(old), after.signature(new)].map(|it| short_code(&it));
                    found.push((Topic::Signature, cells.into()));
                }
                if !found.is_empty() && !after.is_incidental(new) {
                    found.into_iter().for_each(|(topic, cells)| note(topic, new, cells));
                }
            }
            _ => {}
        }
    }
    changes
}

/// The heaviest first.
fn describe_users(users: &BTreeMap<&str, usize>) -> String {
    let mut users = Vec::from_iter(users);
    users.sort_by_key(|(_, uses)| Reverse(**uses));
    match users.is_empty() {
        true => "none outside".to_owned(),
        false => some(users.iter().map(|(module, uses)| format!("{} {uses}", short_code(module)))),
    }
}
