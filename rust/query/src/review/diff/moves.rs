//! The files that are in another module than they were, and the modules that have only changed their name.

use std::collections::{BTreeMap, BTreeSet};

use modscan_base::{FileKind, Files};
use modscan_config::ModuleMap;
use modscan_index::Index;

use super::{
    git::Change,
    markdown::{Section, short_code, some_codes},
};

const EXCLUDED: &str = "(excluded)";

pub struct Moves {
    /// Sorted by path.
    pub list: Vec<Move>,
    /// Today's name of each module that is gone, and whose files all make up a new one.
    renamed: BTreeMap<String, String>,
}

pub struct Move {
    pub path: String,
    old_path: String,
    pub from: String,
    to: String,
    /// It was moved to a place that was excluded before.
    has_escaped: bool,
}

impl Moves {
    /// `checked` adds the generated files to `files`.
    pub fn find(
        files: &Files,
        checked: Option<&Index>,
        changes: &[Change],
        before: &ModuleMap,
        after: &ModuleMap,
    ) -> Moves {
        let generated = checked.and_then(|index| index.account.as_ref()).map_or(&[][..], |it| &it.generated);
        let [before, after] = &[before, after].map(|map| map.with_generated(generated.iter().cloned()));
        let module = |map: &ModuleMap, path: &str| {
            if map.is_excluded(path) { EXCLUDED.to_owned() } else { map[map.module_of(path)].name.clone() }
        };
        let old_paths: BTreeMap<_, _> =
            changes.iter().filter_map(|change| Some((change.new.as_ref()?, change.old.as_ref()))).collect();
        let moved = |path: &String| {
            let old_path = old_paths.get(path).copied().unwrap_or(Some(path))?;
            let (from, to) = (module(before, old_path), module(after, path));
            let has_escaped = to == EXCLUDED && before.is_excluded(path);
            (from != to).then(|| Move {
                path: path.clone(),
                old_path: old_path.clone(),
                from,
                to,
                has_escaped,
            })
        };
        let on_disk = files.all().iter().filter(|path| FileKind::of(path).belongs_in_a_module());
        let scanned = checked.into_iter().flat_map(|index| &index.files).map(|file| &file.path);
        let changed = BTreeSet::from_iter(changes.iter().flat_map(|change| &change.old));
        let scanned = scanned.filter(|path| !changed.contains(path));
        let list = Vec::from_iter(BTreeSet::from_iter(on_disk.chain(scanned)).into_iter().filter_map(moved));

        let ways = BTreeSet::from_iter(list.iter().map(|it| (&it.from, &it.to)));
        let is_only_in = |map: &ModuleMap, other: &ModuleMap, name: &str| {
            map.find(name).is_some() && other.find(name).is_none()
        };
        let is_rename = |(from, to): &&(&String, &String)| {
            is_only_in(before, after, from)
                && is_only_in(after, before, to)
                && ways.iter().filter(|other| other.0 == *from || other.1 == *to).count() == 1
        };
        let renamed = ways.iter().filter(is_rename).map(|(from, to)| (from.to_string(), to.to_string()));
        Moves { renamed: renamed.collect(), list }
    }

    /// Today's name of a module of the base.
    pub fn name_now<'a>(&'a self, module: &'a str) -> &'a str {
        self.renamed.get(module).map_or(module, String::as_str)
    }

    /// The reverse of [`Moves::name_now`].
    pub fn name_before<'a>(&'a self, module: &'a str) -> &'a str {
        self.renamed.iter().find(|(_, now)| *now == module).map_or(module, |(before, _)| before)
    }

    /// A line for the files that have left the check with no change to `exclude`.
    pub fn escapes(&self) -> Option<String> {
        let paths = Vec::from_iter(self.list.iter().filter(|it| it.has_escaped).map(|it| &it.path));
        (!paths.is_empty()).then(|| format!("Moved to where nothing is checked: {}.", some_codes(paths)))
    }

    pub fn section(&self) -> Section {
        let row = |moved: &Move| {
            let was =
                (moved.old_path != moved.path).then(|| format!(" (was {})", short_code(&moved.old_path)));
            let file = short_code(&moved.path) + &was.unwrap_or_default();
            vec![file, short_code(&moved.from), short_code(&moved.to)]
        };
        Section::table("Files that changed module", &["File", "From", "To"], self.list.iter().map(row))
    }
}
