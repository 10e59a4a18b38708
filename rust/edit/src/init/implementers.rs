//! Finds the sources of a library whose folder of headers has another name, as `src/tbb/` for `include/oneapi/`. As two
//! modules, the library would break the privacy of its own headers.

use std::collections::{BTreeMap, BTreeSet};

use modscan_config::ModuleId;

use crate::init::{
    HABIT,
    code::Code,
    forwarding,
    layout::{is_beside_the_product, is_in_private_folder},
};

/// For a module of headers, how much of something each other module has.
type Counts = BTreeMap<ModuleId, BTreeMap<ModuleId, usize>>;

/// Each module of nothing but headers below `include/`, with the module that implements it: the one that has most of the
/// sources that include its private headers, or else most of the functions that it declares. `modules` has the module of each file.
pub fn pairs(code: &Code, modules: &[ModuleId]) -> Vec<(ModuleId, ModuleId)> {
    let files = || code.files.iter().zip(modules.iter().copied());
    let others = files().filter(|(file, _)| file.is_source() || !file.path.starts_with("include/"));
    let others = BTreeSet::from_iter(others.map(|(_, module)| module));
    // A module that is all private is there for its siblings.
    let with_api =
        BTreeSet::from_iter(files().filter(|(file, _)| !is_in_private_folder(file.path)).map(|it| it.1));
    let mut users = Counts::new();
    for (file, user) in
        files().filter(|(it, _)| it.is_source() && !it.is_test && !is_beside_the_product(it.path))
    {
        let private = file.includes.iter().filter(|at| is_in_private_folder(code.files[**at].path));
        BTreeSet::from_iter(private.map(|at| modules[*at]))
            .into_iter()
            .for_each(|owner| add(&mut users, owner, [user]));
    }
    let is_only_headers = |module: &ModuleId| with_api.contains(module) && !others.contains(module);
    let homes = forwarding::homes(code, modules);
    let (mut functions, mut headers, mut passed_on) = (Counts::new(), Counts::new(), Counts::new());
    for (header, own) in files().filter(|(_, own)| is_only_headers(own)) {
        let defined =
            Vec::from_iter(header.functions.iter().filter_map(|name| homes.get(&name[..]).copied()));
        add(&mut headers, own, BTreeSet::from_iter(defined.iter().copied()));
        add(&mut functions, own, defined);
        add(&mut passed_on, own, header.includes.iter().map(|at| modules[*at]).filter(|other| *other != own));
    }
    let owners = || BTreeSet::from_iter(modules.iter().copied().filter(is_only_headers)).into_iter();
    // One large header, as that of a C binding, does not speak for its folder.
    let definer = |own| {
        let third = modules.iter().filter(|it| **it == own).count().div_ceil(3);
        most(&functions, own, HABIT).filter(|it| most(&headers, own, third) == Some(*it))
    };
    let implementer = |own| most(&users, own, HABIT).or_else(|| definer(own));
    // Headers that only pass others on, as `include/event.h` does `include/event2/event.h`, go with those.
    let of_others = |own| {
        implementer(
            most(&passed_on, own, 1).filter(|it| !functions.contains_key(&own) && is_only_headers(it))?,
        )
    };
    owners().filter_map(|own| Some((own, implementer(own).or_else(|| of_others(own))?))).collect()
}

fn add(counts: &mut Counts, owner: ModuleId, others: impl IntoIterator<Item = ModuleId>) {
    others.into_iter().for_each(|other| *counts.entry(owner).or_default().entry(other).or_default() += 1);
}

/// The module that has more than half of all, and at least `fewest`.
fn most(counts: &Counts, owner: ModuleId, fewest: usize) -> Option<ModuleId> {
    let all: usize = counts.get(&owner)?.values().sum();
    counts[&owner].iter().find(|(_, count)| **count >= fewest && **count * 2 > all).map(|(module, _)| *module)
}
