//! What the code that a check did not see may use. Another configuration may compile that code, so an entry of the
//! baseline or of a `depends_on` that it may need is not to be called unneeded.
//!
//! Only the text is at hand, so names are compared. In doubt the answer is that it may.

mod code;
mod names;

use std::{
    cell::{OnceCell, RefCell},
    fs,
    path::Path,
    rc::Rc,
};

use code::{Code, Recorded};
use modscan_base::{Files, split};
use modscan_config::{Exception, ModuleMap, NameGlobs, Rule, Selection};
use modscan_index::{FileId, Index, Kind, Location, ModuleId};
use rustc_hash::{FxHashMap, FxHashSet};

pub struct Unseen<'a> {
    pub(crate) index: &'a Index,
    pub(crate) modules: &'a ModuleMap,
    root: &'a Path,
    files: &'a Files,
    codes: RefCell<FxHashMap<String, Rc<Code>>>,
    /// The paths of each module's files, read or not.
    members: OnceCell<Vec<Vec<&'a str>>>,
    /// The places of all uses and declarations, sorted, and whether each is a macro's.
    places: OnceCell<Vec<(Location, bool)>>,
    /// The modules whose headers declare each word of [`Code::words`].
    owners: OnceCell<FxHashMap<String, FxHashSet<ModuleId>>>,
    /// The unseen code of each header, with its module.
    headers: OnceCell<Vec<(ModuleId, Rc<Code>)>>,
    display_names: OnceCell<FxHashSet<&'a str>>,
    /// The macros that have each word in their bodies.
    macros: OnceCell<FxHashMap<Vec<u8>, Vec<&'a str>>>,
    uses: RefCell<FxHashMap<ModuleId, Rc<FxHashSet<ModuleId>>>>,
    words: RefCell<FxHashMap<ModuleId, Rc<FxHashSet<String>>>>,
    adds_edges: OnceCell<bool>,
}

impl<'a> Unseen<'a> {
    /// `files` are those of the source tree at `root`. None is read before a question needs it.
    pub fn new(index: &'a Index, modules: &'a ModuleMap, root: &'a Path, files: &'a Files) -> Self {
        let (codes, members, places, owners, headers, display_names, macros, uses, words, adds_edges) =
            Default::default();
        Unseen {
            index,
            modules,
            root,
            files,
            codes,
            members,
            places,
            owners,
            headers,
            display_names,
            macros,
            uses,
            words,
            adds_edges,
        }
    }

    /// Whether unseen code of `user` may use `owner`.
    pub fn may_use(&self, user: ModuleId, owner: ModuleId) -> bool {
        let known = self.uses.borrow().get(&user).cloned();
        let used = known.unwrap_or_else(|| Rc::new(self.modules_named_by(user)));
        self.uses.borrow_mut().entry(user).or_insert(used).contains(&owner)
    }

    /// Whether any code of `module` is under an `#if` that was off, or in a file that was not read.
    pub fn has_code_of(&self, module: ModuleId) -> bool {
        self.codes_of(module).any(|code| code.has_skipped_code)
    }

    /// The names that unseen code of `module` has, and those of the files that it includes.
    pub fn words_of(&self, module: ModuleId) -> Rc<FxHashSet<String>> {
        let find = || {
            let mut found = FxHashSet::default();
            for code in self.codes_of(module) {
                let words =
                    code.words.iter().chain(&code.unexpanded).map(|word| word.trim_start_matches('.'));
                found.extend(words.chain(code.includes.iter().map(|path| split(path).1)).map(str::to_owned));
            }
            Rc::new(found)
        };
        self.words.borrow_mut().entry(module).or_insert_with(find).clone()
    }

    /// Whether `exception` may cover a finding in another configuration.
    pub fn may_need(&self, exception: &Exception) -> bool {
        let may_break = |user: ModuleId| {
            let has_name = |names| self.words_of(user).iter().any(|word| NameGlobs::may_mean(names, word));
            let has_owner = |to: &Selection| {
                to.modules().any(|owner| self.may_use(user, owner))
                    || (to.listed.iter().any(|it| !it.externals().is_empty()) && self.has_code_of(user))
            };
            exception.from.as_ref().is_none_or(|from| from.covers(user))
                && exception.to.as_ref().map_or_else(|| !self.words_of(user).is_empty(), has_owner)
                && exception.names.as_ref().is_none_or(has_name)
        };
        // Another edge of a cycle or a path may be the unseen one.
        let is_about_graph =
            exception.rules.iter().flatten().any(|it| matches!(it, Rule::Cycle | Rule::ForbiddenReach));
        self.modules.ids().any(may_break) || (is_about_graph && self.may_add_edges())
    }

