//! The index in memory: every entity with its owner and level, and every use of it.

use std::{
    fs,
    path::{Path, PathBuf},
};

use modscan_config::ModuleId;

use crate::{Access, Account, Holding, Kind, Level, Reach, Route, Skipped, Visibility};

macro_rules! id {
    ($(#[$doc:meta])* $name:ident, $list:ident, $item:ty) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u32);

        impl std::ops::Index<$name> for Index {
            type Output = $item;
            fn index(&self, id: $name) -> &$item {
                &self.$list[id.0 as usize]
            }
        }
    };
}

id!(/** A position in [`Index::files`]. Ids order as paths do. */ FileId, files, File);
id!(/** A position in [`Index::decls`]. Ids order as locations do. */ DeclId, decls, Decl);
id!(/** A position in [`Index::vouchers`]. The default is the empty list. */ VouchersId, vouchers, Vec<FileId>);

/// The merged facts of a set of sources. Excluded files are not in it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Index {
    /// Module names, sorted, `__NONE__` among them. A [`ModuleId`] is a position here, and means the same
    /// in the module map that the index was resolved with.
    pub modules: Vec<String>,
    pub files: Vec<File>,
    /// Every entity, used or not, with namespaces, macros and those that only sources declare.
    pub decls: Vec<Decl>,
    /// Sorted by target, then location. One place may have several entries, one for each expansion or
    /// instantiation that is judged differently; [`Index::distinct_uses`] folds them.
    pub uses: Vec<Use>,
    /// Names that have several candidates, such as calls in templates: one use for each, of which one is meant.
    pub choices: Vec<Vec<Use>>,
    pub vouchers: Vec<Vec<FileId>>,
    pub bad_marks: Vec<BadMark>,
    /// Sorted.
    pub external_uses: Vec<ExternalUse>,
    /// Sorted.
    pub handouts: Vec<Handout>,
    /// The whole workspace was scanned, not a selection of targets.
    pub is_complete: bool,
    /// The digest of the modules.yaml that the index was resolved with.
    pub modules_digest: u64,
    /// The sources that were not scanned, and why. None in an index of release 0.1.0.
    pub account: Option<Account>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct File {
    /// Relative to the workspace root; for a generated file, to its build folder.
    pub path: String,
    /// Where a file that a build without Bazel generated lies: from the root, or absolute.
    pub built_at: Option<String>,
    pub module: ModuleId,
    pub is_header: bool,
    /// A header whose declarations are private unless they say otherwise.
    pub is_marked: bool,
    /// It matches `test_files`.
    pub is_test: bool,
    /// [`modscan_base::digest`] of the text that was scanned.
    pub digest: u64,
    /// The files that it includes directly, and those that its macros name in an `#include`.
    pub includes: Vec<FileId>,
    /// What no source read of that text. None if that is not known, as in an index of release 0.2.
    pub skipped: Option<Skipped>,
}

impl File {
    /// Where it lies now: in the workspace at `root`, or else among the build's outputs.
    pub fn place_on_disk(&self, root: &Path) -> Option<PathBuf> {
        let path = self.built_at.as_ref().unwrap_or(&self.path);
        ["", "bazel-bin"].iter().map(|base| root.join(base).join(path)).find(|file| file.is_file())
    }

    pub fn current_text(&self, root: &Path) -> Option<Vec<u8>> {
        fs::read(self.place_on_disk(root)?).ok()
    }

    /// As [`File::current_text`], if that is what was scanned.
    pub fn scanned_text(&self, root: &Path) -> Option<Vec<u8>> {
        self.current_text(root).filter(|text| modscan_base::digest(text) == self.digest)
    }
}

/// Lines and columns count from 1, columns in bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Location {
    pub file: FileId,
    pub line: u32,
    pub column: u32,
}

/// An entity, described by its primary declaration.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Decl {
    pub usr: String,
    /// `::storage::Cursor::next() const`; in C `::log::size`; for a macro, its bare name.
    pub display_name: String,
    pub spelling: String,
    pub kind: Kind,
    /// Of the name.
    pub location: Location,
    /// The bytes of the whole declaration in its file, with any template head and body.
    pub extent: std::ops::Range<u32>,
    /// The owner. It differs from the module of the file in a forwarding header, and for an `extern`
    /// declaration of what only another module's source knows.
    pub module: ModuleId,
    /// The file whose module owns it, if that is not the file of its location.
    pub home: Option<FileId>,
    /// Some header declares it.
    pub in_header: bool,
    pub definition: Option<Location>,
    /// Its other declarations, sorted.
    pub redeclarations: Vec<Location>,
    /// The class, enumeration or namespace that it is a member of.
    pub semantic_parent: Option<DeclId>,
    /// The class, enumeration or namespace that it is written in.
    pub lexical_parent: Option<DeclId>,
    pub access: Access,
    pub is_virtual: bool,
    pub is_pure: bool,
    pub is_static: bool,
    /// A function or variable that its headers define, so that its users need nothing from the linker.
    pub is_inline: bool,
    pub bases: Vec<Base>,
    /// The methods that it directly overrides.
    pub overrides: Vec<DeclId>,
    pub level: Level,
    /// Its owner and level would be the same whatever else was scanned. False for a type that was seen only
    /// forward-declared, and for what was seen only in a source or a forwarding header.
    pub is_settled: bool,
    /// The classes and enumerations in its type or its bases, sorted.
    pub mentions: Vec<Mention>,
    /// What it is an explicit or partial specialization of.
    pub template: Option<DeclId>,
    /// The level at which the owner offers it by name outside its hiding place, as a using-declaration does.
    pub offered: Option<Visibility>,
    /// A class that a public header declares and a private one defines: its name is open and its members are not.
    pub is_opaque: bool,
    /// A friend that is part of its class's interface.
    pub is_interface: bool,
}

