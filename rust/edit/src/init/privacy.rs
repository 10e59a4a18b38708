//! Tries each custom for private headers against what the code does, and keeps as much of it as holds.
//!
//! A custom can fail in two ways. Its headers may declare API, which other modules get through a public header and
//! name: then only including them is private. Or other modules may include them as a matter of course: then they are
//! private to the project, and to no module. A few breaches are mistakes, which the check is there to find.

use std::collections::BTreeSet;

use anyhow::Result;
use modscan_base::{count, digest};
use modscan_config::{ModuleId, PathGlob, PathGlobs};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::init::{
    HABIT, MOST_EXCEPTIONS,
    code::Code,
    conventions::{Custom, MANY_MODULES, has_private_ending, looks_private},
    declarations::{Declared, Kind},
};

/// A header that so many files of [`MANY_MODULES`] include is there for them.
const MANY_FILES: usize = 5;
/// Where more than one header in so many declares API, that is no exception.
const HEADERS_PER_EXCEPTION: usize = 4;
/// A shorter word may be any local variable.
const SHORTEST_NAME: usize = 3;

#[derive(Default)]
pub struct Privacy {
    pub private_files: Vec<String>,
    pub private_includes: Vec<String>,
    pub public_files: Vec<String>,
    /// The files whose names are private by those globs.
    pub hidden: BTreeSet<usize>,
    /// Why something is not in `private_files`.
    pub notes: Vec<String>,
}

/// `modules` has the module of each file.
pub fn judge(customs: &[Custom], code: &Code, modules: &[ModuleId]) -> Result<Privacy> {
    let members = customs.iter().map(|custom| members(custom, code)).collect::<Result<Vec<_>>>()?;
    let evidence = Evidence::new(code, modules, members.iter().flatten().copied().collect());
    let glob = |at: &usize| globset::escape(code.files[*at].path);
    let central =
        BTreeSet::from_iter(evidence.suspects.iter().copied().filter(|at| evidence.is_central(*at)));
    let mut privacy = Privacy { public_files: central.iter().map(glob).collect(), ..Privacy::default() };
    let (mut includes_only, mut all_shared, mut all_api) =
        (BTreeSet::new(), BTreeSet::new(), BTreeSet::new());
    for (Custom { title, globs }, mut headers) in customs.iter().zip(members) {
        headers.retain(|at| !central.contains(at));
        let those =
            |test: &dyn Fn(usize) -> bool| Vec::from_iter(headers.iter().copied().filter(|at| test(*at)));
        let included = those(&|at| evidence.is_open(at));
        let shared = those(&|at| evidence.is_shared(at));
        let fewest = if shared.is_empty() { MANY_FILES } else { HABIT };
        if included.len() >= fewest && included.len() * 2 > headers.len() {
            let (some, all) = (included.len(), headers.len());
            privacy.notes.push(format!(
                "`{title}` is not private: other modules include {some} of its {all} headers."
            ));
            continue;
        }
        all_shared.extend(shared);
        // Once one header plainly declares API, a single use of another is no sign of a mistake.
        let plainest =
            those(&|at| evidence.declares_api(at)).into_iter().max_by_key(|at| evidence.namers(*at));
        let api = those(&|at| plainest.is_some() && evidence.namers(at) > 0);
        let example = plainest.map(|at| evidence.example(at)).unwrap_or_default();
        if api.len() > MOST_EXCEPTIONS || api.len() * HEADERS_PER_EXCEPTION > headers.len() {
            privacy
                .notes
                .push(format!("`{title}` holds public names, so only including it is private: {example}."));
            privacy.private_includes.extend(globs.iter().cloned());
            includes_only.extend(headers);
            continue;
        }
        if !api.is_empty() {
            let some = count(api.len(), "header");
            privacy.notes.push(format!("`{title}` has public names in {some}, as {example}."));
        }
        all_api.extend(api);
        privacy.private_files.extend(globs.iter().cloned());
        privacy.hidden.extend(headers);
    }
    let listed = all_api.iter().filter(|at| !all_shared.contains(at) && !includes_only.contains(at));
    privacy.private_includes.extend(listed.map(glob));
    let lifted = Vec::from_iter(all_api.union(&all_shared).filter(|at| privacy.hidden.remove(at)));
    privacy.private_files.extend(lifted.into_iter().map(|at| format!("!{}", glob(at))));
    privacy
        .private_includes
        .extend(all_shared.intersection(&includes_only).map(|at| format!("!{}", glob(at))));
    if !all_shared.is_empty() {
        let some = count(all_shared.len(), "header");
        privacy
            .notes
            .push(format!("Many modules include {some} that would be private, and a `!` lets them."));
    }
    Ok(privacy)
}

