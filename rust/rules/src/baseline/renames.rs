//! Lets the entries of a file follow it to a new name within its module.

use std::collections::{BTreeMap, BTreeSet};

use modscan_config::ModuleMap;
use modscan_index::Index;

use crate::baseline::{Baseline, Violation};

impl Violation {
    pub(super) fn file(&self) -> Option<&str> {
        if let Violation::InFile { file, .. } = self { Some(file) } else { None }
    }

    pub(super) fn moved_to(&self, path: &str) -> Violation {
        let mut moved = self.clone();
        if let Violation::InFile { file, .. } = &mut moved {
            *file = path.to_owned();
        }
        moved
    }
}

impl Baseline {
    /// The files that have entries, each once.
    pub fn files(&self) -> impl Iterator<Item = &str> {
        self.by_file().into_keys()
    }

    /// The same with the entries of each file that is `gone` given to the file that has taken its place: one of its
    /// module that has no entries, and whose violations, which `found` tells, are most like them. No entry serves
    /// two files, so the number of excused violations cannot grow.
    pub fn following_renames(
        &self,
        index: &Index,
        modules: &ModuleMap,
        gone: &BTreeSet<String>,
        found: impl FnOnce() -> Baseline,
    ) -> Baseline {
        let recorded = self.by_file();
        // Release 0.1.0 called a generated file by its path with the build folder.
        let generated = index.files.iter().filter(|file| !recorded.contains_key(&*file.path));
        let mut names =
            BTreeMap::from_iter(generated.filter_map(|file| Some((file.built_at.as_deref()?, &*file.path))));
        names.retain(|old, _| recorded.contains_key(old));
        let gone = Vec::from_iter(gone.iter().filter(|path| index.find_file(path).is_none()));
        let found = if gone.is_empty() { Baseline::default() } else { found() };

        let mut pairs = Vec::new();
        for (new, violations) in found.by_file().into_iter().filter(|(path, _)| !recorded.contains_key(path))
        {
            let module = index.find_file(new).map(|file| index[file].module);
            let name = |path: &str| path.rsplit('/').next().map(str::to_owned);
            // When a folder is renamed its glob is too, and then the old path has no module.
            let was_in_module = |old: &&&String| {
                modules
                    .claim_of(old)
                    .map_or(name(old) == name(new) || module == Some(modules.unassigned()), |it| {
                        Some(it.module) == module
                    })
            };
            for old in gone.iter().filter(was_in_module) {
                let shared: usize =
                    violations.iter().map(|(it, count)| self.count(&it.moved_to(old)).min(*count)).sum();
                let all: usize =
                    violations.iter().chain(&recorded[old.as_str()]).map(|(_, count)| count).sum();
                pairs.extend((shared > 0).then_some((
                    all - 2 * shared,
                    name(old) != name(new),
                    old.as_str(),
                    new,
                )));
            }
        }
        pairs.sort_unstable();
        let mut taken = BTreeSet::from_iter(names.values().copied());
        for (_, _, old, new) in pairs {
            if !names.contains_key(old) && taken.insert(new) {
                names.insert(old, new);
            }
        }
        let renamed = |(violation, count): (&Violation, &usize)| {
            let new = violation.file().and_then(|file| names.get(file));
            (new.map_or_else(|| violation.clone(), |new| violation.moved_to(new)), *count)
        };
        Baseline { counts: self.counts.iter().map(renamed).collect(), generated: self.generated.clone() }
    }

    fn by_file(&self) -> BTreeMap<&str, Vec<(&Violation, usize)>> {
        let mut files = BTreeMap::<_, Vec<_>>::new();
        for (violation, count) in &self.counts {
            if let Some(file) = violation.file() {
                files.entry(file).or_default().push((violation, *count));
            }
        }
        files
    }
}
