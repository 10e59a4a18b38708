//! What the comment cannot tell, a line for each cause.

use std::collections::BTreeSet;

use modscan_base::{FileKind, count};
use modscan_config::ModuleMap;
use modscan_engine::{Edit, Versions};
use modscan_index::Index;

use super::{
    Code, Review,
    markdown::{short_code, some_codes},
};

/// A remark names few files, so that all remarks fit beside the sections.
fn files<'a>(paths: impl IntoIterator<Item = &'a str>) -> Option<String> {
    let paths = BTreeSet::from_iter(paths);
    let first = short_code(paths.first()?);
    Some(match paths.len() {
        1 | 2 => some_codes(paths),
        all => format!("{first} and {}", count(all - 1, "more file")),
    })
}

pub fn find(review: &Review, code: &Code) -> Vec<String> {
    let (versions, checked, stale) = match code {
        Code::Unchanged => return Vec::new(),
        Code::Unscanned => {
            return vec!["Dependencies and API were not compared: run `modscan check` first.".to_owned()];
        }
        Code::Unknown(reason) => {
            return vec![format!("Dependencies and API were not compared: {}.", short_code(reason))];
        }
        Code::Known { versions, checked, stale } => (versions, checked, stale),
    };
    let stale = files(stale.iter().map(String::as_str)).map(|files| {
        format!("The last check is older than the changes to {files}, which were parsed again.")
    });
    let partial = (!checked.is_complete).then(|| {
        "The last check was partial, so changes and users may be missing; `modscan coverage` tells why."
            .to_owned()
    });
    let failed = files(versions.failures.iter().map(|it| it.source.as_str())).map(|files| {
        let root = format!("{}/", review.workspace.root.display());
        let reason = short_code(&versions.failures[0].reason().replace(&root, ""));
        format!(
            "Changes and users may be missing, as {files} could not be parsed in both versions: {reason}."
        )
    });
    let origins = checked.account.iter().flat_map(|account| &account.generated).map(|file| &file.origin);
    let origins = BTreeSet::from_iter(origins.filter(|path| !FileKind::of(path).belongs_in_a_module()));
    let is_input = |path: &&str| {
        (FileKind::of(path) == FileKind::Schema || origins.contains(&path.to_string()))
            && !review.workspace.modules.is_excluded(path)
    };
    let changed = review.changes.iter().filter_map(|change| change.new.as_deref().or(change.old.as_deref()));
    let generated = files(changed.filter(is_input))
        .map(|files| format!("What the build generates from {files} was not compared."));
    let unread = files(review.edits.iter().filter_map(|edit| unread(review, versions, edit)))
        .map(|files| format!("Not compared, as no scanned source reads both versions: {files}."));
    [stale, partial, failed, generated, unread].into_iter().flatten().collect()
}

/// The path of `edit`, if a version of it is missing from its index and that could hide what no other remark covers.
fn unread<'e>(review: &Review, versions: &Versions, edit: &'e Edit) -> Option<&'e str> {
    let paths = [edit.old_path(), edit.new.as_deref()];
    let is_beside_the_point = |path: &str| {
        let is_left_out = |map: &ModuleMap| map.is_excluded(path) || map.is_test_file(path);
        let maps = [review.earlier_modules(), &review.workspace.modules];
        FileKind::of(path) == FileKind::Schema
            || versions.unseen.contains(path)
            || maps.into_iter().any(is_left_out)
            || maps.iter().all(|map| map.module_of(path) == map.unassigned())
    };
    let lacks = |(path, index): (&Option<&str>, &Index)| path.is_some_and(|it| index.find_file(it).is_none());
    // A source may have read an outdated copy in its place.
    let today = edit.new.as_ref().and_then(|path| versions.after.find_file(path));
    let is_outdated =
        today.is_some_and(|file| versions.after[file].scanned_text(&review.workspace.root).is_none());
    let is_missing = paths.iter().zip([&versions.before, &versions.after]).any(lacks) || is_outdated;
    paths
        .into_iter()
        .flatten()
        .next_back()
        .filter(|_| is_missing && !paths.into_iter().flatten().any(is_beside_the_point))
}