/// A class or enumeration in the type of a declaration.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Mention {
    pub decl: DeclId,
    pub holding: Holding,
}

/// A hidden declaration that the code of one file is given, though no declaration's type says so.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Handout {
    pub mention: Mention,
    /// The template or macro that gives it; the declaration itself if the file offers it by name.
    pub from: DeclId,
    pub file: FileId,
}

impl Decl {
    /// Those that declare it.
    pub fn files(&self) -> impl Iterator<Item = FileId> + Clone {
        [&self.location].into_iter().chain(&self.redeclarations).map(|at| at.file)
    }

    /// Whether outsiders can use it, or the members of this class, only if they are handed it.
    pub fn is_concealed(&self) -> bool {
        self.level.is_hidden() || self.is_opaque
    }

    /// The file whose module owns it.
    pub fn owning_file(&self) -> FileId {
        self.home.unwrap_or(self.location.file)
    }

    /// The display name without a function's parameters.
    pub fn name(&self) -> &str {
        let mut ends =
            self.display_name.match_indices(&self.spelling).map(|(at, spelling)| at + spelling.len());
        let has_parameters =
            |end: &usize| ["(", "<>("].iter().any(|next| self.display_name[*end..].starts_with(next));
        let end = self.kind.is_function().then(|| ends.find(has_parameters)).flatten();
        &self.display_name[..end.unwrap_or(self.display_name.len())]
    }
}

/// For `count` items, and those that updates will add. To grow, a list of millions would be in memory twice.
pub(crate) fn with_room<T>(count: usize) -> Vec<T> {
    Vec::with_capacity(count + count / 16)
}

/// A direct base class.
#[derive(Clone, Debug, PartialEq)]
pub struct Base {
    /// None if it is dependent or not first-party.
    pub decl: Option<DeclId>,
    pub spelling: String,
    pub access: Access,
    pub is_virtual: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Use {
    pub target: DeclId,
    /// Where the name is written.
    pub location: Location,
    /// The module that the use counts for in the dependency graph: that of the file which chose the target.
    pub module: ModuleId,
    /// That file is a test.
    pub is_test: bool,
    /// The entity that makes the use.
    pub user: Option<DeclId>,
    /// No entity makes the use, but a `static_assert`.
    pub in_assertion: bool,
    /// The target is made a base class.
    pub as_base: bool,
    pub route: Route,
    /// The macro expansion or instantiation that causes the use; for a direct use, the location.
    pub origin: Location,
    /// The files between the origin and the location. The use is allowed if any of these, the origin's file
    /// or the location's file may make it.
    pub vouchers: VouchersId,
    pub reach: Reach,
    /// For a base, the alias that stands for it.
    pub through: Option<DeclId>,
    /// See the field of this name in proto/facts.proto.
    pub chooser: Option<FileId>,
}

impl Use {
    /// False for a mere candidate, which is listed but which no rule may judge.
    pub fn is_binding(&self) -> bool {
        self.reach != Reach::Tentative
    }
}

/// A use of one of the `externals` of the module map.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct ExternalUse {
    /// Where the name is written.
    pub location: Location,
    /// A position in the `externals` of the module map that the index was resolved with.
    pub external: usize,
    /// Unqualified; for an `#include`, the header as it is written.
    pub name: String,
    /// The expansion, for a name in a macro's body; else the location.
    pub origin: Location,
    pub header: String,
    /// The external lists the header. Otherwise another source could show that it is not the only one to include it.
    pub is_settled: bool,
    pub is_include: bool,
    /// The file whose module it counts for.
    pub chooser: FileId,
    /// The file whose facts have it: that of the origin, or the one that instantiates a template.
    pub cause: FileId,
}

/// An annotation that makes no sense.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct BadMark {
    pub location: Location,
    /// None for a file default, and for a mark that clang ignores.
    pub decl: Option<DeclId>,
    pub problem: String,
    /// The mark works, but may not do all that its writer thinks.
    pub is_warning: bool,
}

