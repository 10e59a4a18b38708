//! Changes to the two lists of maps, `interfaces` and `exceptions`. The order of their items does not count.

use std::collections::{BTreeMap, BTreeSet};

use modscan_config::{Cover, Exception, ModuleMap};

use super::{
    Comparison,
    Effect::{Loosened, Other, Tightened},
    Scope,
    settings::Line,
};
use crate::review::diff::markdown::{short_code, some_codes};

/// Stands for all modules, and for those to come.
const ANYONE: &str = "";

impl Comparison<'_> {
    /// By what each pattern is offered to, so to move one between two interfaces with one audience is no change.
    pub(super) fn interfaces(&self, scope: &Scope) -> Vec<Line> {
        let old = offers(self.before, self.moves.name_before(scope.name()), |name| self.moves.name_now(name));
        let (old, new) = match (old, offers(self.after, scope.name(), |name| name)) {
            (Some(old), Some(new)) => (old, new),
            (Some(_), None) => {
                return vec![(
                    Loosened,
                    "was removed, so that only marks and conventions hide anything".to_owned(),
                )];
            }
            (None, Some(new)) => {
                let hidden = "was added, so that all else in the module is private".to_owned();
                // What it offers may have been private by a convention.
                return [vec![(Tightened, hidden)], changes(&new, &Offers::new(), true)].concat();
            }
            (None, None) => return Vec::new(),
        };
        [changes(&new, &old, true), changes(&old, &new, false)].concat()
    }
}

/// For each list and pattern, the names of the modules that it is for.
type Offers<'m> = BTreeMap<(Cover, &'m str), BTreeSet<&'m str>>;

fn offers<'m>(map: &'m ModuleMap, module: &str, rename: impl Fn(&'m str) -> &'m str) -> Option<Offers<'m>> {
    let all = map[map.find(module)?].interfaces.as_ref()?;
    let mut offers = Offers::new();
    for offer in &all.offers {
        let audience = offers.entry((offer.cover, &offer.text)).or_default();
        match &all.list[offer.interface].visible_to {
            Some(listed) => audience.extend(listed.modules().map(|id| rename(&map[id].name))),
            None => audience.extend(map.modules().iter().map(|it| rename(&it.name)).chain([ANYONE])),
        }
    }
    Some(offers)
}

/// What `one` has and `other` lacks. `one` is the newer if `is_gain`.
fn changes(one: &Offers, other: &Offers, is_gain: bool) -> Vec<Line> {
    let mut by_audience = BTreeMap::<_, Vec<&str>>::new();
    for (key @ (cover, text), audience) in one {
        let more = other.get(key).map_or_else(|| audience.clone(), |theirs| audience - theirs);
        if !more.is_empty() && other.get(key).is_none_or(|theirs| !theirs.contains(ANYONE)) {
            let whom = if more.contains(ANYONE) { "anyone".to_owned() } else { some_codes(more) };
            by_audience.entry((whom, *cover, text.starts_with('!'))).or_default().push(text);
        }
    }
    let lines = by_audience.iter().flat_map(|((whom, cover, is_negated), texts)| {
        let (effect, verb) = (
            if is_gain != *is_negated { Loosened } else { Tightened },
            if is_gain { "gains" } else { "loses" },
        );
        // Few to a line, so that none is left unnamed.
        texts.chunks(6).map(move |texts| {
            (effect, format!("{verb} {} in `{}`, for {whom}", some_codes(texts), cover.key()))
        })
    });
    lines.collect()
}

/// One that is changed shows as one gained and one lost.
pub fn exceptions(old: &ModuleMap, new: &ModuleMap) -> Vec<Line> {
    let [old, new] = [old, new].map(|map| BTreeMap::from_iter(map.exceptions().iter().map(describe)));
    let line = |(keys, reason): (&String, &String)| match old.get(keys) {
        None => Some((Loosened, format!("gains one with {keys}, because {}", short_code(reason)))),
        Some(earlier) => (earlier != reason)
            .then(|| (Other, format!("has a new reason for the one with {keys}: {}", short_code(reason)))),
    };
    let lost = old
        .keys()
        .filter(|keys| !new.contains_key(*keys))
        .map(|keys| (Tightened, format!("loses the one with {keys}")));
    new.iter().filter_map(line).chain(lost).collect()
}

/// What it matches, and its reason.
fn describe(exception: &Exception) -> (String, String) {
    let list = |(key, items): (&String, &BTreeSet<String>)| {
        format!("{key} {}", Vec::from_iter(items.iter().map(|it| short_code(it))).join(", "))
    };
    let keys = exception
        .written
        .iter()
        .map(list)
        .chain(exception.only_lowers.then(|| "severity `warning`".to_owned()));
    (Vec::from_iter(keys).join("; "), exception.reason.clone())
}
