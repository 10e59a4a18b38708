//! Resolves uses: which entity each means, and who may vouch for it.

use std::collections::BTreeSet;

use modscan_config::ModuleMap;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{
    Declared,
    charges::Charges,
    entities::{Entities, prefer},
    files::Files,
    offers::Offers,
    resolver::Resolver,
    scanned::Scanned,
    standing::Split,
};
use crate::{
    DeclId, FileId, Includes, Index, Kind, Location, Reach, Route, Use, VouchersId, groups::Group,
    model::with_room,
};

/// What all the targets of one recorded use share.
struct Site {
    /// Without its target, its module and its vouchers.
    used: Use,
    between: Vec<FileId>,
}

struct Uses<'r> {
    scanned: Scanned<'r>,
    /// With its declarations, and no uses yet.
    index: &'r Index,
    charges: Charges<'r>,
    meanings: &'r Meanings,
    remote: &'r Remote,
}

/// What the uses need of [`Entities`].
pub struct Meanings {
    of_group: Vec<Vec<Option<DeclId>>>,
    in_doubt: Vec<FxHashMap<u32, Vec<DeclId>>>,
    /// For each entity that no header declares, the groups that do.
    in_sources: FxHashMap<DeclId, Vec<usize>>,
}

impl Meanings {
    pub fn of(Entities { list, of_group, in_doubt, .. }: Entities, index: &Index) -> Meanings {
        let in_sources = index.decl_ids().zip(list).filter(|(id, _)| !index[*id].in_header);
        let in_sources =
            in_sources.map(|(id, entity)| (id, entity.occurrences.iter().map(|one| one.group).collect()));
        Meanings { of_group, in_doubt, in_sources: in_sources.collect() }
    }

    fn find(&self, group: usize, usr: u32) -> Option<DeclId> {
        self.of_group[group][usr as usize]
    }
}

/// What files say of entities that they need not declare, and what the uses in other files depend on.
pub struct Remote {
    pub splits: FxHashMap<DeclId, Split>,
    pub offers: Offers,
    pub tests: BTreeSet<(DeclId, FileId)>,
}

/// How many groups have their uses in memory twice.
const BATCH: usize = 512;

/// The uses of one group.
#[derive(Default)]
struct Found {
    uses: Vec<Use>,
    choices: Vec<Vec<Use>>,
    /// The group's own table, which its uses refer to until all tables are merged.
    vouchers: Lists,
}

/// Numbers lists of files in the order in which they come.
#[derive(Default)]
struct Lists(FxHashMap<Vec<FileId>, VouchersId>);

impl Lists {
    fn id(&mut self, files: &[FileId]) -> VouchersId {
        if files.is_empty() {
            return VouchersId::default();
        }
        let next = VouchersId(self.0.len() as u32 + 1);
        self.0.get(files).copied().unwrap_or_else(|| *self.0.entry(files.to_vec()).or_insert(next))
    }
}

impl Found {
    fn add(&mut self, candidates: &[Use], is_one_name: bool) {
        match *candidates {
            [] => {}
            [only] => self.uses.push(only),
            [first, ..] => {
                self.choices.push(candidates.to_vec());
                // A name that several modules define is listed as a use of the first.
                self.uses.extend(is_one_name.then_some(Use { reach: Reach::Tentative, ..first }));
            }
        }
    }

    /// Makes its uses refer to the numbers that `id` gives to their lists.
    fn renumber(&mut self, mut id: impl FnMut(&[FileId]) -> VouchersId) {
        let mut ids = vec![VouchersId::default(); self.vouchers.0.len() + 1];
        self.vouchers.0.iter().for_each(|(list, own)| ids[own.0 as usize] = id(list));
        let all = self.uses.iter_mut().chain(self.choices.iter_mut().flatten());
        all.for_each(|used| used.vouchers = ids[used.vouchers.0 as usize]);
    }
}

impl Resolver<'_> {
    /// Macros, each with a file that tests it and does not include it.
    pub(super) fn tests(&self) -> BTreeSet<(DeclId, FileId)> {
        let tests = self.groups.iter().enumerate().flat_map(|(at, group)| {
            group
                .tested
                .iter()
                .filter_map(move |usr| Some((self.entities.find(at, *usr)?, self.files.find(at, 0)?)))
        });
        tests
            .filter(|(id, file)| !self.includes.file_has(*file, self.entities[*id].primary.location.file))
            .collect()
    }
}

