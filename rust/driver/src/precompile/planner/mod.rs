//! Grows the tree of layers for sources that have the same flags, but for macros and folders.
//!
//! `runs` compares what the sources read with and without a layer, and `recipes` writes the text of one.

mod recipes;
mod runs;

use std::{collections::BTreeMap, fs, sync::Arc};

use modscan_scan::{Builtins, Request, Settings};
use runs::{Item, Run};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    Group, Options, Precompile,
    forecast::{FileId, Forecaster, Origin},
    layer::{Layer, Recipe},
    lessons::FileKey,
    route::{Route, Setback},
    sets::{ItemId, Pay, Set, Sets},
};
use crate::{ClangFlags, Command};

/// Clang looks each name up in every layer.
const MOST_LAYERS: usize = 6;
/// With any layer, the rest of a source is checked as well as scanned, which costs this part of that again.
const CHECK_DIVISOR: u64 = 6;
/// A further layer may be refused after the parse, which costs this part of the rest on average.
const RISK_DIVISOR: u64 = 14;
/// In C++ the order of declarations often matters, which the forecast does not see. Of the sources that read this many bytes
/// of the project's headers after a layer of such headers, half are refused.
const EVEN_ODDS: u64 = 800_000;
/// A source that reads more than this many times what its layers hold gains too little to make up for the risk of a refusal.
const MOST_REST: u64 = 2;
/// The search on top of one layer ends after this many sets have come to nothing.
const MOST_FAILURES: usize = 8;

pub struct Source<'a> {
    /// Among the commands.
    pub position: usize,
    pub command: &'a Command,
    pub flags: ClangFlags,
    pub settings: Settings,
    pub route: Route,
    /// What a plain parse reads.
    pub run: Run,
}

/// The layers that the forecaster has read.
#[derive(Clone, Default)]
struct Base {
    layer: Option<Arc<Layer>>,
    settings: Option<Settings>,
    depth: usize,
    run: Run,
}

pub struct Planner<'a> {
    options: &'a Options<'a>,
    pay: Pay,
    forecaster: Forecaster,
    builtins: Builtins,
    items: Vec<Item>,
    weights: Vec<u64>,
    by_item: FxHashMap<Item, ItemId>,
    keys: FxHashMap<FileId, FileKey>,
    /// The headers of the C++ library that other code includes, each with its line.
    library: BTreeMap<FileId, String>,
    pub groups: Vec<Group>,
}

impl<'a> Planner<'a> {
    pub fn new(options: &'a Options<'a>, pay: Pay) -> Self {
        let (builtins, items, weights, by_item, keys, library, groups) = Default::default();
        Planner {
            options,
            pay,
            forecaster: Forecaster::new(),
            builtins,
            items,
            weights,
            by_item,
            keys,
            library,
            groups,
        }
    }

    /// `sources` start from `given`, or else from a root of their own.
    pub fn plant(&mut self, mut sources: Vec<Source>, given: Option<Arc<Layer>>, builtins: Builtins) {
        let start = self.forecaster.mark();
        self.forecaster.define_builtins(&builtins);
        self.builtins = builtins;
        sources.iter_mut().for_each(|source| self.foresee(source));
        let empty = self.forecaster.mark();
        let root = match given {
            Some(layer) => Some(self.enter_given(&layer, &sources)),
            None => {
                self.root_text(&sources).map(|text| self.enter(&Base::default(), self.recipe(&sources, text)))
            }
        };
        if let Some(root) = root {
            let users = Vec::from_iter(sources.extract_if(.., |source| self.fits(source, &root)));
            let is_wanted = self.options.how == Precompile::Standard && users.len() >= self.pay.least_users();
            match self.finish_layer(&Base::default(), root, &users, is_wanted) {
                Some(root) => self.grow(&root, users),
                None => sources.extend(users),
            }
        }
        self.forecaster.rewind(empty);
        self.grow(&Base::default(), sources);
        self.forecaster.rewind(start);
    }

    fn begin(&mut self, base: &Base, request: &Request) -> Origin {
        self.forecaster.begin(&request.directory, &request.settings, base.settings.as_ref(), &self.builtins)
    }

    /// Has the forecaster read a new layer.
    fn enter(&mut self, base: &Base, recipe: Recipe) -> Base {
        let origin = self.begin(base, &recipe.request);
        self.forecaster.read_lines(&recipe.text, origin);
        let (settings, mut layer) = (Some(recipe.request.settings.clone()), Layer::default());
        layer.recipe = Some(recipe);
        Base { layer: Some(layer.into()), settings, depth: base.depth + 1, run: self.end_run(&base.run) }
    }

    fn enter_given(&mut self, top: &Arc<Layer>, users: &[Source]) -> Base {
        let text =
            |layer: &Layer| layer.file().and_then(|file| fs::read_to_string(file.with_extension("h")).ok());
        let entered =
            Vec::from_iter(top.downwards()).into_iter().rev().fold(Base::default(), |base, layer| {
                let recipe = layer
                    .recipe
                    .clone()
                    .unwrap_or_else(|| self.recipe(users, text(layer).unwrap_or_default()));
                self.enter(&base, recipe)
            });
        Base { layer: Some(top.clone()), ..entered }
    }

