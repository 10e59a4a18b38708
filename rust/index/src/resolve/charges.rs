//! Decides which module a use counts for: that of the file which chose the declaration. This is the table under
//! "Dependencies" in docs/uses.md. It looks at one use, and at what the files of that use include.

use std::collections::BTreeSet;

use modscan_config::ModuleMap;

use crate::{Decl, DeclId, FileId, Includes, Index, Kind, Reach, Route, Use};

pub struct Charges<'c> {
    /// With its declarations. Its uses are not read.
    pub index: &'c Index,
    pub modules: &'c ModuleMap,
    pub includes: &'c Includes<'c>,
    /// Macros, each with a file that tests it and does not include it.
    pub tests: &'c BTreeSet<(DeclId, FileId)>,
}

impl Charges<'_> {
    /// Sets whom `used` counts for, and turns `files` from those between its origin and its location into its vouchers.
    /// `is_forwarding` is about the file of its location. Returns false if it is no use after all.
    pub fn apply(&self, used: &mut Use, is_forwarding: bool, files: &mut Vec<FileId>) -> bool {
        let (index, decl) = (self.index, &self.index[used.target]);
        let (place, origin) = (used.location.file, used.origin.file);
        // For `private_includes` alone, an include is no dependency, and only one that it forbids is kept.
        if decl.kind == Kind::File && !self.modules.check_includes() {
            used.module = decl.module;
            return decl.level.is_restricted() && !index.is_within(index[origin].module, decl.module);
        }
        // A macro that calls back into the expanding module's own macro does not answer for what that one says.
        if used.route == Route::MacroBody
            && used.location != used.origin
            && index[place].module == index[origin].module
        {
            files.clear();
        }
        // A prototype in a forwarding header speaks for the module that it belongs to.
        let prototype = used.user.filter(|user| is_forwarding && index[*user].kind != Kind::Namespace);
        let writer = prototype.map_or(place, |user| index[user].owning_file());
        let mut chooser =
            if index[writer].module == decl.module { writer } else { self.chooser(used, writer, files) };
        files.extend((writer != place).then_some(writer));
        if self.is_setting(used) {
            chooser = decl.owning_file();
            files.push(decl.location.file);
        }
        files.sort_unstable();
        let offerer = self.offerer(decl, chooser);
        let is_whole = used.reach == Reach::Whole || used.as_base;
        let chooser = offerer.filter(|_| !is_whole).unwrap_or(chooser);
        (used.module, used.is_test) = (index[chooser].module, index[chooser].is_test);
        // Elsewhere the name of the class says the same.
        used.reach != Reach::Whole || decl.is_opaque || offerer.is_some()
    }

    fn chooser(&self, used: &Use, writer: FileId, between: &[FileId]) -> FileId {
        if used.route != Route::MacroBody
            && let Some(chooser) = used.chooser
        {
            return chooser;
        }
        let (decl, origin) = (&self.index[used.target], used.origin.file);
        let first = used.chooser.unwrap_or(writer);
        if used.route == Route::Direct || first == origin || self.includes.sees(first, decl) {
            return first;
        }
        let outer =
            between.iter().copied().filter(|file| used.chooser.is_none() && self.includes.sees(*file, decl));
        outer.chain([origin]).find(|expander| self.supplies(*expander, used, first)).unwrap_or(first)
    }

    /// Whether the target of `used`, which the macros in `macro_file` do not include, comes from `expander`. It does not
    /// if the macro spells its name and both come with one header, as in a project whose headers include nothing.
    fn supplies(&self, expander: FileId, used: &Use, macro_file: FileId) -> bool {
        let (index, decl) = (self.index, &self.index[used.target]);
        let is_implicit = used.route == Route::Instantiation
            || used.reach == Reach::Unnamed
            || decl.spelling.starts_with("operator")
            || index.is_special_member(used.target);
        let has_macro = |file: FileId| self.includes.file_has(file, macro_file);
        let has_both = |file: &FileId| self.includes.sees(*file, decl) && has_macro(*file);
        is_implicit
            || index[expander].module == decl.module
            || (decl.home.is_none() && has_macro(decl.location.file))
            || (self.includes.sees(expander, decl) && !index[expander].includes.iter().any(has_both))
    }

    /// Whether another module defines the target for the file that uses it: a macro that a header tests and does not
    /// include, or whatever a file defines before it includes this one.
    fn is_setting(&self, used: &Use) -> bool {
        let (decl, user) = (&self.index[used.target], used.origin.file);
        let is_macro = decl.kind == Kind::MacroDefinition;
        if (decl.in_header && !is_macro) || decl.module == self.index[user].module {
            return false;
        }
        let is_unseen = is_macro && !self.includes.file_has(user, decl.location.file);
        let is_for_user = || self.includes.file_has(decl.location.file, user);
        let is_tested = || {
            let mut testers = self.tests.range((used.target, FileId(0))..=(used.target, FileId(u32::MAX)));
            self.index[user].is_header && testers.any(|(_, file)| self.includes.file_has(user, *file))
        };
        if decl.in_header { is_unseen && (is_tested() || is_for_user()) } else { is_unseen || is_for_user() }
    }

    /// The header that offers `class` as a handle to `user`, which may not use its module: one in a submodule or a
    /// parent of that, which `user` may use, and which only declares the class.
    fn offerer(&self, class: &Decl, user: FileId) -> Option<FileId> {
        let (index, modules) = (self.index, self.modules);
        let is_barred = |owner| modules.limit_between(index[user].module, owner).is_some();
        class.redeclarations.iter().filter(|_| class.kind.is_tag()).map(|at| at.file).find(|file| {
            let module = index[*file].module;
            module != class.module
                && modules.are_kin(module, class.module)
                && is_barred(class.module)
                && !is_barred(module)
                && self.includes.file_has(user, *file)
                && !self.includes.file_has(*file, class.location.file)
        })
    }
}