/// The headers that `custom` would make private.
fn members(custom: &Custom, code: &Code) -> Result<Vec<usize>> {
    let globs = custom.globs.iter().map(|text| PathGlob::new(text, 0)).collect::<Result<Vec<_>, _>>()?;
    let globs = PathGlobs::new(&globs)?;
    Ok((0..code.files.len())
        .filter(|at| code.files[*at].is_included() && globs.is_match(code.files[*at].path))
        .collect())
}

struct Evidence<'a> {
    code: &'a Code<'a>,
    modules: &'a [ModuleId],
    module_count: usize,
    includers: Vec<Vec<usize>>,
    /// The headers that a custom would make private.
    suspects: BTreeSet<usize>,
    /// Those of them that a header brings in which no custom covers.
    exposed: FxHashSet<usize>,
    /// For each of them, the uses by other modules of its names that do not look private.
    uses: FxHashMap<usize, Vec<Use<'a>>>,
}

#[derive(Clone, Copy)]
struct Use<'a> {
    file: usize,
    name: &'a str,
}

impl<'a> Evidence<'a> {
    fn new(code: &'a Code, modules: &'a [ModuleId], suspects: BTreeSet<usize>) -> Self {
        let includers = code.includers();
        // A header that nobody seems to include is included through a macro.
        let is_door = |at: &usize| match suspects.contains(at) {
            true => includers[*at].is_empty(),
            false => !code.files[*at].is_source() && !code.files[*at].is_test,
        };
        let mut next = Vec::from_iter((0..code.files.len()).filter(is_door));
        let mut exposed = FxHashSet::from_iter(next.iter().copied());
        while let Some(at) = next.pop() {
            next.extend(code.files[at].includes.iter().filter(|included| exposed.insert(**included)));
        }
        let uses = uses_of_plain_names(code, modules, &suspects);
        let module_count = BTreeSet::from_iter(modules).len();
        Evidence { code, modules, module_count, includers, suspects, exposed, uses }
    }

    /// The files of other modules that include `header`. A test may look inside, and shows nothing by that.
    fn outside_includers(&self, header: usize) -> impl Iterator<Item = usize> {
        let is_outside =
            move |at: &usize| self.modules[*at] != self.modules[header] && !self.code.files[*at].is_test;
        self.includers[header].iter().copied().filter(is_outside)
    }

    /// Whether it is named like a private header and most modules include it, as `project_internal.h`.
    fn is_central(&self, header: usize) -> bool {
        let modules = BTreeSet::from_iter(self.includers[header].iter().map(|at| self.modules[*at])).len();
        has_private_ending(self.code.files[header].path)
            && modules >= MANY_MODULES
            && modules * 2 > self.module_count
    }

    /// Whether another module includes it, and no name of it says that this is wrong.
    fn is_open(&self, header: usize) -> bool {
        // Such a header passes others on, or sets options of the compiler.
        let has_only_macros = self.code.files[header].declared.names.iter().all(|it| it.kind == Kind::Macro);
        (has_only_macros || self.uses.contains_key(&header))
            && self.outside_includers(header).next().is_some()
    }

