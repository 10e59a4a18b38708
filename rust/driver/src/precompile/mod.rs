//! Decides what to precompile. Parsing the same headers again and again is nearly all the cost of a scan.
//!
//! The result is a tree of layers, each precompiled on top of the one below. A root has the headers of the C++ library
//! that many sources use. Every other layer has only headers that all of its users include. Whether a source can use
//! its layer is for the scanner to say, which has the parse to check it against.

mod includes;
mod layer;
mod standard_headers;
mod tree;

use std::{collections::BTreeMap, env, path::Path, sync::Arc};

use includes::{HeaderId, Included, Includes};
pub use layer::{Attempt, Layer};
use modscan_base::Layout;
use modscan_scan::{Request, Settings};
use rustc_hash::FxHashSet;
pub use standard_headers::STANDARD_HEADERS;
use tree::{Branch, Grower};

use crate::{ClangFlags, Command};

/// Headers that this many sources share are precompiled, however small they seem.
const ENOUGH_SOURCES: usize = 6;
/// Overrides [`ENOUGH_SOURCES`], for tests.
const ENOUGH_SOURCES_VARIABLE: &str = "MODSCAN_PRECOMPILE_MIN_SOURCES";
/// A header of the C++ library goes in the root if one source in this many includes it.
const RAREST: usize = 12;

#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, Hash, clap::ValueEnum, serde::Serialize, serde::Deserialize,
)]
#[serde(rename_all = "snake_case")]
pub enum Precompile {
    /// Parse every source from scratch
    Off,
    /// Precompile the headers that many sources include; never changes a result
    #[default]
    Shared,
    /// The same, on top of a fixed set of common C++ standard headers
    Standard,
}

#[derive(Default)]
pub struct Plan {
    /// The sources that have no layer. Like all sources here, they are positions among the commands.
    pub plain: Vec<usize>,
    /// Each layer with the sources that end at it. A layer comes right before those on top of it, so that in this order
    /// few are needed at once.
    pub layers: Vec<(Arc<Layer>, Vec<usize>)>,
}

struct Source<'a> {
    command: &'a Command,
    flags: ClangFlags,
    settings: Settings,
    includes: Vec<Included>,
}

struct Planner<'a> {
    sources: Vec<Source<'a>>,
    includes: Includes,
    layout: &'a Layout,
    scratch: &'a Path,
    enough: usize,
    plan: Plan,
}

/// The `A` of `-DA(x)=1`.
fn macro_name(flag: &str) -> &str {
    flag[2..].split(['=', '(']).next().unwrap_or_default()
}

/// `sources` by their keys.
fn group<K: Ord>(sources: impl IntoIterator<Item = usize>, key: impl Fn(usize) -> K) -> Vec<Vec<usize>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    sources.into_iter().for_each(|source| groups.entry(key(source)).or_default().push(source));
    groups.into_values().collect()
}

impl Plan {
    /// The layers get their files in `scratch`. With a `root`, the plan makes none of its own.
    pub fn new(
        commands: &[&Command],
        layout: &Layout,
        how: Precompile,
        root: Option<Arc<Layer>>,
        scratch: &Path,
    ) -> Plan {
        let stated = env::var(ENOUGH_SOURCES_VARIABLE).ok().and_then(|text| text.parse().ok());
        let enough = stated.unwrap_or(ENOUGH_SOURCES).max(1);
        let (sources, includes, plan) = Default::default();
        let mut planner = Planner { sources, includes, layout, scratch, enough, plan };
        if how == Precompile::Off || commands.len() < enough.min(3) {
            planner.assign(root.as_ref().filter(|_| how != Precompile::Off), (0..commands.len()).collect());
            return planner.plan;
        }
        planner.read(commands);
        // The C and C++ libraries take their options from macros with reserved names.
        let is_option = |flag: &&String| macro_name(flag).starts_with('_') || macro_name(flag) == "NDEBUG";
        let key = |at: usize| {
            let Source { command, settings, .. } = &planner.sources[at];
            (&command.directory, &settings.others, Vec::from_iter(settings.macros.iter().filter(is_option)))
        };
        for sources in group(0..commands.len(), key) {
            planner.plant(sources, how, root.clone());
        }
        planner.plan
    }
}

