//! Decides what to precompile. Parsing the same headers again and again is nearly all the cost of a scan.
//!
//! The result is a tree of layers, each precompiled on top of the one below. A root has the headers of the C++ library
//! that many sources use. Every other layer has only headers that all of its users include. The `planner` chooses them
//! from a `forecast` of each parse. Whether a source can use its layer is for the scanner to say, which has the parse to
//! check it against, and `lessons` spare the other sources that parse.

mod forecast;
mod layer;
mod lessons;
mod planner;
mod route;
mod sets;
mod shelf;
mod standard_headers;

use std::{
    collections::BTreeMap,
    env,
    path::{Path, PathBuf},
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
};

pub use layer::Layer;
use modscan_base::Layout;
use modscan_scan::Request;
use planner::{Planner, Source};
pub use route::{Route, Setback};
use sets::Pay;
pub use shelf::Shelf;
pub use standard_headers::STANDARD_HEADERS;

use crate::{ClangFlags, Command, Job, Worker};

/// For tests: headers that this many sources share are precompiled, however small they are, and whatever the forecast.
const FORCING_VARIABLE: &str = "MODSCAN_PRECOMPILE_MIN_SOURCES";

#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, Hash, clap::ValueEnum, serde::Serialize, serde::Deserialize,
)]
#[serde(rename_all = "snake_case")]
pub enum Precompile {
    /// Parse every source from scratch
    Off,
    /// Precompile the headers that many sources include; the same result, but for what docs/precompiling.md takes on trust
    #[default]
    Shared,
    /// The same, on top of a fixed set of common C++ standard headers
    Standard,
}

pub struct Options<'a> {
    pub layout: &'a Layout,
    pub how: Precompile,
    /// With one, the plan makes no root of its own.
    pub root: Option<Arc<Layer>>,
    /// If the sources are planned anew, this is why.
    pub setbacks: &'a [Setback],
    pub storage: Storage<'a>,
}

/// Where the layers get their files.
pub enum Storage<'a> {
    /// Each is deleted when its last user is done.
    Scratch(&'a Path),
    /// They are kept. Each command has a key, which tells its source the next time.
    Shelf(Arc<Shelf>, Vec<u128>),
}

/// A layer, and the sources that end at it, each with its position among the commands.
pub struct Group {
    pub layer: Option<Arc<Layer>>,
    pub sources: Vec<(usize, Route)>,
}

impl Options<'_> {
    fn forced(&self) -> Option<usize> {
        env::var(FORCING_VARIABLE).ok().and_then(|text| text.parse().ok()).map(|count: usize| count.max(1))
    }

    fn new_path(&self) -> PathBuf {
        static NUMBER: AtomicUsize = AtomicUsize::new(0);
        let number = NUMBER.fetch_add(1, Relaxed);
        match &self.storage {
            Storage::Scratch(folder) => folder.join(format!("modscan-{number}.h")),
            Storage::Shelf(shelf, _) => shelf.new_path(number),
        }
    }

    fn shelf(&self) -> Option<(&Arc<Shelf>, &[u128])> {
        if let Storage::Shelf(shelf, keys) = &self.storage { Some((shelf, keys)) } else { None }
    }
}

/// A layer comes right before those on top of it, so that in this order few are needed at once. `worker` is asked what
/// clang predefines.
pub fn plan(commands: &[&Command], options: &Options, worker: &mut Worker) -> Vec<Group> {
    if options.how == Precompile::Off {
        return vec![Group {
            layer: None,
            sources: (0..commands.len()).map(|at| (at, Route::default())).collect(),
        }];
    }
    let pay = Pay { below: 0, forced: options.forced() };
    let (mut planner, mut taken, mut families) =
        (Planner::new(options, pay), Default::default(), BTreeMap::new());
    for (position, command) in commands.iter().enumerate() {
        let shelf = options.shelf().map(|(shelf, keys)| (shelf.clone(), keys[position]));
        let kept = shelf
            .as_ref()
            .filter(|_| options.root.is_none())
            .and_then(|(shelf, key)| shelf.take(*key, &mut taken));
        let is_served = kept.as_ref().is_some_and(|(_, is_whole)| *is_whole);
        let layer = kept.map(|(layer, _)| layer).or_else(|| options.root.clone());
        let flags = ClangFlags::of(command);
        let settings = flags.settings(&command.directory);
        // The C and C++ libraries take their options from macros with reserved names.
        let is_option = |flag: &&String| flag[2..].starts_with('_') || flag[2..].starts_with("NDEBUG");
        let macros = Vec::from_iter(settings.macros.iter().filter(is_option).cloned());
        let base = layer.as_ref().map(Arc::as_ptr);
        let family = (is_served, base, &command.directory, settings.others.clone(), macros);
        let route = Route { layer, files: Default::default(), shelf };
        let source = Source { position, command, flags, settings, route, run: Default::default() };
        families.entry(family).or_insert_with(Vec::new).push(source);
    }
    let mut families = Vec::from_iter(families);
    families.sort_by_key(|(_, sources)| sources[0].position);
    for ((is_served, ..), sources) in families {
        let (layer, source) = (sources[0].route.layer.clone(), PathBuf::from("/modscan-builtins.h"));
        let job = || Job::Builtins { request: Request { source, ..planner.shared_request(&sources) } };
        match (!is_served && sources.len() >= pay.least_users()).then(|| worker.insist(&job())) {
            Some(Ok(reply)) => planner.plant(sources, layer, reply.builtins),
            _ => planner.groups.push(Group {
                layer,
                sources: sources.into_iter().map(|it| (it.position, it.route)).collect(),
            }),
        }
    }
    planner.groups
}
