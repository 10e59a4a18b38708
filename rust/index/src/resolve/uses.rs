//! Resolves uses: which entity each means, and who may vouch for it.

use std::collections::BTreeSet;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{charges::Charges, entities::prefer, offers::Offers, resolver::Resolver, standing::Split};
use crate::{DeclId, FileId, Index, Kind, Location, Reach, Route, Use, VouchersId};

/// What all the targets of one recorded use share.
struct Site {
    /// Without its target, its module and its lists of files.
    used: Use,
    between: Vec<FileId>,
}

struct Uses<'r> {
    resolver: &'r Resolver<'r>,
    /// With its declarations, and no uses yet.
    index: &'r Index,
    charges: Charges<'r>,
    splits: FxHashMap<DeclId, Split>,
    offers: Offers,
}

/// The uses of one group.
#[derive(Default)]
struct Found {
    uses: Vec<Use>,
    choices: Vec<Vec<Use>>,
    /// The group's own table, which its uses refer to until all tables are merged.
    vouchers: FxHashMap<Vec<FileId>, VouchersId>,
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

    fn list(&mut self, files: &[FileId]) -> VouchersId {
        if files.is_empty() {
            return VouchersId::default();
        }
        let next = VouchersId(self.vouchers.len() as u32 + 1);
        self.vouchers
            .get(files)
            .copied()
            .unwrap_or_else(|| *self.vouchers.entry(files.to_vec()).or_insert(next))
    }
}

impl Resolver<'_> {
    pub(super) fn add_uses(&self, index: &mut Index, splits: FxHashMap<DeclId, Split>, offers: Offers) {
        let tests = self.corpus.groups.iter().enumerate().flat_map(|(at, group)| {
            let tests = group.facts.uses.iter().filter(|used| used.reach() == Reach::Tested);
            tests.filter_map(move |used| {
                Some((self.entities.find(at, *used.targets.first()?)?, self.files.find(at, 0)?))
            })
        });
        let charges =
            Charges { index, modules: self.modules, includes: self.includes, tests: tests.collect() };
        let resolving = Uses { resolver: self, index, charges, splits, offers };
        let mut found: Vec<_> =
            (0..self.corpus.groups.len()).into_par_iter().map(|group| resolving.of(group)).collect();
        let lists: FxHashSet<_> = found.iter().flat_map(|found| found.vouchers.keys()).collect();
        let lists: BTreeSet<_> = lists.into_iter().cloned().chain([Vec::new()]).collect();
        let ids: FxHashMap<_, _> = lists.iter().zip((0..).map(VouchersId)).collect();
        found.par_iter_mut().for_each(|found| {
            let mut merged = vec![VouchersId::default(); found.vouchers.len() + 1];
            found.vouchers.iter().for_each(|(list, own)| merged[own.0 as usize] = ids[list]);
            let all = found.uses.iter_mut().chain(found.choices.iter_mut().flatten());
            for list in all.flat_map(|used| [&mut used.vouchers, &mut used.between]) {
                *list = merged[list.0 as usize];
            }
        });
        let (mut uses, mut choices) =
            (Vec::with_capacity(found.iter().map(|found| found.uses.len()).sum()), Vec::new());
        for found in found {
            uses.extend(found.uses);
            choices.extend(found.choices);
        }
        index.vouchers = lists.iter().cloned().collect();
        uses.par_sort_unstable();
        uses.dedup();
        choices.iter_mut().for_each(|candidates| candidates.sort_unstable());
        choices.par_sort_unstable();
        choices.dedup();
        (index.uses, index.choices) = (uses, choices);
    }
}

impl Uses<'_> {
    fn of(&self, group: usize) -> Found {
        let recorded = &self.resolver.corpus.groups[group].facts.uses;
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
            if meant.iter().any(|target| self.offers.contains_key(target) || self.splits.contains_key(target))
            {
                self.views(group, &candidates).iter().for_each(|view| found.add(view, is_one_name));
            } else {
                found.add(&candidates, is_one_name);
            }
        }
        found
    }

    /// None if excluded code causes the use.
    fn site(&self, group: usize, used: &modscan_facts::Use) -> Option<Site> {
        let Resolver { scanned, entities } = self.resolver;
        let files = scanned.files;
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

    /// Adds the entities that `usr` may mean in `used`. Returns false if it is nobody's.
    fn add_meanings(&self, group: usize, usr: u32, used: &Use, meant: &mut Vec<DeclId>) -> bool {
        let (index, entities) = (self.index, &self.resolver.entities);
        let Some(first) = entities.find(group, usr).filter(|id| self.can_mean(group, *id)) else {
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
        let (decl, scanned) = (&self.index[id], self.resolver.scanned);
        decl.in_header
            || (decl.definition.is_some() && (decl.kind.is_function() || decl.kind == Kind::VarDecl))
            || scanned.files.find(group, 0).is_some_and(|file| scanned.files[file].module == decl.module)
            || self.resolver.entities[id].occurrences.iter().any(|one| scanned.saw(group, one))
    }

    fn is_known(&self, file: FileId, target: DeclId) -> bool {
        let mut declarations = self.resolver.entities[target].occurrences.iter();
        declarations.any(|one| self.resolver.includes.file_has(file, one.location.file))
    }

    fn resolve(&self, target: DeclId, site: &Site, found: &mut Found) -> Option<Use> {
        let mut used = Use { target, ..site.used };
        let is_forwarding = self.resolver.files.traits(used.location.file).is_forwarding;
        let mut vouchers = site.between.clone();
        self.charges.apply(&mut used, is_forwarding, &mut vouchers).then_some(())?;
        (used.between, used.vouchers) = (found.list(&site.between), found.list(&vouchers));
        Some(used)
    }

    /// The candidates as each source of the group reaches them. Judging source by source keeps the result the same
    /// however the uses of a file are divided among groups.
    fn views(&self, group: usize, candidates: &[Use]) -> Vec<Vec<Use>> {
        let mut views: Vec<Vec<Use>> = Vec::new();
        for &source in &self.resolver.corpus.groups[group].seen_by {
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
        let groups = &self.resolver.corpus.groups;
        let saw = |any: &[usize]| any.iter().any(|group| groups[*group].was_seen_by(source));
        if let (Reach::Named | Reach::Unnamed, Some(offers)) = (used.reach, self.offers.get(&used.target))
            && saw(offers)
        {
            Reach::Offered
        } else if let (Reach::Named | Reach::Qualified, Some(split)) =
            (used.reach, self.splits.get(&used.target))
            && saw(&split.private)
            && !saw(&split.open)
        {
            Reach::PrivateDeclaration
        } else {
            used.reach
        }
    }
}
