//! Resolves uses, and decides which module each counts for.

use std::collections::BTreeSet;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::resolver::Resolver;
use crate::{DeclId, FileId, Index, Kind, Location, ModuleId, Route, Use, VouchersId};

/// What all the targets of one recorded use share.
struct Site {
    /// Without its target and vouchers.
    used: Use,
    vouchers: Vec<FileId>,
}

impl Resolver<'_> {
    pub(super) fn add_uses(&self, index: &mut Index) {
        let groups = || self.corpus.groups.par_iter().map(|group| &group.facts.uses).enumerate();
        let lists: FxHashSet<_> = groups()
            .flat_map_iter(|(group, uses)| {
                let sites = uses.iter().filter_map(move |used| self.site(group, used));
                sites.map(|site| site.vouchers).filter(|list| !list.is_empty()).collect::<FxHashSet<_>>()
            })
            .collect();
        let lists: BTreeSet<_> = lists.into_iter().chain([Vec::new()]).collect();
        let ids: FxHashMap<_, _> = lists.iter().zip((0..).map(VouchersId)).collect();
        let resolve = |group: usize, used: &modscan_facts::Use, usr: &u32| {
            let site = self.site(group, used)?;
            Some(Use { target: self.entities.find(group, *usr)?, vouchers: ids[&site.vouchers], ..site.used })
        };
        let mut uses: Vec<_> = groups()
            .flat_map_iter(|(group, uses)| {
                let single = uses.iter().filter(|used| used.targets.len() == 1);
                single.filter_map(move |used| resolve(group, used, &used.targets[0]))
            })
            .collect();
        // A candidate that is nobody's is free for all to use, and so is the call.
        let mut choices: Vec<Vec<_>> = groups()
            .flat_map_iter(|(group, uses)| {
                let several = uses.iter().filter(|used| used.targets.len() > 1);
                several.filter_map(move |used| {
                    used.targets.iter().map(|usr| resolve(group, used, usr)).collect()
                })
            })
            .collect();
        index.vouchers = lists.iter().cloned().collect();
        // In this order: what a generic macro names is no sign of what its module's templates know.
        charge_generic_macros(index, &mut uses);
        charge_dependent_uses(index, &mut uses, &mut choices);
        uses.par_sort_unstable();
        uses.dedup();
        choices.iter_mut().for_each(|candidates| candidates.sort_unstable());
        choices.par_sort_unstable();
        choices.dedup();
        (index.uses, index.choices) = (uses, choices);
    }

    /// None if excluded code causes the use.
    fn site(&self, group: usize, used: &modscan_facts::Use) -> Option<Site> {
        let locate = |place: Option<modscan_facts::Place>| self.files.locate(group, place?);
        let origin = locate(used.origin.or(used.place))?;
        // What an excluded macro or template names is charged to the code that brings it in.
        let location: Location = locate(used.place).unwrap_or(origin);
        let user = self.entities.find(group, used.user);
        let mut vouchers: Vec<_> =
            used.vouchers.iter().filter_map(|path| self.files.find(group, *path)).collect();
        // A prototype in a forwarding header speaks for the module that it belongs to.
        let speaker = match user {
            Some(user) if self.files.traits(location.file).is_forwarding => self.entities[user].home,
            _ => location.file,
        };
        vouchers.extend((speaker != location.file).then_some(speaker));
        vouchers.sort_unstable();
        let module = self.files[speaker].module;
        let used = Use {
            location,
            module,
            user,
            as_base: used.as_base,
            route: used.route(),
            origin,
            ..Use::default()
        };
        Some(Site { used, vouchers })
    }
}

/// A dependent use counts for the module that instantiates: a container does not depend on all that it holds.
/// But a template that reaches into its own module, or into a class that it names itself, does so whoever
/// instantiates it, and then the use is its own.
fn charge_dependent_uses(index: &Index, uses: &mut [Use], choices: &mut [Vec<Use>]) {
    let outermost = |decl: DeclId| {
        let scopes = std::iter::successors(Some(decl), |inner| index[*inner].semantic_parent);
        scopes.take(64).take_while(|scope| index[*scope].kind != Kind::Namespace).last().unwrap_or(decl)
    };
    let is_dependent = |used: &Use| used.route == Route::Instantiation;
    // The uses are in no order, and this table is small enough to stay in the processor's cache.
    let homes: Vec<_> = index.decl_ids().map(|id| (index[id].module, outermost(id))).collect();
    let home = |used: &Use| homes[used.target.0 as usize];
    let all = || uses.iter().chain(choices.iter().flatten());
    let reached: FxHashSet<DeclId> =
        all().filter(|used| is_dependent(used)).map(|used| home(used).1).collect();
    let named: FxHashSet<(ModuleId, DeclId)> = all()
        .filter(|used| !is_dependent(used) && used.module != home(used).0 && reached.contains(&home(used).1))
        .map(|used| (used.module, home(used).1))
        .collect();
    let all = uses.par_iter_mut().chain(choices.par_iter_mut().flatten());
    all.filter(|used| is_dependent(used)).for_each(|used| {
        let (owner, class) = home(used);
        let on_the_way = || index[used.vouchers].iter().map(|file| index[*file].module);
        let template = used.module;
        used.module = if template == owner || on_the_way().any(|module| module == owner) {
            owner
        } else {
            let mut modules = [template].into_iter().chain(on_the_way());
            modules.find(|module| named.contains(&(*module, class))).unwrap_or(index.module_at(used.origin))
        };
    });
}

/// `#define IS_SET(p, mask) ((p)->flags & (mask))` is C's template: what `flags` means depends on the argument.
/// A place in a macro's body that means several declarations counts for the code that expands the macro, or
/// the macro would depend on every struct that it is applied to, and hide who really uses the field.
fn charge_generic_macros(index: &Index, uses: &mut [Use]) {
    let mut meanings: FxHashMap<Location, Option<DeclId>> = FxHashMap::default();
    for used in uses.iter().filter(|used| used.route == Route::MacroBody) {
        let only = meanings.entry(used.location).or_insert(Some(used.target));
        *only = only.filter(|only| *only == used.target);
    }
    let is_generic = |used: &&mut Use| used.route == Route::MacroBody && meanings[&used.location].is_none();
    uses.par_iter_mut().filter(is_generic).for_each(|used| {
        let (owner, own) = (index[used.target].module, used.module);
        let on_the_way =
            || index[used.vouchers].iter().map(|file| index[*file].module).filter(|module| *module != own);
        let outer_macro = on_the_way().find(|module| *module == owner).or_else(|| on_the_way().next());
        used.module = outer_macro.unwrap_or(index.module_at(used.origin));
    });
}