impl Declared {
    /// Adds the uses that the wanted files cause. Of the `groups`, which are those that were declared, it needs only the paths
    /// and the bodies.
    pub fn add_uses(&mut self, groups: &[&Group], modules: &ModuleMap, is_wanted: impl Fn(FileId) -> bool) {
        let Declared { index, meanings, remote, .. } = self;
        let (files, includes) = (&Files::new(&index.files, groups, modules), &Includes::new(&index.files));
        let charges = Charges { index, modules, includes, tests: &remote.tests };
        let resolving =
            Uses { scanned: Scanned { groups, modules, files, includes }, index, charges, meanings, remote };
        let wanted =
            Vec::from_iter((0..groups.len()).filter(|at| files.find(*at, 0).is_some_and(&is_wanted)));
        let mut all = Found {
            uses: with_room(wanted.iter().map(|at| groups[*at].use_count).sum()),
            ..Found::default()
        };
        for batch in wanted.chunks(BATCH) {
            for mut found in batch.par_iter().map(|group| resolving.of(*group)).collect::<Vec<_>>() {
                found.renumber(|list| all.vouchers.id(list));
                all.uses.extend(found.uses);
                all.choices.extend(found.choices);
            }
        }
        let lists = Vec::from_iter(BTreeSet::from_iter(all.vouchers.0.keys().cloned().chain([Vec::new()])));
        all.renumber(|list| VouchersId(lists.partition_point(|other| other.as_slice() < list) as u32));
        let Found { mut uses, mut choices, .. } = all;
        uses.par_sort_unstable();
        uses.dedup();
        choices.iter_mut().for_each(|candidates| candidates.sort_unstable());
        choices.par_sort_unstable();
        choices.dedup();
        (index.uses, index.choices, index.vouchers) = (uses, choices, lists);
    }
}

