//! `sync --layers`: gives a layer to each module that has none. Layers that the map has are never changed.

use std::cmp::{Ordering, Reverse};

use modscan_config::{
    ModuleMap,
    edit::{CONFIG, Change, Value},
};
use modscan_index::{Index, ModuleId};

use crate::{
    graph::Weights,
    proposals::{module_ids, order, product_files},
};

pub struct Layering {
    /// From the top.
    pub names: Vec<String>,
    /// The modules that get a layer, each with a position in `names`. Their submodules inherit it.
    pub placed: Vec<(ModuleId, usize)>,
}

/// The modules that have a layer of their own or need one, and the uses between them.
struct Units {
    modules: Vec<ModuleId>,
    /// The number of files of each, with those of the submodules that follow it.
    sizes: Vec<usize>,
    weights: Weights,
}

impl Layering {
    pub fn propose(index: &Index, map: &ModuleMap) -> Layering {
        let units = Units::of(index, map);
        let mut layers = Vec::from_iter(units.modules.iter().map(|module| map[*module].layer));
        let mut names = map.layers().to_vec();
        if layers.iter().any(Option::is_some) {
            units.fit_in(&mut layers, names.len());
        } else {
            let heights = units.heights();
            let levels = heights.iter().max().map_or(0, |highest| highest + 1);
            if names.is_empty() {
                let largest = |height| {
                    let members = (0..heights.len()).filter(|unit| heights[*unit] == height);
                    members.min_by_key(|unit| Reverse(units.sizes[*unit]))
                };
                let leaders = (0..levels).rev().filter_map(largest);
                names = leaders.map(|unit| map[units.modules[unit]].name.clone()).collect();
            }
            // Layers that the map names share the levels evenly.
            let layer = |height: &usize| Some(names.len() - 1 - height * names.len() / levels);
            layers = heights.iter().map(layer).collect();
        }
        let all = units.modules.iter().zip(layers).filter_map(|(module, layer)| Some((*module, layer?)));
        Layering { names, placed: all.filter(|(module, _)| map[*module].layer.is_none()).collect() }
    }

    pub fn changes(&self, map: &ModuleMap) -> Vec<Change> {
        let list = (self.names != map.layers()).then(|| Change {
            section: CONFIG.to_owned(),
            key: "layers",
            value: Value::List(self.names.clone()),
        });
        let layer = |&(module, layer): &(ModuleId, usize)| Change {
            section: map[module].name.clone(),
            key: "layer",
            value: Value::Text(self.names[layer].clone()),
        };
        self.placed.iter().map(layer).chain(list).collect()
    }
}

impl Units {
    fn of(index: &Index, map: &ModuleMap) -> Units {
        let unit_of = |module: ModuleId| {
            let name = &map[module].name;
            let from_the_top = name.match_indices('.').filter_map(|(at, _)| map.find(&name[..at]));
            let mut alike = from_the_top.chain([module]).filter(|it| map[*it].layer == map[module].layer);
            alike.next().filter(|unit| *unit != map.unassigned())
        };
        let unit_of = Vec::from_iter(module_ids(index).map(unit_of));
        let mut sizes = vec![0; unit_of.len()];
        for (unit, files) in unit_of.iter().zip(product_files(index)) {
            unit.iter().for_each(|unit| sizes[unit.0 as usize] += files);
        }
        let modules = Vec::from_iter(module_ids(index).filter(|module| sizes[module.0 as usize] > 0));
        sizes.retain(|size| *size > 0);
        let position = |module: ModuleId| modules.binary_search(&unit_of[module.0 as usize]?).ok();
        let uses = modscan_rules::uses_between(index, map).into_iter();
        let edges =
            uses.filter_map(|((user, owner), uses)| Some((position(user)?, position(owner)?, uses as i64)));
        let weights = Weights::new(modules.len(), edges);
        Units { modules, sizes, weights }
    }

    /// From 0: each is one above the highest that it uses, not counting the uses against the best order.
    fn heights(&self) -> Vec<usize> {
        let mut heights = vec![None; self.modules.len()];
        for unit in order::from_the_bottom(&self.weights) {
            let used = self.weights.outgoing(unit).iter().filter_map(|(lower, _)| heights[*lower]);
            heights[unit] = Some(used.max().map_or(0, |highest| highest + 1));
        }
        heights.into_iter().flatten().collect()
    }

    /// Puts each unit that has no layer into the lowest of those that have the fewest uses against them.
    fn fit_in(&self, layers: &mut [Option<usize>], count: usize) {
        for unit in order::from_the_bottom(&self.weights) {
            let against = |own: &usize| -> i64 {
                let sum = |edges: &[(usize, i64)], side: Ordering| -> i64 {
                    let is_there = |other: usize| layers[other].is_some_and(|layer| layer.cmp(own) == side);
                    edges.iter().filter(|(other, _)| is_there(*other)).map(|(_, weight)| weight).sum()
                };
                sum(self.weights.outgoing(unit), Ordering::Less)
                    + sum(self.weights.incoming(unit), Ordering::Greater)
            };
            layers[unit] = layers[unit].or_else(|| (0..count).rev().min_by_key(against));
        }
    }
}