    fn is_shared(&self, header: usize) -> bool {
        let modules = Vec::from_iter(self.outside_includers(header).map(|at| self.modules[at]));
        self.is_open(header)
            && modules.len() >= MANY_FILES
            && BTreeSet::from_iter(modules).len() >= MANY_MODULES
    }

    /// The uses of its names by files that do not include it, and so cannot know that it is private.
    fn unwitting_uses(&self, header: usize) -> impl Iterator<Item = Use<'a>> {
        let uses = self.uses.get(&header).filter(|_| self.exposed.contains(&header));
        uses.into_iter()
            .flatten()
            .copied()
            .filter(move |it| !self.code.files[it.file].includes.contains(&header))
    }

    fn namers(&self, header: usize) -> usize {
        FxHashSet::from_iter(self.unwitting_uses(header).map(|it| it.file)).len()
    }

    fn declares_api(&self, header: usize) -> bool {
        // A header that declares nothing includes another only to offer it. One macro is its include guard.
        let is_umbrella = |at: &usize| {
            let file = &self.code.files[*at];
            self.modules[*at] == self.modules[header]
                && !self.suspects.contains(at)
                && !file.is_source()
                && matches!(file.declared.names[..], [] | [Declared { kind: Kind::Macro, .. }])
        };
        self.namers(header) >= if self.includers[header].iter().any(is_umbrella) { 1 } else { HABIT }
    }

    /// The name of `header` that the most files use, in words.
    fn example(&self, header: usize) -> String {
        let mut counts = FxHashMap::<&str, usize>::default();
        self.unwitting_uses(header).for_each(|it| *counts.entry(it.name).or_default() += 1);
        let (files, name) = counts.into_iter().map(|(name, files)| (files, name)).max().unwrap_or_default();
        format!(
            "`{name}` of {} is in {} of other modules",
            self.code.files[header].path,
            count(files, "file")
        )
    }
}

/// For each of the `suspects`, where other modules write those of its names that do not look private.
fn uses_of_plain_names<'a>(
    code: &'a Code,
    modules: &[ModuleId],
    suspects: &BTreeSet<usize>,
) -> FxHashMap<usize, Vec<Use<'a>>> {
    let declared = || {
        code.files
            .iter()
            .enumerate()
            .flat_map(|(at, file)| file.declared.names.iter().map(move |it| (at, it)))
    };
    let key = |it: &'a Declared| (&it.name, it.scope.last());
    let elsewhere = declared().filter(|(at, it)| !suspects.contains(at) && it.kind != Kind::Promise);
    let elsewhere = FxHashSet::from_iter(elsewhere.map(|(_, it)| key(it)));
    let by_module = FxHashSet::from_iter(declared().map(|(at, it)| (modules[at], &it.name)));
    let mut plain = FxHashMap::<u64, Vec<(usize, &Declared)>>::default();
    for (at, it) in declared().filter(|(at, it)| suspects.contains(at) && !elsewhere.contains(&key(it))) {
        if !looks_private(&it.name)
            && !it.scope.iter().any(|name| looks_private(name))
            && it.name.len() >= SHORTEST_NAME
        {
            let known = plain.entry(digest(it.name.as_bytes())).or_default();
            if !known.iter().any(|(header, _)| *header == at) {
                known.push((at, it));
            }
        }
    }
    let in_file = |at: usize| {
        let file = &code.files[at];
        let is_meant = |(header, it): &&(usize, &Declared)| {
            modules[*header] != modules[at]
                && !by_module.contains(&(modules[at], &it.name))
                && it.scope.last().is_none_or(|namespace| file.has_word(namespace))
        };
        let meant = file.words().iter().filter_map(|word| plain.get(word)).flatten().filter(is_meant);
        Vec::from_iter(meant.map(|(header, it)| (*header, Use { file: at, name: &it.name })))
    };
    let mut uses = FxHashMap::<_, Vec<_>>::default();
    for (header, found) in (0..code.files.len()).into_par_iter().flat_map_iter(in_file).collect::<Vec<_>>() {
        uses.entry(header).or_default().push(found);
    }
    uses
}
