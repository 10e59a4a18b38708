//! Changes to the rules between modules, judged by who may use whom before and after.

use std::collections::BTreeSet;

use modscan_config::{Limit, ModuleId, ModuleMap, Selection, Selector};

use super::{
    Comparison,
    Effect::{Loosened, Other, Tightened},
    Scope,
    settings::{Line, gains_and_losses},
};
use crate::review::diff::markdown::{short_code, some, some_codes};

impl Comparison<'_> {
    /// The change of the list that `scope` has for `limit`. An item that changes no verdict does not count.
    pub(super) fn selection(&self, scope: &Scope, limit: Limit) -> Vec<Line> {
        let (own, moves) = (scope.name(), self.moves);
        let verdicts = |other: &str| {
            let (user, owner) = if limit == Limit::VisibleTo { (other, own) } else { (own, other) };
            let before = forbids(self.before, limit, moves.name_before(user), moves.name_before(owner));
            (before, forbids(self.after, limit, user, owner))
        };
        match (list(self.before, moves.name_before(own), limit), list(self.after, own, limit)) {
            (None, None) => Vec::new(),
            (Some(old), None) => vec![(Loosened, format!("was removed, and had {}", names(old)))],
            (None, Some(new)) => vec![(Tightened, format!("was added, with {}", names(new)))],
            (Some(old), Some(new)) => {
                // The items that only `one` has, and that cover something which has come to be `is_forbidden`.
                let only = |map: &ModuleMap, one: &[Selector], other: &Selection, is_forbidden: bool| {
                    let counts = |name: &str| {
                        let (before, after) = verdicts(moves.name_now(name));
                        after == Some(is_forbidden) && before != after
                    };
                    let alone = one.iter().filter(|it| other.texts().all(|text| text != it.text));
                    let texts = alone.filter(|it| covered(map, it).any(counts)).map(|it| it.text.clone());
                    Vec::from_iter(BTreeSet::from_iter(texts))
                };
                let is_ban = limit == Limit::CannotDependOn;
                // An item that starts with `!` works the other way.
                let lists = [(&new.listed, &old.listed, is_ban), (&new.removed, &old.removed, !is_ban)];
                let lines = lists.map(|(now, earlier, forbids)| {
                    let (gained, lost) =
                        (only(self.after, now, old, forbids), only(self.before, earlier, new, !forbids));
                    gains_and_losses(if forbids { Tightened } else { Loosened }, &gained, &lost)
                });
                lines.concat()
            }
        }
    }

    /// The change of a layer, of the layers or of `test_only`, which `what` describes, with the uses that it allows or
    /// forbids.
    pub(super) fn standing(&self, scope: &Scope, limit: Limit, what: String) -> Option<Line> {
        let earlier = |(id, module): (u32, &modscan_config::Module)| {
            Some((self.before.find(self.moves.name_before(&module.name))?, ModuleId(id)))
        };
        let modules = Vec::from_iter((0..).zip(self.after.modules()).filter_map(earlier));
        let is_own = |id: ModuleId| {
            *scope == Scope::Project || modscan_config::is_within(&self.after[id].name, scope.name())
        };
        let standing = |map: &ModuleMap, id| match limit {
            Limit::Layer => map.layer_of(id).map(str::to_owned),
            _ => map[id].is_test_only().then(String::new),
        };
        let has_moved =
            |(old, new): (ModuleId, ModuleId)| standing(self.before, old) != standing(self.after, new);
        let (mut allowed, mut forbidden) = (Vec::new(), Vec::new());
        let pairs = modules.iter().flat_map(|user| modules.iter().map(move |owner| (*user, *owner)));
        for (user, owner) in pairs.filter(|(user, owner)| user != owner) {
            let is_its_doing = match scope {
                Scope::Project => !has_moved(user) && !has_moved(owner),
                _ => [user, owner].into_iter().any(|it| is_own(it.1) && has_moved(it)),
            };
            let is_forbidden = self.after.forbids(limit, user.1, owner.1);
            if is_its_doing && is_forbidden != self.before.forbids(limit, user.0, owner.0) {
                if is_forbidden { &mut forbidden } else { &mut allowed }.push((user.1, owner.1));
            }
        }
        let pair = |(user, owner): (ModuleId, ModuleId)| {
            format!("{} → {}", short_code(&self.after[user].name), short_code(&self.after[owner].name))
        };
        // The module of unassigned files is in every map, and would only blur which way a change goes.
        let is_listed =
            |(user, owner): &(ModuleId, ModuleId)| [user, owner].iter().all(|it| self.after[**it].line > 0);
        [&mut allowed, &mut forbidden].into_iter().for_each(|pairs| pairs.retain(is_listed));
        Some(if !allowed.is_empty() {
            (Loosened, format!("{what}; it no longer forbids {}", some(allowed.into_iter().map(pair))))
        } else if !forbidden.is_empty() {
            (Tightened, format!("{what}; it now forbids {}", some(forbidden.into_iter().map(pair))))
        } else if *scope == Scope::Project || modules.iter().any(|it| is_own(it.1) && has_moved(*it)) {
            (Other, what)
        } else {
            return None;
        })
    }
}

/// The list that holds for the module or external `name`, be it inherited. None allows all.
fn list<'m>(map: &'m ModuleMap, name: &str, limit: Limit) -> Option<&'m Selection> {
    let Some(module) = map.find(name).map(|id| &map[id]) else {
        return map.externals().iter().find(|external| external.name == name)?.visible_to.as_ref();
    };
    match limit {
        Limit::CannotDependOn => Some(&module.cannot_depend_on),
        Limit::VisibleTo => module.visible_to.as_ref().map(|audience| &audience.listed),
        _ => module.depends_on.as_ref(),
    }
}

/// None if the map lacks one of the two. `owner` may be an external.
fn forbids(map: &ModuleMap, limit: Limit, user: &str, owner: &str) -> Option<bool> {
    let user = map.find(user)?;
    if let Some(owner) = map.find(owner) {
        return Some(map.forbids(limit, user, owner));
    }
    let at = map.externals().iter().position(|external| external.name == owner)?;
    Some(match limit {
        Limit::CannotDependOn => map.banner(user, |banned| banned.covers_external(at)).is_some(),
        Limit::VisibleTo => map.externals()[at].visible_to.as_ref().is_some_and(|it| !it.covers(user)),
        _ => false,
    })
}

/// The names of its modules and externals.
fn covered<'m>(map: &'m ModuleMap, selector: &'m Selector) -> impl Iterator<Item = &'m str> {
    let externals = selector.externals().iter().map(|at| map.externals()[*at].name.as_str());
    selector.modules().iter().map(|id| map[*id].name.as_str()).chain(externals)
}

fn names(selection: &Selection) -> String {
    if selection.listed.is_empty() { "no module".to_owned() } else { some_codes(selection.texts()) }
}
