//! Why a header cannot be marked as it is.
//!
//! Marking leaves each declaration of a header at least `private`, or `file_private` for a `_forTest` name. So a
//! header is safe to mark if every use of what it declares would be allowed at that level.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::Path,
};

use modscan_base::includes;
use modscan_config::{ModuleMap, is_within};
use modscan_index::{Decl, FileId, Index, Kind, Reason, Use, Visibility};
use modscan_rules::would_allow;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

/// The weaker reasons come later.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Obstacle {
    UsedOutside,
    /// A `_forTest` name is used outside its file family.
    ForTestUse(Use),
    /// A file of another module includes it, and what that file uses is not known.
    IncludedByUnscanned(String),
}

#[derive(Default)]
pub struct Obstacles(BTreeMap<FileId, BTreeSet<Obstacle>>);

impl Obstacles {
    /// `unscanned` are the sources on disk that the index does not hold.
    pub fn find(root: &Path, index: &Index, modules: &ModuleMap, unscanned: &[&str]) -> Self {
        let mut obstacles = Obstacles::default();
        index.uses.iter().for_each(|used| obstacles.note_use(index, used));
        // One allowed candidate is enough for a call, so only a call that would have none left needs its own.
        let cornered =
            index.choices.iter().filter(|choice| !choice.iter().any(|used| stays_allowed(index, used)));
        cornered.flatten().for_each(|used| obstacles.note_use(index, used));
        obstacles.note_umbrellas(index);
        obstacles.note_unscanned(root, index, modules, unscanned);
        obstacles
    }

    pub fn of(&self, header: FileId) -> impl Iterator<Item = &Obstacle> {
        self.0.get(&header).into_iter().flatten()
    }

    fn add(&mut self, header: FileId, obstacle: Obstacle) {
        self.0.entry(header).or_default().insert(obstacle);
    }

    fn note_use(&mut self, index: &Index, used: &Use) {
        let decl = &index[used.target];
        // To mark a header does not forbid including it.
        if decl.kind != Kind::File && !would_allow(index, used, Visibility::Private) {
            homes(index, decl).for_each(|header| self.add(header, Obstacle::UsedOutside));
        }
        if is_for_test(decl) && !would_allow(index, used, Visibility::FilePrivate) {
            self.add(decl.location.file, Obstacle::ForTestUse(*used));
        }
        // A Bazel target that sees only a second declaration of a function takes that one for the owner's. A
        // forward declaration of a type is never taken so.
        for other in
            decl.redeclarations.iter().filter(|other| !decl.kind.is_tag() && index[other.file].is_header)
        {
            if !index.makers(used).any(|file| index.is_within(index[file].module, index[other.file].module)) {
                self.add(other.file, Obstacle::UsedOutside);
            }
        }
    }

    /// A header that only includes or forward-declares is used by being included.
    fn note_umbrellas(&mut self, index: &Index) {
        let owned = index
            .decls
            .iter()
            .filter(|decl| !matches!(decl.kind, Kind::Namespace | Kind::MacroDefinition | Kind::File));
        let owners: BTreeSet<_> = owned.map(|decl| decl.location.file).collect();
        for file in &index.files {
            for header in file.includes.iter().filter(|header| !owners.contains(header)) {
                if !index.is_within(file.module, index[*header].module) {
                    self.add(*header, Obstacle::UsedOutside);
                }
            }
        }
    }

    /// Code for another platform, or a test that is not in the compilation database, is a user too.
    fn note_unscanned(&mut self, root: &Path, index: &Index, modules: &ModuleMap, unscanned: &[&str]) {
        let mut by_name = FxHashMap::<&str, Vec<FileId>>::default();
        for (file, id) in index.files.iter().zip(0..).filter(|(file, _)| file.is_header) {
            by_name.entry(modscan_base::split(&file.path).1).or_default().push(FileId(id));
        }
        let read = |path: &&str| includes(&fs::read(root.join(path)).unwrap_or_default());
        for (path, included) in unscanned.iter().zip(unscanned.par_iter().map(read).collect::<Vec<_>>()) {
            let user = &modules[modules.module_of(path)].name;
            for written in included.iter().map(|written| written.trim_start_matches(['.', '/'])) {
                for header in by_name.get(modscan_base::split(written).1).into_iter().flatten() {
                    let file = &index[*header];
                    if Path::new(&file.path).ends_with(written)
                        && !is_within(user, index.module_name(file.module))
                    {
                        self.add(*header, Obstacle::IncludedByUnscanned((*path).to_owned()));
                    }
                }
            }
        }
    }
}

fn is_for_test(decl: &Decl) -> bool {
    decl.spelling.ends_with("_forTest")
        && decl.kind != Kind::MacroDefinition
        && decl.level.reason != Reason::OwnMark
}

/// Whether a use is allowed now, and would be whichever headers were marked.
fn stays_allowed(index: &Index, used: &Use) -> bool {
    let decl = &index[used.target];
    let at_worst = if is_for_test(decl) { Visibility::FilePrivate } else { Visibility::Private };
    would_allow(index, used, at_worst) && would_allow(index, used, decl.level.visibility)
}

/// The files whose marking can decide the level of `decl`: its own, and those of the classes around it.
fn homes<'a>(index: &'a Index, decl: &'a Decl) -> impl Iterator<Item = FileId> + 'a {
    let chain = std::iter::successors(Some(decl), |decl| decl.semantic_parent.map(|parent| &index[parent]));
    chain.take_while(|decl| decl.kind != Kind::Namespace).map(|decl| decl.location.file)
}
