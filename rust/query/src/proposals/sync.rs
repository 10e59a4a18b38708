//! `sync`: what each `depends_on` lacks, and what it has that nothing needs.

use std::collections::BTreeSet;

use modscan_config::{
    ModuleMap, Selector,
    edit::{Change, Value},
};
use modscan_index::{Index, ModuleId};
use modscan_rules::Unseen;

use crate::proposals::{module_ids, product_files};

/// What may change, besides adding entries to the lists that there are.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub removes_entries: bool,
    pub starts_lists: bool,
    /// An entry stays if this code may need it.
    pub unseen: Option<&'a Unseen<'a>>,
}

/// The change to the `depends_on` of one module.
pub struct Adjustment<'m> {
    pub module: &'m str,
    pub added: Vec<&'m str>,
    pub removed: Vec<&'m Selector>,
    kept: Vec<&'m Selector>,
}

impl Adjustment<'_> {
    pub fn change(&self) -> Change {
        let names = self.kept.iter().map(|entry| &*entry.text).chain(self.added.iter().copied());
        Change {
            section: self.module.to_owned(),
            key: "depends_on",
            value: Value::List(names.map(str::to_owned).collect()),
        }
    }
}

/// For the modules whose list is to change. What another rule forbids is not added.
pub fn adjustments<'m>(index: &Index, map: &'m ModuleMap, scope: Scope) -> Vec<Adjustment<'m>> {
    let (needs, files) = (modscan_rules::needed_dependencies(index, map), product_files(index));
    let externals =
        BTreeSet::from_iter(index.external_uses.iter().flat_map(|used| {
            [used.location, used.origin].map(|place| (index.module_at(place), used.external))
        }));
    let adjust = |user: ModuleId| {
        let (module, needed) = (&map[user], &needs[user.0 as usize]);
        // The scan says nothing of a module for another platform.
        let is_scanned = files[user.0 as usize] > 0;
        let is_written = module.line > 0;
        if module.depends_on.is_none() && !(scope.starts_lists && is_scanned && is_written) {
            return None;
        }
        let is_kept = |entry: &&Selector| {
            let is_needed = needed.iter().any(|owner| entry.covers(*owner))
                || entry.externals().iter().any(|external| externals.contains(&(user, *external)));
            let may_be_needed = |unseen: &Unseen| {
                entry.modules().iter().any(|owner| *owner != user && unseen.may_use(user, *owner))
                    || (!entry.externals().is_empty() && unseen.has_code_of(user))
            };
            !map.contradicts(user, entry)
                && (is_needed
                    || !scope.removes_entries
                    || !is_scanned
                    || scope.unseen.is_some_and(may_be_needed))
        };
        let (kept, removed): (Vec<_>, Vec<_>) =
            module.depends_on.iter().flat_map(|selection| &selection.listed).partition(is_kept);
        let is_covered = |owner: &ModuleId| {
            kept.iter().any(|entry| entry.covers(*owner))
                || needed.iter().any(|parent| parent != owner && index.is_within(*owner, *parent))
        };
        let added = Vec::from_iter(needed.iter().filter(|it| !is_covered(it)).map(|it| &*map[*it].name));
        // What takes away has to have something to take from.
        let takers = module.depends_on.iter().flat_map(|selection| &selection.removed);
        let has_entries = !kept.is_empty() || !added.is_empty();
        let kept = Vec::from_iter(kept.into_iter().chain(takers.filter(|_| has_entries)));
        let is_change = module.depends_on.is_none() || !added.is_empty() || !removed.is_empty();
        is_change.then_some(Adjustment { module: &module.name, added, removed, kept })
    };
    module_ids(index).filter_map(adjust).collect()
}