impl Index {
    /// The sources of the build whose code was not read, sorted.
    pub fn unchecked(&self) -> &[crate::Unchecked] {
        self.account.as_ref().map_or(&[], |account| &account.unchecked)
    }

    /// Why the scan may have seen other code than the compiler does.
    pub fn guesses(&self) -> &[crate::Guess] {
        self.account.as_ref().map_or(&[], |account| &account.guesses)
    }

    pub fn module_name(&self, module: ModuleId) -> &str {
        &self.modules[module.0 as usize]
    }

    /// The modules that interfaces offer `decl` to, if that is not anyone.
    pub fn audience_of<'i>(&'i self, decl: &'i Decl) -> impl Iterator<Item = &'i str> {
        decl.level.admitted.iter().flat_map(|it| &it.modules).map(|module| self.module_name(*module))
    }

    pub fn find_module(&self, name: &str) -> Option<ModuleId> {
        self.modules.iter().position(|module| module == name).map(|at| ModuleId(at as u32))
    }

    /// Whether `module` is `ancestor` or one of its submodules.
    pub fn is_within(&self, module: ModuleId, ancestor: ModuleId) -> bool {
        module == ancestor || modscan_config::is_within(self.module_name(module), self.module_name(ancestor))
    }

    pub fn find_file(&self, path: &str) -> Option<FileId> {
        self.files.binary_search_by(|file| file.path.as_str().cmp(path)).ok().map(|at| FileId(at as u32))
    }

    /// The module of the file that `location` is in.
    pub fn module_at(&self, location: Location) -> ModuleId {
        self[location.file].module
    }

    /// `path:line:column`.
    pub fn describe(&self, location: Location) -> String {
        format!("{}:{}:{}", self[location.file].path, location.line, location.column)
    }

    /// Whether `decl` is a constructor, a destructor or a conversion, or a template of one.
    pub fn is_special_member(&self, id: DeclId) -> bool {
        let decl = &self[id];
        let is_named_so = |class: DeclId| {
            let is_conversion = decl
                .spelling
                .strip_prefix("operator ")
                .is_some_and(|it| !["new", "delete"].contains(&it.trim_end_matches("[]")));
            is_conversion || decl.spelling == self[class].spelling
        };
        matches!(decl.kind, Kind::Constructor | Kind::Destructor | Kind::ConversionFunction)
            || (decl.kind == Kind::FunctionTemplate && self.class_of(id).is_some_and(is_named_so))
    }

    /// The class or enumeration that `decl` is a member of.
    pub fn class_of(&self, decl: DeclId) -> Option<DeclId> {
        self[decl].semantic_parent.filter(|parent| self[*parent].kind.is_tag())
    }

    /// `decl`, and then the classes around it.
    pub fn with_classes(&self, decl: DeclId) -> impl Iterator<Item = DeclId> {
        // Deeper nesting is a loop in a damaged index.
        std::iter::successors(Some(decl), |inner| self.class_of(*inner)).take(64)
    }

    pub fn decl_ids(&self) -> impl Iterator<Item = DeclId> + use<> {
        (0..self.decls.len() as u32).map(DeclId)
    }

    /// The entities whose primary declaration is in `file`.
    pub fn decls_in(&self, file: FileId) -> impl Iterator<Item = DeclId> + use<> {
        let start = self.decls.partition_point(|decl| decl.location.file < file);
        let end = self.decls.partition_point(|decl| decl.location.file <= file);
        (start as u32..end as u32).map(DeclId)
    }

    /// The entries of [`Index::uses`] whose target is `decl`.
    pub fn uses_of(&self, decl: DeclId) -> &[Use] {
        let start = self.uses.partition_point(|used| used.target < decl);
        &self.uses[start..start + self.uses[start..].partition_point(|used| used.target == decl)]
    }

    /// [`Index::uses_of`] for every declaration. To search for each takes longer than all else that a report does.
    pub fn uses_by_target(&self) -> Vec<&[Use]> {
        let mut table = vec![&self.uses[..0]; self.decls.len()];
        for same in self.uses.chunk_by(|a, b| a.target == b.target) {
            table[same[0].target.0 as usize] = same;
        }
        table
    }

    /// One of `uses` for each target, place and module: what a person would count.
    pub fn distinct_uses(uses: &[Use]) -> impl Iterator<Item = &Use> {
        uses.chunk_by(|a, b| (a.target, a.location, a.module) == (b.target, b.location, b.module))
            .map(|same| &same[0])
    }

    /// The files whose right to use the target makes `used` legal. One is enough.
    pub fn makers(&self, used: &Use) -> impl Iterator<Item = FileId> {
        [used.location.file, used.origin.file].into_iter().chain(self[used.vouchers].iter().copied())
    }
}
