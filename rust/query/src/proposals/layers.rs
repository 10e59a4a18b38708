//! `sync --layers`: gives a layer to each module that has none. Layers that the map has are never changed.

use std::cmp::Reverse;

use modscan_config::{
    ModuleMap,
    edit::{CONFIG, Change, Value},
};
use modscan_index::{Index, ModuleId};

use crate::proposals::{module_ids, order, product_files};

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
    weights: Vec<Vec<i64>>,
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
            // A parent sorts before its submodules.
            let mut alike = module_ids(index).filter(|other| map[*other].layer == map[module].layer);
            alike.find(|other| index.is_within(module, *other)).filter(|unit| *unit != map.unassigned())
        };
        let unit_of = Vec::from_iter(module_ids(index).map(unit_of));
        let mut sizes = vec![0; unit_of.len()];
        for (unit, files) in unit_of.iter().zip(product_files(index)) {
            unit.iter().for_each(|unit| sizes[unit.0 as usize] += files);
        }
        let modules = Vec::from_iter(module_ids(index).filter(|module| sizes[module.0 as usize] > 0));
        sizes.retain(|size| *size > 0);
        let position = |module: ModuleId| modules.binary_search(&unit_of[module.0 as usize]?).ok();
        let mut weights = vec![vec![0; modules.len()]; modules.len()];
        for ((user, owner), uses) in modscan_rules::uses_between(index, map) {
            if let Some((from, to)) = position(user).zip(position(owner)).filter(|(from, to)| from != to) {
                weights[from][to] += uses as i64;
            }
        }
        Units { modules, sizes, weights }
    }

    /// From 0: each is one above the highest that it uses, not counting the uses against the best order.
    fn heights(&self) -> Vec<usize> {
        let order = order::from_the_bottom(&self.weights);
        let mut heights = vec![0; order.len()];
        for (at, &unit) in order.iter().enumerate() {
            let used = order[..at].iter().filter(|lower| self.weights[unit][**lower] > 0);
            heights[unit] = used.map(|lower| heights[*lower] + 1).max().unwrap_or(0);
        }
        heights
    }

    /// Puts each unit that has no layer into the lowest of those that have the fewest uses against them.
    fn fit_in(&self, layers: &mut [Option<usize>], count: usize) {
        for unit in order::from_the_bottom(&self.weights) {
            let against = |own: &usize| -> i64 {
                let weight = |(other, layer): (usize, &Option<usize>)| match layer {
                    Some(layer) if layer < own => self.weights[unit][other],
                    Some(layer) if layer > own => self.weights[other][unit],
                    _ => 0,
                };
                layers.iter().enumerate().map(weight).sum()
            };
            layers[unit] = layers[unit].or_else(|| (0..count).rev().min_by_key(against));
        }
    }
}