impl Uses<'_> {
    fn of(&self, group: usize) -> Found {
        let recorded = &self.scanned.groups[group].whole().uses;
        let mut found = Found { uses: Vec::with_capacity(recorded.len()), ..Found::default() };
        let (mut meant, mut candidates) = (Vec::new(), Vec::new());
        for used in recorded {
            let Some(site) = self.site(group, used) else { continue };
            meant.clear();
            // A candidate that is nobody's is free for all to use, and so is the call.
            if !used.targets.iter().all(|usr| self.add_meanings(group, *usr, &site.used, &mut meant)) {
                continue;
            }
            // A candidate that the file does not include is in scope by the accident of an order of includes.
            meant.retain(|target| site.used.is_binding() || self.is_known(site.used.location.file, *target));
            candidates.clear();
            candidates.extend(meant.iter().filter_map(|target| self.resolve(*target, &site, &mut found)));
            let is_one_name = used.targets.len() == 1;
            if meant.iter().any(|target| {
                self.remote.offers.contains_key(target) || self.remote.splits.contains_key(target)
            }) {
                self.views(group, &candidates).iter().for_each(|view| found.add(view, is_one_name));
            } else {
                found.add(&candidates, is_one_name);
            }
        }
        found
    }

    /// None if excluded code causes the use.
    fn site(&self, group: usize, used: &modscan_facts::Use) -> Option<Site> {
        let (files, entities) = (self.scanned.files, self.meanings);
        let locate = |place: Option<modscan_facts::Place>| files.locate(group, place?);
        let origin = locate(used.origin.or(used.place))?;
        // What an excluded macro or template names is charged to the code that brings it in.
        let written = locate(used.place);
        let location: Location = written.unwrap_or(origin);
        let user = entities.find(group, used.user);
        let mut between: Vec<_> = used.vouchers.iter().filter_map(|path| files.find(group, *path)).collect();
        between.sort_unstable();
        let used = Use {
            location,
            user,
            in_assertion: used.in_assertion,
            as_base: used.as_base,
            route: used.route(),
            origin,
            reach: if written.is_none() && used.route() == Route::Instantiation {
                Reach::Unnamed
            } else if used.reach() == Reach::Offered {
                // Whether the offer is the owner's is decided below.
                Reach::Named
            } else {
                used.reach().current()
            },
            chooser: used.chooser.and_then(|path| files.find(group, path).or(Some(origin.file))),
            through: entities.find(group, used.through),
            ..Use::default()
        };
        Some(Site { used, between })
    }

    /// Adds the entities that `usr` may mean in `used`. Returns false if it is nobody's, as a namespace is.
    fn add_meanings(&self, group: usize, usr: u32, used: &Use, meant: &mut Vec<DeclId>) -> bool {
        let (index, entities) = (self.index, self.meanings);
        let Some(first) = entities
            .find(group, usr)
            .filter(|id| index[*id].kind != Kind::Namespace && self.can_mean(group, *id))
        else {
            return false;
        };
        let Some(mut all) = entities.in_doubt[group].get(&usr).cloned() else {
            meant.push(first);
            return true;
        };
        let is_own = |id: &DeclId| index.is_within(index.module_at(used.location), index[*id].module);
        if index[first].kind.is_alias() {
            // Repeated aliases are one type, so any that the code may use will do.
            let _ = prefer(&mut all, is_own) || prefer(&mut all, |id| !index[*id].level.is_restricted());
        } else if all.iter().all(|id| index[*id].definition.is_none()) {
            // One's own declaration of another module's private function grants nothing.
            prefer(&mut all, |id| index[*id].level.is_restricted());
        }
        prefer(&mut all, is_own);
        all.sort_by_key(|id| (index[*id].module, index[*id].level.visibility));
        all.dedup_by_key(|id| index[*id].module);
        meant.extend(all);
        true
    }

    /// Of what only a source declares, other modules can link to a function or variable that it defines. All else
    /// they can name only if they read that source.
    fn can_mean(&self, group: usize, id: DeclId) -> bool {
        let (decl, scanned) = (&self.index[id], self.scanned);
        decl.in_header
            || (decl.definition.is_some() && (decl.kind.is_function() || decl.kind == Kind::VarDecl))
            || scanned.files.find(group, 0).is_some_and(|file| scanned.files[file].module == decl.module)
            || self.meanings.in_sources[&id]
                .iter()
                .any(|other| scanned.groups[group].was_seen_with(scanned.groups[*other]))
    }

    fn is_known(&self, file: FileId, target: DeclId) -> bool {
        self.scanned.includes.sees(file, &self.index[target])
    }

    fn resolve(&self, target: DeclId, site: &Site, found: &mut Found) -> Option<Use> {
        let mut used = Use { target, ..site.used };
        let is_forwarding = self.scanned.files.traits(used.location.file).is_forwarding;
        let mut vouchers = site.between.clone();
        self.charges.apply(&mut used, is_forwarding, &mut vouchers).then_some(())?;
        used.vouchers = found.vouchers.id(&vouchers);
        Some(used)
    }

    /// The candidates as each source of the group reaches them. Judging source by source keeps the result the same
    /// however the uses of a file are divided among groups.
    fn views(&self, group: usize, candidates: &[Use]) -> Vec<Vec<Use>> {
        let mut views: Vec<Vec<Use>> = Vec::new();
        for &source in self.scanned.groups[group].seen_by {
            let view = || candidates.iter().map(|used| Use { reach: self.reach(source, used), ..*used });
            if !views.iter().any(|known| view().eq(known.iter().copied())) {
                views.push(view().collect());
            }
        }
        views
    }

    /// A public declaration or a using-declaration counts where the source saw it. So one source's facts are enough
    /// to tell a violation.
    fn reach(&self, source: u32, used: &Use) -> Reach {
        let groups = &self.scanned.groups;
        let saw = |any: &[usize]| any.iter().any(|group| groups[*group].was_seen_by(source));
        if let (Reach::Named | Reach::Unnamed, Some(offers)) =
            (used.reach, self.remote.offers.get(&used.target))
            && saw(offers)
        {
            Reach::Offered
        } else if let (Reach::Named | Reach::Qualified, Some(split)) =
            (used.reach, self.remote.splits.get(&used.target))
            && saw(&split.private)
            && !saw(&split.open)
        {
            Reach::PrivateDeclaration
        } else {
            used.reach
        }
    }
}
