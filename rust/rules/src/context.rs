//! What a rule looks at, and the search for forbidden uses that most rules share.

use std::collections::BTreeMap;

use modscan_index::{Decl, FileId, Index, ModuleId, Route, Use};
use modscan_modules::ModuleMap;

use crate::{Finding, Note, Rule, explain};

pub struct Context<'a> {
    pub index: &'a Index,
    pub modules: &'a ModuleMap,
    /// For the check of one target: whether each file is the target's.
    pub own_files: Option<Vec<bool>>,
}

impl Context<'_> {
    pub fn is_own(&self, file: FileId) -> bool {
        self.own_files.as_ref().is_none_or(|own| own[file.0 as usize])
    }

    /// The uses that none of their makers may make: one for each place and declaration, however many
    /// expansions or instantiations come to it. An unresolved call is one if all its candidates are.
    pub fn forbidden_uses(&self, may_make: impl Fn(&Use, &Decl, FileId) -> bool) -> Vec<&Use> {
        let index = self.index;
        let is_forbidden = |used: &Use| {
            let decl = &index[used.target];
            decl.in_header
                && (self.own_files.is_none() || (decl.is_settled && self.is_own(used.origin.file)))
                && !index.makers(used).any(|file| may_make(used, decl, file))
        };
        let mut found = BTreeMap::new();
        for used in index.uses.iter().filter(|used| is_forbidden(used)) {
            found.entry((used.location, used.target)).or_insert(used);
        }
        for candidates in index.choices.iter().filter(|candidates| candidates.iter().all(is_forbidden)) {
            let is_reported = candidates.iter().any(|used| found.contains_key(&(used.location, used.target)));
            if let Some(first) = candidates.first().filter(|_| !is_reported) {
                found.insert((first.location, first.target), first);
            }
        }
        found.into_values().collect()
    }

    /// The module that answers for `used`.
    pub fn culprit(&self, used: &Use) -> ModuleId {
        if used.route == Route::Instantiation { self.index.module_at(used.origin) } else { used.module }
    }

    /// A finding at `used`, with a note on how the use comes about and then `notes`.
    pub fn finding(
        &self,
        rule: Rule,
        used: &Use,
        message: String,
        notes: Vec<Note>,
        help: Vec<String>,
    ) -> Finding {
        Finding {
            location: used.location,
            rule,
            module: self.culprit(used),
            decl: Some(used.target),
            message,
            notes: explain::origin(self.index, used).into_iter().chain(notes).collect(),
            help,
        }
    }
}
