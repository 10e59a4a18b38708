//! The rules between modules: whether one module may use another, and rules that contradict each other.

use modscan_base::Error;

use crate::{ModuleId, ModuleMap, Rule, Selection, Selector, is_within};

/// A reason why one module may not use another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Limit {
    CannotDependOn,
    VisibleTo,
    TestOnly,
    Layer,
    DependsOn,
}

impl Limit {
    /// A use that breaks several is reported for the first.
    pub const ALL: [Limit; 5] =
        [Limit::CannotDependOn, Limit::VisibleTo, Limit::TestOnly, Limit::Layer, Limit::DependsOn];

    pub fn holds_in_tests(self) -> bool {
        matches!(self, Limit::CannotDependOn | Limit::VisibleTo)
    }
}

/// Who may use a module at all.
#[derive(Clone, Debug, PartialEq)]
pub struct Audience {
    pub listed: Selection,
    /// The module itself, or the parent that it inherits the list from.
    pub set_by: ModuleId,
}

impl ModuleMap {
    /// Whether one module is the other or a submodule of it. Only `test_only` can apply between those.
    pub fn are_kin(&self, one: ModuleId, other: ModuleId) -> bool {
        let (one, other) = (&self[one].name, &self[other].name);
        is_within(one, other) || is_within(other, one)
    }

    /// Whether `limit` forbids `user` to use `owner`.
    pub fn forbids(&self, limit: Limit, user: ModuleId, owner: ModuleId) -> bool {
        let (from, to) = (&self[user], &self[owner]);
        let is_broken = match limit {
            Limit::CannotDependOn => self.banner(user, |banned| banned.covers(owner)).is_some(),
            // A list that submodules inherit is about outsiders, and not about each other.
            Limit::VisibleTo => to.visible_to.as_ref().is_some_and(|audience| {
                !audience.listed.covers(user) && !is_within(&from.name, &self[audience.set_by].name)
            }),
            Limit::TestOnly => to.is_test_only() && !from.is_test_only(),
            Limit::Layer => from.layer.zip(to.layer).is_some_and(|(from, to)| to < from),
            Limit::DependsOn => from.depends_on.as_ref().is_some_and(|listed| !listed.covers(owner)),
        };
        is_broken && (!self.are_kin(user, owner) || (limit == Limit::TestOnly && self.strict_submodules()))
    }

    /// The nearest module whose `cannot_depend_on` holds for `user` and passes `test`.
    pub fn banner(&self, user: ModuleId, test: impl Fn(&Selection) -> bool) -> Option<ModuleId> {
        self.binding(user).find(|module| test(&self[*module].cannot_depend_on))
    }

    /// The modules whose `cannot_depend_on` and `cannot_reach` hold for `user`, from the nearest.
    pub fn binding(&self, user: ModuleId) -> impl Iterator<Item = ModuleId> {
        std::iter::successors(Some(user), |module| self[*module].parent.filter(|_| self.strict_submodules()))
    }

    /// The first limit that forbids `user` to use `owner`.
    pub fn limit_between(&self, user: ModuleId, owner: ModuleId) -> Option<Limit> {
        Limit::ALL.into_iter().find(|limit| self.forbids(*limit, user, owner))
    }

    /// Whether `limit` forbids `user` to use `owner`, and no exception is about that.
    fn forbids_all(&self, limit: Limit, user: ModuleId, owner: ModuleId) -> bool {
        self.forbids(limit, user, owner)
            && !self.exceptions().iter().any(|exception| exception.concerns(Rule::of(limit), user, Ok(owner)))
    }

    /// The limits that forbid `user` to use the external at this position of [`ModuleMap::externals`], in their order.
    pub fn limits_on_external(&self, user: ModuleId, external: usize) -> impl Iterator<Item = Limit> + use<> {
        let is_banned = self.banner(user, |banned| banned.covers_external(external)).is_some();
        let is_hidden =
            self.externals()[external].visible_to.as_ref().is_some_and(|listed| !listed.covers(user));
        [is_banned.then_some(Limit::CannotDependOn), is_hidden.then_some(Limit::VisibleTo)]
            .into_iter()
            .flatten()
    }

    /// Whether some rule limits what `module` may use, or who may use it.
    pub fn limits_dependencies(&self, module: ModuleId) -> bool {
        let own = &self[module];
        self.forbid_cycles()
            || self.externals().iter().any(|external| external.visible_to.is_some())
            || own.depends_on.is_some()
            || own.visible_to.is_some()
            || own.layer.is_some_and(|layer| layer > 0)
            || own.is_test_only()
            || self.banner(module, |banned| !banned.listed.is_empty()).is_some()
            || !own.cannot_reach.listed.is_empty()
    }

    /// Refuses a name in `depends_on` that another rule takes back in full. A pattern may well cover both what is
    /// allowed and what is not.
    pub(crate) fn refuse_contradictions(&self) -> Result<(), Error> {
        for (user, module) in (0..).map(ModuleId).zip(self.modules()) {
            for entry in module.depends_on.iter().flat_map(|selection| &selection.listed) {
                if let Some(objection) = self.objection(user, entry) {
                    let Selector { text, line, .. } = entry;
                    let name = &module.name;
                    return Err(Error::at(
                        *line,
                        format!("module `{name}` has `{text}` in its `depends_on`, but {objection}"),
                    ));
                }
            }
        }
        Ok(())
    }

    /// Whether another rule takes back all that `entry` allows `user`, so that the map may not have it.
    pub fn contradicts(&self, user: ModuleId, entry: &Selector) -> bool {
        self.objection(user, entry).is_some()
    }

    fn objection(&self, user: ModuleId, entry: &Selector) -> Option<String> {
        if entry.is_pattern() || (entry.modules().is_empty() && entry.externals().is_empty()) {
            return None;
        }
        let (name, text) = (&self[user].name, &entry.text);
        let is_against = |ban: &&Selector| !ban.is_pattern() && is_within(text, &ban.text);
        let is_let_off = |owner: &ModuleId| {
            !self.are_kin(user, *owner) && !self.forbids_all(Limit::CannotDependOn, user, *owner)
        };
        if let Some(banner) = self.banner(user, |banned| banned.listed.iter().any(|ban| is_against(&ban)))
            && !entry.modules().iter().any(is_let_off)
        {
            let Selector { text, line, .. } = self[banner].cannot_depend_on.listed.iter().find(is_against)?;
            let whose = if banner == user { "its" } else { "its inherited" };
            return Some(format!(
                "{whose} `cannot_depend_on` has `{text}` on line {line}; remove one of the two"
            ));
        }
        let forbids_all = |limit| {
            entry.modules().iter().all(|owner| self.forbids_all(limit, user, *owner))
                && entry
                    .externals()
                    .iter()
                    .all(|external| self.limits_on_external(user, *external).next() == Some(limit))
        };
        if forbids_all(Limit::VisibleTo) {
            return Some(format!(
                "`{text}` is not visible to it; remove the entry, or add `{name}` to that `visible_to`"
            ));
        }
        let layer = |module: ModuleId| self.layer_of(module).unwrap_or_default();
        forbids_all(Limit::Layer).then(|| {
            format!(
                "`{text}` is in the layer `{}`, above its own `{}`; remove the entry, or change one of the layers",
                layer(entry.modules()[0]),
                layer(user)
            )
        })
    }
}