    /// Whether unseen code may use a module that no seen code of its own module does.
    pub(crate) fn may_add_edges(&self) -> bool {
        *self.adds_edges.get_or_init(|| {
            let seen = crate::uses_between(self.index, self.modules);
            let is_new =
                |user, owner| !self.modules.are_kin(user, owner) && !seen.contains_key(&(user, owner));
            self.modules
                .ids()
                .any(|user| self.modules.ids().any(|owner| is_new(user, owner) && self.may_use(user, owner)))
        })
    }

    pub(crate) fn exists(&self, path: &str) -> bool {
        self.root.join(path).is_file()
    }

    fn modules_named_by(&self, user: ModuleId) -> FxHashSet<ModuleId> {
        let (mut named, mut includes) = (FxHashSet::default(), FxHashSet::default());
        for code in self.codes_of(user) {
            let words = code.words.iter().chain(&code.unexpanded);
            named.extend(words.filter_map(|word| self.owners().get(word)).flatten());
            includes.extend(
                code.includes.iter().map(|path| path.rsplit("../").next().unwrap_or(path).to_owned()),
            );
        }
        let is_included = |path: &&str| {
            includes.contains(*path)
                || path.match_indices('/').any(|(at, _)| includes.contains(&path[at + 1..]))
        };
        let modules = (0..).map(ModuleId).zip(self.members());
        named.extend(
            modules.filter(|(_, paths)| !includes.is_empty() && paths.iter().any(is_included)).map(|it| it.0),
        );
        named
    }

    fn owners(&self) -> &FxHashMap<String, FxHashSet<ModuleId>> {
        self.owners.get_or_init(|| {
            let mut owners = FxHashMap::<_, FxHashSet<_>>::default();
            for id in self.index.decl_ids().filter(|id| self.index[*id].in_header) {
                let decl = &self.index[id];
                let is_member =
                    self.index.class_of(id).is_some_and(|class| self.index[class].kind != Kind::EnumDecl);
                if decl.kind != Kind::Namespace {
                    let word = format!("{}{}", if is_member { "." } else { "" }, decl.spelling);
                    owners.entry(word).or_default().insert(decl.module);
                }
            }
            for (module, code) in self.headers() {
                for word in &code.declared {
                    owners.entry(word.clone()).or_default().insert(*module);
                }
            }
            owners
        })
    }

    fn headers(&self) -> &[(ModuleId, Rc<Code>)] {
        self.headers.get_or_init(|| {
            let modules = (0..).map(ModuleId).zip(self.members());
            let all = modules.flat_map(|(module, paths)| paths.iter().map(move |path| (module, *path)));
            all.filter(|(_, path)| modscan_index::is_header(path))
                .map(|(module, path)| (module, self.code(path)))
                .collect()
        })
    }

    fn members(&self) -> &[Vec<&'a str>] {
        self.members.get_or_init(|| {
            let mut members = vec![Vec::new(); self.index.modules.len()];
            self.index.files.iter().for_each(|file| members[file.module.0 as usize].push(&*file.path));
            for path in self
                .modules
                .sources_among(self.files)
                .into_iter()
                .filter(|it| self.index.find_file(it).is_none())
            {
                members[self.modules.module_of(path).0 as usize].push(path);
            }
            members
        })
    }

    fn codes_of(&self, module: ModuleId) -> impl Iterator<Item = Rc<Code>> {
        let paths = self.members()[module.0 as usize].iter().filter(|path| !self.modules.defines_marks(path));
        paths.map(|path| self.code(path))
    }

    fn code(&self, path: &str) -> Rc<Code> {
        if let Some(known) = self.codes.borrow().get(path) {
            return known.clone();
        }
        let code = match self.index.find_file(path) {
            Some(file) => {
                let recorded = |line, column| self.recorded_at(Location { file, line, column });
                Code::read(&self.text(file), self.index[file].skipped.as_ref(), recorded)
            }
            None => Code::read(&fs::read(self.root.join(path)).unwrap_or_default(), None, |_, _| {
                Recorded::Nothing
            }),
        };
        self.codes.borrow_mut().entry(path.to_owned()).or_insert(code.into()).clone()
    }

    fn text(&self, file: FileId) -> Vec<u8> {
        self.index[file].current_text(self.root).unwrap_or_default()
    }

    fn recorded_at(&self, location: Location) -> Recorded {
        let places = self.places.get_or_init(|| {
            let index = self.index;
            let uses = index.uses.iter().chain(index.choices.iter().flatten());
            let uses = uses.map(|used| (used.location, index[used.target].kind == Kind::MacroDefinition));
            let decls = index
                .decls
                .iter()
                .flat_map(|it| [&it.location].into_iter().chain(&it.redeclarations).chain(&it.definition));
            let mut places = Vec::from_iter(uses.chain(decls.map(|location| (*location, false))));
            places.sort_unstable();
            places
        });
        match places[..places.partition_point(|(place, _)| *place <= location)].last() {
            Some((place, is_macro)) if *place == location => {
                if *is_macro {
                    Recorded::Macro
                } else {
                    Recorded::Other
                }
            }
            _ => Recorded::Nothing,
        }
    }
}
