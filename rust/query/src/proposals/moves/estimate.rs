//! Ranks moves from the numbers of uses between families. It takes today's order of modules for fixed, and knows
//! nothing of what a macro or a template excuses.

use std::{cmp::Reverse, collections::BTreeMap};

use modscan_config::{ModuleMap, is_within};
use modscan_index::{Index, ModuleId, Visibility};
use rustc_hash::FxHashMap;

use super::{
    Figures,
    families::{Families, FamilyId},
};

#[derive(Clone, Copy, Default)]
struct Counts {
    /// The uses that are not in tests.
    edges: i64,
    /// The uses of what no outsider may use.
    private: i64,
}

pub struct Estimate<'a> {
    map: &'a ModuleMap,
    families: &'a Families,
    /// Of each module, from the bottom.
    positions: &'a [usize],
    /// Of each family, with the moves that were made.
    modules: Vec<ModuleId>,
    /// For each family, those that it uses, and those that use it.
    outgoing: Vec<Vec<(FamilyId, Counts)>>,
    incoming: Vec<Vec<(FamilyId, Counts)>>,
    /// For each module, how many families it has that are not tests.
    sizes: Vec<usize>,
}

/// For each module, the uses that a family makes of it, and those that it makes of the family.
type Neighbours = BTreeMap<ModuleId, [Counts; 2]>;

impl<'a> Estimate<'a> {
    pub fn new(index: &Index, map: &'a ModuleMap, families: &'a Families, today: &'a Figures) -> Self {
        let mut pairs: FxHashMap<(FamilyId, FamilyId), Counts> = FxHashMap::default();
        for used in Index::distinct_uses(&index.uses).filter(|used| used.is_binding()) {
            let decl = &index[used.target];
            let maker = index.makers(used).find(|file| index[*file].module == used.module);
            let [user, owner] =
                [maker.unwrap_or(used.location.file), decl.owning_file()].map(|it| families.of_file(it));
            if user != owner {
                let counts = pairs.entry((user, owner)).or_default();
                counts.edges += i64::from(!used.is_test);
                let is_private = decl.level.visibility >= Visibility::Private;
                counts.private += i64::from(
                    is_private && !(decl.level.is_hidden() && index.class_of(used.target).is_some()),
                );
            }
        }
        let (mut outgoing, mut incoming) =
            (vec![Vec::new(); families.all.len()], vec![Vec::new(); families.all.len()]);
        for ((user, owner), counts) in pairs {
            outgoing[user].push((owner, counts));
            incoming[owner].push((user, counts));
        }
        let mut sizes = vec![0; index.modules.len()];
        families
            .all
            .iter()
            .for_each(|family| sizes[family.module.0 as usize] += usize::from(family.is_product));
        let modules = families.all.iter().map(|family| family.module).collect();
        Estimate { map, families, positions: &today.positions, modules, outgoing, incoming, sizes }
    }

    /// For each family that a move would help, the module that helps most. The best come first.
    pub fn best_moves(&self, concerning: Option<ModuleId>) -> Vec<(FamilyId, ModuleId)> {
        let best = |family: FamilyId| {
            let (from, neighbours) = (self.modules[family], self.neighbours(family));
            let today = Some(self.cost(from, &neighbours)).filter(|cost| *cost > 0)?;
            let is_wanted = |to: &ModuleId| {
                *to != self.map.unassigned()
                    && self.sizes[to.0 as usize] > 0
                    && concerning.is_none_or(|module| {
                        [from, *to].iter().any(|it| is_within(&self.map[*it].name, &self.map[module].name))
                    })
            };
            // Of modules that help alike, the one that it has most to do with.
            let ranks = (neighbours.iter().filter(|(to, _)| is_wanted(to)))
                .map(|(to, [out, into])| (today - self.cost(*to, &neighbours), out.edges + into.edges, *to));
            ranks.max().filter(|(gain, ..)| *gain > 0).map(|(gain, _, to)| (Reverse(gain), family, to))
        };
        let products = (0..self.modules.len()).filter(|family| self.families.all[*family].is_product);
        let mut moves = Vec::from_iter(products.filter_map(best));
        moves.sort_unstable();
        moves.into_iter().map(|(_, family, to)| (family, to)).collect()
    }

    /// Whether it helps after the moves that were made, and leaves something in its module: to merge two modules is
    /// no way out of their cycle.
    pub fn still_helps(&self, family: FamilyId, to: ModuleId) -> bool {
        let (from, neighbours) = (self.modules[family], self.neighbours(family));
        (self.sizes[from.0 as usize] > 1 || from == self.map.unassigned())
            && self.cost(to, &neighbours) < self.cost(from, &neighbours)
    }

    pub fn make(&mut self, family: FamilyId, to: ModuleId) {
        self.sizes[self.modules[family].0 as usize] -= 1;
        self.sizes[to.0 as usize] += 1;
        self.modules[family] = to;
    }

    fn neighbours(&self, family: FamilyId) -> Neighbours {
        let mut neighbours = Neighbours::new();
        for (way, others) in [&self.outgoing[family], &self.incoming[family]].into_iter().enumerate() {
            for (other, counts) in others {
                let sum = &mut neighbours.entry(self.modules[*other]).or_default()[way];
                *sum = Counts { edges: sum.edges + counts.edges, private: sum.private + counts.private };
            }
        }
        neighbours
    }

    /// The cycle-closing uses and the violations of a family with these neighbours, were it in `home`.
    fn cost(&self, home: ModuleId, neighbours: &Neighbours) -> i64 {
        let cost = |user: ModuleId, owner: ModuleId, counts: &Counts| {
            let goes_up = self.positions[user.0 as usize] < self.positions[owner.0 as usize];
            let is_forbidden = counts.edges > 0 && self.map.limit_between(user, owner).is_some();
            let is_outside = !is_within(&self.map[user].name, &self.map[owner].name);
            counts.edges * (i64::from(goes_up) + i64::from(is_forbidden))
                + counts.private * i64::from(is_outside)
        };
        neighbours.iter().map(|(other, [out, into])| cost(home, *other, out) + cost(*other, home, into)).sum()
    }
}
