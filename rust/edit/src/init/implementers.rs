//! Finds the sources of a library whose folder of headers has another name, as `src/tbb/` for `include/oneapi/`. As two
//! modules, the library would break the privacy of its own headers.

use std::collections::{BTreeMap, BTreeSet};

use modscan_config::ModuleId;

use crate::init::{
    HABIT,
    code::Code,
    layout::{is_beside_the_product, is_in_private_folder},
};

/// Each module of nothing but headers below `include/`, with the module that has most of the sources that include its
/// private ones. `modules` has the module of each file.
pub fn pairs(code: &Code, modules: &[ModuleId]) -> Vec<(ModuleId, ModuleId)> {
    let files = || code.files.iter().zip(modules.iter().copied());
    let others = files().filter(|(file, _)| file.is_source() || !file.path.starts_with("include/"));
    let others = BTreeSet::from_iter(others.map(|(_, module)| module));
    // A module that is all private is there for its siblings.
    let with_api =
        BTreeSet::from_iter(files().filter(|(file, _)| !is_in_private_folder(file.path)).map(|it| it.1));
    let mut users = BTreeMap::<ModuleId, BTreeMap<ModuleId, usize>>::new();
    for (file, user) in
        files().filter(|(it, _)| it.is_source() && !it.is_test && !is_beside_the_product(it.path))
    {
        let private = file.includes.iter().filter(|at| is_in_private_folder(code.files[**at].path));
        for owner in BTreeSet::from_iter(private.map(|at| modules[*at])) {
            *users.entry(owner).or_default().entry(user).or_default() += 1;
        }
    }
    users.retain(|owner, _| with_api.contains(owner) && !others.contains(owner));
    let pair = |(owner, users): (ModuleId, BTreeMap<ModuleId, usize>)| {
        let all: usize = users.values().sum();
        let (user, _) = users.into_iter().find(|(_, sources)| *sources >= HABIT && sources * 2 > all)?;
        Some((owner, user))
    };
    users.into_iter().filter_map(pair).collect()
}