    /// Makes the layer that was entered on top of `base` part of the plan, if it pays for `users` or `is_wanted`.
    fn finish_layer(
        &mut self,
        base: &Base,
        mut new: Base,
        users: &[Source],
        is_wanted: bool,
    ) -> Option<Base> {
        let Some(layer) = new.layer.as_mut().and_then(Arc::get_mut) else {
            return Some(new);
        };
        layer.enough = if is_wanted { 0 } else { self.users_needed(base, &new.run.items, users) };
        let is_futile =
            (layer.recipe.as_ref().zip(Setback::futile(self.options.setbacks))).is_some_and(|(new, old)| {
                (&new.text, &new.request.settings) == (&old.text, &old.request.settings)
            });
        if users.len() < layer.enough || is_futile {
            return None;
        }
        layer.recipe.as_mut()?.request.source = self.options.new_path();
        (layer.below, layer.shelf) =
            (base.layer.clone(), self.options.shelf().map(|(shelf, _)| shelf.clone()));
        layer.users = users.iter().map(|user| user.route.files.clone()).collect();
        Some(new)
    }

    /// How many of `users` it takes for a layer with the sorted `items` to pay on top of `base`.
    fn users_needed(&self, base: &Base, items: &[ItemId], users: &[Source]) -> usize {
        let has = |items: &[ItemId], item: &ItemId| items.binary_search(item).is_ok();
        let weight =
            |item: &ItemId| if has(&base.run.items, item) { 0 } else { self.weights[*item as usize] };
        let is_own = |item: &ItemId| !self.items[*item as usize].is_standard;
        let (mut saved, mut rest, mut own_rest) = (0, 0, 0);
        for item in users.iter().flat_map(|user| &user.run.items) {
            *if has(items, item) { &mut saved } else { &mut rest } += weight(item);
            own_rest += if is_own(item) && !has(items, item) { weight(item) } else { 0 };
        }
        let count = users.len().max(1) as u64;
        if items.iter().any(is_own) && users.iter().any(|user| user.command.language().is_cxx()) {
            saved = saved * EVEN_ODDS / (EVEN_ODDS + own_rest / count);
        }
        let lost = rest / if base.depth == 0 { CHECK_DIVISOR } else { RISK_DIVISOR };
        let saved = saved.saturating_sub(lost) / count;
        self.pay_on(base).users_needed(items.iter().map(weight).sum(), saved)
    }

    /// Whether `source` should start from `base`, if no higher layer is made for it.
    fn gains(&self, source: &Source, base: &Base) -> bool {
        let weight = |is_held: bool| {
            let items =
                source.run.items.iter().filter(|it| base.run.items.binary_search(it).is_ok() == is_held);
            items.map(|it| self.weights[*it as usize]).sum::<u64>()
        };
        self.pay.forced.is_some()
            || self.options.how == Precompile::Standard
            || weight(false) <= MOST_REST * weight(true)
    }

    fn pay_on(&self, base: &Base) -> Pay {
        Pay { below: base.run.items.iter().map(|id| self.weights[*id as usize]).sum(), ..self.pay }
    }

    /// Takes the set of headers that saves most, and goes on with its users and with the others. The forecaster has read
    /// `base`.
    fn grow(&mut self, base: &Base, mut sources: Vec<Source>) {
        let (at, mut failures) = (self.groups.len(), 0);
        self.groups.push(Group { layer: base.layer.clone(), sources: Vec::new() });
        let has = FxHashSet::from_iter(
            base.run
                .items
                .iter()
                .map(|id| self.items[*id as usize])
                .filter(|it| it.is_standard)
                .map(|it| it.file),
        );
        let is_spent = |id: ItemId| {
            base.run.items.binary_search(&id).is_ok() || has.contains(&self.items[id as usize].file)
        };
        let lists = sources.iter().map(|source| (source.position, &source.run.items[..]));
        let mut sets = Sets::new(lists, is_spent, self.pay_on(base));
        while base.depth < MOST_LAYERS && failures < MOST_FAILURES {
            let Some(Set { items: set, users }) = sets.best(&self.weights) else { break };
            let mut users = Vec::from_iter(sources.extract_if(.., |source| users.contains(source.position)));
            let mark = self.forecaster.mark();
            let new = (users.len() >= self.users_needed(base, &set, &users)).then(|| {
                let recipe = self.best_recipe(base, &users, &set);
                let new = self.enter(base, recipe);
                sources.extend(users.extract_if(.., |source| !self.fits(source, &new)));
                new
            });
            let new = new.filter(|new| new.run.items.len() > base.run.items.len());
            match new.and_then(|new| self.finish_layer(base, new, &users, false)) {
                Some(new) => {
                    users.iter().for_each(|user| sets.remove(user.position));
                    self.grow(&new, users)
                }
                None => {
                    sources.extend(users);
                    sets.spend(&set);
                    failures += 1;
                }
            }
            self.forecaster.rewind(mark);
        }
        sources.sort_by_key(|source| source.position);
        let route = |source: Source| {
            let layer = base.layer.clone().filter(|_| self.gains(&source, base));
            (source.position, Route { layer, ..source.route })
        };
        self.groups[at].sources = sources.into_iter().map(route).collect();
    }
}
