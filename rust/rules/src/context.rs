//! What a rule looks at, and the search for forbidden uses that most rules share.

use std::collections::BTreeMap;

use modscan_config::ModuleMap;
use modscan_index::{Decl, ExternalUse, FileId, Index, ModuleId, Route, Use};

use crate::{Finding, Note, Rule, exceptions::Exceptions, explain, hidden::Judge};

pub struct Context<'a> {
    pub index: &'a Index,
    pub modules: &'a ModuleMap,
    /// For the check of one target: whether each file is the target's.
    pub own_files: Option<Vec<bool>>,
    pub judge: Judge<'a>,
    pub exceptions: Exceptions<'a>,
}

impl<'a> Context<'a> {
    pub fn new(index: &'a Index, modules: &'a ModuleMap, own_files: Option<Vec<bool>>) -> Self {
        let (judge, exceptions) =
            (Judge::new(index, modules, own_files.is_some()), Exceptions::new(index, modules));
        Context { index, modules, own_files, judge, exceptions }
    }

    pub fn is_own(&self, file: FileId) -> bool {
        self.own_files.as_ref().is_none_or(|own| own[file.0 as usize])
    }

    /// The uses that none of their makers may make: one group for each place and declaration, with all the
    /// expansions and instantiations that come to it. An unresolved call is forbidden if all its candidates
    /// are. The first stands for it, in the group of what the call resolves to if there is one.
    pub fn forbidden_uses(&self, may_make: impl Fn(&Use, &Decl, FileId) -> bool) -> Vec<Vec<Use>> {
        self.uses_where(|used| {
            !self.index.makers(used).any(|file| may_make(used, &self.index[used.target], file))
        })
    }

    /// As [`Context::forbidden_uses`], for a rule that judges each use as a whole.
    pub fn uses_where(&self, breaks_rule: impl Fn(&Use) -> bool) -> Vec<Vec<Use>> {
        let index = self.index;
        let is_forbidden = |used: &Use| {
            used.is_binding()
                && (self.own_files.is_none()
                    || (index[used.target].is_settled && self.is_own(used.origin.file)))
                && breaks_rule(used)
        };
        let key = |used: &Use| (used.location, used.target);
        let mut found: BTreeMap<_, Vec<Use>> = BTreeMap::new();
        for used in index.uses.iter().filter(|used| is_forbidden(used)) {
            found.entry(key(used)).or_default().push(*used);
        }
        for candidates in index.choices.iter().filter(|candidates| candidates.iter().all(is_forbidden)) {
            let Some(first) = candidates.first() else { continue };
            let reported = candidates.iter().find(|used| found.contains_key(&key(used)));
            found.entry(key(reported.unwrap_or(first))).or_default().push(*first);
        }
        found.into_values().collect()
    }

    /// The uses of outside libraries: one group for each place and name.
    pub fn external_uses(&self) -> impl Iterator<Item = &'a [ExternalUse]> + use<'a> {
        self.index
            .external_uses
            .chunk_by(|a, b| (a.location, a.external, &a.name) == (b.location, b.external, &b.name))
    }

    pub fn judges_external(&self, used: &ExternalUse) -> bool {
        self.own_files.is_none() || (used.is_settled && self.is_own(used.origin.file))
    }

    /// The module that answers for `used`. The owner does not, nor does the caller of a generic lambda.
    pub fn culprit(&self, used: &Use) -> ModuleId {
        let index = self.index;
        let (owner, is_made_there) =
            (index[used.target].module, || index.makers(used).any(|file| index[file].module == used.module));
        let is_at_fault = match used.route {
            Route::Instantiation => used.module != owner && is_made_there(),
            // A handle counts for the submodule that offers it, and an include that makes no dependency for the included file.
            _ => !self.modules.are_kin(used.module, owner) || is_made_there(),
        };
        if is_at_fault { used.module } else { index.module_at(used.origin) }
    }

    /// A finding at the first of `uses`, with a note on how it comes about and then `notes`.
    pub fn finding(
        &self,
        rule: Rule,
        uses: &[Use],
        message: String,
        notes: Vec<Note>,
        help: Vec<String>,
    ) -> Finding {
        let used = &uses[0];
        Finding {
            decl: Some(used.target),
            uses: uses.to_vec(),
            notes: explain::origin(self.index, used).into_iter().chain(notes).collect(),
            help,
            ..Finding::new(rule, used.location, self.culprit(used), message)
        }
    }
}
