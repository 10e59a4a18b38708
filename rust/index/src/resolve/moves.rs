//! Works out the index for a map that puts some files into other modules, without reading the facts again.

use std::{collections::BTreeSet, mem::take};

use modscan_config::ModuleMap;

use super::{
    charges::Charges,
    ties::{self, Tie},
};
use crate::{FileId, Includes, Index, ModuleId, Reach, VouchersId};

/// An index that can follow such maps.
pub struct Movable {
    index: Index,
    /// The module that each file was resolved with.
    original: Vec<ModuleId>,
    is_forwarding: Vec<bool>,
    ties: BTreeSet<Tie>,
}

impl Movable {
    /// `index` was resolved with `map`.
    pub fn new(index: Index, map: &ModuleMap) -> Movable {
        let is_forwarding =
            Vec::from_iter(index.files.iter().map(|file| map.is_forwarding_header(&file.path)));
        Movable {
            original: index.files.iter().map(|file| file.module).collect(),
            ties: ties::of(&index, map, &is_forwarding),
            is_forwarding,
            index,
        }
    }

    /// What a merge under `map` gives, except that the uses of one place are in no order. `map` may differ from the
    /// original in the `files` of its modules. None if only a merge can tell.
    pub fn under(&mut self, map: &ModuleMap) -> Option<&Index> {
        let modules = Vec::from_iter(self.index.files.iter().map(|file| map.module_of(&file.path)));
        if !self.keeps_entities(map, &modules) {
            return None;
        }
        let index = &mut self.index;
        index.files.iter_mut().zip(&modules).for_each(|(file, module)| file.module = *module);
        index.decls.iter_mut().for_each(|decl| decl.module = modules[decl.owning_file().0 as usize]);
        let (mut uses, mut choices) = (take(&mut index.uses), take(&mut index.choices));
        let tests = uses
            .iter()
            .filter(|used| used.reach == Reach::Tested)
            .map(|used| (used.target, used.origin.file));
        let charges =
            Charges { index, modules: map, includes: &Includes::new(&index.files), tests: tests.collect() };
        let (mut vouchers, mut lists) = (Vec::new(), Vec::new());
        for used in uses.iter_mut().chain(choices.iter_mut().flatten()) {
            vouchers.clone_from(&index[used.between]);
            charges.apply(used, self.is_forwarding[used.location.file.0 as usize], &mut vouchers);
            if vouchers != index[used.vouchers] {
                used.vouchers = VouchersId((index.vouchers.len() + lists.len()) as u32);
                lists.push(vouchers.clone());
            }
        }
        index.vouchers.extend(lists);
        (index.uses, index.choices) = (uses, choices);
        Some(index)
    }

    /// Whether every entity keeps its declarations, its owning file and its level.
    fn keeps_entities(&self, map: &ModuleMap, modules: &[ModuleId]) -> bool {
        let compare = |modules: &[ModuleId], one: FileId, other: FileId| {
            let (one, other) = (modules[one.0 as usize], modules[other.0 as usize]);
            (one.cmp(&other), [self.index.is_within(one, other), self.index.is_within(other, one)])
        };
        let holds = |tie: &Tie| match *tie {
            Tie::Alone(file) => modules[file.0 as usize] == self.original[file.0 as usize],
            Tie::Nested(one, other) => {
                compare(modules, one, other).1 == compare(&self.original, one, other).1
            }
            Tie::Ordered(one, other) => compare(modules, one, other) == compare(&self.original, one, other),
        };
        let traits = |module: ModuleId| (map[module].fully_marked, map[module].is_test_only());
        // An index of release 0.1.0 does not know the owning files.
        self.index.account.is_some()
            && modules.iter().zip(&self.original).all(|(new, old)| traits(*new) == traits(*old))
            && self.ties.iter().all(holds)
    }
}