impl<'a> Planner<'a> {
    fn read(&mut self, commands: &[&'a Command]) {
        for command in commands {
            let flags = ClangFlags::of(command);
            let settings = flags.settings(&command.directory);
            self.includes.macros.extend(settings.macros.iter().map(|flag| (macro_name(flag).into(), false)));
            self.sources.push(Source { command, flags, settings, includes: Vec::new() });
        }
        let mut read = FxHashSet::default();
        for Source { command, settings, includes, .. } in &mut self.sources {
            let (source, all) = self.includes.of(&command.directory.join(&command.source), &settings.folders);
            // A header that an earlier one includes is not parsed alone.
            if source.is_some_and(|source| !read.contains(&source)) {
                read.extend(all.iter().map(|included| included.header));
                *includes = all;
            }
        }
    }

    /// Plans for sources that could share a root.
    fn plant(&mut self, sources: Vec<usize>, how: Precompile, given: Option<Arc<Layer>>) {
        let mut counts = BTreeMap::<_, usize>::new();
        for Included { header, .. } in sources.iter().flat_map(|at| &self.sources[*at].includes) {
            counts.entry(*header).and_modify(|count| *count += 1).or_insert(1);
        }
        let is_cxx = self.sources[sources[0]].command.language().is_cxx();
        let has_fixed_set =
            is_cxx && (given.is_some() || (how == Precompile::Standard && sources.len() >= self.enough));
        let mut text = if has_fixed_set { STANDARD_HEADERS.to_owned() } else { String::new() };
        let mut in_root = FxHashSet::default();
        for (header, count) in counts.into_iter().filter(|_| is_cxx) {
            let Some(name) = self.includes.headers[header].library_name() else { continue };
            let line = format!("#include <{name}>\n");
            if text.contains(&line)
                || (given.is_none() && count >= (sources.len() / RAREST).max(self.enough.min(3)))
            {
                text += &line;
                in_root.insert(header);
            }
        }
        // Every source gets the root: one that seems not to need it mostly includes the library under an `#if`.
        let root = given.or_else(|| (!text.is_empty()).then(|| self.layer(None, &sources, text)));
        self.branch_out(root.as_ref(), sources, &in_root);
    }

    fn branch_out(&mut self, root: Option<&Arc<Layer>>, sources: Vec<usize>, in_root: &FxHashSet<HeaderId>) {
        let weights = Vec::from_iter(self.includes.headers.iter().map(|header| header.weight));
        let grower = Grower { weights: &weights, enough_users: self.enough };
        let user = |at: &usize| {
            let headers =
                self.sources[*at].includes.iter().map(|it| it.header).filter(|it| !in_root.contains(it));
            let mut headers = Vec::from_iter(headers);
            headers.sort_unstable();
            (*at, headers)
        };
        let matters = |flag: &&String| self.includes.macros[macro_name(flag).as_bytes()];
        let key = |at: usize| Vec::from_iter(self.sources[at].settings.macros.iter().filter(matters));
        let families = group(sources.iter().copied(), key).into_iter();
        let depth = usize::from(root.is_some());
        let branches =
            families.flat_map(|family| grower.grow(family.iter().map(user).collect(), depth)).collect();
        self.add(root, sources, branches);
    }

    /// Adds `layer`, for those of its `users` that no branch takes, and then the branches.
    fn add(&mut self, layer: Option<&Arc<Layer>>, mut users: Vec<usize>, branches: Vec<Branch>) {
        let taken = FxHashSet::from_iter(branches.iter().flat_map(|branch| &branch.users));
        users.retain(|user| !taken.contains(user));
        self.assign(layer, users);
        for Branch { headers, users, branches } in branches {
            let text = self.text(&headers, &self.sources[users[0]].includes);
            let top = if text.is_empty() { layer.cloned() } else { Some(self.layer(layer, &users, text)) };
            self.add(top.as_ref(), users, branches);
        }
    }

    fn assign(&mut self, layer: Option<&Arc<Layer>>, users: Vec<usize>) {
        match layer {
            Some(layer) => self.plan.layers.push((layer.clone(), users)),
            None => self.plan.plain.extend(users),
        }
    }

    /// The lines that include `headers`, in the order of one source's `includes`. A header without a guard can be there
    /// only within another.
    fn text(&self, headers: &[HeaderId], mut includes: &[Included]) -> String {
        let mut text = String::new();
        while let Some((Included { header, spelling, inner }, rest)) = includes.split_first() {
            let is_wanted =
                headers.binary_search(header).is_ok() && self.includes.headers[*header].is_guarded;
            text.extend(is_wanted.then(|| format!("#include {spelling}\n")));
            includes = &rest[if is_wanted { *inner } else { 0 }..];
        }
        text
    }

    fn layer(&self, below: Option<&Arc<Layer>>, users: &[usize], text: String) -> Arc<Layer> {
        let Source { command, flags, .. } = &self.sources[users[0]];
        let mut flags = flags.clone();
        users.iter().for_each(|user| flags.keep_shared(&self.sources[*user].flags));
        let source = self.scratch.join(format!("modscan-{}.h", self.plan.layers.len()));
        Layer::new(below.cloned(), Request { source, ..flags.request(command, self.layout) }, text)
    }
}
